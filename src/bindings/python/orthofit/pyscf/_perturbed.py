"""The coupled-perturbed equations of a Hessian: all coordinates in one batch on the coarse level.

The Hessian is made stationary in their solution. One product on the fine level then leaves an
error of second order, which the coarse level estimates and takes off.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from orthofit.pyscf._response import Response, on_level
from orthofit.pyscf._solvers import Krylov

# In tolerances: the square of the residual at which the fine level takes over, and of the last one.
_FIRST_RESIDUAL, _LAST_RESIDUAL = 4.0, 0.05
# A larger correction, in tolerances, is checked by another fine product.
_TRUSTED_CORRECTION = 50.0
_MOST_ROUNDS = 6
# For each coordinate: the subspace with its images, a copy while it grows, and the terms of the result.
_KEPT_ROWS = 35
# Eh. The gaps only scale the equations.
_LEAST_GAP = 0.02


class Channel:
    """The orbitals of one spin, the occupied ones first."""

    def __init__(self, energies: Any, orbitals: Any, occupations: Any) -> None:
        order = np.argsort(np.asarray(occupations) == 0, kind="stable")
        self.count = int(np.count_nonzero(occupations))
        self.orbitals = np.asarray(orbitals)[:, order]
        self.occupied, self.levels = self.orbitals[:, : self.count], energies[order][: self.count]
        self.gaps = energies[order][self.count :, None] - self.levels


def relaxation_bytes(functions: int, atoms: int, counts: list[int]) -> float:
    """Of the arrays here, for spins with so many occupied orbitals."""
    return 8.0 * 3 * atoms * functions * (len(counts) * functions + _KEPT_ROWS * sum(counts))


def _overlap_slopes(mol: Any, channel: Channel, atoms: list[int]) -> Any:
    slopes, parts = -mol.intor("int1e_ipovlp", comp=3), []
    for first, last in mol.aoslice_by_atom()[atoms, 2:]:
        rows, own = slopes[:, first:last] @ channel.orbitals, channel.orbitals[first:last]
        parts.append(own.T @ rows[..., : channel.count] + rows.transpose(0, 2, 1) @ own[:, : channel.count])
    return np.concatenate(parts)


def relaxation(
    mf: Any, response: Callable[[Any], Any], channels: list[Channel], slopes: list[Any], atoms: list[int]
) -> Any:
    """What the change of the orbitals adds. `slopes` are the derivatives of the Fock matrices times them."""
    weight, tolerance, count = 2 / len(channels), mf._orthofit.tolerance, 3 * len(atoms)
    overlaps = [_overlap_slopes(mf.mol, own, atoms) for own in channels]
    # A row holds, for each channel, all orbitals x the occupied ones.
    ends = np.cumsum([overlap[0].size for overlap in overlaps])[:-1]

    def joined(parts: Any) -> Any:
        return np.hstack([part.reshape(len(part), -1) for part in parts])

    def respond(rows: Any, fine: bool) -> Any:
        lefts = [
            own.orbitals @ part.reshape(len(rows), own.orbitals.shape[1], own.count)
            for own, part in zip(channels, np.split(rows, ends, axis=1), strict=True)
        ]
        with on_level(fine):
            results = response.on_occupied(lefts) if isinstance(response, Response) else None
            if results is None:
                halves = np.array([left @ own.occupied.T for own, left in zip(channels, lefts, strict=True)])
                whole = response(weight * (halves + halves.swapaxes(-1, -2)))
                results = [part @ own.occupied for own, part in zip(channels, whole, strict=True)]
        return joined(own.orbitals.T @ part for own, part in zip(channels, results, strict=True))

    forces = joined(
        own.orbitals.T @ slope - overlap * own.levels
        for own, slope, overlap in zip(channels, slopes, overlaps, strict=True)
    )
    free = np.hstack(
        [np.repeat(np.arange(own.orbitals.shape[1]) >= own.count, own.count) for own in channels]
    )
    gaps = np.hstack([own.gaps.ravel() for own in channels])
    scales = np.maximum(gaps, _LEAST_GAP) ** -0.5
    changes = -joined(overlaps) / 2 * ~free  # These keep the orbitals orthonormal.

    def scaled(rows: Any) -> Any:
        whole = np.zeros((len(rows), len(free)))
        whole[:, free] = scales * rows
        return scales * respond(whole, False)[:, free] + (scales**2 * gaps - 1) * rows

    solver = Krylov(scaled, len(gaps), 100)
    residuals = scales * (forces + respond(changes, False))[:, free]
    steps = solver.solve(residuals, np.full(count, np.sqrt(_FIRST_RESIDUAL * tolerance)))
    for _ in range(_MOST_ROUNDS):
        changes[:, free] -= scales * steps
        images = forces + respond(changes, True)
        images[:, free] += gaps * changes[:, free]
        residuals = scales * images[:, free]
        steps = solver.solve(residuals, np.full(count, np.sqrt(_LAST_RESIDUAL * tolerance)))
        correction = 2 * weight * residuals @ steps.T
        if np.abs(correction).max(initial=0) <= _TRUSTED_CORRECTION * tolerance:
            return 2 * weight * (forces @ changes.T + changes @ images.T) - correction
    raise RuntimeError("orthofit: the response of the Hessian does not settle on its fine level")
