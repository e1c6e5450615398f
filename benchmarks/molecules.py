"""Model geometries from standard bond lengths (angstrom) and angles (degrees); none is optimised."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from benchmarks.systems import Atom

Vector = NDArray[np.float64]
Atoms = tuple[Atom, ...]


def atoms_at(symbols: Sequence[str], positions: Sequence[Sequence[float] | Vector]) -> Atoms:
    return tuple(
        (s, (float(p[0]), float(p[1]), float(p[2]))) for s, p in zip(symbols, positions, strict=True)
    )


def unit(vector: Vector) -> Vector:
    return vector / float(np.linalg.norm(vector))


def zmatrix(text: str) -> Atoms:
    """Rows, separated by semicolons: symbol, then atom and length, atom and angle, atom and dihedral."""
    symbols: list[str] = []
    positions: list[Vector] = []
    for symbol, *fields in (row.split() for row in text.split(";")):
        anchors = [positions[int(index) - 1] for index in fields[::2]]
        anchors += [np.zeros(3), np.array([0.0, 0.0, 1.0]), np.array([1.0, 0.0, 0.0])][len(anchors) :]
        length, angle, dihedral = [*map(float, fields[1::2]), 0.0, 0.0, 0.0][:3]
        angle, dihedral = math.radians(angle), math.radians(dihedral)
        axis = unit(anchors[1] - anchors[0])
        normal = unit(np.cross(axis, anchors[2] - anchors[1]))
        side = math.cos(dihedral) * np.cross(normal, axis) - math.sin(dihedral) * normal
        symbols.append(symbol)
        positions.append(anchors[0] + length * (math.cos(angle) * axis + math.sin(angle) * side))
    return atoms_at(symbols, positions)


def ring(symbol: str, count: int, radius: float, height: float = 0.0) -> Atoms:
    angles = [2 * math.pi * k / count for k in range(count)]
    return atoms_at([symbol] * count, [(radius * math.cos(a), radius * math.sin(a), height) for a in angles])


def on_axis(*pairs: tuple[str, float]) -> Atoms:
    return tuple((symbol, (0.0, 0.0, z)) for symbol, z in pairs)


def tetrahedral(symbol: str, length: float) -> Atoms:
    return on_axis((symbol, length)) + ring(symbol, 3, length * math.sqrt(8) / 3, -length / 3)


def octahedral(symbol: str, length: float) -> Atoms:
    return on_axis((symbol, length), (symbol, -length)) + ring(symbol, 4, length)


def alkane(carbons: int) -> Atoms:
    """The all-trans chain."""
    atoms: list[Atom] = []
    for k in range(carbons):
        x, up = 1.265 * k, 1 - 2 * (k % 2)
        atoms += [("C", (x, 0.43 * up, 0.0)), ("H", (x, 1.08 * up, 0.88)), ("H", (x, 1.08 * up, -0.88))]
        if k in (0, carbons - 1):
            atoms.append(("H", (x + (0.89 if k else -0.89), -0.2 * up, 0.0)))
    return tuple(atoms)


def water_cluster(count: int) -> Atoms:
    """A compact piece of cubic ice. Its protons lie so that the dipoles of successive layers cancel.

    With all dipoles parallel, the field across the cluster would close its Kohn-Sham gap.
    """
    sites = [
        (np.array([i, j, k]) + second, second)
        for i in range(-12, 13, 2)
        for j in range(-12, 13, 2)
        for k in range(-12, 13, 2)
        for second in (0, 1)
        if (i + j + k) % 4 == 0
    ]
    sites.sort(key=lambda site: float(np.linalg.norm(site[0] - np.array([0.9, 0.8, 0.75]))))
    positions: list[Vector] = []
    for site, second in sites[:count]:
        # Each oxygen lies on two zigzag chains, one above and one below it, and gives a proton to each.
        up, down = (1 - 2 * ((site[2] - below) // 2 % 2) for below in (0, 1))
        bonds = [(up, -up, 1), (down, down, -1)] if second else [(up, up, 1), (down, -down, -1)]
        oxygen = site * 2.76 / math.sqrt(3)
        positions += [oxygen, *(oxygen + 0.97 * unit(np.array(bond, dtype=float)) for bond in bonds)]
    return atoms_at(["O", "H", "H"] * count, positions)


WATER = zmatrix("O; H 1 0.958; H 1 0.958 2 104.5")
BENZENE = ring("C", 6, 1.397) + ring("H", 6, 2.481)
ETHANOL = zmatrix(
    "C; C 1 1.52; O 2 1.43 1 108; H 3 0.96 2 108 1 180; H 2 1.10 1 110 3 120; H 2 1.10 1 110 3 -120;"
    "H 1 1.09 2 110 3 180; H 1 1.09 2 110 3 60; H 1 1.09 2 110 3 -60"
)
CAFFEINE = zmatrix(
    "N; C 1 1.40; N 2 1.39 1 117; C 3 1.37 2 119.5 1 0; C 4 1.37 3 122 2 0; C 5 1.43 4 123.5 3 0;"
    "N 5 1.385 4 105 3 180; C 7 1.35 5 106 4 0; N 4 1.36 5 111.5 7 0; O 2 1.22 1 121.5 3 180;"
    "O 6 1.225 5 126.5 4 180; C 1 1.465 2 116 3 180; C 3 1.46 2 119.5 1 180; C 7 1.455 5 127 4 180;"
    "H 8 1.08 7 122 5 180; H 12 1.09 1 108 2 0; H 12 1.09 1 110 2 120; H 12 1.09 1 110 2 -120;"
    "H 13 1.09 3 108 2 180; H 13 1.09 3 110 2 60; H 13 1.09 3 110 2 -60; H 14 1.09 7 108 5 180;"
    "H 14 1.09 7 110 5 60; H 14 1.09 7 110 5 -60"
)
GLYCINE = zmatrix(
    "N; C 1 1.45; C 2 1.52 1 115; O 3 1.21 2 125.5 1 0; O 3 1.35 2 111.5 1 180; H 5 0.97 3 106 2 180;"
    "H 1 1.02 2 110 3 58; H 1 1.02 2 110 3 -58; H 2 1.10 1 110 3 122; H 2 1.10 1 110 3 -122"
)
ALLYL = zmatrix(
    "C; C 1 1.39; C 1 1.39 2 124.5; H 1 1.09 2 117.75 3 180; H 2 1.085 1 121.5 3 0; H 2 1.085 1 121.5 3 180;"
    "H 3 1.085 1 121.5 2 0; H 3 1.085 1 121.5 2 180"
)
PARACETAMOL = zmatrix(
    "C; C 1 1.40; C 2 1.39 1 120; C 3 1.40 2 120.5 1 0; C 4 1.40 3 119.5 2 0; C 5 1.39 4 120 3 0;"
    "O 4 1.37 3 123 2 180; H 7 0.97 4 109 3 0; N 1 1.41 2 123.5 3 180; C 9 1.37 1 129 2 0;"
    "O 10 1.22 9 124 1 0; C 10 1.52 9 114.5 1 180; H 9 1.01 1 115 2 180; H 2 1.08 1 119.5 3 180;"
    "H 3 1.09 2 119.5 1 180; H 5 1.09 4 119 3 180; H 6 1.09 5 119.5 4 180; H 12 1.09 10 114 9 0;"
    "H 12 1.09 10 108.5 9 121; H 12 1.09 10 108.5 9 -121"
)
