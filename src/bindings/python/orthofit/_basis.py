"""Molecules and orbital bases. Lengths are in bohr."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orthofit import _core


@dataclass(frozen=True)
class Atom:
    element: int
    position: ArrayLike
    ghost: bool = False


@dataclass(frozen=True)
class Shell:
    """Coefficients multiply normalised primitives; a general contraction has several columns."""

    atom: int
    momentum: int
    exponents: ArrayLike
    coefficients: ArrayLike
    spherical: bool = True


@dataclass(frozen=True)
class SlaterShell:
    """r^(n - 1) exp(-exponent r), for a basis on at most two atoms."""

    atom: int
    n: int
    momentum: int
    exponent: float
    spherical: bool = True


@dataclass(frozen=True)
class Pseudopotential:
    """A term (l, n, a, c) is c r^(n - 2) exp(-a r^2), acting on that l or, for -1, on all."""

    core_electrons: int
    terms: Sequence[tuple[int, int, float, float]]


def _atom_rows(atoms: Sequence[Atom]) -> list[tuple[int, Any, bool]]:
    for index, atom in enumerate(atoms):
        if np.shape(atom.position) != (3,):
            raise _core.InputError(f"atoms[{index}].position: expected three coordinates")
    return [(int(a.element), np.asarray(a.position, dtype=float).tolist(), bool(a.ghost)) for a in atoms]


class Basis:
    def __init__(
        self,
        atoms: Sequence[Atom],
        shells: Sequence[Shell | SlaterShell],
        pseudopotentials: Mapping[int, Pseudopotential] | None = None,
    ) -> None:
        """`pseudopotentials` is keyed by the index of the atom."""
        rows: list[tuple[Any, ...]] = []
        for index, shell in enumerate(shells):
            head = (int(shell.atom), int(shell.momentum), bool(shell.spherical))
            if isinstance(shell, SlaterShell):
                if shell.n < 1:
                    raise _core.InputError(f"shells[{index}].n: must be positive")
                rows.append((*head, [float(shell.exponent)], [1.0], int(shell.n)))
                continue
            exponents = np.asarray(shell.exponents, dtype=float)
            coefficients = np.asarray(shell.coefficients, dtype=float)
            if exponents.ndim != 1 or coefficients.ndim > 2 or coefficients.shape[:1] != exponents.shape:
                raise _core.InputError(f"shells[{index}].coefficients: expected one row for each exponent")
            rows += [
                (*head, exponents.tolist(), column, 0) for column in np.atleast_2d(coefficients.T).tolist()
            ]
        given = pseudopotentials or {}
        if not set(given) <= set(range(len(atoms))):
            raise _core.InputError("pseudopotentials: a key is not the index of an atom")
        cores = [given.get(index, Pseudopotential(0, ())) for index in range(len(atoms))]
        self._handle = _core.make_basis(_atom_rows(atoms), rows, [(c.core_electrons, c.terms) for c in cores])

    @property
    def size(self) -> int:
        return int(self._handle.size)

    def one_electron_integrals(self, convention: str = "libint2") -> NDArray[np.float64]:
        """Overlap, kinetic energy and nuclear attraction (without pseudopotentials), stacked."""
        return np.reshape(_core.one_electron(self._handle, convention), (3, self.size, self.size))


def load_basis(name: str | os.PathLike[str], atoms: Sequence[Atom], *, cartesian: bool = False) -> Basis:
    """Put a bundled basis, or a Gaussian94, NWChem, ADF or Basis Set Exchange JSON file, on the atoms."""
    basis = Basis.__new__(Basis)
    basis._handle = _core.load_basis(os.fspath(name), _atom_rows(atoms), cartesian)
    return basis
