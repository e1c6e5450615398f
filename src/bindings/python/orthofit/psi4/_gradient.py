"""The gradient of an SCF. Psi4 has no hook for its two-electron part, so the whole is put together here."""

from collections.abc import Callable
from typing import Any

from psi4 import core

from orthofit import InputError, MeanField
from orthofit._fit import FINEST_GRADIENT_TOLERANCE
from orthofit.psi4._fock import densities_of
from orthofit.psi4._patch import options, say


def _weighted_density(wfn: Any) -> Any:
    total = 0.0
    for orbitals, energies in ((wfn.Ca_subset, wfn.epsilon_a_subset), (wfn.Cb_subset, wfn.epsilon_b_subset)):
        occupied = orbitals("AO", "OCC").to_array()
        total = total + (occupied * energies("AO", "OCC").to_array()) @ occupied.T
    return core.Matrix.from_array(total)


def _other_terms(wfn: Any) -> Any:
    density = wfn.Da_subset("AO")
    density.add(wfn.Db_subset("AO"))
    integrals = core.MintsHelper(wfn.basisset())
    total = wfn.molecule().nuclear_repulsion_energy_deriv1(wfn.get_dipole_field_strength()).clone()
    total.add(integrals.core_hamiltonian_grad(density))
    total.subtract(integrals.overlap_grad(_weighted_density(wfn)))
    if wfn.external_pot() is not None:
        total.add(wfn.external_pot().computePotentialGradients(wfn.basisset(), density))
    if wfn.has_array_variable("-D Gradient"):
        total.add(wfn.array_variable("-D Gradient"))
    return total


def gradient(wfn: Any, tolerance: float, field: Callable[[], MeanField], own: Callable[[Any], Any]) -> Any:
    """`own` is Psi4's, which takes over on exact integrals where the fit cannot serve."""
    functional = wfn.functional()
    try:
        if tolerance < FINEST_GRADIENT_TOLERANCE and (functional.is_x_hybrid() or functional.is_x_lrc()):
            raise InputError(f"the tolerance is under {FINEST_GRADIENT_TOLERANCE:g}")
        interaction = field().gradient(densities_of(wfn))
    except InputError as cause:
        say(f"orthofit leaves this gradient to Psi4's exact integrals: {cause}.")
        with options(SCF_TYPE="DIRECT"):
            return own(wfn)
    total = _other_terms(wfn)
    total.add(core.Matrix.from_array(interaction))
    total.symmetrize_gradient(wfn.molecule())
    total.name = "Total Gradient"
    say("orthofit has differentiated the interaction of the electrons, and Psi4 the other terms.")
    total.print_atom_vector()
    return total
