"""The systems of the accuracy sweeps."""

import itertools
from dataclasses import replace
from typing import Any

from benchmarks.molecules import (
    BENZENE,
    ETHANOL,
    WATER,
    alkane,
    octahedral,
    on_axis,
    ring,
    tetrahedral,
    water_cluster,
    zmatrix,
)
from benchmarks.systems import System


def atom(symbol: str, basis: str, **options: Any) -> System:
    return System(symbol, ((symbol, (0.1, -0.2, 0.3)),), basis, **options)


def diatomic(
    first: str, second: str, distance: float, basis: str, tilted: bool = False, **options: Any
) -> System:
    x, y, z = (2 / 7, -3 / 7, 6 / 7) if tilted else (0, 0, 1)
    atoms = ((first, (0.0, 0.0, 0.0)), (second, (x * distance, y * distance, z * distance)))
    return System(f"{first}-{second} {distance:g}", atoms, basis, **options)


AXIAL = [
    atom("H", "aug-cc-pV5Z", multiplicity=2),
    atom("H", "aug-cc-pVTZ", charge=-1),
    atom("He", "cc-pV5Z"),
    atom("Li", "cc-pCVTZ", multiplicity=2, method="rohf"),
    atom("C", "pc-3", multiplicity=3),
    atom("N", "6-311++G(3df,3pd)", multiplicity=4, cartesian=True),
    atom("F", "aug-cc-pVQZ", charge=-1),
    atom("Ne", "cc-pCVQZ"),
    atom("Na", "aug-pc-2", charge=-1),
    atom("Ar", "aug-cc-pVTZ"),
    atom("Ca", "def2-QZVP", charge=2),
    atom("Mn", "def2-TZVP", charge=2, multiplicity=6, method="rohf"),
    atom("Zn", "cc-pVTZ"),
    atom("Kr", "cc-pVQZ"),
    diatomic("H", "H", 0.1, "cc-pVTZ"),
    diatomic("H", "H", 0.74, "aug-cc-pVQZ", tilted=True),
    diatomic("H", "H", 10, "cc-pVTZ", multiplicity=3),
    diatomic("H", "H", 1.06, "aug-pc-3", charge=1, multiplicity=2),
    diatomic("He", "H", 0.77, "cc-pV5Z", charge=1),
    diatomic("He", "He", 3.0, "aug-cc-pVTZ", tilted=True),
    diatomic("Li", "H", 1.6, "aug-cc-pVTZ"),
    diatomic("Li", "Li", 2.67, "cc-pCVTZ"),
    diatomic("Li", "Ne", 10, "6-31+G*", multiplicity=2, tilted=True),
    diatomic("Be", "H", 1.34, "pc-2", multiplicity=2, method="rohf"),
    diatomic("B", "F", 1.26, "6-311G**", cartesian=True, tilted=True),
    diatomic("C", "N", 1.18, "aug-cc-pVTZ", charge=-1),
    diatomic("C", "O", 1.13, "cc-pVQZ", tilted=True),
    diatomic("N", "N", 1.09, "cc-pVTZ"),
    diatomic("N", "N", 0.1, "STO-3G"),
    diatomic("N", "O", 1.15, "def2-TZVP", multiplicity=2),
    diatomic("O", "O", 1.21, "cc-pVTZ", multiplicity=3, method="rohf", tilted=True),
    diatomic("O", "H", 0.97, "aug-cc-pVDZ", multiplicity=2, tilted=True),
    diatomic("H", "F", 0.92, "aug-cc-pVTZ"),
    diatomic("Ne", "Ne", 10, "cc-pVDZ", tilted=True),
    diatomic("Ne", "H", 0.3, "pc-2", charge=1),
    diatomic("Na", "Cl", 2.36, "6-311+G*"),
    diatomic("Mg", "H", 1.65, "STO-3G", charge=1),
    diatomic("S", "H", 1.34, "aug-cc-pVTZ", charge=-1, tilted=True),
    diatomic("Cl", "Cl", 1.99, "cc-pVTZ"),
    diatomic("Ar", "Ar", 3.8, "aug-cc-pVDZ"),
    diatomic("K", "F", 2.17, "def2-SVPD"),
    diatomic("Cu", "H", 1.46, "def2-TZVP", tilted=True),
    diatomic("H", "Br", 1.41, "cc-pVTZ"),
    diatomic("Br", "Br", 2.28, "def2-TZVP"),
    diatomic("Kr", "H", 0.1, "def2-SVP", charge=1),
    diatomic("Kr", "Kr", 10, "cc-pVDZ"),
]

