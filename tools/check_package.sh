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

# The wheel was compiled from the sdist. Its environment also tries the cards that CUDA 13 dropped.
try wheel native "$(ls "$project"/dist/*.whl)[cuda12]"
env/bin/python "$project/tools/kernel_report.py" 60 70
GPUHALFTONE_REQUIRE_NATIVE=0 CC=false CXX=false \
  try git-with-no-compiler numpy --no-cache-dir "git+file://$project"
lowest=$(sed -n '/^dependencies/,/^]/s/ *"\(.*\)>=\([0-9.]*\).*/\1==\2/p' "$project/pyproject.toml")
# shellcheck disable=SC2086
try lowest-versions native "$project"/dist/*.whl $lowest
