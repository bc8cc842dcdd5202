# shellcheck shell=bash disable=SC2154 # `root` is set by scripts/lib.sh, which is sourced first.
# Gets the two programs that servers.py runs.

version=26.7.3
sha256=77657f30b7e90d70f727712ce1c967f430fd6a5e9f458d32d8c6df0635345f47
cache=${XDG_CACHE_HOME:-$HOME/.cache}/tgix-idp
archive=${KEYCLOAK_ARCHIVE:-$cache/keycloak-quarkus-dist-$version.tar.gz}

# Afterwards `archive` is Keycloak's .tar.gz and TGIX_TEST_BINARY our program. Installs what the caller wants, too.
require_servers() {
  [[ -z ${KEYCLOAK_ARCHIVE:-} || -f $archive ]] || fail "KEYCLOAK_ARCHIVE is not a file: $archive"
  [[ -z ${TGIX_TEST_BINARY:-} || -x $TGIX_TEST_BINARY ]] || fail "TGIX_TEST_BINARY is not a program: $TGIX_TEST_BINARY"

  if [[ -n ${TGIX_TEST_BINARY:-} ]]; then
    # A program that is already built needs no Rust, so Cargo may not be there to ask.
    target_dir() { echo "${CARGO_TARGET_DIR:-$root/target}"; }
  else
    require_rust
    want_build_tools
  fi
  [[ -f $archive ]] || want maven has mvn
  want default-jre-headless has java
  want_postgresql
  install_missing

  if [[ ! -f $archive ]]; then
    say "Fetching Keycloak $version from Maven Central into $cache"
    mkdir -p "$cache"
    (cd "$cache" && mvn --batch-mode --quiet dependency:copy -DoutputDirectory="$cache" \
      -Dartifact="org.keycloak:keycloak-quarkus-dist:$version:tar.gz" >&2) ||
      fail "Keycloak could not be fetched. Download its .tar.gz, and name it in KEYCLOAK_ARCHIVE."
  fi
  if [[ -z ${KEYCLOAK_ARCHIVE:-} && $(sha256sum <"$archive") != "$sha256 "* ]]; then
    fail "$archive has the wrong checksum. Delete it, then run this again."
  fi

  if [[ -z ${TGIX_TEST_BINARY:-} ]]; then
    say "Building tgix-idp"
    (cd "$root" && cargo build --locked)
    TGIX_TEST_BINARY=$(target_dir)/debug/tgix-idp
  fi
}