DIMER = water_cluster(2)

# The constants of the polyatomic fit were chosen on these.
POLYATOMIC = [
    System("water", WATER, "cc-pVTZ"),
    System("water, pbe", WATER, "def2-QZVP", method="pbe"),
    System("ammonia", on_axis(("N", 0.38)) + ring("H", 3, 0.94), "6-31G*", cartesian=True),
    System("methane", on_axis(("C", 0)) + tetrahedral("H", 1.09), "def2-TZVP"),
    System("HCN", on_axis(("H", -1.06), ("C", 0), ("N", 1.16)), "aug-cc-pVDZ"),
    System(
        "formaldehyde", zmatrix("C; O 1 1.21; H 1 1.11 2 122; H 1 1.11 2 122 3 180"), "pc-2", method="b3lyp"
    ),
    System("ethanol", ETHANOL, "def2-SVP"),
    System("benzene", BENZENE, "def2-SVP", method="pbe"),
    System("SO2", zmatrix("S; O 1 1.43; O 1 1.43 2 119"), "def2-TZVP"),
    System("ClF3", zmatrix("Cl; F 1 1.60; F 1 1.70 2 87.5; F 1 1.70 2 87.5 3 180"), "cc-pVDZ"),
    System("SF6", on_axis(("S", 0)) + octahedral("F", 1.56), "6-31G*"),
    System("TiCl4", on_axis(("Ti", 0)) + tetrahedral("Cl", 2.17), "def2-SVP"),
    System(
        "Ni(CO)4",
        on_axis(("Ni", 0)) + tetrahedral("C", 1.83) + tetrahedral("O", 2.97),
        "def2-SV(P)",
        method="pbe",
    ),
    System("CH3Br", on_axis(("C", 0), ("Br", 1.94)) + ring("H", 3, 1.03, -0.33), "def2-TZVP"),
    System("CH3I", on_axis(("C", 0), ("I", 2.14)) + ring("H", 3, 1.03, -0.33), "def2-TZVP"),
    System("formate", zmatrix("C; H 1 1.13; O 1 1.25 2 115; O 1 1.25 2 115 3 180"), "aug-cc-pVDZ", charge=-1),
    System(
        "bifluoride", on_axis(("F", -1.14), ("H", 0), ("F", 1.14)), "aug-cc-pVTZ", charge=-1, method="pbe0"
    ),
    System("hydronium", on_axis(("O", 0.28)) + ring("H", 3, 0.94), "cc-pVDZ", charge=1),
    System("methyl", on_axis(("C", 0)) + ring("H", 3, 1.08), "cc-pVTZ", multiplicity=2),
    System("NO2", zmatrix("N; O 1 1.20; O 1 1.20 2 134"), "def2-TZVP", multiplicity=2, method="pbe"),
    System("LiOH", on_axis(("Li", -1.58), ("O", 0), ("H", 0.95)), "def2-TZVP"),
    System("Na2Cl2", on_axis(("Na", 1.6), ("Na", -1.6)) + ring("Cl", 2, 2.0), "def2-SVP"),
    System("water dimer", DIMER, "aug-cc-pVDZ"),
    System(
        "ghost dimer", DIMER[:3] + tuple(("@" + symbol, place) for symbol, place in DIMER[3:]), "aug-cc-pVDZ"
    ),
    System("CsOH", on_axis(("Cs", -2.40), ("O", 0), ("H", 0.96)), "def2-SVP"),
    System("KCN", on_axis(("K", -2.6), ("N", 0), ("C", 1.17)), "def2-TZVP"),
    System("Na3-", on_axis(("Na", -3.2), ("Na", 0), ("Na", 3.2)), "def2-SVPD", charge=-1),
    System("BaH2", zmatrix("Ba; H 1 2.3; H 1 2.3 2 120"), "def2-TZVP"),
    System("nitrate", on_axis(("N", 0)) + ring("O", 3, 1.25), "aug-cc-pVDZ", charge=-1),
    System("AuCl2-", on_axis(("Cl", -2.28), ("Au", 0), ("Cl", 2.28)), "def2-SVP", charge=-1),
    System("ZnF2", on_axis(("F", -1.74), ("Zn", 0), ("F", 1.74)), "def2-TZVP"),
    System("crowded H2S", zmatrix("S; H 1 0.9; H 1 0.9 2 92"), "cc-pVTZ"),
    System("crowded SeO2", zmatrix("Se; O 1 1.25; O 1 1.25 2 114"), "def2-SVP"),
    System("stretched NH3", on_axis(("N", 0.6)) + ring("H", 3, 1.45), "cc-pVDZ"),
    System("wet hydride", WATER + on_axis(("H", 2.5)), "aug-cc-pVDZ", charge=-1),
    System("wet Mg2+", (*WATER, ("Mg", (-1.53, 0.0, -1.19))), "def2-TZVP", charge=2),
    System("Li4", on_axis(("Li", 1.35), ("Li", -1.35)) + ring("Li", 2, 2.7), "cc-pVDZ"),
    System("six waters", water_cluster(6), "def2-SVP"),
    System("hexane", alkane(6), "6-31G*"),
]

