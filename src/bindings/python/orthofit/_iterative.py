"""J and K for the iterations of one SCF."""

import threading
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from orthofit import _core
from orthofit._fit import CoulombFit, Real, is_exact, require_fit
from orthofit._ranks import checking


class IterativeFit:
    """Serves one SCF, which must not end before `settled`. Half the trace of D with J is the energy.

    It takes whole densities, never differences. A result depends on the calls before it and is not linear in
    D, so response equations and Newton steps take a LinearResponse.
    """

    _long_range = (0.0, 0.0)  # The share of a long-range K that comes with each build, and its omega.
    _functionals: tuple[Any, ...] = ()  # The terms of a functional that does, and of its non-local part.

    def __init__(self, fit: CoulombFit, *, exchange: str = "fitted") -> None:
        self._fit = require_fit(fit)
        with checking(fit._team):
            exact = is_exact(exchange)
        self._handle = _core.IterativeFit(fit._handle, exact, *self._long_range, self._functionals)
        self._settling = _core.Settling()
        self._lock = threading.Lock()  # The calls release the GIL, and change the handle.

    def coulomb(self, density: ArrayLike) -> Real:
        """J of the total density or, at twice the cost, of each in a stack of alpha and beta."""
        spins = self._fit._spins(density)
        return self._build(spins, spins, False)[0]

    def coulomb_exchange(self, density: ArrayLike) -> tuple[Real, Real]:
        """J and K of a closed shell's density, or of each in a stack of alpha and beta."""
        spins = self._fit._spins(density)
        return self._build(spins, spins, True)[:2]

    def build_total(self, density: ArrayLike, *, exchange: bool = True) -> tuple[Real, Real | None]:
        """As `coulomb_exchange`, with one J for both spins. K is None unless it is asked for."""
        spins = self._fit._spins(density)
        return self._total(self._handle.build_total, self._fit._stack(spins), spins.shape, exchange)

    def build_orbitals(
        self, alpha: ArrayLike, beta: ArrayLike | None = None, *, exchange: bool = True
    ) -> tuple[Real, Real | None]:
        """The same from the columns of the occupied orbitals. Without beta, they are doubly occupied."""
        return self._total(self._handle.build_orbitals, *self._fit._orbitals(alpha, beta), exchange)

    def set_options(
        self, *, convergence: float = 0.0, always_settled: bool = False, restart: bool = False
    ) -> None:
        """Say how the host runs its SCF. That holds from the next iteration on.

        `convergence` is the norm of the orbital gradient at which it stops, if known. `always_settled`
        is for a host that cannot put off its convergence. `restart` says that it starts from an earlier SCF.
        """
        with self._lock:
            self._settling.set_options(float(convergence), bool(always_settled), bool(restart))

    def accepts(self, converged: bool) -> bool:
        """Whether the SCF may end. Once the host's own test has passed, all further results are settled."""
        with self._lock:
            return bool(self._settling.accepts(bool(converged), self._handle.settled))

    @property
    def settled(self) -> bool:
        """Whether the last result is as accurate as the fit's own."""
        with self._lock:
            return bool(self._handle.settled)

    def settle(self) -> None:
        """Make the next result a settled one."""
        with self._lock:
            self._handle.settle()

    @property
    def fits_exchange(self) -> bool:
        """False if a settled K is from exact integrals: by choice, or because they have taken over."""
        with self._lock:
            return bool(self._handle.fits_exchange)

    @property
    def error(self) -> float:
        """The error in the energy of the last result, in Eh. Measuring it costs as much as a few builds.

        It is infinite before a fitted K has first settled.
        """
        return self.error_for(1.0)

    def error_for(self, exchange_share: float) -> float:
        """The same for a method that takes only this share of K."""
        with self._lock:
            return float(self._handle.error(float(exchange_share)))

    @property
    def anchors(self) -> int:
        """The iterations in which J or K was anchored; the energy jumps a little. Zero up to two atoms."""
        with self._lock:
            return int(self._handle.anchors)

    def _total(
        self, build: Any, spins: Any, shape: tuple[int, ...], with_k: bool
    ) -> tuple[Real, Real | None]:
        coulomb, exchange = np.empty(shape[-2:]), np.empty(shape if with_k else 0)
        with self._lock:
            build(self._settling, spins, coulomb, exchange)
        return coulomb, exchange if with_k else None

    def _build(self, for_coulomb: Real, spins: Real, whole: bool) -> tuple[Real, Real, Real, Real, float]:
        """J, K, the long-range K, and the functional's matrix and energy. What is not asked for is empty."""
        coulomb = np.empty(for_coulomb.shape)
        wanted = (whole, self._long_range[0], self._functionals)
        exchange, far, functional = (np.empty(spins.shape if on else 0) for on in wanted)
        with self._lock:
            self._settling.prepare(self._handle, spins.reshape(-1, *spins.shape[-2:]))
            energy = self._handle.build(for_coulomb, coulomb, spins, exchange, far, functional)
        return coulomb, exchange, far, functional, energy
