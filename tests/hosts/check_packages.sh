#!/usr/bin/env bash
# Installs the wheel, and the committed tree through git, each into a clean environment, and runs both elsewhere.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
case ${1:-} in
  "" | wheel | git) ;;
  *) echo "usage: ./dev package [wheel | git]" >&2 && exit 2 ;;
esac
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# try NAME PACKAGE [OPTIONS OF THE CHECK...]
try() {
  python3 -m venv "$1"
  "$1/bin/pip" install --quiet "$2" pyscf
  "$1/bin/python" -I "$root/tests/hosts/check_package.py" "$root/examples/water.xyz" "${@:3}"
}

if [[ ${1:-} != git ]]; then
  wheel=$("$root/packaging/build_wheel.sh")
  try from-wheel "$wheel" --alone
  echo "$wheel"
fi
[[ ${1:-} == wheel ]] || try from-git "git+file://$root"
