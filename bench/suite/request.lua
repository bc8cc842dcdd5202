-- For wrk: sends one request again and again, checks each answer, and keeps a sample.
-- Its arguments are the text that an answer must have, the body if it is a POST, and any refresh tokens.
-- Each of those is added to the body once, and the answer's takes its place.
local threads, unspent = {}, nil

function setup(thread)
  table.insert(threads, thread)
end

function init(args)
  expected, answers, wrong, sample = args[1], 0, 0, ""
  if args[2] then
    wrk.method, wrk.body = "POST", args[2]
  end
  if args[3] then
    unspent = { unpack(args, 3) }
    request = function()
      return wrk.format(nil, nil, nil, wrk.body .. (table.remove(unspent, 1) or ""))
    end
  end
end

function response(status, _, body)
  if status ~= 200 or not body:find(expected, 1, true) then
    wrong = wrong + 1
  end
  if unspent then
    unspent[#unspent + 1] = body:match('"refresh_token":"([^"]+)"')
  end
  if answers % 200 == 0 and answers < 10000 then
    sample = sample .. "\n" .. body
  end
  answers = answers + 1
end

function done(summary, latency)
  local errors = summary.errors
  local failed = threads[1]:get("wrong") + errors.connect + errors.read + errors.write + errors.timeout
  local figures = string.format("%d %d %d %d", summary.requests, summary.duration, latency:percentile(99), failed)
  io.write("RESULT ", figures, threads[1]:get("sample"), "\n")
end
