"""Psi4's own tests of its SCF, with one line ahead of each. docs/psi4.md says which apply."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

OPENING = "import orthofit\northofit.psi4.fit(1e-7).__enter__()\n"
INPUTS = """
castup1 dft-b3lyp dft-custom-gga dft-custom-hybrid dft-freq-analytic1 dft-freq-analytic2 dft-pruning dft1
dft1-alt dft2 frac-sym scf-guess scf-property scf-response2 scf-response3 scf3 stability3
"""
# These ask for more digits than the tolerance gives, and are held to 1e-6.
FINER = "density-screen-1 mom sad1 scf-bz2 scf-ecp scf-hess1 scf-hess2 scf1 scf4 stability1 stability2"
# This one takes a Hessian from differences of gradients.
BOUNDS = {**dict.fromkeys(FINER.split(), 1e-6), "scf-hess3": 5e-5}
BOUNDED = """
def bounded(own):
    def call(expected, found, digits, label):
        return own(expected, found, label, atol=max(digits if digits < 1 else 10.0**-digits, {bound}))
    return call
compare_values = psi4.compare_values = bounded(compare_values)
compare_arrays, compare_matrices = bounded(compare_arrays), bounded(compare_matrices)
"""


@pytest.mark.parametrize("name", [*INPUTS.split(), *BOUNDS])
def test_input(psi4, name):
    shutil.copytree(Path(psi4.__file__).parent / "tests" / name, ".", dirs_exist_ok=True)
    opening = OPENING + (BOUNDED.format(bound=BOUNDS[name]) if name in BOUNDS else "")
    Path("input.dat").write_text(opening + Path("input.dat").read_text())
    command = [sys.executable, psi4.executable, "-n", str(psi4.get_num_threads()), "input.dat", "ours.dat"]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "PASSED" in done.stdout
    assert "fitted Coulomb" in Path("ours.dat").read_text()
