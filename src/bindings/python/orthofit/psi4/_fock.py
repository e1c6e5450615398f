"""How the potential of a mean field gets into Psi4's Fock matrices and energy."""

from typing import Any

import numpy as np
from psi4 import core

from orthofit import EnergyParts, MeanField
from orthofit.psi4._basis import blocked
from orthofit.psi4._patch import option, options


def exact_jk(wfn: Any) -> Any:
    """A builder that costs nothing until it is used."""
    functional = wfn.functional()
    with options(SCF_TYPE="DIRECT", INCFOCK=False):
        jk = core.JK.build_JK(wfn.basisset(), core.BasisSet.zero_ao_basis_set())
    jk.set_do_wK(functional.is_x_lrc())
    jk.set_omega(functional.x_omega())
    jk.initialize()
    return jk


def _holder(wfn: Any) -> Any:
    """core.JK cannot be subclassed. But one that has run, and then has no tasks, leaves its results alone."""
    jk = exact_jk(wfn)
    jk.set_cutoff(1e30)
    for _ in range(2):
        jk.C_left_add(core.Matrix("", wfn.nsopi(), core.Dimension(wfn.nirrep())))
    jk.compute()
    jk.set_do_J(False)
    jk.set_do_K(False)
    return jk


def densities_of(wfn: Any) -> Any:
    """The total one of a closed shell, or those of alpha and beta."""
    alpha = wfn.Da_subset("AO").to_array()
    return 2 * alpha if wfn.same_a_b_dens() else np.stack([alpha, wfn.Db_subset("AO").to_array()])


class Fock:
    """Its methods stand in for their namesakes.

    For RHF and UHF, Psi4's own matrices of the interaction stay zero, and ours join its Fock matrices.
    ROHF and CUHF mix the two spins within that step, so they must get ours as the K of a builder.
    """

    def __init__(self, wfn: Any) -> None:
        self._wfn = wfn
        self._mixes_spins = isinstance(wfn, core.ROHF | core.CUHF)
        self._holder: Any = None
        self._addends: list[Any] = []
        self._energies = EnergyParts(0, 0, 0, 0)

    def build(self, field: MeanField) -> None:
        wfn = self._wfn
        if option("DAMPING_PERCENTAGE") > 0:  # It damps the densities alone.
            potential, _ = field.potential(densities_of(wfn))
        else:
            spins = [wfn.Ca_subset] if wfn.same_a_b_dens() else [wfn.Ca_subset, wfn.Cb_subset]
            potential, _ = field.build_orbitals(*(own("AO", "OCC").to_array() for own in spins))
        self._energies = field.energy_parts
        matrices = potential.reshape(-1, *potential.shape[-2:])
        if self._mixes_spins:
            self._lend(*matrices)
            return
        self._addends = [blocked(wfn, matrix) for matrix in matrices]
        if wfn.functional().needs_xc():  # Psi4's response takes the ground state from there.
            core.HF.V_potential(wfn).set_D([wfn.Da(), wfn.Db()][: len(matrices)])

    def _lend(self, alpha: Any, beta: Any) -> None:
        wfn = self._wfn
        self._holder = self._holder or _holder(wfn)
        # ROHF asks for the K of the doubly occupied orbitals, and for that of the singly occupied ones.
        exchange = (-beta, beta - alpha) if isinstance(wfn, core.ROHF) else (-alpha, -beta)
        for place, matrix in zip(self._holder.K(), exchange, strict=True):
            place.copy(blocked(wfn, matrix))
        own = wfn.jk()
        wfn.set_jk(self._holder)
        try:
            core.HF.form_G(wfn)
        finally:
            wfn.set_jk(own)

    def _add(self) -> None:
        for fock, addend in zip((self._wfn.Fa(), self._wfn.Fb()), self._addends, strict=False):
            fock.add(addend)

    def form_F(self) -> None:
        core.HF.form_F(self._wfn)
        self._add()

    def form_initial_F(self) -> None:
        core.HF.form_initial_F(self._wfn)
        self._add()

    def compute_E(self) -> float:
        wfn, ours = self._wfn, self._energies
        total: float = core.HF.compute_E(wfn)
        if self._mixes_spins:
            return total
        parts = {"Two-Electron": ours.coulomb + ours.exchange, "XC": ours.semilocal}
        if ours.vv10:
            parts["VV10"] = ours.vv10
        for name, value in parts.items():
            total += value - wfn.get_energies(name)
            wfn.set_energies(name, value)
        return total
