"""One call of get_jk: which of the cycles, the linear fit and PySCF's exact integrals serves each matrix."""

from dataclasses import dataclass
from typing import Any

from orthofit.pyscf._builder import fits_long_range
from orthofit.pyscf._cycles import Cycles

_ANY_DENSITY = "the exchange of three or more atoms in a call of get_jk outside an SCF"


@dataclass
class Request:
    """`cycles` is None unless the call is for the potential of a cycle."""

    mf: Any
    mol: Any
    dm: Any
    hermi: int
    cycles: Cycles | None

    def matrices(self, with_j: bool, with_k: bool, omega: float | None) -> tuple[Any, Any]:
        """A positive omega means the long range, a negative one the short, and None that of `mol`."""
        mf, dm = self.mf, self.dm
        if separation := self.mol.omega if omega is None else omega:
            if not with_j:
                return None, self._separated(separation) if with_k else None
            mf._note_exact("a range-separated J, nor the K that comes with it")
            return mf._exact_jk(self.mol, dm, self.hermi, with_j, with_k, omega)  # type: ignore[no-any-return]
        if self.cycles is not None and with_j and (built := self.cycles.coulomb_exchange(dm, with_k)):
            return built
        if with_j and with_k and self.cycles is None and not mf._fit(self.mol).fits_exchange:
            if not mf._orthofit.exact_exchange:
                mf._note_exact(_ANY_DENSITY)
            return mf._exact_jk(self.mol, dm, self.hermi, True, True, omega)  # type: ignore[no-any-return]
        return mf._fit(self.mol).coulomb(dm) if with_j else None, self._whole(omega) if with_k else None

    def _whole(self, omega: float | None = None) -> Any:
        if not self.mf._orthofit.exact_exchange:
            fit = self.mf._fit(self.mol)
            if fit.fits_exchange:
                return fit.exchange(self.dm)
            self.mf._note_exact(_ANY_DENSITY)
        return self._exact(omega)

    def _separated(self, omega: float) -> Any:
        if self.mf._orthofit.exact_exchange:
            return self._exact(omega)
        if omega > 0:
            return self._long_range(omega)
        if self.mol.omega and not self.mf._fit(self.mol).fits_exchange:
            # PySCF's stored integrals would be those of mol.omega, so they cannot give the whole K.
            self.mf._note_exact(_ANY_DENSITY)
            return self._exact(omega)
        whole = None if self.cycles is None else self.cycles.known_exchange(self.dm, 0.0)
        return (self._whole() if whole is None else whole) - self._long_range(-omega)

    def _long_range(self, omega: float) -> Any:
        fit = self.mf._fit(self.mol)
        known = None if self.cycles is None else self.cycles.known_exchange(self.dm, omega)
        if known is not None:
            return known
        if fits_long_range(fit, omega):
            return fit.long_range_exchange(self.dm, omega)
        self.mf._note_exact(f"long-range exchange to this tolerance at omega = {omega:g}")
        return self._exact(omega)

    def _exact(self, omega: float | None) -> Any:
        def exchange(density: Any) -> Any:
            return self.mf._exact_jk(self.mol, density, self.hermi, False, True, omega)[1]

        if self.cycles is not None and omega:
            return self.cycles.exact_exchange(self.dm, omega, exchange)
        return exchange(self.dm)
