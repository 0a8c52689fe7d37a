# shellcheck shell=bash disable=SC2034
# What the scripts under hack/ share. Messages go to standard error, so that
# standard output is free for a script's result.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

# Whatever is slow to get is kept here, where every checkout finds it.
cache=${SETCACHE_CACHE_DIR:-${XDG_CACHE_HOME:-$HOME/.cache}/setcache}

say() { echo "$*" >&2; }

die() {
  say "error: $*"
  exit 1
}

# have succeeds if a command, or a file given by its absolute path, is present.
have() { [[ $1 == /* && -e $1 ]] || PATH=$PATH:/usr/sbin:/sbin type -P "$1" >/dev/null; }

# need installs the Debian package of each COMMAND=PACKAGE whose command is missing.
need() {
  local pair missing=() sudo=()
  for pair; do have "${pair%=*}" || missing+=("${pair#*=}"); done
  ((${#missing[@]})) || return 0
  have apt-get || die "install these first (Debian's names): ${missing[*]}"
  ((EUID == 0)) || sudo=(sudo)
  say "Installing missing system packages with ${sudo[*]:+sudo }apt-get: ${missing[*]}"
  "${sudo[@]}" apt-get -qq update >&2
  quietly "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive \
    apt-get -o DPkg::Lock::Timeout=300 install -y --no-install-recommends --no-remove "${missing[@]}"
}

# quietly runs a command and shows its output only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1) || {
    say "$output"
    return 1
  }
}

# image_values prints the chart's values that select NAME:TAG or NAME@DIGEST.
image_values() {
  case $1 in
  *@*) echo "image.repository=${1%@*},image.digest=${1#*@}" ;;
  *) echo "image.repository=${1%:*},image.tag=${1##*:}" ;;
  esac
}