# No constant was chosen on these. One that is used to choose a constant moves to the list above.
UNSEEN = [
    # Anions in diffuse bases
    System("amide", zmatrix("N; H 1 1.03; H 1 1.03 2 102"), "aug-cc-pVTZ", charge=-1),
    System("azide", on_axis(("N", -1.18), ("N", 0), ("N", 1.18)), "aug-pc-1", charge=-1),
    System("methoxide", on_axis(("C", 0), ("O", 1.33)) + ring("H", 3, 1.03, -0.47), "6-311++G**", charge=-1),
    System("borohydride", on_axis(("B", 0)) + tetrahedral("H", 1.24), "aug-cc-pVDZ", charge=-1),
    System(
        "thiocyanate", on_axis(("S", -1.66), ("C", 0), ("N", 1.18)), "def2-TZVPD", charge=-1, method="pbe0"
    ),
    System("sulphate", on_axis(("S", 0)) + tetrahedral("O", 1.50), "6-31+G*", charge=-2),
    System("ozonide", zmatrix("O; O 1 1.35; O 1 1.35 2 114"), "aug-cc-pVDZ", charge=-1, multiplicity=2),
    System("wet chloride", WATER + on_axis(("Cl", 3.13)), "def2-SVPD", charge=-1, method="b3lyp"),
    System("triiodide", on_axis(("I", -2.93), ("I", 0), ("I", 2.93)), "def2-SVPD", charge=-1),
    # Alkali and alkaline-earth atoms
    System("Li2O", on_axis(("Li", -1.61), ("O", 0), ("Li", 1.61)), "cc-pVTZ"),
    System("NaSH", zmatrix("S; Na 1 2.48; H 1 1.35 2 93"), "6-311+G*"),
    System("K2F2", on_axis(("K", 1.8), ("K", -1.8)) + ring("F", 2, 1.55), "def2-SVP", method="pbe"),
    System("RbCCH", on_axis(("Rb", -2.70), ("C", 0), ("C", 1.23), ("H", 2.29)), "def2-SVP"),
    System("Cs2O", zmatrix("O; Cs 1 2.4; Cs 1 2.4 2 150"), "def2-TZVP"),
    System("CaF2", zmatrix("Ca; F 1 2.0; F 1 2.0 2 150"), "def2-TZVP"),
    System(
        "methyllithium", on_axis(("C", 0), ("Li", 1.98)) + ring("H", 3, 1.02, -0.42), "pc-1", method="tpss"
    ),
    # Heavy atoms
    System("germane", on_axis(("Ge", 0)) + tetrahedral("H", 1.53), "cc-pVDZ"),
    System("AsF3", on_axis(("As", 0.86)) + ring("F", 3, 1.47), "def2-SVP"),
    System("KrF2", on_axis(("F", -1.88), ("Kr", 0), ("F", 1.88)), "cc-pVDZ", method="pbe"),
    System("XeF4", on_axis(("Xe", 0)) + ring("F", 4, 1.94), "def2-SVP"),
    System("HgCl2", on_axis(("Cl", -2.25), ("Hg", 0), ("Cl", 2.25)), "def2-TZVP"),
    System("BiH3", on_axis(("Bi", 1.02)) + ring("H", 3, 1.46), "def2-TZVP"),
    System("CuCN", on_axis(("Cu", -1.83), ("C", 0), ("N", 1.16)), "def2-TZVP", method="pbe0"),
    System("ScF3", on_axis(("Sc", 0)) + ring("F", 3, 1.85), "def2-SVP"),
    System("MnF2", on_axis(("F", -1.81), ("Mn", 0), ("F", 1.81)), "def2-SVP", multiplicity=6, method="rohf"),
    # Cations
    System("H3+", ring("H", 3, 0.504), "cc-pVQZ", charge=1),
    System("phosphonium", on_axis(("P", 0)) + tetrahedral("H", 1.39), "6-311G**", charge=1, cartesian=True),
    System("water cation", zmatrix("O; H 1 1.0; H 1 1.0 2 110"), "pc-2", charge=1, multiplicity=2),
    System("AlF2+", on_axis(("F", -1.6), ("Al", 0), ("F", 1.6)), "cc-pVDZ", charge=1),
    # Stretched and crowded
    System("stretched SiH4", on_axis(("Si", 0)) + tetrahedral("H", 2.1), "cc-pVDZ"),
    System("stretched CO2", on_axis(("O", -1.5), ("C", 0), ("O", 1.5)), "def2-TZVP", method="pbe"),
    System("distant Ne3", ring("Ne", 3, 3.5), "aug-cc-pVDZ"),
    System("crowded CF4", on_axis(("C", 0)) + tetrahedral("F", 1.0), "def2-SVP"),
    System("crowded Ar3", ring("Ar", 3, 1.1), "cc-pVDZ"),
    System("crowded BrF2-", on_axis(("F", -1.45), ("Br", 0), ("F", 1.45)), "def2-SVP", charge=-1),
    System("caged Be", on_axis(("Be", 0)) + octahedral("He", 1.3), "cc-pVDZ", charge=2),
]

