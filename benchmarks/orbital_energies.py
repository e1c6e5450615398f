"""The orbital energies of Hartree-Fock with fitted exchange, against exact integrals."""

import re
import tempfile
from pathlib import Path

import numpy as np

from benchmarks import cases
from benchmarks.claims import Claims
from benchmarks.systems import System, run_scf

# The largest errors in Eh, from docs/accuracy.md.
STATED = {"occupied": 4e-5, "lowest empty": 1e-3, "empty below 1 Eh": 7e-3, "all empty": 4e-2}


def levels(system: System, fit: str) -> tuple[list[float], int]:
    """The energies of all orbitals of the first spin, and how many of them are occupied."""
    with tempfile.TemporaryDirectory() as folder:
        molden = Path(folder, "orbitals.molden")
        run_scf(system, "--fit", fit, "--molden", str(molden))
        rows = re.findall(r"Ene= (\S+)\n Spin= Alpha\n Occup= (\S+)", molden.read_text())
    return [float(energy) for energy, _ in rows], sum(float(electrons) > 0 for _, electrons in rows)


def check(only: str = "") -> list[str]:
    print(f"{'':32}", *(f"{name:>17}" for name in STATED))
    rows = []
    for system in cases.UNSEEN[::2]:
        if system.method != "hf" or only not in system.name:
            continue
        (fitted, _), (energies, count) = (levels(system, fit) for fit in ("auto", "exact"))
        errors = np.abs(np.subtract(fitted, energies))
        low = max(sum(energy < 1 for energy in energies), count + 1)
        rows.append([errors[:count].max(), errors[count], errors[count:low].max(), errors[count:].max()])
        print(f"{system.name:14}{system.basis:18}", *(f"{error:17.1e}" for error in rows[-1]), flush=True)
    print(f"{'median':32}", *(f"{error:17.1e}" for error in np.median(rows, axis=0)))
    claims = Claims()
    for (name, stated), worst in zip(STATED.items(), np.max(rows, axis=0), strict=True):
        claims.at_most(name, worst, stated)
    return claims.faults
