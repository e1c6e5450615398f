"""What follows an SCF: J, K and the functional as linear operators, their curvature, and the tensor."""

import threading
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orthofit import _core
from orthofit._fit import CoulombFit, Real, require_fit
from orthofit._mean_field import Functional, functional_arguments
from orthofit._ranks import checking

_CHANGES = ("alone", "same_spins", "each_spin", "opposite_spins")


class Factors(NamedTuple):
    """The densities left base^H + base right^H. `base` is functions x orbitals; the others are stacks.

    With a parity of 1 or -1, `right` is that multiple of `left`, and is not given. On three or more atoms,
    the fit meets its tolerance if the base holds occupied or active orbitals.
    """

    base: Any
    left: Any
    right: Any = None
    parity: int = 0


def rows(orbitals: Any, kind: Any = float) -> NDArray[Any]:
    """The library takes the coefficients of one orbital after another."""
    return np.ascontiguousarray(np.swapaxes(orbitals, -1, -2), dtype=kind)


class LinearResponse:
    """J less the shares of K, and the kernel of the functional. Each level is set up when it is first used.

    `alpha` and `beta` are the columns of the occupied orbitals; without beta, they are doubly occupied. Only
    a semilocal or non-local part, and `curvature`, need them.
    """

    def __init__(
        self,
        fit: CoulombFit,
        functional: Functional,
        alpha: ArrayLike | None = None,
        beta: ArrayLike | None = None,
        *,
        coulomb: bool = True,
    ) -> None:
        require_fit(fit)
        ground = [] if alpha is None and beta is None else fit._orbitals(np.asarray(alpha), beta)[0]
        arguments = functional_arguments(fit, functional)
        self._adopt(fit, ground, _core.Response(fit._handle, *arguments, ground, bool(coulomb)))

    def _adopt(self, fit: CoulombFit, ground: list[Real], handle: Any) -> None:
        self._fit, self._shapes, self._handle = fit, [own.shape for own in ground], handle
        self._lock = threading.Lock()  # The calls release the GIL, and change the handle.

    def apply(self, *batches: Factors, change: str = "alone", fine: bool = True) -> NDArray[Any]:
        """The change of the potential: batches x densities x functions x functions.

        `change` says what a density stands for: itself "alone", the change of a closed shell in the
        "same_spins" or in "opposite_spins", or that of "each_spin", with one batch for each. The coarse level
        is good to about three digits, and several times cheaper.
        """
        kind = complex if any(np.iscomplexobj(part) for batch in batches for part in batch) else float
        arrays, size = self._arrays(batches, change, kind), self._fit.size
        results = np.empty((len(batches), len(batches[0].left), size, size), kind)
        with self._lock:
            self._handle.apply(
                arrays, _CHANGES.index(change), bool(fine), kind is complex, results.view(float)
            )
        return results.transpose(0, 1, 3, 2)

    def error(self, *batches: Factors, change: str = "alone") -> float:
        """The most that the fine level misses of tr(D^T result) for any of these real densities, in Eh."""
        arrays = self._arrays(batches, change, float)
        with self._lock:
            return float(self._handle.error(arrays, _CHANGES.index(change)))

    def curvature(self) -> tuple[Real, list[Real]]:
        """Derivatives by the nuclear coordinates, at fixed coefficients and on a grid that stays where it is.

        The first result holds the second derivatives of the energy. The other has, for each spin, the first
        ones of its potential times its orbitals: coordinates x functions x orbitals.
        """
        count = 3 * self._handle.atoms
        ends = np.cumsum([0] + [count * orbitals * size for orbitals, size in self._shapes])
        second, first = np.empty((count, count)), np.empty(ends[-1])
        with self._lock:
            self._handle.curvature(second, first)
        parts = zip(np.split(first, ends[1:-1]), self._shapes, strict=True)
        return second, [part.reshape(count, *shape).transpose(0, 2, 1) for part, shape in parts]

    def _arrays(self, batches: Sequence[Factors], change: str, kind: Any) -> list[tuple[Any, ...]]:
        arrays = []
        with checking(self._fit._team):
            if change not in _CHANGES:
                raise _core.InputError(f"change: expected one of {', '.join(_CHANGES)}, found {change!r}")
            if not batches or not all(isinstance(batch, Factors) for batch in batches):
                raise _core.InputError("factors: expected one Factors, or one for each spin")
            for base, left, right, parity in batches:
                if np.shape(base)[:-1] != (self._fit.size,) or np.shape(left)[1:] != np.shape(base):
                    raise _core.InputError(
                        f"factors: expected a base of shape ({self._fit.size}, count), and a stack of such"
                    )
                if right is not None and np.shape(right) != np.shape(left):
                    raise _core.InputError("factors: left and right need the same shape")
                if kind is float and any(map(np.iscomplexobj, (base, left, right))):
                    raise _core.InputError("factors: expected real ones")
                parts = (base, left, np.empty((0, 0)) if right is None else right)
                arrays.append((*(rows(part, kind).view(float) for part in parts), int(parity)))
        return arrays


class PairTensor:
    """B, with (pq|rs) = sum_a B[q, p, a] B[s, r, a] to the fit's tolerance, for any molecule.

    It keeps the auxiliary functions that the products of two lists of orbitals (columns) need, and `size` is
    their number. An orbital that is scaled down counts for less.
    """

    _always_narrows = True

    def __init__(self, fit: CoulombFit, left: ArrayLike, right: ArrayLike) -> None:
        self._fit = require_fit(fit)
        self._handle = _core.PairSpace(fit._handle, *fit._orbitals(left, right)[0], self._always_narrows)
        self.size: int = self._handle.size

    def block(self, left: ArrayLike, right: ArrayLike) -> Real:
        """For some of those orbitals, or combinations of them: `right` x `left` x the auxiliary functions."""
        first, second = self._fit._orbitals(left, right)[0]
        return np.reshape(self._handle.tensor(first, second, None), (len(second), len(first), self.size))
