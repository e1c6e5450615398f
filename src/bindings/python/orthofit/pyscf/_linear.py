"""The library's response, on the dense matrices that PySCF passes."""

from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from orthofit import CoulombFit, Factors, LinearResponse, _core
from orthofit._response import rows
from orthofit.pyscf._mix import Mix

SINGLE, CLOSED, OPEN, OPPOSITE = "alone", "same_spins", "each_spin", "opposite_spins"
# A smaller share of a density is rounding.
_ROUNDING = 1e-9

# A fit keeps its last response, and with it the integrals that the next will share.
_latest: WeakKeyDictionary[CoulombFit, Any] = WeakKeyDictionary()


def release(fit: CoulombFit) -> None:
    _latest.pop(fit, None)


def as_transitions(stack: Any, base: Any, duals: Any) -> Factors | None:
    """None if the densities have a part between orbitals outside the base."""
    least = _ROUNDING * np.abs(stack).max(initial=0)
    lefts = stack @ duals
    rest = stack - lefts @ base.T
    rights = rest.transpose(0, 2, 1) @ duals
    if np.abs(rest - base @ rights.transpose(0, 2, 1)).max(initial=0) > least:
        return None
    if np.abs(rest).max(initial=0) <= least:
        return Factors(base, lefts)
    for parity in (1, -1):
        if np.abs(stack - parity * stack.transpose(0, 2, 1)).max() <= least:
            return Factors(base, lefts - base @ (duals.T @ lefts) / 2, parity=parity)
    return Factors(base, lefts, rights)


class Linear(LinearResponse):
    """Its functional has the terms of the SCF, about the orbitals of `ground`."""

    def __init__(
        self,
        fit: CoulombFit,
        mix: Mix,
        functionals: Sequence[Any] = (),
        ground: Sequence[Any] = (),
        coulomb: bool = True,
    ) -> None:
        spins = list(map(rows, ground))
        self._adopt(fit, spins, _core.Response(fit._handle, mix, functionals, spins, coulomb))

    def __call__(self, channels: Sequence[Factors], spin: str, fine: bool) -> Any:
        results = self.apply(*channels, change=spin, fine=fine)
        _latest[self._fit] = self._handle
        return results
