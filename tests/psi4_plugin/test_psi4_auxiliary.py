"""Psi4's own density fitting, with a basis that the command has made."""

import subprocess
import sys
from pathlib import Path

WATER = "O 0 0 0\nH 0 0.76 0.59\nH 0 -0.76 0.59"


def test_an_exported_basis_meets_its_tolerance(psi4):
    Path("water.xyz").write_text(f"3\n\n{WATER}\n")
    request = "auxiliary water.xyz --basis def2-SVP --for exchange --tolerance 2e-6 --output made.gbs"
    subprocess.run([Path(sys.executable).parent / "orthofit", *request.split()], check=True)
    Path("made.gbs").write_text("spherical\n" + Path("made.gbs").read_text())
    psi4.geometry(WATER)
    energies = []
    for kind in ("pk", "df"):
        psi4.set_options({"basis": "def2-SVP", "df_basis_scf": "made", "scf_type": kind})
        energies.append(psi4.energy("hf"))
    assert 1e-9 < abs(energies[1] - energies[0]) < 3 * 2e-6
