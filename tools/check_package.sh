#!/bin/bash
# Installs the package in each way that users do, into clean environments, and runs the main job
# from another folder. `make check-package` builds dist/ first.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
unset PYTHONPATH

try() {
  local name=$1 backend=$2
  shift 2
  mkdir "$scratch/$name" && cd "$scratch/$name"
  "$project/.venv/bin/python" -m venv --without-pip env
  "$project/.venv/bin/pip" --python env/bin/python install --quiet --no-compile "$@"
  env/bin/python "$project/tools/main_job.py" "$backend"
}

# The wheel tries the optimised build, so this one may be the quick kind.
GPUHALFTONE_REQUIRE_NATIVE=1 try git native "git+file://$project" \
  --config-settings=cmake.define.CMAKE_CXX_FLAGS_RELEASE=-Og &
from_git=$!
try wheel native "$project"/dist/*.whl
GPUHALFTONE_REQUIRE_NATIVE=0 CC=false CXX=false \
  try sdist-with-no-compiler numpy --no-cache-dir "$project"/dist/*.tar.gz
lowest=$(sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\([0-9.]*\).*/\1==\2/p' "$project/pyproject.toml")
# shellcheck disable=SC2086
try lowest-versions native "$project"/dist/*.whl $lowest
wait $from_git
