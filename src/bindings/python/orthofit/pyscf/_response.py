"""gen_response, which PySCF's excited states, CPHF, stability() and newton() all go through."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, cached_property
from typing import Any
from weakref import WeakSet

import numpy as np
from pyscf import scf

from orthofit import Factors
from orthofit.pyscf import _recall
from orthofit.pyscf._linear import CLOSED, OPEN, OPPOSITE, SINGLE, Linear, as_transitions
from orthofit.pyscf._mix import mix_of
from orthofit.pyscf._quadrature import integrates, terms_of
from orthofit.pyscf._wrappers import defines, overrides

# Eh per atom. As in the library, no ladders reach a finer tolerance.
FINEST_LINEAR = 3e-8

_fine: ContextVar[bool] = ContextVar("orthofit_fine", default=True)
# While a solver asks about its operator, each response puts itself and its densities here, and returns zeros.
_asked: ContextVar[list[tuple["Response", Any]] | None] = ContextVar("orthofit_asked", default=None)
_alive: WeakSet["Response"] = WeakSet()


@contextmanager
def _set(variable: ContextVar[Any], value: Any) -> Iterator[None]:
    token = variable.set(value)
    try:
        yield
    finally:
        variable.reset(token)


def on_level(fine: bool) -> Any:
    """A context in which all responses are on that level. Outside any, they are on the fine one."""
    return _set(_fine, fine)


def _calls_behind(operator: Callable[[Any], Any], vectors: Any) -> list[tuple["Response", Any]]:
    found: list[tuple[Response, Any]] = []
    with _set(_asked, found):
        operator(np.array(vectors))
    return found


def response_behind(operator: Callable[[Any], Any], vector: Any) -> "Response | None":
    """Ours, if the operator is built on one. Other operators are not called unless one of ours exists."""
    found = _calls_behind(operator, vector) if _alive and not np.iscomplexobj(vector) else []
    return found[0][0] if found else None


def error_of_roots(operator: Callable[[Any], Any], vectors: Any) -> float:
    """Of the excitation energies that belong to these eigenvectors."""
    response, densities = _calls_behind(operator, vectors)[0]
    return response.error(densities)


def fits_linear(mf: Any) -> bool:
    """Whether J and K of changes of the orbitals are fitted. Where they are not, get_jk says so."""
    return bool(
        not mf.mol.omega
        and not mf._orthofit.exact_exchange
        and (mf._orthofit.tolerance >= FINEST_LINEAR or mf._fit().fits_exchange)
        and not overrides(mf, {"get_jk", "get_j", "get_k"})
        and not defines(mf, "undo_df")
    )


def gen_response(mf: Any, theirs: Any, mo_coeff: Any = None, mo_occ: Any = None, **options: Any) -> Any:
    """`theirs` is the next method of that name. A solvent's comes back here, on an object without it."""
    orbitals = mf.mo_coeff if mo_coeff is None else mo_coeff
    occupations = mf.mo_occ if mo_occ is None else mo_occ
    plain = getattr(theirs, "__module__", "") == "pyscf.scf._response_functions"
    if not plain or not fits_linear(mf) or options.get("dm0") is not None or np.iscomplexobj(orbitals):
        return theirs(mo_coeff, mo_occ, **options)
    return Response(mf, orbitals, occupations, options, lambda: theirs(mo_coeff, mo_occ, **options))


def occupied_by_spin(mf: Any, orbitals: Any, occupations: Any) -> list[tuple[Any, Any]]:
    """The occupied orbitals of each channel, and the occupations of one spin."""
    if not isinstance(mf, scf.uhf.UHF | scf.rohf.ROHF):
        spins = [(orbitals, np.asarray(occupations) / 2)]
    elif np.ndim(occupations[0]) == 0:
        spins = [(orbitals, np.clip(np.asarray(occupations) - beta, 0, 1)) for beta in (0, 1)]
    else:
        spins = [(orbitals[s], np.asarray(occupations[s], dtype=float)) for s in (0, 1)]
    return [(np.asarray(own)[:, counts > 0], counts[counts > 0]) for own, counts in spins]


