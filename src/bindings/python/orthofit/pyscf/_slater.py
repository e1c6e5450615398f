"""A PySCF mean-field object whose integrals are those of Slater orbitals."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pyscf import gto, lib, scf

from orthofit import Atom, Basis, InputError, _core, load_basis

Real = NDArray[np.float64]

LEAST_OVERLAP = 1e-10  # As in the command, a combination of functions with less is dropped.


class Slater:
    """Its functions are the orthonormal combinations in the columns of `slater_functions`."""

    __name_mixin__ = "Slater"
    _keys = frozenset({"slater_functions"})

    slater_functions: Real
    nelec: tuple[int, int]
    _slater_core: Real
    _slater_atoms: Real

    def get_ovlp(self, mol: Any = None) -> Real:
        return np.eye(len(self._slater_core))

    def get_hcore(self, mol: Any = None) -> Real:
        return self._slater_core.copy()

    def get_init_guess(self, mol: Any = None, key: Any = None, **kwargs: Any) -> Real:
        """The free atoms, shared between the spins as the electrons are."""
        if not isinstance(self, scf.uhf.UHF | scf.rohf.ROHF):
            return self._slater_atoms.copy()
        return np.array([count / sum(self.nelec) * self._slater_atoms for count in self.nelec])

    def reset(self, mol: Any = None) -> "Slater":
        if mol is not None and mol is not vars(self)["mol"]:
            raise InputError("mol: the integrals belong to one molecule; call slater() for another")
        return self


def _without_functions(mol: Any, size: int) -> Any:
    """A copy that has no Gaussians, so that nothing can take their integrals for ours."""
    bare = mol.copy()
    bare._bas = np.zeros((0, gto.BAS_SLOTS), dtype=np.int32)
    bare.nao, bare.incore_anyway, bare.symmetry = size, True, False
    return bare


def _atoms_of(mol: Any) -> list[Atom]:
    if mol.has_ecp():
        raise InputError("mol: Slater orbitals cannot be used with a pseudopotential")
    elements = [gto.charge(mol.atom_pure_symbol(a).split("-")[-1]) or 1 for a in range(mol.natm)]
    return [Atom(z, mol.atom_coord(a), ghost=mol.atom_charge(a) == 0) for a, z in enumerate(elements)]


def _packed_integrals(tensor: Real) -> Real:
    """(pq|rs) with PySCF's eightfold symmetry."""
    pairs = len(tensor)
    result = np.empty(pairs * (pairs + 1) // 2)
    for first in range(0, pairs, 256):
        block = lib.dot(tensor[first : first + 256], tensor[: first + 256].T)
        for pair, row in enumerate(block, first):
            result[pair * (pair + 1) // 2 :][: pair + 1] = row[: pair + 1]
    return result


def slater(
    mol: Any,
    basis: str | os.PathLike[str] | Basis = "slater-medium",
    tolerance: float = 1e-6,
    *,
    unrestricted: bool = False,
) -> Any:
    """Return an RHF, ROHF or UHF object for the one or two atoms of `mol`, in Slater orbitals.

    The basis is a bundled one, ADF files or a Basis on the same atoms; that of `mol` is ignored. The object
    holds all its integrals, to `tolerance` Eh per atom, so MP2, CCSD(T), CASSCF and FCI run on it.
    """
    if not isinstance(mol, gto.Mole):
        raise InputError(f"mol: expected a PySCF molecule, found {type(mol).__name__}")
    atoms = _atoms_of(mol)
    own = basis if isinstance(basis, Basis) else load_basis(basis, atoms)
    overlap, kinetic, nuclear = own.one_electron_integrals()
    values, vectors = np.linalg.eigh(overlap)
    functions = vectors[:, values > LEAST_OVERLAP] / np.sqrt(values[values > LEAST_OVERLAP])
    size = functions.shape[1]
    pairs = size * (size + 1) // 2
    if (megabytes := 4e-6 * pairs * (pairs + 1)) > mol.max_memory:
        raise InputError(
            f"the integrals of {size} Slater orbitals need {megabytes:.0f} MB of memory, "
            f"but mol.max_memory is {mol.max_memory:g} MB"
        )
    resources = (lib.num_threads(), int(1e6 * mol.max_memory))
    tensor = _core.packed_tensor(own._handle, np.ascontiguousarray(functions.T), float(tolerance), *resources)

    kind = scf.uhf.UHF if unrestricted else scf.hf.RHF if mol.spin == 0 else scf.rohf.ROHF
    mf = lib.set_class(kind(_without_functions(mol, size)), (Slater, kind))
    projector = overlap @ functions
    mf.slater_functions = functions
    mf._slater_core = functions.T @ (kinetic + nuclear) @ functions
    mf._slater_core = (mf._slater_core + mf._slater_core.T) / 2
    mf._slater_atoms = projector.T @ np.reshape(_core.free_atoms(own._handle), overlap.shape) @ projector
    mf._eri = _packed_integrals(np.reshape(tensor, (pairs, -1)))
    mf.direct_scf, mf.chkfile = False, None
    return mf
