"""Nuclear gradients, with the terms of J, K and the functional from the library."""

from contextlib import nullcontext
from typing import Any

import numpy as np
from pyscf import lib

from orthofit import InputError
from orthofit.pyscf._mix import mix_of
from orthofit.pyscf._numint import no_integrals
from orthofit.pyscf._quadrature import gradient, gradient_with_response, integrates
from orthofit.pyscf._wrappers import overrides

# Eh per atom. The fitted gradient of exchange stays at 1e-7 to 1e-6 Eh/bohr, however fine the tolerance.
_FINEST_TOLERANCE = 1e-7


def with_fit(gradients: Any) -> Any:
    """A solvent gets its gradients from the bare object, so they may have the fit already."""
    if isinstance(gradients, _FittedGradients):
        return gradients
    return lib.set_class(gradients, (_FittedGradients, gradients.__class__))


def _total(density: Any) -> Any:
    matrices = np.asarray(density).real
    return matrices.reshape(-1, *matrices.shape[-2:]).sum(axis=0)


def _zeros(dm: Any) -> Any:
    return np.zeros((*np.shape(dm)[:-2], 3, *np.shape(dm)[-2:]))


def _two_electron_terms(gradients: Any, density: Any) -> tuple[Any, bool]:
    """The derivative of the energy of J and the method's K, and whether K is not left to exact integrals."""
    mf = gradients.base
    mix, fit = mix_of(mf), mf._fit(gradients.mol)
    if mf._orthofit.exact_exchange:
        cause = 'exchange="exact"'
    elif mf._orthofit.tolerance < _FINEST_TOLERANCE:
        cause = f"the tolerance is under {_FINEST_TOLERANCE:g}"
    elif overrides(gradients, {"get_veff", "get_jk", "get_k"}):
        cause = "a method of the user's own may take any share of it"
    else:
        try:
            terms = fit._handle.gradient(fit._stack(density), mix.whole, mix.long_range, mix.omega)
            return np.reshape(terms, (-1, 3)), True
        except InputError as refusal:
            cause = str(refusal)
    if mix.whole or mix.long_range:
        mf._note_exact(f"the gradient of exchange here ({cause})")
    return fit.coulomb_gradient(_total(density)), False


def _functional_term(gradients: Any, density: Any) -> Any:
    """The derivative of the functional's energy, or None if it is left to PySCF."""
    mf = gradients.base
    if not integrates(mf) or np.iscomplexobj(density) or overrides(gradients, {"get_veff", "extra_force"}):
        return None
    grids, nonlocal_grids = (
        getattr(mf, name) if (own := getattr(gradients, name)) is None else own
        for name in ("grids", "nlcgrids")
    )
    differentiate = gradient_with_response if gradients.grid_response else gradient
    return differentiate(mf, gradients.mol, mf._fit(gradients.mol)._stack(density), (grids, nonlocal_grids))


class _FittedGradients:
    """PySCF asks for derivative J and K matrices, where the fit gives the finished terms.

    So they are zero while grad_elec runs; other methods that borrow this object get the exact matrices.
    """

    __name_mixin__ = "Orthofit"
    _without_coulomb = False
    _without_exchange = False
    _without_functional = False

    def _base(self: Any) -> Any:
        return super(_FittedGradients, self)  # noqa: UP008

    def get_j(self: Any, mol: Any = None, dm: Any = None, hermi: int = 0, omega: float | None = None) -> Any:
        if omega or not self._without_coulomb:
            return self._base().get_j(mol, dm, hermi, omega)
        return _zeros(dm)

    def get_k(self: Any, mol: Any = None, dm: Any = None, hermi: int = 0, omega: float | None = None) -> Any:
        return _zeros(dm) if self._without_exchange else self._base().get_k(mol, dm, hermi, omega)

    def get_jk(self: Any, mol: Any = None, dm: Any = None, hermi: int = 0, omega: float | None = None) -> Any:
        if omega or not self._without_coulomb:
            return self._base().get_jk(mol, dm, hermi, omega)
        return self.get_j(mol, dm), self.get_k(mol, dm, hermi)

    def get_veff(self: Any, *args: Any, **options: Any) -> Any:
        with no_integrals(self.base) if self._without_functional else nullcontext():
            return self._base().get_veff(*args, **options)

    def grad_elec(
        self: Any, mo_energy: Any = None, mo_coeff: Any = None, mo_occ: Any = None, atmlst: Any = None
    ) -> Any:
        if self.mol.omega:
            self.base._note_exact("the gradient under mol.omega")
            return self._base().grad_elec(mo_energy, mo_coeff, mo_occ, atmlst)
        density = self.base.make_rdm1(mo_coeff, mo_occ)
        fitted, with_exchange = _two_electron_terms(self, density)
        functional = _functional_term(self, density)
        fitted = fitted if functional is None else fitted + functional
        done = {"_without_exchange": with_exchange, "_without_functional": functional is not None}
        if functional is not None:
            done["grid_response"] = False  # Our term has it.
        with lib.temporary_env(self, _without_coulomb=True, **done):
            rest = self._base().grad_elec(mo_energy, mo_coeff, mo_occ, atmlst)
        return rest + (fitted if atmlst is None else fitted[list(atmlst)])
