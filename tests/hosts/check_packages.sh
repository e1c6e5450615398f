#!/usr/bin/env bash
# Installs a wheel, and the committed tree through git, each into a clean environment, and runs both elsewhere.
set -euo pipefail
root=$(cd "$(dirname "${BASH_SOURCE[0]}")/../.." && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"
cp "$root/examples/n2.xyz" .

try() {
  python3 -m venv "$1"
  "$1/bin/pip" install --quiet "$2" pyscf
  "$1/bin/orthofit" scf n2.xyz --basis cc-pVDZ --tolerance 1e-8 --json "$1.json" >/dev/null
  "$1/bin/python" - "$1" <<'PYTHON'
import json, sys
import orthofit
from pyscf import gto

mol = gto.M(atom="n2.xyz", basis="cc-pVDZ", verbose=0)
exact = mol.RHF().kernel()
errors = [orthofit.pyscf.fit(mol.RHF(), 1e-8).kernel() - exact, json.load(open(sys.argv[1] + ".json"))["energy"]["total"] - exact]
print(sys.argv[1], "errors through PySCF and the command:", *errors)
sys.exit(int(max(map(abs, errors)) > 2e-8))
PYTHON
}

python3 -m venv builder
builder/bin/pip wheel --quiet --no-deps --wheel-dir "$root/dist" "$root"
try from-wheel "$(ls -t "$root"/dist/orthofit-*.whl | head -1)"
try from-git "git+file://$root"
