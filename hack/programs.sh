# shellcheck shell=bash
# Builds the programs that a Go module pins, once, into the cache outside the
# checkout. A script that sources this defines
#
#   describe NAME   which sets $package, $flags and $seconds for that program,
#                   $seconds being what its cold build takes on 2 cores

# shellcheck source=lib.sh
source "$(dirname "${BASH_SOURCE[0]}")/lib.sh"

# provide builds those of the named programs that the cache lacks, from the
# module in the current folder, and prints the folder that holds them. Its name
# follows from go.sum, so that a new version is never mistaken for an old one.
provide() {
  local bin name missing=() total=0 package flags seconds
  bin=$cache/$(basename "$PWD")-$(cksum <go.sum | cut -d' ' -f1)
  for name; do
    describe "$name"
    [[ -x $bin/$name ]] && continue
    missing+=("$name")
    total=$((total + seconds))
  done
  if ((${#missing[@]})); then
    say "Building ${missing[*]} from source: about $(clock $total) on 2 cores."
    say "This happens once. They are kept in $bin, and an interrupted build resumes."
    mkdir -p "$bin"
    for name in "${missing[@]}"; do compile "$name" "$bin"; done
  fi
  echo "$bin"
}

# compile gives a program its name only once it is whole. The compiler gets more
# memory than usual, since it otherwise spends much of its time collecting garbage.
compile() {
  local name=$1 bin=$2 package flags seconds
  describe "$name"
  CGO_ENABLED=0 GOGC=400 GOMEMLIMIT=3GiB \
    go build -v -buildvcs=false "${flags[@]}" -o "$bin/.$name.$$" "$package" 2>&1 | show_progress "$name" "$seconds"
  mv "$bin/.$name.$$" "$bin/$name"
}

# show_progress condenses the output of go build -v: to one line that updates
# itself on a terminal, and to a line a minute in a log. Errors pass through.
show_progress() {
  local name=$1 expected=$2 start=$SECONDS shown=$SECONDS packages=0 line every=60 end='\n'
  [[ -t 2 ]] && every=1 end='\033[K\r'
  while read -r line; do
    case $line in
    "go: downloading "*) ;;
    *[\ :]*) say "$line" ;;
    *) packages=$((packages + 1)) ;;
    esac
    ((SECONDS - shown >= every)) || continue
    shown=$SECONDS
    printf "  %-24s %s of about %s, %d packages$end" "$name" "$(clock $((SECONDS - start)))" "$(clock "$expected")" $packages >&2
  done
  printf "  %-24s took %s${end%\\[rn]}\n" "$name" "$(clock $((SECONDS - start)))" >&2
}

clock() { printf '%dm%02ds' $(($1 / 60)) $(($1 % 60)); }
