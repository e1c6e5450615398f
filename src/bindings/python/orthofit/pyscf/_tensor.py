"""`mf.with_df`: the library's tensor for correlation, as PySCF expects one of density fitting."""

import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from pyscf import df, lib

from orthofit import CoulombFit, PairTensor
from orthofit._response import rows
from orthofit.pyscf._linear import release
from orthofit.pyscf._response import fits_linear
from orthofit.pyscf._wrappers import defines

# An empty orbital counts for this much of an occupied one when the tensor is compressed.
_EMPTY_WEIGHT = 0.3

# The other modules of PySCF refuse an object with a `with_df`, or ask it for an auxiliary basis. They do not
# see ours, and take exact integrals.
_SEEING = (
    "mp",
    "mp.df*",
    "cc.ccsd",
    "cc.uccsd",
    "cc.df*",
    "ci.cisd",
    "ci.ucisd",
    "mcscf.df",
    "gw.*",
    "pprpa.*",
)


def _is_seen_by(module: str) -> bool:
    name = module.removeprefix("pyscf.")
    listed = any(name.startswith(own[:-1]) if own[-1] == "*" else name == own for own in _SEEING)
    return name == module or (listed and name != "gw.gw_exact")


class Offered:
    """The attribute `with_df`. That of a density_fit() on top of the fit hides it."""

    def __get__(self, mf: Any, owner: Any = None) -> Any:
        if mf is None:
            return self
        caller = sys._getframe(1)
        while caller.f_back is not None and caller.f_code.co_name == "__getattr__":
            caller = caller.f_back
        if not _is_seen_by(caller.f_globals.get("__name__", "")) or not fits_linear(mf):
            raise AttributeError("with_df")
        if getattr(vars(mf).get("_orthofit_tensor"), "mf", None) is not mf:
            mf._orthofit_tensor = Tensor(mf)
        return mf._orthofit_tensor


def is_replaced(mf: Any) -> bool:
    """Whether the user has set a `with_df`, or a tensor in ours."""
    own = vars(mf).get("with_df", vars(mf).get("_orthofit_tensor"))
    return bool(own) and not defines(mf, "undo_df") and getattr(own, "is_given", True)


class Pairs(PairTensor):
    """Auxiliary functions for the products of two lists of orbitals. With `once`, for one sum as in MP2."""

    def __init__(self, fit: CoulombFit, left: Any, right: Any, once: bool = False) -> None:
        release(fit)
        self._always_narrows = not once
        super().__init__(fit, left, right)

    def blocks(self, left: Any, right: Any, triangle: bool = False) -> Iterator[tuple[slice, Any]]:
        """The tensor with pairs as rows, in parts. A triangle has them in PySCF's packed order."""
        step, row = self._handle.block_size(left.shape[1]), 0
        for first in range(0, right.shape[1], step):
            block = self._handle.tensor(
                rows(left), rows(right[:, first : first + step]), first if triangle else None
            )
            yield slice(row, row + len(block)), block
            row += len(block)


class Tensor(df.DF):  # type: ignore[misc]
    """It follows the geometry of its mean-field object, and is built when it is first read."""

    _keys = frozenset({"mf"})
    _cderi_to_save: Any

    def __init__(self, mf: Any) -> None:
        self.mf = mf
        super().__init__(mf.mol)
        self.max_memory, self.verbose, self.stdout = mf.max_memory, mf.verbose, mf.stdout

    def __reduce__(self) -> tuple[Any, ...]:
        return type(None), ()  # Offered makes a new one.

    @property
    def auxbasis(self) -> None:
        return None

    @auxbasis.setter
    def auxbasis(self, name: Any) -> None:
        if name is not None:
            self.mf._note("auxbasis has no effect, since the tolerance chooses the auxiliary functions")

    @property
    def _cderi(self) -> Any:
        if not self.is_given and self._built_for is not self.mf._fit():
            self.build()
        return self._stored

    @_cderi.setter
    def _cderi(self, value: Any) -> None:
        self._stored, self._built_for, self.is_given = value, None, value is not None

    def reset(self, mol: Any = None) -> "Tensor":
        self.mol, self._cderi = self.mf.mol if mol is None else mol, None
        return self

    def build(self) -> "Tensor":
        mf = self.mf
        if self.is_given or (self._built_for is mf._fit() and not isinstance(self._cderi_to_save, str)):
            return self
        self.reset()
        orbitals, n = _weighted_orbitals(mf), mf.mol.nao_nr()
        pairs = Pairs(mf._fit(), orbitals, orbitals)
        shape = (pairs.size, n * (n + 1) // 2)
        if isinstance(self._cderi_to_save, str) or 8e-6 * np.prod(shape) > self.max_memory / 2:
            self._cderi_to_save = self._cderi_to_save or lib.NamedTemporaryFile(dir=lib.param.TMPDIR)
            with lib.H5FileWrap(getattr(self._cderi_to_save, "name", self._cderi_to_save), "w") as file:
                _fill(file.create_dataset(self._dataname, shape, "f8"), pairs, n)
            self._stored = self._cderi_to_save
        else:
            self._stored = _fill(np.empty(shape), pairs, n)
        self._built_for = mf._fit()
        lib.logger.info(self, "orthofit: the tensor for correlation has %d auxiliary functions", pairs.size)
        return self

    def get_jk(
        self,
        dm: Any,
        hermi: int = 1,
        with_j: bool = True,
        with_k: bool = True,
        _: Any = None,
        omega: Any = None,
    ) -> tuple[Any, Any]:
        """The tensor is made for single products, so the J of a whole density comes from the sets."""
        if self.is_given:
            return tuple(super().get_jk(dm, hermi, with_j, with_k, omega=omega))
        if omega:
            return tuple(self.mf.get_jk(None, dm, hermi, with_j, with_k, omega))
        coulomb = self.mf._fit().coulomb(dm) if with_j else None
        return coulomb, super().get_jk(dm, hermi, False)[1] if with_k else None


def _fill(target: Any, pairs: Pairs, n: int) -> Any:
    for place, block in pairs.blocks(np.eye(n), np.eye(n), triangle=True):
        target[:, place] = block.T
    return target


def _weighted_orbitals(mf: Any) -> Any:
    """Orthonormal ones that span the basis. Before an SCF, all count alike."""
    values, vectors = np.linalg.eigh(mf.mol.intor_symmetric("int1e_ovlp"))
    kept = values > 1e-9
    orbitals, duals = (vectors[:, kept] * values[kept] ** power for power in (-0.5, 0.5))
    if mf.mo_coeff is None or mf.mo_occ is None:
        return orbitals
    density = np.asarray(mf.make_rdm1()).real
    counts, turn = np.linalg.eigh(duals.T @ density.reshape(-1, *density.shape[-2:]).sum(axis=0) @ duals)
    return orbitals @ turn * np.clip(counts, _EMPTY_WEIGHT, 1)
