"""From a PySCF molecule to a basis and its fit."""

from typing import Any

import numpy as np
from pyscf import gto, lib

from orthofit import Atom, Basis, CoulombFit, InputError, Pseudopotential, Shell
from orthofit._fit import is_exact
from orthofit.pyscf._mix import Mix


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


def fingerprint(mol: Any) -> tuple[Any, ...]:
    """Equal for molecules with the same two-electron integrals."""
    arrays = (mol._atm, mol._bas, mol._ecpbas, mol._env[gto.PTR_ENV_START :])
    return (mol.cart, bool(mol.symmetry), *(a.tobytes() for a in arrays))


def _fit_of(mol: Any, tolerance: float, megabytes: float, terms: tuple[bool, bool]) -> CoulombFit:
    """As PySCF does, it goes over max_memory where it cannot do with less."""
    fit = CoulombFit(
        basis_of(mol),
        tolerance,
        convention="pyscf",
        threads=lib.num_threads(),
        memory=min(max(1e6 * megabytes, 1.0), 1e17),
        memory_is_hint=True,
        symmetric=bool(mol.symmetry),
        expects_exchange=terms[0],
        expects_long_range=terms[1],
    )
    fit.check_overlap(mol.intor_symmetric("int1e_ovlp"))
    return fit


class Cache:
    """The fit of the last molecule seen. It checks each time, so mean-field objects may share it."""

    exact_exchange, quadrature = False, "orthofit"  # for objects that were pickled without them
    terms = (False, False)  # Whether that fit has memory for K, and for its long-range part.

    def __init__(self, tolerance: float, exchange: str, quadrature: str) -> None:
        if quadrature not in ("orthofit", "pyscf"):
            raise InputError(f'quadrature: expected "orthofit" or "pyscf", found {quadrature!r}')
        self.tolerance, self.quadrature = tolerance, quadrature
        self.functionals: dict[
            int, tuple[Any, Any]
        ] = {}  # The terms on that molecule's grids, with their keys.
        self.exact_exchange = is_exact(exchange)
        self.entry: tuple[tuple[Any, ...], CoulombFit] | None = None
        self.logged: set[str] = set()

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "entry": None, "functionals": {}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"functionals": {}, **state})

    def get(self, mol: Any, megabytes: float, mix: Mix) -> CoulombFit:
        key = fingerprint(mol)
        # The terms only grow, or two methods that share the cache would take turns to remake the fit.
        terms = (
            self.terms[0] or bool(mix.whole or mix.long_range),
            self.terms[1] or bool(mix.long_range and not self.exact_exchange),
        )
        if self.entry is None or self.entry[0] != key or terms != self.terms:
            self.entry, self.terms, self.functionals = None, terms, {}
            self.entry = (key, _fit_of(mol, self.tolerance, megabytes, terms))
        return self.entry[1]

    def put(self, mol: Any, fit: CoulombFit | None) -> None:
        self.entry = None if fit is None else (fingerprint(mol), fit)
