"""Hartree-Fock limits, and how close slater-large comes to them.

Atoms: M. Cinal, J. Math. Chem. 58, 1571 (2020). Diatomics: the test outputs of the finite-difference
program x2dhf (J. Kobus and S. Lehtola), and for H2 those of HelFEM. Bond lengths are in bohr.
"""

from benchmarks.cases import atom, diatomic
from benchmarks.claims import Claims
from benchmarks.systems import ANGSTROM_PER_BOHR, System, run_scf

TOLERANCE = 1e-8

# The limit, and how far above it the manual places us.
ATOMS = {
    "He": (-2.8616799956, 5e-10),
    "Be": (-14.5730231683, 3e-8),
    "Ne": (-128.5470981094, 9e-10),
    "Mg": (-199.6146364245, 4e-8),
    "Ar": (-526.8175128027, 8e-8),
    "Ca": (-676.7581859245, 2e-7),
    "Zn": (-1777.8481161914, 3e-7),
    "Kr": (-2752.0549773456, 7e-7),
}
DIATOMICS = [
    ("H", "H", 1.4, -1.1336295702, 9e-8),
    ("Li", "H", 3.015, -7.987352237, 3e-8),
    ("B", "H", 2.3289, -25.131639159, 1e-7),
    ("H", "F", 1.7328, -100.07080248, 1e-6),
    ("Li", "Li", 5.051, -14.871562018, 3e-8),
    ("Be", "Be", 3.75, -29.108604848, 3e-8),
    ("N", "N", 2.068, -108.993825636, 4e-6),
    ("C", "O", 2.132, -112.790907186, 3e-6),
    ("F", "F", 2.668, -198.7734449, 4e-6),
]

STATED = {atom(symbol, "slater-large"): figures for symbol, figures in ATOMS.items()} | {
    diatomic(a, b, length * ANGSTROM_PER_BOHR, "slater-large"): (energy, excess)
    for a, b, length, energy, excess in DIATOMICS
}
LIMITS = {system: energy for system, (energy, _) in STATED.items()}


def check(system: System) -> list[str]:
    result = run_scf(system, "--tolerance", str(TOLERANCE))
    excess = result["energy"]["total"] - LIMITS[system]
    print(
        f"{system.name:14}{result['basis_functions']:5} functions {excess:9.1e} Eh above the limit",
        flush=True,
    )
    claims = Claims()
    claims.at_most(f"{system.name}, above its limit", excess, STATED[system][1])
    return claims.faults if excess > 0 else [f"{system.name}: {-excess:.1e} Eh below the limit"]
