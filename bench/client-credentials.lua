-- wrk's request, and a count of failures. wrk's own count would let a 3xx pass.
wrk.method = "POST"
wrk.headers["Content-Type"] = "application/x-www-form-urlencoded"
wrk.body = "grant_type=client_credentials&client_id=test_client&client_secret=sandbox-secret"

local threads = {}
refused = 0 -- Global, so that done() can read each thread's copy.

function setup(thread)
  table.insert(threads, thread)
end

function response(status)
  if status < 200 or status > 299 then
    refused = refused + 1
  end
end

function done(summary)
  local errors = summary.errors
  local failures = errors.connect + errors.read + errors.write + errors.timeout
  for _, thread in ipairs(threads) do
    failures = failures + thread:get("refused")
  end
  print("Failures: " .. failures)
end
