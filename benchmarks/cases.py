"""The systems of the accuracy sweeps."""

from typing import Any

from benchmarks.systems import System


def atom(symbol: str, basis: str, **options: Any) -> System:
    return System(symbol, ((symbol, (0.1, -0.2, 0.3)),), basis, **options)


def diatomic(first: str, second: str, distance: float, basis: str, tilted: bool = False, **options: Any) -> System:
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
    atom("Mn", "def2-TZVP", multiplicity=6, method="rohf"),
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
    diatomic("Li", "F", 10, "6-31+G*", multiplicity=3, tilted=True),
    diatomic("Be", "H", 1.34, "pc-2", multiplicity=2, method="rohf"),
    diatomic("B", "F", 1.26, "6-311G**", cartesian=True, tilted=True),
    diatomic("C", "N", 1.18, "aug-cc-pVTZ", charge=-1),
    diatomic("C", "O", 1.13, "cc-pVQZ", tilted=True),
    diatomic("N", "N", 1.09, "cc-pVTZ"),
    diatomic("N", "N", 0.1, "cc-pVDZ"),
    diatomic("N", "O", 1.15, "def2-TZVP", multiplicity=2),
    diatomic("O", "O", 1.21, "cc-pVTZ", multiplicity=3, method="rohf", tilted=True),
    diatomic("O", "H", 0.97, "aug-cc-pVDZ", multiplicity=2, tilted=True),
    diatomic("H", "F", 0.92, "aug-cc-pCVTZ"),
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