# Densities that no free atom foretells. None is degenerate, or its gradient would depend on the start.
DEMANDING = [
    # Rydberg and dipole-bound states
    replace(atom("Li", "aug-cc-pVTZ", charge=1, multiplicity=3, method="camb3lyp"), name="core-excited Li+"),
    replace(atom("N", "aug-cc-pVDZ", multiplicity=6, method="wb97x", remote=2), name="Rydberg N"),
    System(
        "ammonium radical",
        on_axis(("N", 0)) + tetrahedral("H", 1.04),
        "aug-cc-pVDZ",
        multiplicity=2,
        remote=2,
    ),
    System(
        "Rydberg H3",
        zmatrix("H; H 1 0.85; H 1 0.9 2 70"),
        "aug-cc-pVDZ",
        multiplicity=2,
        method="lc_wpbe",
        remote=1,
    ),
    System(
        "oxonium radical",
        on_axis(("O", 0.3)) + ring("H", 3, 0.97),
        "6-31++G**",
        multiplicity=2,
        method="pbe0",
    ),
    System(
        "dipole-bound HCN",
        on_axis(("H", -1.06), ("C", 0), ("N", 1.14)),
        "6-31+G*",
        charge=-1,
        multiplicity=2,
        remote=6,
    ),
    System(
        "dipole-bound LiOH",
        on_axis(("Li", -1.6), ("O", 0), ("H", 0.95)),
        "6-31+G*",
        charge=-1,
        multiplicity=2,
        remote=3,
    ),
    # High spin
    diatomic("He", "Li", 2.0, "aug-cc-pVTZ", multiplicity=4),
    System("quartet H3", zmatrix("H; H 1 1.6; H 1 1.8 2 100"), "aug-cc-pVTZ", multiplicity=4),
    System("triplet He3", on_axis(("He", -1.05), ("He", 0), ("He", 2.2)), "aug-cc-pVDZ", multiplicity=3),
    System("quartet Na3", ring("Na", 3, 2.5), "def2-SVP", multiplicity=4, method="wb97x"),
    System("FeF3", on_axis(("Fe", 0)) + ring("F", 3, 1.76), "def2-SVP", multiplicity=6),
    # Smearing
    System("smeared Na3", zmatrix("Na; Na 1 3.3; Na 1 3.4 2 70"), "6-31+G*", multiplicity=2, smearing=0.015),
    System("smeared Be3", ring("Be", 3, 1.28), "cc-pVDZ", smearing=0.03),
    System(
        "smeared Al3",
        zmatrix("Al; Al 1 2.5; Al 1 2.6 2 62"),
        "def2-SVP",
        multiplicity=2,
        method="pbe0",
        smearing=0.01,
    ),
    System("smeared ozone", zmatrix("O; O 1 1.27; O 1 1.27 2 117"), "6-31G*", smearing=0.08),
    # Range separation on anions
    replace(atom("H", "aug-cc-pVQZ", charge=-1, method="lc_wpbe"), name="hydride"),
    diatomic("O", "H", 0.97, "aug-cc-pVTZ", charge=-1, method="wb97"),
    System("nitrite", zmatrix("N; O 1 1.26; O 1 1.26 2 116"), "aug-cc-pVDZ", charge=-1, method="camb3lyp"),
    System("LiH2-", on_axis(("H", -1.74), ("Li", 0), ("H", 1.74)), "aug-cc-pVDZ", charge=-1, method="wb97x"),
]

