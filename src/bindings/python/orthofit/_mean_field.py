"""The whole interaction of the electrons, for the iterations of one SCF."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from orthofit import _core
from orthofit._fit import CoulombFit, Real, require_fit
from orthofit._ranks import checking

_KINDS = (None, "lda", "gga", "meta_gga")


@dataclass(frozen=True, kw_only=True)
class Functional:
    """A method of Hartree-Fock or Kohn-Sham.

    `evaluate` takes rho, then sigma from the kind "gga" on, and tau for "meta_gga". Each is points x
    components, as in Libxc. It returns the energy per electron, and the derivative of the energy per volume
    by each argument. A grid is a pair of points (count x 3) and weights; None is ours.
    """

    exchange_share: float = 0.0
    long_range_share: float = 0.0
    omega: float = 0.0
    kind: str | None = None
    evaluate: Callable[..., Sequence[ArrayLike]] | None = None
    grid: tuple[ArrayLike, ArrayLike] | None = None
    vv10_b: float = 0.0
    vv10_c: float = 0.0
    vv10_grid: tuple[ArrayLike, ArrayLike] | None = None


class EnergyParts(NamedTuple):
    """The parts of the interaction's energy, in Eh."""

    coulomb: float
    exchange: float
    semilocal: float
    vv10: float


def _fill(evaluate: Callable[..., Sequence[ArrayLike]], arrays: list[Real]) -> None:
    count = len(arrays) // 2
    results = evaluate(*(array.copy() for array in arrays[:count]))
    if len(results) != count + 1:
        raise _core.InputError(f"evaluate: expected {count + 1} results, found {len(results)}")
    for place, result in zip(arrays[count:], results, strict=True):
        if np.shape(result) not in (place.shape, (place.size,)):
            raise _core.InputError(
                f"evaluate: expected a result of shape {place.shape}, found {np.shape(result)}"
            )
        place[...] = np.reshape(result, place.shape)


def _arrays(name: str, grid: tuple[ArrayLike, ArrayLike] | None) -> list[Real]:
    if grid is None:
        return [np.empty(0), np.empty(0)]
    points, weights = (np.ascontiguousarray(array, dtype=float) for array in grid)
    if points.shape != (weights.size, 3) or weights.size == 0:
        raise _core.InputError(f"{name}: expected points of shape (count, 3), and a weight for each")
    return [points, weights]


def functional_arguments(fit: CoulombFit, f: Functional) -> tuple[Any, ...]:
    """As the extension module takes them."""
    with checking(fit._team):
        if f.kind not in _KINDS or (f.kind is None) != (f.evaluate is None):
            raise _core.InputError('functional: `evaluate` goes with the kind "lda", "gga" or "meta_gga"')
        numbers = list(map(float, (f.exchange_share, f.long_range_share, f.omega, f.vv10_b, f.vv10_c)))
        grids = _arrays("grid", f.grid) + _arrays("vv10_grid", f.vv10_grid)
    return numbers, _KINDS.index(f.kind), partial(_fill, f.evaluate or tuple), grids


class MeanField:
    """J, exact exchange and the functional of one SCF, which must not end before `settled`."""

    def __init__(self, fit: CoulombFit, functional: Functional) -> None:
        self._fit = require_fit(fit)
        self._handle = _core.MeanField(fit._handle, *functional_arguments(fit, functional))
        self._lock = threading.Lock()  # The calls release the GIL, and change the handle.

    def potential(self, density: ArrayLike) -> tuple[Real, float]:
        """What the Fock matrix adds to the core Hamiltonian, and the energy of the interaction.

        The density is the total of a closed shell, or a stack of alpha and beta.
        """
        spins = self._fit._spins(density)
        result = np.empty(spins.shape)
        with self._lock:
            return result, float(self._handle.build(spins, result))

    def build_orbitals(self, alpha: ArrayLike, beta: ArrayLike | None = None) -> tuple[Real, float]:
        """The same from the columns of the occupied orbitals. Without beta, they are doubly occupied."""
        spins, shape = self._fit._orbitals(alpha, beta)
        result = np.empty(shape)
        with self._lock:
            return result, float(self._handle.build_orbitals(spins, result))

    @property
    def energy_parts(self) -> EnergyParts:
        """Of the last result."""
        with self._lock:
            return EnergyParts(*self._handle.energy_parts())

    @property
    def functional_potential(self) -> Real:
        """What the functional and VV10 have put into the last result."""
        with self._lock:
            stack: Real = self._handle.functional_potential().reshape(-1, self._fit.size, self._fit.size)
        return stack if len(stack) == 2 else stack.reshape(stack.shape[1:])

    def set_options(
        self, *, convergence: float = 0.0, always_settled: bool = False, restart: bool = False
    ) -> None:
        """Say how the host runs its SCF. That holds from the next iteration on.

        `convergence` is the norm of the orbital gradient at which it stops, if known. `always_settled`
        is for a host that cannot put off its convergence. `restart` says that it starts from an earlier SCF.
        """
        with self._lock:
            self._handle.set_options(float(convergence), bool(always_settled), bool(restart))

    def accepts(self, converged: bool) -> bool:
        """Whether the SCF may end. Once the host's own test has passed, all further results are settled."""
        with self._lock:
            return bool(self._handle.accepts(bool(converged)))

    @property
    def settled(self) -> bool:
        """Whether the last result is accurate."""
        with self._lock:
            return bool(self._handle.settled)

    def settle(self) -> None:
        """Make the next result a settled one."""
        with self._lock:
            self._handle.settle()

    @property
    def anchors(self) -> int:
        """The iterations in which any term has anchored; the energy jumps a little."""
        with self._lock:
            return int(self._handle.anchors)

    @property
    def fits_exchange(self) -> bool:
        """False if exact integrals have taken over some of the method's exchange."""
        with self._lock:
            return bool(self._handle.fits_exchange)

    @property
    def error(self) -> float:
        """Of the last energy against exact integrals on the same grid, in Eh for the whole molecule."""
        with self._lock:
            return float(self._handle.error())

    @property
    def grid_error(self) -> float:
        """That of the library's own grid; zero for the host's."""
        with self._lock:
            return float(self._handle.grid_error())

    def refine(self) -> bool:
        """Measure both, and go over to a finer fit or grid if need be. True means that the SCF must go on."""
        with self._lock:
            return bool(self._handle.refine())

    def gradient(self, density: ArrayLike) -> Real:
        """The derivative of the energy at a fixed density, on a grid that stays where it is: atoms x 3."""
        stack = self._fit._stack(density)
        with self._lock:
            return np.reshape(self._handle.gradient(stack), (-1, 3))
