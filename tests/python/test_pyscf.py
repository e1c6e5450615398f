"""orthofit.pyscf.fit against PySCF's own exact integrals."""

import io

import numpy as np
import pytest
from pyscf import dft, gto, scf
from pyscf.geomopt.geometric_solver import optimize

import orthofit
from benchmarks.molecules import WATER

HF = "H 0.1 0.2 0.3; F 0.5 -0.3 0.95"


def molecule(atom, basis="def2-SVP", **options):
    return gto.M(atom=atom if isinstance(atom, str) else list(atom), basis=basis, verbose=0, **options)


def kohn_sham(xc):
    return lambda mol: dft.KS(mol, xc=xc)


CASES = {
    "rhf": (scf.RHF, molecule(HF, "cc-pVTZ")),
    "atom": (scf.UHF, molecule("N", "cc-pVDZ", spin=3, symmetry=False)),
    "uhf": (scf.UHF, molecule(WATER, charge=1, spin=1)),
    "rohf": (scf.ROHF, molecule("O 0 0 0; O 0 0 1.2", spin=2)),
    "rks": (kohn_sham("pbe"), molecule(WATER, "def2-TZVP")),
    "uks": (kohn_sham("b3lyp"), molecule(WATER, charge=1, spin=1)),
    "range-separated": (kohn_sham("camb3lyp"), molecule(HF)),
    "newton": (lambda mol: scf.RHF(mol).newton(), molecule(WATER)),
    "ecp": (scf.RHF, molecule("H 0 0 0; I 0 0 1.6", ecp={"I": "def2-SVP"})),
    "ecp-polyatomic": (scf.RHF, molecule("O 0 0 0; H 0.94 0 -0.24; I 0 0 2", ecp={"I": "def2-SVP"})),
    "ghost": (scf.RHF, molecule(HF + "; ghost-O 0 2 2")),
    "cartesian": (scf.RHF, molecule(HF, "cc-pVTZ", cart=True)),
    "cartesian-polyatomic": (scf.RHF, molecule(WATER, "6-31G*", cart=True)),
}


@pytest.mark.parametrize("case", CASES)
def test_energy_and_gradient(case):
    make, mol = CASES[case]
    exact, fitted = make(mol).run(conv_tol=1e-11), orthofit.pyscf.fit(make(mol)).run(conv_tol=1e-11)
    assert fitted.converged
    assert 0 < abs(fitted.e_tot - exact.e_tot) < 1e-6 * mol.natm
    assert abs(fitted.nuc_grad_method().kernel() - exact.nuc_grad_method().kernel()).max() < 1e-5


@pytest.mark.parametrize("atom", [HF, WATER])
def test_excitation_energies(atom):
    exact = dft.RKS(molecule(atom), xc="pbe0")
    exact.grids.level = 1
    fitted = orthofit.pyscf.fit(exact)
    assert fitted.run().TDDFT().run(nstates=3).e == pytest.approx(
        exact.run().TDDFT().run(nstates=3).e, abs=1e-5
    )


@pytest.mark.parametrize("atom", [HF, WATER])
def test_stacked_complex_densities_without_symmetry(atom):
    mol = molecule(atom)
    random = np.random.default_rng(1).normal(size=(2, 2, 2, mol.nao, mol.nao)) / mol.nao
    density = random[0] + 1j * random[1]
    eri = mol.intor("int2e")
    coulomb, exchange = orthofit.pyscf.fit(scf.RHF(mol), 1e-8).get_jk(mol, density, hermi=0)
    assert abs(coulomb - np.einsum("ijkl,...ji->...kl", eri, density)).max() < 2e-6
    assert abs(exchange - np.einsum("ijkl,...jk->...il", eri, density)).max() < 2e-6


@pytest.mark.quick
def test_a_moved_geometry_never_meets_a_stale_fit():
    mol = molecule(HF)
    mf = orthofit.pyscf.fit(scf.RHF(mol))
    scanner = mf.run().as_scanner()
    moved = molecule("H 0 0 0; F 0 0 1.3")
    expected = scf.RHF(moved).kernel()
    assert scanner(moved) == pytest.approx(expected, abs=2e-6)
    mol.set_geom_(moved.atom)  # in place, and with no reset
    assert mf.kernel() == pytest.approx(expected, abs=2e-6)


def test_exact_exchange_is_logged_once():
    mf = orthofit.pyscf.fit(scf.RHF(molecule(WATER)))
    mf.run(verbose=3, stdout=io.StringIO())
    for _ in range(2):
        mf.get_jk()
    assert mf.stdout.getvalue().count("does not fit the exchange") == 1


def test_mp2_from_the_tensor():
    mol = molecule("N 0 0 0; N 0.6 0.7 0.6", "cc-pVTZ")
    mf = scf.RHF(mol).run(conv_tol=1e-12)
    fit = orthofit.CoulombFit(orthofit.pyscf.basis_of(mol), 1e-8, convention="pyscf")
    blocks = (
        fit.tensor(first, min(700, fit.auxiliary_size - first)) for first in range(0, fit.auxiliary_size, 700)
    )
    b = np.concatenate([mf.mo_coeff[:, :7].T @ block @ mf.mo_coeff[:, 7:] for block in blocks])
    iajb = np.tensordot(b, b, (0, 0))
    gaps = mf.mo_energy[:7, None] - mf.mo_energy[7:]
    energy = np.sum(iajb * (2 * iajb - iajb.transpose(0, 3, 2, 1)) / np.add.outer(gaps, gaps))
    assert energy == pytest.approx(mf.MP2().run().e_corr, abs=1e-7)


def test_optimised_geometry(tmp_path, monkeypatch):
    """The torsion of hydrogen peroxide is soft, so it shows a small error in the gradient."""
    monkeypatch.chdir(tmp_path)
    atoms = "O 0 0.7 0; O 0 -0.7 0; H 0.85 0.9 0.45; H -0.85 -0.9 0.45"
    exact = scf.RHF(molecule(atoms, "STO-3G")).set(conv_tol=1e-11)
    ends = [optimize(mf, convergence_set="GAU_TIGHT") for mf in (orthofit.pyscf.fit(exact), exact)]
    fitted, expected = (gto.inter_distance(mol) * 0.529177 for mol in ends)
    assert abs(fitted - expected).max() < 1e-4
