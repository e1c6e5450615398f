"""The library's response, on the dense matrices that PySCF passes."""

from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from orthofit import CoulombFit, _core
from orthofit.pyscf._mix import Mix

# As in the library.
SINGLE, CLOSED, OPEN, OPPOSITE = range(4)
# A smaller share of a density is rounding.
_ROUNDING = 1e-9
_NONE = np.empty(0)

# A fit keeps its last response, and with it the integrals that the next will share.
_latest: WeakKeyDictionary[CoulombFit, Any] = WeakKeyDictionary()

Batch = tuple[Any, Any, Any, int]


def release(fit: CoulombFit) -> None:
    _latest.pop(fit, None)


def rows(orbitals: Any) -> Any:
    """The library takes the coefficients of one orbital after another."""
    return np.ascontiguousarray(np.swapaxes(orbitals, -1, -2), dtype=float)


def factors(base: Any, lefts: Any, rights: Any = None, parity: int = 0) -> Batch:
    """Of the densities left base^T + base right^T."""
    return rows(base), rows(lefts), _NONE if rights is None else rows(rights), parity


def as_transitions(stack: Any, base: Any, duals: Any) -> Batch | None:
    """None if the densities have a part between orbitals outside the base."""
    least = _ROUNDING * np.abs(stack).max(initial=0)
    lefts = stack @ duals
    rest = stack - lefts @ base.T
    rights = rest.transpose(0, 2, 1) @ duals
    if np.abs(rest - base @ rights.transpose(0, 2, 1)).max(initial=0) > least:
        return None
    if np.abs(rest).max(initial=0) <= least:
        return factors(base, lefts)
    for parity in (1, -1):
        if np.abs(stack - parity * stack.transpose(0, 2, 1)).max() <= least:
            return factors(base, lefts - base @ (duals.T @ lefts) / 2, parity=parity)
    return factors(base, lefts, rights)


class Linear:
    """J less the shares of K, and the kernel of the functional about the orbitals of `ground`."""

    def __init__(
        self,
        fit: CoulombFit,
        mix: Mix,
        functionals: Sequence[Any] = (),
        ground: Sequence[Any] = (),
        coulomb: bool = True,
    ) -> None:
        self._fit, self._shapes = fit, [own.T.shape for own in ground]
        self._handle = _core.Response(fit._handle, mix, functionals, list(map(rows, ground)), coulomb)

    def __call__(self, channels: Sequence[Batch], spin: int, fine: bool) -> Any:
        """Channels x densities x functions x functions."""
        size = self._fit.size
        results = np.empty((len(channels), len(channels[0][1]), size, size))
        self._handle.apply(channels, spin, fine, results)
        _latest[self._fit] = self._handle
        return results.transpose(0, 1, 3, 2)

    def error(self, channels: Sequence[Batch], spin: int) -> float:
        return float(self._handle.error(channels, spin))

    def curvature(self, atoms: int) -> tuple[Any, list[Any]]:
        """Second derivatives at fixed orbitals, and by spin the first ones of the potential times them."""
        ends = np.cumsum([3 * atoms * np.prod(shape) for shape in self._shapes])
        second, first = np.empty((3 * atoms, 3 * atoms)), np.empty(ends[-1])
        self._handle.curvature(second, first)
        parts = zip(np.split(first, ends[:-1]), self._shapes, strict=True)
        return second, [part.reshape(3 * atoms, *shape).transpose(0, 2, 1) for part, shape in parts]
