"""A quick part of the sweeps, and the command against PySCF."""

from dataclasses import replace

import basis_set_exchange as bse
import numpy as np
import pytest
from pyscf import scf
from pyscf.tools import molden

from benchmarks import cases, peer, sweep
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
    assert sweep.check(system) == []


@pytest.mark.parametrize("system", cases.FUNCTIONALS[::7], ids=label)
def test_functionals_match_pyscf(system):
    assert sweep.check_functional(system) == []


def test_a_tight_fit_leaves_the_grid_of_the_functional_alone():
    system = System("water", WATER, "6-31G", method="pbe")
    fitted, exact = run_scf(system, "--tolerance", "1e-8"), run_scf(system, "--fit", "exact")
    assert fitted["energy"]["total"] == pytest.approx(exact["energy"]["total"], abs=3e-8)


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


@pytest.mark.parametrize("form", ["gaussian94", "psi4", "nwchem", "json"])
@pytest.mark.parametrize(("basis", "element"), [("6-31G*", "F"), ("cc-pVDZ", "Cl"), ("def2-SVP", "I")])
def test_exports_of_the_exchange_equal_the_bundled_sets(tmp_path, form, basis, element):
    path = tmp_path / "basis.txt"
    path.write_text(bse.get_basis(basis, elements=["H", element], fmt=form))
    system = cases.diatomic("H", element, 1.3, basis, cartesian=basis == "6-31G*")
    # Only the plain Gaussian94 export does not say that the functions are Cartesian.
    exported = replace(system, basis=str(path), cartesian=system.cartesian and form == "gaussian94")
    energies = [run_scf(s, "--fit", "exact")["energy"]["total"] for s in (system, exported)]
    assert energies[0] == pytest.approx(energies[1], abs=1e-7)


@pytest.mark.parametrize(("cartesian", "charge"), [(False, 0), (True, 1)])
def test_pyscf_gets_our_energy_from_the_molden_file(tmp_path, cartesian, charge):
    system = System("water", WATER, "def2-TZVP", charge=charge, multiplicity=charge + 1, cartesian=cartesian)
    result = run_scf(system, "--fit", "exact", "--molden", str(tmp_path / "out.molden"))
    mol, _, orbitals, occupations, _, _ = molden.load(str(tmp_path / "out.molden"))
    mf = (scf.UHF if charge else scf.RHF)(mol.build(charge=charge, spin=charge, verbose=0))
    density = mf.make_rdm1(np.array(orbitals), np.array(occupations))
    assert mf.energy_tot(density) == pytest.approx(result["energy"]["total"], abs=1e-8)
