"""Hartree-Fock limits, and how close slater-large comes to them.

Atoms: M. Cinal, J. Math. Chem. 58, 1571 (2020). Diatomics: the test outputs of the finite-difference
program x2dhf (J. Kobus and S. Lehtola), and for H2 those of HelFEM. Bond lengths are in bohr.
"""

from benchmarks.cases import atom, diatomic
from benchmarks.systems import ANGSTROM_PER_BOHR, System, run_scf

TOLERANCE = 1e-8

ATOMS = {
    "He": -2.8616799956,
    "Be": -14.5730231683,
    "Ne": -128.5470981094,
    "Mg": -199.6146364245,
    "Ar": -526.8175128027,
    "Ca": -676.7581859245,
    "Zn": -1777.8481161914,
    "Kr": -2752.0549773456,
}
DIATOMICS = [
    ("H", "H", 1.4, -1.1336295702),
    ("Li", "H", 3.015, -7.987352237),
    ("B", "H", 2.3289, -25.131639159),
    ("H", "F", 1.7328, -100.07080248),
    ("Li", "Li", 5.051, -14.871562018),
    ("Be", "Be", 3.75, -29.108604848),
    ("N", "N", 2.068, -108.993825636),
    ("C", "O", 2.132, -112.790907186),
    ("F", "F", 2.668, -198.7734449),
]

LIMITS = {atom(symbol, "slater-large"): energy for symbol, energy in ATOMS.items()} | {
    diatomic(a, b, length * ANGSTROM_PER_BOHR, "slater-large"): energy for a, b, length, energy in DIATOMICS
}


def check(system: System) -> list[str]:
    result = run_scf(system, "--tolerance", str(TOLERANCE))
    excess = result["energy"]["total"] - LIMITS[system]
    print(
        f"{system.name:14}{result['basis_functions']:5} functions {excess:9.1e} Eh above the limit",
        flush=True,
    )
    permitted = 1e-5 if len(system.atoms) == 2 else 1e-4 if system.name in ("Ca", "Zn", "Kr") else 1e-6
    return (
        []
        if -TOLERANCE * len(system.atoms) < excess < permitted
        else [f"{system.name}: {excess:.1e} Eh from the limit"]
    )
