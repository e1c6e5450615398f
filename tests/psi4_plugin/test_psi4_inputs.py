"""Psi4's own tests of its SCF, with one line ahead of each. docs/psi4.md says which apply."""

import subprocess
import sys
from pathlib import Path

import pytest

OPENING = "import orthofit\northofit.psi4.fit(1e-7).__enter__()\n"
INPUTS = """
aediis-1 aediis-2 castup1 density-screen-1 dft-b3lyp dft-custom-gga dft-custom-hybrid dft-freq-analytic1
dft-freq-analytic2
dft-pruning dft1 dft1-alt dft2 frac-sym mom scf-bz2 scf-dipder scf-ecp scf-guess scf-hess1 scf-hess2 scf-hess3
scf-property scf-response2 scf-response3 scf1 scf3 scf4
"""


@pytest.mark.parametrize("name", INPUTS.split())
def test_input(psi4, name):
    Path("input.dat").write_text(
        OPENING + (Path(psi4.__file__).parent / "tests" / name / "input.dat").read_text()
    )
    command = [sys.executable, psi4.executable, "-n", str(psi4.get_num_threads()), "input.dat", "ours.dat"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "PASSED" in done.stdout
    assert "fitted Coulomb" in Path("ours.dat").read_text()
