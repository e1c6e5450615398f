"""One call puts a PySCF mean-field object on the fit: mf = orthofit.pyscf.fit(mf)."""

from typing import Any

from pyscf import scf

from orthofit import InputError
from orthofit.pyscf import _active, _correlation, _solvers
from orthofit.pyscf._mean_field import Fitted, attach
from orthofit.pyscf._molecule import Cache, basis_of
from orthofit.pyscf._slater import slater
from orthofit.pyscf._stored import forget_stale, is_second_order
from orthofit.pyscf._wrappers import defines, without_rivals

__all__ = ["basis_of", "fit", "slater"]

for _part in (_solvers, _correlation, _active):
    _part.install()


def fit(mf: Any, tolerance: float = 1e-6, *, exchange: str = "fitted", quadrature: str = "orthofit") -> Any:
    """Return a copy of `mf` with J and K fitted to `tolerance` Eh per atom.

    With exchange="exact", K and its gradient come from exact integrals. With quadrature="pyscf", PySCF
    integrates the functional; else the library does, on the same grids. The fit takes the place of
    density_fit() and of SGX. The copy's undo_orthofit() takes it off again.
    """
    if not isinstance(mf, scf.hf.RHF | scf.uhf.UHF) or defines(mf.mol, "lattice_vectors"):
        raise InputError(
            f"mf: expected a molecular RHF, UHF, ROHF, RKS, ROKS or UKS object, found {type(mf).__name__}"
        )
    if is_second_order(mf):
        return fit(mf.undo_soscf(), tolerance, exchange=exchange, quadrature=quadrature).newton()
    cache = Cache(tolerance, exchange, quadrature)
    fitted = without_rivals(mf)
    if isinstance(fitted, Fitted):
        fitted._orthofit, fitted._orthofit_error = cache, None
        return fitted
    if "get_jk" in vars(mf):
        raise InputError("mf: its get_jk has been replaced, so the fit would never be called")
    forget_stale(fitted)
    return attach(fitted, cache)