RANGE_SEPARATED = ("camb3lyp", "wb97x", "hse06", "lc_wpbe", "wb97")
# No constant of the long-range fit was chosen on these.
RANGES = [
    replace(system, method=method)
    for system, method in zip([*UNSEEN[::3], *AXIAL[-25::4]], itertools.cycle(RANGE_SEPARATED), strict=False)
]
FUNCTIONALS = [
    replace(system, method=method)
    for system in [
        System("water", WATER, "def2-TZVP"),
        System("methyl", on_axis(("C", 0)) + ring("H", 3, 1.08), "def2-SVP", multiplicity=2),
        System("SO2", zmatrix("S; O 1 1.43; O 1 1.43 2 119"), "def2-SVP"),
        diatomic("H", "Br", 1.41, "def2-SVP", tilted=True),
        diatomic("H", "I", 1.61, "def2-SVP"),
        atom("Ne", "cc-pVTZ"),
    ]
    for method in ("lda", "pbe", "tpss", "b3lyp", "pbe0")
] + [
    System(name, atoms, "def2-SVP", multiplicity=multiplicity, method=method)
    for name, atoms, multiplicity in [
        ("water", WATER, 1),
        ("amidogen", zmatrix("N; H 1 1.02; H 1 1.02 2 103"), 2),
    ]
    for method in RANGE_SEPARATED
]
