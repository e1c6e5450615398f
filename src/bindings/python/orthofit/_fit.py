"""The fit, with NumPy arrays in and out."""

import operator
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orthofit import _core
from orthofit._basis import Basis
from orthofit._ranks import checking, refuse, team_of
from orthofit._sets import Set

Real = NDArray[np.float64]

# Eh per atom. The fitted gradient of exchange stays at 1e-7 to 1e-6 Eh/bohr, however fine the tolerance.
FINEST_GRADIENT_TOLERANCE = 1e-7


def is_exact(exchange: str) -> bool:
    if exchange not in ("fitted", "exact"):
        raise _core.InputError(f'exchange: expected "fitted" or "exact", found {exchange!r}')
    return exchange == "exact"


class Refinement(NamedTuple):
    """A fit that meets the tolerance, its measured error in Eh, and whether it is a new one."""

    fit: "CoulombFit"
    error: float
    changed: bool


class CoulombFit:
    """J and K of one orbital basis, to a tolerance in Eh per atom. Every call releases the GIL."""

    _domains = True  # Whether a large molecule may fit K in domains. A sweep switches that off.

    def __init__(
        self,
        basis: Basis,
        tolerance: float = 1e-6,
        *,
        convention: str = "libint2",
        family: str | Set = "",
        threads: int = 0,
        memory: float = 2e9,
        comm: Any = None,
        memory_is_hint: bool = False,
        symmetric: bool = False,
        expects_exchange: bool = True,
        expects_long_range: bool = True,
    ) -> None:
        """Conventions: libint2, pyscf, psi4, molden. Zero threads means OpenMP's; memory is in bytes.

        The ranks of an mpi4py communicator share the work, and must then all make the same calls. With
        `memory_is_hint`, the fit goes over `memory` where it cannot do with less. With `symmetric`, its J
        and K keep the point group of their density. A term that it does not expect gets no share of memory.
        """
        team = team_of(comm)
        with checking(team):
            if not 0 < memory < 1e18:
                raise _core.InputError("memory: expected a positive number of bytes")
            named = ("", family._handle) if isinstance(family, Set) else (family, None)
            flags = map(bool, (memory_is_hint, expects_exchange, expects_long_range, symmetric))
            resources = (operator.index(threads), int(memory), *flags, self._domains)
            arguments = (basis._handle, float(tolerance), convention, *named, *resources)
        self._adopt(_core.Fit(*arguments, team), team)

    def _adopt(self, handle: Any, team: Any) -> None:
        self._handle = handle
        self._team = team
        self.size: int = self._handle.size
        self.auxiliary_size: int = self._handle.auxiliary_size
        self.family: str = self._handle.family
        self.fits_exchange: bool = self._handle.fits_exchange
        self.error_estimate: float = self._handle.error_estimate

    def check_overlap(self, overlap: ArrayLike) -> None:
        """Raise an InputError unless the host's overlap matrix is that of our functions.

        A wrong order, sign or norm gives wrong energies that no estimate of the error can see.
        """
        self._handle.check_overlap(self._one(overlap, "overlap"))

    def coulomb(self, density: ArrayLike) -> NDArray[Any]:
        """J_kl = (ij|kl) D_ji. The density may be stacked, complex or not symmetric."""
        return self._build(density, self._handle.build, False)

    def exchange(self, density: ArrayLike) -> NDArray[Any]:
        """K_il = (ij|kl) D_jk; from exact integrals unless `fits_exchange`."""
        return self._build(density, self._handle.build, True)

    def long_range_exchange(
        self, density: ArrayLike, omega: float, *, exchange: str = "fitted"
    ) -> NDArray[Any]:
        """K under the operator erf(omega r)/r. The short-range part is the whole K less this.

        The first call with an omega sets up for it, and only the last omega is kept.
        """
        with checking(self._team):
            options = (float(omega), is_exact(exchange))
        return self._build(density, self._handle.build_long_range, *options)

    def fits_long_range(self, omega: float) -> bool:
        """False where omega is too large, or the tolerance too fine, so that exact integrals take over."""
        return bool(self._handle.fits_long_range(float(omega)))

    def coulomb_energy(self, density: ArrayLike) -> float:
        return float(self._handle.coulomb_energy(self._one(density)))

    def coulomb_error(self, density: ArrayLike) -> float:
        """The error in the Coulomb energy of this density, measured against a finer fit."""
        return float(self._handle.coulomb_error(self._one(density)))

    def exchange_error(self, density: ArrayLike) -> float:
        """The same for tr(D^T K(D))/2."""
        return float(self._handle.exchange_error(self._one(density)))

    def refined(self, density: ArrayLike, exchange_share: float = 1.0) -> Refinement:
        """Measure the error in the energy of J and of that share of a fitted K, and refine if need be.

        The density is the total, or a stack of alpha and beta. A ToleranceError names what stands in the way.
        """
        return self._refinement(*self._handle.refined(self._stack(density), float(exchange_share)))

    def _refinement(self, handle: Any, error: float, changed: bool) -> Refinement:
        if not changed:
            return Refinement(self, error, False)
        finer = type(self).__new__(type(self))
        finer._adopt(handle, self._team)
        return Refinement(finer, error, True)

    def coulomb_gradient(self, density: ArrayLike) -> Real:
        """The derivative of the Coulomb energy at fixed D: atoms x 3, in Eh/bohr."""
        return np.reshape(self._handle.coulomb_gradient(self._one(density)), (-1, 3))

    def exchange_gradient(self, density: ArrayLike, omega: float = 0.0) -> Real:
        """The same for tr(D K(D))/2, or with an omega for its long-range part.

        D must be symmetric, with no negative occupation.
        """
        return np.reshape(self._handle.exchange_gradient(self._one(density), float(omega)), (-1, 3))

    def coefficients(self, density: ArrayLike) -> Real:
        return np.asarray(self._handle.coefficients(self._one(density)))

    def potential(self, density: ArrayLike, points: ArrayLike) -> Real:
        """The potential of the fitted density at points (..., 3) in bohr; positive for a positive D."""
        with checking(self._team):
            places = np.ascontiguousarray(points, dtype=float)
            if places.shape[-1] != 3:
                raise _core.InputError(f"points: expected shape (..., 3), found {places.shape}")
        return np.reshape(self._handle.potential(self._one(density), places), places.shape[:-1])

    def tensor(self, first: int = 0, count: int | None = None) -> Real:
        """A block of B, with (ij|kl) = sum_a B[a, i, j] B[a, k, l]. Atoms and diatomics only."""
        count = self.auxiliary_size - first if count is None else count
        return np.reshape(self._handle.tensor(first, count), (count, self.size, self.size))

    def _one(self, density: ArrayLike, name: str = "density") -> Real:
        with checking(self._team):
            if np.iscomplexobj(density) or np.shape(density) != (self.size, self.size):
                raise _core.InputError(f"{name}: expected a real matrix of shape {(self.size, self.size)}")
            return np.ascontiguousarray(density, dtype=float)

    def _spins(self, density: ArrayLike) -> Real:
        shape = (self.size, self.size)
        with checking(self._team):
            if np.iscomplexobj(density) or np.shape(density) not in (shape, (2, *shape)):
                raise _core.InputError(f"density: expected a real matrix of shape {shape}, or a stack of two")
            return np.ascontiguousarray(density, dtype=float)

    def _stack(self, density: ArrayLike) -> Real:
        return self._spins(density).reshape(-1, self.size, self.size)

    def _orbitals(self, alpha: ArrayLike, beta: ArrayLike | None) -> tuple[list[Real], tuple[int, ...]]:
        """Those of each spin as rows, and the shape of their densities."""
        spins = [alpha] if beta is None else [alpha, beta]
        with checking(self._team):
            if any(np.iscomplexobj(own) or np.shape(own)[:-1] != (self.size,) for own in spins):
                raise _core.InputError(f"orbitals: expected a real matrix of shape ({self.size}, count)")
            rows = [np.ascontiguousarray(np.transpose(own), dtype=float) for own in spins]
        return rows, (self.size, self.size) if beta is None else (2, self.size, self.size)

    def _build(self, density: ArrayLike, build: Callable[..., None], *options: Any) -> NDArray[Any]:
        try:  # Not `checking`, which would double what Python adds to a small build.
            given = np.asarray(density)
            if given.shape[-2:] != (self.size, self.size):
                raise _core.InputError(
                    f"density: expected shape (..., {self.size}, {self.size}), found {given.shape}"
                )
            split = np.iscomplexobj(given)
            stack = np.ascontiguousarray(np.stack([given.real, given.imag]) if split else given, dtype=float)
            result = np.empty(stack.shape)
        except Exception as error:
            refuse(self._team, error)
            raise
        build(stack, result, *options)
        return np.asarray(result[0] + 1j * result[1]) if split else result


def require_fit(fit: Any) -> CoulombFit:
    if not isinstance(fit, CoulombFit):
        raise _core.InputError(f"fit: expected a CoulombFit, found {type(fit).__name__}")
    return fit
