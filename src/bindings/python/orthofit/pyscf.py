"""One call puts a PySCF mean-field object on the fit: mf = orthofit.pyscf.fit(mf)."""

from typing import Any

import numpy as np
from pyscf import gto, lib, scf

from orthofit import Atom, Basis, CoulombFit, InputError, Pseudopotential, Shell

__all__ = ["basis_of", "fit"]


def fit(mf: Any, tolerance: float = 1e-6) -> Any:
    """Return a copy of `mf` with J, and K for up to two atoms, fitted to `tolerance` Eh per atom."""
    if not isinstance(mf, scf.hf.RHF | scf.uhf.UHF) or hasattr(mf.mol, "lattice_vectors"):
        raise InputError(
            f"mf: expected a molecular RHF, UHF, ROHF, RKS, ROKS or UKS object, found {type(mf).__name__}"
        )
    if hasattr(mf, "undo_soscf"):
        return fit(mf.undo_soscf(), tolerance).newton()
    fitted = mf.undo_df() if hasattr(mf, "undo_df") else mf.copy()
    if not isinstance(fitted, _Fitted):
        lib.set_class(fitted, (_Fitted, fitted.__class__))
    fitted._orthofit = _Cache(tolerance)
    return fitted


def basis_of(mol: Any) -> Basis:
    """The basis of a PySCF molecule, for CoulombFit(..., convention="pyscf")."""
    if mol._pseudo:
        raise InputError("mol.pseudo: GTH pseudopotentials are not supported; semilocal ones (mol.ecp) are")
    if not np.allclose(mol.intor_symmetric("int1e_ovlp_sph").diagonal(), 1, rtol=0, atol=1e-10):
        raise InputError("mol.basis: the contracted functions must be normalised")
    atoms = []
    for a in range(mol.natm):
        element = mol.atom_charge(a) + mol.atom_nelec_core(a)
        # A ghost's element only sizes its grid.
        ghost_element = gto.charge(mol.atom_pure_symbol(a).split("-")[-1]) or 1
        atoms.append(Atom(element or ghost_element, mol.atom_coord(a), ghost=element == 0))
    shells = [
        Shell(mol.bas_atom(s), mol.bas_angular(s), mol.bas_exp(s), mol.bas_ctr_coeff(s), not mol.cart)
        for s in range(mol.nbas)
    ]
    terms: dict[int, list[tuple[int, int, float, float]]] = {}
    for atom, momentum, count, power, spin_orbit, exponents, coefficients, _ in mol._ecpbas.tolist():
        if not spin_orbit:
            terms.setdefault(atom, []).extend(
                (momentum, power, mol._env[exponents + k], mol._env[coefficients + k]) for k in range(count)
            )
    return Basis(
        atoms, shells, {a: Pseudopotential(int(mol.atom_nelec_core(a)), rows) for a, rows in terms.items()}
    )


class _Cache:
    """The fit of the last molecule seen. It checks each time, so mean-field objects may share it."""

    def __init__(self, tolerance: float) -> None:
        self.tolerance = tolerance
        self.entry: tuple[tuple[Any, ...], CoulombFit] | None = None
        self.logged: set[str] = set()

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "entry": None}

    def get(self, mol: Any, megabytes: float) -> CoulombFit:
        key = (
            mol.cart,
            *(a.tobytes() for a in (mol._atm, mol._bas, mol._ecpbas, mol._env[gto.PTR_ENV_START :])),
        )
        if self.entry is None or self.entry[0] != key:
            self.entry = None
            options = {"convention": "pyscf", "threads": lib.num_threads(), "memory": 1e6 * megabytes}
            self.entry = (key, CoulombFit(basis_of(mol), self.tolerance, **options))
        return self.entry[1]


def _total(density: Any) -> Any:
    matrices = np.asarray(density).real
    return matrices.reshape(-1, *matrices.shape[-2:]).sum(axis=0)


class _Fitted:
    """Comes first among the bases of the mean-field class, as PySCF's own density fitting does."""

    __name_mixin__ = "Orthofit"

    def _fit(self: Any, mol: Any = None) -> CoulombFit:
        result: CoulombFit = self._orthofit.get(self.mol if mol is None else mol, self.max_memory)
        return result

    def _note_exact(self: Any, what: str) -> None:
        if what not in self._orthofit.logged:
            self._orthofit.logged.add(what)
            lib.logger.note(self, f"orthofit does not fit {what}; PySCF's exact integrals are used for it")

    def _base(self: Any) -> Any:
        return super(_Fitted, self)  # noqa: UP008

    def get_jk(
        self: Any,
        mol: Any = None,
        dm: Any = None,
        hermi: int = 1,
        with_j: bool = True,
        with_k: bool = True,
        omega: float | None = None,
    ) -> tuple[Any, Any]:
        mol = self.mol if mol is None else mol
        dm = self.make_rdm1() if dm is None else dm
        if omega or (omega is None and mol.omega):
            self._note_exact("range-separated terms")
            return tuple(self._base().get_jk(mol, dm, hermi, with_j, with_k, omega))
        adaptor = self._fit(mol)
        coulomb = adaptor.coulomb(dm) if with_j else None
        if not with_k or adaptor.fits_exchange:
            return coulomb, adaptor.exchange(dm) if with_k else None
        self._note_exact("the exchange of three or more atoms")
        return coulomb, self._base().get_jk(mol, dm, hermi, False, True, omega)[1]

    def get_veff(self: Any, mol: Any = None, dm: Any = None, *args: Any, **options: Any) -> Any:
        if self._fit(mol).fits_exchange:
            # The fitted K is cheapest for a density of low rank, which a difference of densities is not.
            return self._base().get_veff(mol, dm, hermi=args[2] if len(args) > 2 else options.get("hermi", 1))
        return self._base().get_veff(mol, dm, *args, **options)

    def _finalize(self: Any) -> Any:
        error = self._fit().coulomb_error(_total(self.make_rdm1()))
        lib.logger.info(self, "orthofit: error in the Coulomb energy about %.1e Eh", error)
        if error > self._orthofit.tolerance * self.mol.natm:
            lib.logger.warn(
                self, "orthofit: the error, about %.1e Eh, exceeds the tolerance; set a tighter one", error
            )
        return self._base()._finalize()

    def Gradients(self: Any) -> Any:
        gradients = self._base().Gradients()
        return lib.set_class(gradients, (_FittedGradients, gradients.__class__))

    def nuc_grad_method(self: Any) -> Any:
        return self.Gradients()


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
