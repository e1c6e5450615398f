"""Molden files, as PySCF and IOData read them."""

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
