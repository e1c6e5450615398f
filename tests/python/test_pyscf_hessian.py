"""Hessians through the plugin, against PySCF's from exact integrals on the same grid."""

import io
import runpy
import sys

import numpy as np
import pytest
from pyscf import dft, gto, scf
from pyscf.hessian import thermo

import orthofit.pyscf
from benchmarks.systems import ROOT
from orthofit.pyscf._linear import Linear
from orthofit.pyscf._mix import Mix
from orthofit.pyscf._quadrature import evaluate, gradient, terms_of

WATER = "O 0 0.05 0.02; H 0.1 0.76 0.59; H 0 -0.73 0.62"


def fitted(xc, atom=WATER, basis="6-31G*", **options):
    mol = gto.M(atom=atom, basis=basis, verbose=0, **options)
    plain = dft.KS(mol, xc=xc) if xc != "hf" else scf.uhf.UHF(mol) if mol.spin else scf.RHF(mol)
    if xc != "hf":
        plain.grids.level = plain.nlcgrids.level = 0
    return orthofit.pyscf.fit(plain).set(conv_tol=1e-10)


@pytest.mark.parametrize(
    ("xc", "options"),
    [
        ("hf", {"cart": True}),
        ("lda", {"symmetry": True, "atom": "O 0 0 0; H 0 0.76 0.59; H 0 -0.76 0.59"}),
        ("wb97x", {"basis": "6-31G"}),
        ("tpssh", {"charge": 1, "spin": 1, "basis": "6-31G"}),
        ("pbe", {"atom": "I 0 0 0; H 0.3 0.4 1.5", "basis": "lanl2dz", "ecp": {"I": "lanl2dz"}}),
        ("hf", {"atom": "He 0 0 0; He 0 0 1.1; ghost-O 1 1 0", "charge": 1, "spin": 1}),
    ],
)
def test_hessian(xc, options, no_four_centres):
    mf = fitted(xc, **options).run()
    with no_four_centres():
        found = mf.Hessian().kernel()
    assert found == pytest.approx(mf.undo_orthofit().Hessian().kernel(), abs=2e-5)


def test_a_solvent_and_some_of_the_atoms():
    mf = fitted("hf", basis="6-31G").PCM().run()
    assert mf.Hessian().kernel() == pytest.approx(mf.undo_orthofit().Hessian().kernel(), abs=2e-5)
    bare = mf.undo_solvent().run()
    assert bare.Hessian().kernel(atmlst=[2, 0]) == pytest.approx(
        bare.Hessian().kernel()[::-2, ::-2], abs=2e-6
    )


def test_what_is_left_to_pyscf_is_logged():
    mf = fitted("hf", "H 0 0 0; H 0 0 0.8", {"H": [[0, [1.0, 1]], [0, [0.3, 1]], [5, [2.0, 1]]]}).run()
    mf.set(verbose=3, stdout=io.StringIO())
    assert mf.Hessian().kernel() == pytest.approx(mf.undo_orthofit().Hessian().kernel(), abs=2e-5)
    assert "the Hessian takes functions up to g" in mf.stdout.getvalue()


@pytest.mark.parametrize("term", ["coulomb", "exchange", "long range", "r2scan"])
def test_each_term_is_the_derivative_of_its_gradient_and_its_matrix(term):
    ground = fitted("hf", charge=1, spin=1, max_memory=1).run()  # That takes the products in batches.
    spins = [orbitals[:, counts > 0] for orbitals, counts in zip(ground.mo_coeff, ground.mo_occ, strict=True)]
    densities, grids = np.asarray(ground.make_rdm1()), dft.Grids(ground.mol).set(level=1).build()
    mix = {"exchange": Mix(-1.0), "long range": Mix(0.0, -1.0, 0.4)}.get(term, Mix())

    def at(move):
        mol = ground.mol.set_geom_(ground.mol.atom_coords() + move, unit="bohr", inplace=False)
        mf = orthofit.pyscf.fit(dft.UKS(mol, xc="r2scan"), 1e-7)
        if term == "r2scan":
            matrices = evaluate(terms_of(mf, mol, 2, (grids,)), densities)[1]
            return gradient(mf, mol, densities, (grids,)), matrices
        if term == "coulomb":
            return mf._fit().coulomb_gradient(densities.sum(0)), [
                scf.RHF(mol).get_j(mol, densities.sum(0))
            ] * 2
        slopes = sum(mf._fit().exchange_gradient(density, mix.omega) for density in densities)
        return slopes, scf.RHF(mol).get_k(mol, densities, omega=mix.omega)

    mf = orthofit.pyscf.fit(dft.UKS(ground.mol, xc="r2scan"))
    functionals = terms_of(mf, mf.mol, 2, (grids,)) if term == "r2scan" else ()
    second, first = Linear(mf._fit(), mix, functionals, spins, coulomb=term == "coulomb").curvature()
    step = 1e-4 if term == "r2scan" else 2e-3
    direction = np.random.default_rng(5).normal(size=9) / 3
    ahead, behind = (at(sign * step * direction.reshape(3, 3)) for sign in (1, -1))
    assert second @ direction == pytest.approx((ahead[0] - behind[0]).ravel() / (2 * step), abs=2e-4)
    for s in (0, 1):
        expected = (ahead[1][s] - behind[1][s]) @ spins[s] / (2 * step)
        assert np.tensordot(direction, first[s], 1) == pytest.approx(expected, abs=2e-4)
    if not functionals:
        assert np.abs(second.reshape(9, 3, 3).sum(axis=1)).max() < 1e-9


def test_the_example_of_a_whole_job(tmp_path, monkeypatch, no_four_centres):
    (tmp_path / "water.xyz").write_text("3\n\nO 0 0 0\nH 0 0.77 0.6\nH 0 -0.77 0.6\n")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["", "water.xyz"])
    with no_four_centres():
        job = runpy.run_path(str(ROOT / "examples/whole_job.py"))
    exact = job["mf"].undo_orthofit().run()
    assert np.abs(exact.Gradients().kernel()).max() < 5e-4
    modes = thermo.harmonic_analysis(exact.mol, exact.Hessian().kernel())
    assert job["modes"]["freq_wavenumber"] == pytest.approx(modes["freq_wavenumber"], abs=0.3)
    assert job["states"].e == pytest.approx(exact.TDDFT().run(nstates=5).e, abs=1e-5)
