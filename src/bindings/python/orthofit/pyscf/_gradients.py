"""Nuclear gradients, with the Coulomb term from the fit."""

from typing import Any

import numpy as np
from pyscf import lib


def with_fit(gradients: Any) -> Any:
    """A solvent gets its gradients from the bare object, so they may have the fit already."""
    if isinstance(gradients, _FittedGradients):
        return gradients
    return lib.set_class(gradients, (_FittedGradients, gradients.__class__))


def _total(density: Any) -> Any:
    matrices = np.asarray(density).real
    return matrices.reshape(-1, *matrices.shape[-2:]).sum(axis=0)


class _FittedGradients:
    """PySCF asks for derivative J matrices, where the fit gives the finished Coulomb term.

    So J is zero while grad_elec runs; other methods that borrow this object get the exact matrices.
    """

    __name_mixin__ = "Orthofit"
    _without_coulomb = False

    def _base(self: Any) -> Any:
        return super(_FittedGradients, self)  # noqa: UP008

    def get_j(self: Any, mol: Any = None, dm: Any = None, hermi: int = 0, omega: float | None = None) -> Any:
        if omega or not self._without_coulomb:
            return self._base().get_j(mol, dm, hermi, omega)
        return np.zeros((*np.shape(dm)[:-2], 3, *np.shape(dm)[-2:]))

    def get_jk(self: Any, mol: Any = None, dm: Any = None, hermi: int = 0, omega: float | None = None) -> Any:
        if omega or not self._without_coulomb:
            return self._base().get_jk(mol, dm, hermi, omega)
        self.base._note_exact("the gradient of exchange")
        return self.get_j(mol, dm), self.get_k(mol, dm, hermi)

    def grad_elec(
        self: Any, mo_energy: Any = None, mo_coeff: Any = None, mo_occ: Any = None, atmlst: Any = None
    ) -> Any:
        if self.mol.omega:
            return self._base().grad_elec(mo_energy, mo_coeff, mo_occ, atmlst)
        with lib.temporary_env(self, _without_coulomb=True):
            rest = self._base().grad_elec(mo_energy, mo_coeff, mo_occ, atmlst)
        coulomb = self.base._fit(self.mol).coulomb_gradient(_total(self.base.make_rdm1(mo_coeff, mo_occ)))
        return rest + (coulomb if atmlst is None else coulomb[list(atmlst)])
