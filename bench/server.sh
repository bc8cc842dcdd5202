# shellcheck shell=bash
# For bench/import: a server on core 0, with its private PostgreSQL on core 1.
# TGIX_BENCH_BINARY names a program to measure in place of a fresh release build.

# shellcheck source=scripts/lib.sh
source "$(dirname "${BASH_SOURCE[0]}")/../scripts/lib.sh"
export LC_ALL=C

admin_password="the operator's own password"

# Installs what is wanted, builds, and leaves the server running at $url until the script ends.
set_up() {
  local binary=${TGIX_BENCH_BINARY:-}
  if [[ -z $binary ]]; then
    require_rust
    want_build_tools
  fi
  want_postgresql
  want procps has pgrep
  install_missing
  { taskset -c 0 true && taskset -c 1 true; } || fail "this needs Linux, with cores 0 and 1"
  if [[ -z $binary ]]; then
    build_release
    binary=$(target_dir)/release/tgix-idp
  fi

  work=$(mktemp -d)
  trap clean_up EXIT
  start_server "$binary"
  move_postgresql
}

start_server() {
  local tries
  # An empty environment, so that no DATABASE_URL or TGIX_* setting points the run at real data.
  env -i PATH="$PATH" TGIX_ADMIN_PASSWORD="$admin_password" taskset -c 0 "$1" serve --sandbox \
    --listen 127.0.0.1:0 --data-dir "$work/data" >"$work/log" 2>&1 &
  server=$!
  for ((tries = 0; tries < 300; tries++)); do
    sleep 0.2
    url=$(sed -n 's|^tgix-idp is ready at \([^ ]*\)/ .*|\1|p' "$work/log")
    [[ -z $url ]] || return 0
    kill -0 "$server" 2>/dev/null || break
  done
  fail "the server did not start:" "$(cat "$work/log")"
}

# The private cluster has inherited core 0. The postmaster moves first, so that new backends follow it.
move_postgresql() {
  local postmaster child
  postmaster=$(head -n 1 "$work/data/postgres/data/postmaster.pid")
  taskset -cp 1 "$postmaster" >/dev/null
  for child in $(pgrep -P "$postmaster"); do
    taskset -cp 1 "$child" >/dev/null || [[ ! -d /proc/$child ]]
  done
}

clean_up() {
  if [[ -n ${server:-} ]] && kill "$server" 2>/dev/null; then
    wait "$server" || true
  fi
  rm -rf "$work"
}

processor() { sed -n '/^model name/ { s/.*: //p; q }' /proc/cpuinfo; }
