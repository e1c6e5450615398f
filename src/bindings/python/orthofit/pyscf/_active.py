"""CASSCF and CASCI on three or more atoms. Each macro iteration is on the fine level, and its steps on the
coarse one. Their gradients are PySCF's, with the derivatives of exact integrals."""

from typing import Any

import numpy as np
from pyscf import ao2mo

from orthofit import Factors
from orthofit.pyscf._hooks import divert
from orthofit.pyscf._linear import CLOSED, SINGLE, Linear
from orthofit.pyscf._mix import Mix
from orthofit.pyscf._tensor import Pairs, Tensor
from orthofit.pyscf._wrappers import overrides, replaced


def _applies(mc: Any) -> bool:
    mf = mc._scf
    return (
        isinstance(getattr(mf, "with_df", None), Tensor)
        and np.ndim(mc.ncore) == 0
        and "with_df" not in vars(mc)
        and not mf.with_df.is_given
        and not mf._fit().fits_exchange
        and not np.iscomplexobj(mc.mo_coeff)
        and not overrides(mc, {"get_jk", "get_veff", "ao2mo", "get_h2eff"})
    )


def _factored(stack: Any) -> Any:
    """Symmetric densities of low rank, on one base."""
    vectors, values, _ = np.linalg.svd(np.hstack(list(stack)), full_matrices=False)
    base = vectors[:, values > 1e-11 * values[0]]
    return Factors(base, stack @ base)


def _potential(mf: Any, density: Any) -> Any:
    """J - K/2 of a total density. Most of the errors of the two cancel in the cores."""
    twice = Linear(mf._fit(), Mix(1.0))([_factored(density[None])], CLOSED, True)[0, 0]
    return (twice + twice.T) / 4


def _coulomb_of_pairs(mf: Any, active: Any, fine: bool) -> Any:
    """(tu| as operators: active x active x functions x functions."""
    count = active.shape[1]
    first, second = np.tril_indices(count)
    lefts = np.zeros((len(first), *active.shape))
    lefts[np.arange(len(first)), :, second] = active[:, first].T
    places = np.zeros((count, count), dtype=int)
    places[first, second] = places[second, first] = np.arange(len(first))
    return Linear(mf._fit(), Mix())([Factors(active, lefts)], SINGLE, fine)[0][places]


def _core_diagonals(mf: Any, orbitals: Any, core: Any) -> Any:
    """(pp|cc) and (pc|pc). They only precondition, so the coarse level will do."""
    operators = Linear(mf._fit(), Mix()), Linear(mf._fit(), Mix(-1.0), coulomb=False)
    diagonals = np.empty((2, orbitals.shape[1], core.shape[1]))
    for c, own in enumerate(core.T[:, :, None]):
        for operator, diagonal in zip(operators, diagonals, strict=True):
            diagonal[:, c] = np.sum(
                orbitals * (operator([Factors(own, own[None])], SINGLE, False)[0, 0] @ orbitals), 0
            )
    return diagonals


class _Integrals:
    """What PySCF calls `eris`."""

    def __init__(self, mc: Any, orbitals: Any) -> None:
        self._mf, self._orbitals = mc._scf, np.asarray(orbitals)
        self._places = slice(mc.ncore, mc.ncore + mc.ncas)
        orbitals, core, active = (
            self._orbitals,
            self._orbitals[:, : mc.ncore],
            self._orbitals[:, self._places],
        )
        self._duals = mc._scf.mol.intor_symmetric("int1e_ovlp") @ orbitals
        self._core = 2 * core @ core.T
        self.response = Linear(self._mf._fit(), Mix(1.0))
        pairs = Pairs(self._mf._fit(), orbitals, active, once=True).block(orbitals, active)
        self.papa = np.ascontiguousarray(np.tensordot(pairs, pairs, (2, 2)).transpose(1, 0, 3, 2))
        operators = _coulomb_of_pairs(self._mf, active, True)
        self.ppaa = np.ascontiguousarray((orbitals.T @ operators @ orbitals).transpose(2, 3, 0, 1))
        self.vhf_c = orbitals.T @ _potential(self._mf, self._core) @ orbitals
        self._lack = operators - _coulomb_of_pairs(self._mf, active, False)
        self.j_pc, self.k_pc = _core_diagonals(self._mf, orbitals, core)

    def nearby_potentials(self, _: Any, densities: Any) -> tuple[Any, Any]:
        """Stands in for get_jk of a core and an active density, of which only J - K/2 is used."""
        active, duals = self._orbitals[:, self._places], self._duals[:, self._places]
        inner = duals.T @ densities[1] @ duals
        own = np.tensordot(self.ppaa, inner) - np.tensordot(self.papa, inner, ((1, 3), (0, 1))) / 2
        changes = np.subtract(densities, [self._core, active @ inner @ active.T])
        potentials = self._duals @ np.stack([self.vhf_c, own]) @ self._duals.T
        potentials += self.response([_factored(changes)], CLOSED, False)[0] / 2
        return potentials, np.zeros_like(potentials)

    def nearby_paaa(self, orbitals: Any, rotation: Any, *_: Any) -> Any:
        turned = orbitals @ rotation
        inner = rotation[self._places, self._places]
        operators = _coulomb_of_pairs(self._mf, turned[:, self._places], False)
        operators += np.einsum("tuij,tv,uw->vwij", self._lack, inner, inner, optimize=True)
        return np.ascontiguousarray((turned.T @ (operators @ turned[:, self._places])).transpose(2, 3, 0, 1))


