"""The orbital energies of Hartree-Fock with fitted exchange, against exact integrals."""

import numpy as np

from benchmarks import cases
from benchmarks.claims import Claims
from benchmarks.systems import run_scf

# The largest errors in Eh, from docs/accuracy.md.
STATED = {"occupied": 1e-4, "lowest empty": 1e-3, "empty below 1 Eh": 1e-2, "all empty": 1e-1}


def check(only: str = "") -> list[str]:
    print(f"{'':32}", *(f"{name:>17}" for name in STATED))
    rows = []
    for system in cases.UNSEEN[::2]:
        if system.method != "hf" or only not in system.name:
            continue
        fitted, exact = (run_scf(system, "--fit", fit)["orbitals"][0] for fit in ("auto", "exact"))
        energies = np.array([orbital["energy"] for orbital in exact])
        errors = np.abs([orbital["energy"] for orbital in fitted] - energies)
        count = sum(orbital["electrons"] > 0 for orbital in exact)
        low = max(np.count_nonzero(energies < 1), count + 1)
        rows.append([errors[:count].max(), errors[count], errors[count:low].max(), errors[count:].max()])
        print(f"{system.name:14}{system.basis:18}", *(f"{error:17.1e}" for error in rows[-1]), flush=True)
    print(f"{'median':32}", *(f"{error:17.1e}" for error in np.median(rows, axis=0)))
    claims = Claims()
    for (name, stated), worst in zip(STATED.items(), np.max(rows, axis=0), strict=True):
        claims.at_most(name, worst, stated)
    return claims.faults
