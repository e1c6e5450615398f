"""The IterativeFit of a mean-field object, which knows its method."""

from typing import Any

import numpy as np

from orthofit import CoulombFit, InputError, IterativeFit, Refinement
from orthofit.pyscf._mix import mix_of


def fits_long_range(fit: CoulombFit, omega: float) -> bool:
    try:
        return fit.fits_long_range(omega)
    except InputError:  # PySCF takes any omega.
        return False


class Builder(IterativeFit):
    def __init__(self, mf: Any, functionals: tuple[Any, ...] = ()) -> None:
        fit, exact = mf._fit(), mf._orthofit.exact_exchange
        self.mix, self._functionals = mix_of(mf), functionals
        self.share = 0.0 if exact else self.mix.whole  # of the whole K, as far as it is fitted
        if self.mix.long_range and not exact and fits_long_range(fit, self.mix.omega):
            self._long_range = (self.mix.long_range, self.mix.omega)
        super().__init__(fit, exchange="exact" if exact else "fitted")
        self._handle.set_share(self.share)
        self.fitted_exchange = self.fits_exchange  # in the result that was last reviewed

    def serves(self, mf: Any, functionals: tuple[Any, ...]) -> bool:
        """A callback may have changed the functional."""
        return self._fit is mf._fit() and self.mix == mix_of(mf) and self._functionals == functionals

    def review(self, density: Any) -> tuple[Refinement, str]:
        """Measure the last result, or the linear fit on a density, and go over to a finer fit if need be.

        The text says why the tolerance stays unmet, if it does. The builder is then of no more use.
        """
        stack = np.empty((0, 0, 0)) if density is None else self._fit._stack(density)
        self.fitted_exchange = self.fits_exchange if density is None else self._fit.fits_exchange
        with self._lock:
            handle, error, shortfall = self._handle.review(stack)
        result = self._fit._refinement(handle, error, handle is not None)
        self._fit = result.fit
        return result, shortfall
