"""The pseudopotential matrix of an atom or a diatomic from its definition, by brute force.

The orbitals are tabulated on spheres around each potential. Nothing is expanded in Bessel functions, as
both orthofit and PySCF do, so this can judge between them. The radial and polar panels shrink
geometrically toward both nuclei, which resolves the tightest cores.
"""

from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import sph_harm_y

Real = NDArray[np.float64]


def composite_rule(edges: Real, points: int) -> tuple[Real, Real]:
    nodes, weights = np.polynomial.legendre.leggauss(points)
    panels = list(pairwise(np.unique(edges)))
    return (
        np.concatenate([a + (b - a) * (nodes + 1) / 2 for a, b in panels]),
        np.concatenate([(b - a) * weights / 2 for a, b in panels]),
    )


def around(mol: Any, atom: int, points: int) -> Real:
    channels = mol._ecp[mol.atom_symbol(atom)][1]
    terms = [(k, n, *row[:2]) for k, powers in channels for n, rows in enumerate(powers) for row in rows]
    highest = max(k for k, _ in channels)
    orbital_l = max(mol.bas_angular(shell) for shell in range(mol.nbas))
    tightest = max(mol.bas_exp(shell).max() for shell in range(mol.nbas))
    reach = max(np.sqrt((36 + 2 * n) / exponent) for _, n, exponent, factor in terms if factor)

    bond = mol.atom_coord(mol.natm - 1 - atom) - mol.atom_coord(atom)
    length = np.linalg.norm(bond)
    frame = np.linalg.svd([bond])[2]
    frame[0] = bond / length if length else frame[0]
    steps = 0.5 / np.sqrt(max(tightest, *(term[2] for term in terms))) * 2.0 ** np.arange(30)
    edges = np.concatenate([np.linspace(0, reach, 7), steps, length + steps, length - steps])
    radii, radial_weights = composite_rule(edges.clip(0, reach), points)
    azimuths = 2 * np.pi * np.linspace(0, 1, orbital_l + max(orbital_l, highest) + 1, endpoint=False)

    matrix = np.zeros((mol.nao, mol.nao))
    for r, radial_weight in zip(radii, radial_weights, strict=True):
        # On this sphere, no primitive that still counts is narrower than the first polar panel.
        first = max(steps[0], abs(r - length) / 8) / np.sqrt(r * length + 1e-30)
        edges = np.append(np.linspace(0, np.pi, 5), (first * 2.0 ** np.arange(30)).clip(0, np.pi / 4))
        angles, polar_weights = composite_rule(edges, points)
        theta, phi = (grid.ravel() for grid in np.meshgrid(angles, azimuths, indexing="ij"))
        weights = np.repeat(polar_weights, azimuths.size) * np.sin(theta) * 2 * np.pi / azimuths.size
        directions = np.column_stack(
            [np.cos(theta), np.sin(theta) * np.cos(phi), np.sin(theta) * np.sin(phi)]
        )
        values = mol.eval_gto("GTOval", mol.atom_coord(atom) + r * directions @ frame, cutoff=1e-30)
        weighted = weights[:, None] * values
        for channel, _ in channels:
            potential = radial_weight * sum(
                c * r**n * np.exp(-a * r * r) for k, n, a, c in terms if k == channel
            )
            if channel < 0:
                matrix += potential * (values.T @ weighted)
                continue
            projections = (
                sph_harm_y(channel, np.arange(-channel, channel + 1)[:, None], theta, phi) @ weighted
            )
            matrix += potential * (projections.conj().T @ projections).real
    return matrix


def matrix(mol: Any, points: int = 12) -> Real:
    """For a molecule of PySCF, with `points` Gauss-Legendre nodes in each panel."""
    if mol.natm > 2:
        raise ValueError("the quadrature serves one or two atoms")
    atoms = [atom for atom in range(mol.natm) if mol.atom_symbol(atom) in mol._ecp]
    return sum((around(mol, atom, points) for atom in atoms), np.zeros((mol.nao, mol.nao)))
