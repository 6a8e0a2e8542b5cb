#!/bin/bash
# Runs a command as on a fresh machine: it finds Python, make, a compiler and the shell's usual
# utilities, and none of the optional programs that the tests use.
set -euo pipefail
folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
for program in python3 make cc c++ gcc g++ as ld ar sh bash env cat cp ls mkdir rm touch head \
  sed grep sleep true false uname dirname basename nohup setarch; do
  if found=$(command -v $program) && [[ $found == /* ]]; then ln -s "$found" "$folder"; fi
done
env -u GPUHALFTONE_REQUIRE_TOOLS PATH="$folder" "$@"
