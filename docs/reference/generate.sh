#!/usr/bin/env bash
# usage: generate.sh FOLDER
# Writes the reference of the public headers into FOLDER/html, and fails on any warning of Doxygen.
set -euo pipefail

ORTHOFIT_REFERENCE=$(realpath -m "$1")
cd "$(dirname "${BASH_SOURCE[0]}")/../.."
ORTHOFIT_VERSION=$(sed -n 's/^project(orthofit VERSION \([0-9.]*\).*/\1/p' CMakeLists.txt)
export ORTHOFIT_REFERENCE ORTHOFIT_VERSION
mkdir -p "$ORTHOFIT_REFERENCE"

# run SETTING...
run() { printf '%s\n' "@INCLUDE = docs/reference/Doxyfile" "$@" | doxygen -; }

# A C call must also describe each of its arguments, and what it returns.
run "INPUT = include/orthofit/orthofit.h" "WARN_NO_PARAMDOC = YES"
rm -r "$ORTHOFIT_REFERENCE/html"
run
echo "$ORTHOFIT_REFERENCE/html/index.html"
