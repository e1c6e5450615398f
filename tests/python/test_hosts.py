"""What a host's developer needs beside densities: orbitals, the options of an SCF, and the overlap."""

import re

import numpy as np
import pytest
from pyscf import gto

import orthofit
from benchmarks.systems import ROOT
from orthofit.pyscf import basis_of


@pytest.fixture(scope="module")
def radical():
    mol = gto.M(atom="N 0 0 0; H 0 0.8 0.63; H 0.1 -0.8 0.6", basis="6-31G*", spin=1, verbose=0)
    mf = mol.UKS(xc="slater").run()
    fit = orthofit.CoulombFit(basis_of(mol), convention="pyscf", memory=1e8, memory_is_hint=True)
    return mf, fit, [own[:, held > 0] for own, held in zip(mf.mo_coeff, mf.mo_occ, strict=True)]


def test_one_coulomb_matrix_from_orbitals_or_densities(radical):
    mf, fit, orbitals = radical
    coulomb, exchange = mf.get_jk()
    builder = orthofit.IterativeFit(fit)
    builder.set_options(always_settled=True)
    for j, k in (builder.build_orbitals(*orbitals), builder.build_total(mf.make_rdm1())):
        assert builder.settled
        assert abs(j - coulomb.sum(axis=0)).max() < 2e-4
        assert abs(k - exchange).max() < 2e-4
    j, k = builder.build_orbitals(orbitals[1], exchange=False)
    assert k is None
    assert abs(j - 2 * coulomb[1]).max() < 2e-4
    with pytest.raises(orthofit.InputError, match="orbitals"):
        builder.build_orbitals(orbitals[0].T)


def test_the_parts_of_a_mean_field(radical):
    mf, fit, orbitals = radical

    def slater(rho):
        slopes = -((6 / np.pi * rho) ** (1 / 3))
        return 0.75 * (slopes * rho).sum(axis=1) / rho.sum(axis=1).clip(1e-300), slopes

    grid = (mf.grids.coords, mf.grids.weights)
    field = orthofit.MeanField(fit, orthofit.Functional(kind="lda", evaluate=slater, grid=grid))
    field.set_options(convergence=1e-5, restart=True)
    energy = field.build_orbitals(*orbitals)[1]
    assert field.accepts(True), "a converged start is settled at once"
    exact = mf.get_veff()
    assert field.energy_parts == pytest.approx((exact.ecoul, 0, exact.exc, 0), abs=3e-6)
    assert energy == pytest.approx(sum(field.energy_parts))
    assert abs(field.functional_potential - (exact - mf.get_j().sum(axis=0))).max() < 1e-6


def test_the_plugin_checks_the_overlap(radical, monkeypatch):
    mol = radical[0].mol
    with pytest.raises(orthofit.InputError, match='"pyscf" matches'):
        orthofit.CoulombFit(basis_of(mol), 1e-3).check_overlap(mol.intor("int1e_ovlp"))
    moved = mol.set_geom_(1.01 * mol.atom_coords("angstrom"), inplace=False)
    monkeypatch.setattr(orthofit.pyscf._molecule, "basis_of", lambda _: basis_of(moved))
    with pytest.raises(orthofit.InputError, match="no convention matches"):
        orthofit.pyscf.fit(mol.UHF()).kernel()


def test_the_host_of_the_guide():
    host = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs/hosts.md").read_text(), re.DOTALL)[1], host)
    exact = host["mol"].RHF().run(conv_tol=1e-11, verbose=0)
    assert abs(host["energy"] - exact.e_tot) <= host["field"].error < 3e-6
    density = host["density"]
    rows = 2 * np.einsum("xij,ij->ix", exact.Gradients().get_veff(dm=density), density)
    by_atom = [rows[first:last].sum(axis=0) for *_, first, last in host["mol"].aoslice_by_atom()]
    assert abs(host["two_electron_gradient"] - by_atom).max() < 1e-5
