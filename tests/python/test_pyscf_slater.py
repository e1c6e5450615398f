"""PySCF's correlated methods in Slater orbitals."""

import pytest
from pyscf import cc, fci, gto, mcscf

import orthofit
import orthofit.pyscf

# The exact energies, by Pekeris for helium, and by Pachucki (Phys. Rev. A 82, 032509) for H2 at 1.4 bohr.
HELIUM = -2.903724
HYDROGEN = -1.174476


def sturmians(mol, exponent, highest):
    atoms = [orthofit.Atom(mol.atom_charge(a), mol.atom_coord(a)) for a in range(mol.natm)]
    numbers = [(n, momentum) for n in range(1, highest + 1) for momentum in range(n)]
    return orthofit.Basis(
        atoms, [orthofit.SlaterShell(a, *pair, exponent) for a in range(mol.natm) for pair in numbers]
    )


@pytest.mark.parametrize(
    ("atoms", "exponent", "exact"), [("He", 2.3, HELIUM), ("H 0 0 0; H 0 0 1.4", 1.5, HYDROGEN)]
)
def test_fci_falls_towards_the_exact_energy(atoms, exponent, exact):
    mol = gto.M(atom=atoms, unit="bohr", verbose=0)
    runs = [orthofit.pyscf.slater(mol, sturmians(mol, exponent, n)).run() for n in (1, 2, 3)]
    errors = [fci.FCI(mf).kernel()[0] - exact for mf in runs]
    assert errors[0] > 3 * errors[1] > 9 * errors[2] > 0


def test_one_function_gives_the_textbook_energy_of_helium():
    mol = gto.M(atom="He", verbose=0)
    mf = orthofit.pyscf.slater(mol, sturmians(mol, 27 / 16, 1), 1e-9).run()
    assert mf.e_tot == pytest.approx(-((27 / 16) ** 2), abs=1e-9)


def test_coupled_cluster_and_casscf_agree_with_fci_where_they_are_exact():
    mol = gto.M(atom="Li", spin=1, verbose=0)
    mf = orthofit.pyscf.slater(mol, sturmians(mol, 1.6, 3)).run()
    exact = fci.FCI(mf).kernel()[0]
    coupled = cc.CCSD(mf).run()
    assert coupled.e_tot + coupled.ccsd_t() == pytest.approx(exact, abs=2e-5)
    assert exact < mcscf.CASSCF(mf, 3, 3).run().e_tot < mf.e_tot - 1e-3


def test_what_cannot_be_done_is_refused():
    with pytest.raises(orthofit.InputError, match="Slater"):
        orthofit.pyscf.slater(gto.M(atom="He"), "cc-pVDZ")
    with pytest.raises(orthofit.InputError, match="max_memory"):
        orthofit.pyscf.slater(gto.M(atom="Ne", max_memory=10), "slater-large")
