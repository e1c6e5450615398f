#!/usr/bin/env bash
# Builds a wheel that holds every library it needs, with their licences, and prints its path.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
tools=$root/build-wheel/venv

{
  python3 -m venv "$tools"
  # Debian's patchelf is too old for auditwheel.
  "$tools/bin/pip" install --quiet 'scikit-build-core>=0.10' 'nanobind>=2.4' 'auditwheel>=6.2' 'patchelf>=0.17' 'wheel>=0.45'
  export CXX=${CXX:-c++}  # as `./dev build` has it, so that the two share a cache
  if command -v ccache >/dev/null; then export CMAKE_CXX_COMPILER_LAUNCHER=ccache; fi
  "$tools/bin/pip" wheel --quiet --no-deps --no-build-isolation --config-settings build-dir="$root/build-wheel" \
    --wheel-dir "$work/plain" "$root"
  PATH=$tools/bin:$PATH auditwheel repair --wheel-dir "$work/repaired" "$work"/plain/*.whl
  "$tools/bin/wheel" unpack --dest "$work/tree" "$work"/repaired/*.whl
  "$tools/bin/python" "$root/packaging/add_licences.py" "$work"/tree/* "$root/build-wheel/orthofit"
  mkdir -p "$root/dist"
  "$tools/bin/wheel" pack --dest-dir "$root/dist" "$work"/tree/*
} >&2
echo "$root/dist/$(basename "$work"/repaired/*.whl)"
