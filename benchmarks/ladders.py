"""Fits the tables of the ladders anew, on the small closed shells of the list POLYATOMIC."""

import subprocess
import tempfile
from pathlib import Path

from benchmarks import cases
from benchmarks.systems import BUILD

ROWS = ("coulomb", "0", "1", "2", "3", "4")
MOST_ATOMS = 5


def refit(only: str) -> list[str]:
    """`only` names a row: a grade of exchange, or coulomb."""
    with tempfile.TemporaryDirectory() as folder:
        words = []
        for k, system in enumerate(cases.POLYATOMIC):
            if system.multiplicity == 1 and len(system.atoms) <= MOST_ATOMS:
                Path(folder, f"{k}.xyz").write_text(system.xyz())
                words += [f"{folder}/{k}.xyz", system.basis, str(system.charge)]
        for row in [only] if only else ROWS:
            print(f"{row}: ", end="", flush=True)
            subprocess.run([BUILD / "benchmarks/fit_ladders", row, *words], check=True)
    return []