def _ao2mo(_: Any, mc: Any, mo_coeff: Any = None) -> _Integrals:
    return _Integrals(mc, mc.mo_coeff if mo_coeff is None else mo_coeff)


def _get_veff(theirs: Any, mc: Any, mol: Any = None, dm: Any = None, hermi: int = 1) -> Any:
    if dm is None:
        dm = 2 * mc.mo_coeff[:, : mc.ncore] @ mc.mo_coeff[:, : mc.ncore].T
    few = np.ndim(dm) == 2 and hermi == 1 and np.linalg.matrix_rank(dm, 1e-10) <= mc.ncore + mc.ncas
    if few:
        return _potential(mc._scf, np.asarray(dm))
    return theirs(mc, mol, dm, hermi)


def _get_fock(theirs: Any, mc: Any, *args: Any, **options: Any) -> Any:
    with replaced(mc._scf, {"get_jk": lambda _, dm: (_potential(mc._scf, np.asarray(dm)), 0.0)}):
        return theirs(mc, *args, **options)


def _get_h2eff(_: Any, mc: Any, mo_coeff: Any = None) -> Any:
    active = np.asarray(mc.mo_coeff if mo_coeff is None else mo_coeff)
    if mo_coeff is None or active.shape[1] != mc.ncas:
        active = active[:, mc.ncore : mc.ncore + mc.ncas]
    return ao2mo.restore(4, active.T @ _coulomb_of_pairs(mc._scf, active, True) @ active, mc.ncas)


def _gen_g_hop(theirs: Any, mc: Any, mo: Any, u: Any, casdm1: Any, casdm2: Any, eris: Any) -> Any:
    gradient, update, *rest = theirs(mc, mo, u, casdm1, casdm2, eris)

    def nearby(*args: Any) -> Any:
        with replaced(mc, {"get_jk": eris.nearby_potentials, "_exact_paaa": eris.nearby_paaa}):
            return update(*args)

    return gradient, nearby if isinstance(eris, _Integrals) else update, *rest


def _update_jk_in_ah(theirs: Any, mc: Any, mo: Any, r: Any, casdm1: Any, eris: Any) -> Any:
    if not isinstance(eris, _Integrals):
        return theirs(mc, mo, r, casdm1, eris)
    core, inner = mc.ncore, mc.ncore + mc.ncas
    lefts = np.zeros((2, len(mo), inner))
    lefts[0, :, :core] = mo[:, core:] @ r[:core, core:].T
    lefts[1] = np.hstack([2 * lefts[0, :, :core], mo @ r[core:inner].T @ casdm1.T])
    first, second = eris.response([Factors(mo[:, :inner], lefts, parity=1)], CLOSED, False)[0]
    return casdm1 @ mo[:, core:inner].T @ first @ mo, mo[:, :core].T @ second @ mo[:, core:]


def _density_fit(theirs: Any, mc: Any, auxbasis: Any = None, with_df: Any = None) -> Any:
    return mc if auxbasis is None and with_df is None else theirs(mc, auxbasis, with_df)


def install() -> None:
    hooks: dict[str, Any] = {
        "casci:CASBase.get_veff": _get_veff,
        "casci:CASBase.get_fock": _get_fock,
        "casci:CASCI.get_h2eff": _get_h2eff,
        "mc1step:CASSCF.get_h2eff": _get_h2eff,
        "mc1step:CASSCF.ao2mo": _ao2mo,
        "mc1step:CASSCF.update_jk_in_ah": _update_jk_in_ah,
        "mc1step:CASSCF.gen_g_hop": _gen_g_hop,
        "mc1step:gen_g_hop": _gen_g_hop,
        "df:density_fit": _density_fit,
    }
    for place, ours in hooks.items():
        divert(f"pyscf.mcscf.{place}", ours, _applies)