class Response:
    """What gen_response returns: the change of the potential with changes of the density."""

    def __init__(
        self, mf: Any, orbitals: Any, occupations: Any, options: dict[str, Any], theirs: Callable[[], Any]
    ) -> None:
        self.mf, self._theirs = mf, cache(theirs)
        spins = occupied_by_spin(mf, orbitals, occupations)
        overlap = mf.mol.intor_symmetric("int1e_ovlp")
        self._bases = [
            (base, np.linalg.solve(base.T @ overlap @ base, base.T @ overlap).T) for base, _ in spins
        ]
        self.spin = OPEN if len(spins) == 2 else OPPOSITE if options.get("singlet") is False else CLOSED
        has_density = options.get("hermi", 0) != 2
        functional = has_density and isinstance(mf, scf.hf.KohnShamDFT)
        terms: tuple[Any, ...] = ()
        self._kernel: Callable[[Any], Any] | None = None
        if functional and integrates(mf):
            grids = options.get("grids") or getattr(mf, "second_grids", None) or mf.grids
            all_grids = (grids, mf.nlcgrids) if options.get("with_nlc", True) else (grids,)
            terms = terms_of(mf, mf.mol, len(spins), all_grids)
        elif functional and mf._numint._xc_type(mf.xc) != "HF":
            self._kernel = _kernel_alone(mf, orbitals, occupations, options)
        ground = [base * np.sqrt(counts) for base, counts in spins]
        self.linear = Linear(
            mf._fit(), mix_of(mf), terms, ground, has_density and options.get("with_j", True)
        )
        self.polishes = False  # Whether the fine level also stands in for the K in the orbital energies.
        _alive.add(self)

    def __call__(self, dm1: Any) -> Any:
        given = np.asarray(dm1)
        if (asked := _asked.get()) is not None:
            asked.append((self, given))
            return np.zeros_like(given)
        if np.iscomplexobj(given):
            return self(given.real) + 1j * self(given.imag)
        batches = self._batches(given)
        if len(batches) < len(self._bases):  # The ladders do not cover the products of two empty orbitals.
            return self._theirs()(dm1)
        results = self.linear(batches, self.spin, _fine.get())
        if self.polishes and _fine.get():
            results = results + self._polish(given.reshape(results.shape))
        results = results.reshape(given.shape)
        results = results if self.spin == OPEN else results / 2  # PySCF gives the density of both spins.
        return results if self._kernel is None else results + self._kernel(given)

    def on_occupied(self, lefts: list[Any]) -> list[Any] | None:
        """For D = L C^T + C L^T of each spin, the result times C. None where that needs whole densities."""
        if self._kernel is not None or not all(base.size for base, _ in self._bases):
            return None
        batches = [Factors(base, own, parity=1) for (base, _), own in zip(self._bases, lefts, strict=True)]
        results = self.linear(batches, self.spin, _fine.get())
        return [own @ base for own, (base, _) in zip(results, self._bases, strict=True)]

    @cached_property
    def _lacks(self) -> Any:
        """By spin, what the Fock matrix of the SCF lacks of the fine level's K, whose ladders are longer."""
        fit, mix = self.mf._fit(), mix_of(self.mf)
        densities = np.array([base @ base.T for base, _ in self._bases])
        record = _recall.records.get(fit)
        if (
            record is None
            or not any(mix[:2])
            or not record.serves((mix, False), densities if self.spin == OPEN else 2 * densities[0])
        ):
            return np.zeros_like(densities)
        exchange = Linear(fit, mix, coulomb=False)
        fine = [exchange([Factors(base, base[None])], SINGLE, True)[0, 0] for base, _ in self._bases]
        return fine + record.exchange(mix) * len(fine) / 2

    def _polish(self, stacks: Any) -> Any:
        """What those add to the gaps, on changes between occupied and empty orbitals."""
        overlap = self.mf.mol.intor_symmetric("int1e_ovlp")
        parts = []
        for stack, lack, (base, duals) in zip(stacks, self._lacks, self._bases, strict=True):
            lefts, rights = (
                (lack @ own - overlap @ own @ (base.T @ lack @ base)) @ duals.T
                for own in (stack @ duals, stack.transpose(0, 2, 1) @ duals)
            )
            parts.append(lefts + rights.transpose(0, 2, 1))
        return np.array(parts)

    def _batches(self, densities: Any) -> list[Factors]:
        stacks = densities.reshape(len(self._bases), -1, *densities.shape[-2:])
        channels = (as_transitions(stack, *own) for stack, own in zip(stacks, self._bases, strict=True))
        return [batch for batch in channels if batch is not None]

    def error(self, densities: Any) -> float:
        """For transition densities of any scale. A symmetric one stands for its half, X + Y."""
        batches, overlap = self._batches(densities), self.mf.mol.intor_symmetric("int1e_ovlp")
        parts = [part for batch in batches for part in batch[1:3] if part is not None]
        scales = np.sum([np.sum(part * (overlap @ part), (1, 2)) for part in parts], 0)[:, None, None] ** -0.5
        scaled = (
            Factors(base, scales * left, None if right is None else scales * right)
            for base, left, right, _ in batches
        )
        return self.linear.error(*scaled, change=self.spin)


def _kernel_alone(mf: Any, orbitals: Any, occupations: Any, options: dict[str, Any]) -> Any:
    """PySCF's response of the functional, without J and K."""
    bare = mf.undo_orthofit()
    bare.get_jk = lambda _, dm, *args, **more: (np.zeros_like(dm), np.zeros_like(dm))
    return bare.gen_response(orbitals, occupations, **options)
