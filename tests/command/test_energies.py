"""A quick part of the sweeps, and the command against PySCF."""

import pytest
from pyscf import scf

from benchmarks import cases, energies, peer
from benchmarks.molecules import WATER
from benchmarks.systems import System, run_scf

QUICK = {
    "Li",
    "N",
    "H-H 0.1",
    "H-H 10",
    "B-F 1.26",
    "O-O 1.21",
    "O-H 0.97",
    "Na-Cl 2.36",
    "Kr-H 0.1",
    "ammonia",
}


def label(system):
    return f"{system.name}-{system.method}"


@pytest.mark.parametrize("system", [s for s in cases.AXIAL + cases.POLYATOMIC if s.name in QUICK], ids=label)
def test_fit_meets_its_tolerance_and_exact_matches_pyscf(system):
    assert energies.check(system) == []


@pytest.mark.parametrize("system", cases.FUNCTIONALS[::7], ids=label)
def test_functionals_match_pyscf_on_the_default_and_the_fine_grid(system):
    assert energies.check_functional(system) == []


@pytest.mark.quick
def test_a_tight_fit_leaves_the_grid_of_the_functional_alone():
    system = System("water", WATER, "6-31G", method="pbe")
    fitted, exact = run_scf(system, "--tolerance", "1e-8"), run_scf(system, "--fit", "exact")
    assert fitted["energy"]["total"] == pytest.approx(exact["energy"]["total"], abs=3e-8)


@pytest.mark.quick
def test_standard_ri_matches_pyscf():
    system = System("water", WATER, "def2-SVP")
    expected = peer.converged_energy(
        peer.mean_field(system).density_fit(auxbasis=peer.basis("def2-JKFIT", system))
    )
    assert run_scf(system, "--fit", "ri")["energy"]["total"] == pytest.approx(expected, abs=1e-9)


def test_a_stretched_bond_ends_covalent_not_ionic():
    system = cases.diatomic("H", "H", 10, "cc-pVDZ")
    expected = peer.converged_energy(scf.RHF(peer.molecule(system).build(symmetry=True)))
    assert run_scf(system, "--tolerance", "1e-9")["energy"]["total"] == pytest.approx(expected, abs=1e-8)
