"""Molden files, as PySCF and IOData read them."""

import io
import json

import iodata
import numpy as np
import pytest
from pyscf import gto, scf
from pyscf.tools import molden

from benchmarks.molecules import WATER
from benchmarks.systems import System, run_scf


@pytest.mark.parametrize(("cartesian", "charge"), [(False, 0), (True, 1)])
def test_pyscf_gets_our_energy(tmp_path, cartesian, charge):
    system = System("water", WATER, "def2-TZVP", charge=charge, multiplicity=charge + 1, cartesian=cartesian)
    result = run_scf(system, "--fit", "exact", "--molden", str(tmp_path / "out.molden"))
    mol, _, orbitals, occupations, _, _ = molden.load(str(tmp_path / "out.molden"))
    mf = (scf.UHF if charge else scf.RHF)(mol.build(charge=charge, spin=charge, verbose=0))
    density = mf.make_rdm1(np.array(orbitals), np.array(occupations))
    assert mf.energy_tot(density) == pytest.approx(result["energy"]["total"], abs=1e-8)


@pytest.mark.parametrize(
    ("symbols", "charges"), [(("Rb", "H"), [9, 1]), (("@Li", "Be"), [0, 4]), (("He", "@Xe"), [2, 0])]
)
def test_both_readers_see_the_charges_of_cores_and_ghosts(tmp_path, symbols, charges):
    path = str(tmp_path / "out.molden")
    system = System("pair", ((symbols[0], (0, 0, 0)), (symbols[1], (0.4, 0.9, 2.1))), "def2-SVP")
    result = run_scf(system, "--fit", "exact", "--molden", path)
    data = iodata.load_one(path)
    assert (list(data.atcorenums), data.charge) == (charges, 0)
    assert list(data.atnums) == [gto.charge(symbol.lstrip("@")) for symbol in symbols]
    mol, _, orbitals, occupations, _, _ = molden.load(path)
    mol.verbose = 0
    if mol.ecp:  # PySCF applies [core] at the next build, in its own files too.
        mol.build()
    assert list(mol.atom_charges()) == charges
    assert mol.energy_nuc() == pytest.approx(result["energy"]["nuclear"], abs=1e-9)
    if 0 in charges:
        mf = mol.RHF()
        assert mf.energy_tot(mf.make_rdm1(orbitals, occupations)) == pytest.approx(
            result["energy"]["total"], abs=1e-8
        )


AMINO = "N 0.02 0.01 0.14; H 0.01 0.8 -0.5; H 0.03 -0.8 -0.5"


def run_on(orthofit, tmp_path, *flags, basis="6-31G"):
    """With the atoms of in.molden."""
    done = orthofit("scf", "in.molden", "--basis", basis, "--fit", "exact", "--json", "out.json", *flags)
    assert done.returncode == 0, done.stderr
    return json.loads((tmp_path / "out.json").read_text())


def test_a_closed_shell_with_occupations_of_one_gives_the_whole_density(orthofit, tmp_path):
    mf = gto.M(atom="Cl 0 0 0; F 0.3 0.2 1.6", basis="6-31G", verbose=0).RHF().run(conv_tol=1e-12)
    molden.from_mo(mf.mol, str(tmp_path / "in.molden"), mf.mo_coeff, occ=mf.mo_occ / 2)
    result = run_on(orthofit, tmp_path, "--guess", "in.molden")
    assert result["energy"]["total"] == pytest.approx(mf.e_tot, abs=1e-6)
    assert result["iterations"] <= 3


def test_the_alpha_half_of_an_open_shell_is_a_start_but_no_state(orthofit, tmp_path):
    mf = gto.M(atom="O 0 0 0; H 0 0 0.97", basis="6-31G", spin=1, verbose=0).UHF().run()
    molden.from_mo(mf.mol, str(tmp_path / "in.molden"), mf.mo_coeff[0], occ=mf.mo_occ[0])
    assert "give --charge" in orthofit("scf", "in.molden", "--basis", "6-31G").stderr
    result = run_on(orthofit, tmp_path, "--guess", "in.molden", "--charge", 0)
    assert result["energy"]["total"] == pytest.approx(mf.e_tot, abs=1e-6)


@pytest.mark.parametrize("order", [(0, 1), (1, 0)])
def test_each_spin_may_have_its_own_section(orthofit, tmp_path, order):
    mf = gto.M(atom=AMINO, basis="6-31G", charge=1, spin=2, verbose=0).UHF().run(conv_tol=1e-13)
    with (tmp_path / "in.molden").open("w") as file:
        molden.header(mf.mol, file)
        for spin in order:
            text = io.StringIO()
            molden.orbital_coeff(
                mf.mol, text, mf.mo_coeff[spin], ("Alpha", "Beta")[spin], occ=mf.mo_occ[spin]
            )
            file.write("[MO]\n" + text.getvalue().removeprefix("[MO]\n"))
    result = run_on(orthofit, tmp_path, "--guess", "in.molden")
    assert (result["charge"], result["multiplicity"]) == (1, 3)
    assert result["energy"]["total"] == pytest.approx(mf.e_tot, abs=1e-6)
    assert result["iterations"] <= 3


def test_the_charge_of_a_file_allows_for_its_cores(orthofit, tmp_path):
    mf = gto.M(atom="I 0 0 0", basis="def2-SVP", ecp="def2-SVP", charge=-1, verbose=0).RHF().run()
    molden.from_scf(mf, str(tmp_path / "in.molden"))
    result = run_on(orthofit, tmp_path, basis="def2-SVP")
    assert result["energy"]["total"] == pytest.approx(mf.e_tot, abs=1e-6)
