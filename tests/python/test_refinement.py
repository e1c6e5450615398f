"""Refinement from Python and in the plugin, against PySCF's exact integrals."""

import io

import numpy as np
import pytest
from pyscf import gto, scf

import orthofit
from benchmarks.molecules import WATER


@pytest.mark.parametrize(
    ("atom", "scale"), [("Li 0 0 0; H 0.5 0.7 1.3", 20), (list(WATER), 30)], ids=["2", "3"]
)
def test_a_refined_fit_meets_the_tolerance(atom, scale):
    mol = gto.M(atom=atom, basis="6-31G", verbose=0)
    mf = scf.RHF(mol).run()
    fit = orthofit.CoulombFit(orthofit.pyscf.basis_of(mol), 1e-4, convention="pyscf")
    assert fit.refined(mf.make_rdm1()).fit is fit
    density = scale * mf.make_rdm1()
    finer, error, changed = fit.refined([density / 2, density / 2], exchange_share=0)
    before, after = (
        abs(f.coulomb_energy(density) - np.vdot(density, mf.get_j(dm=density)) / 2) for f in (fit, finer)
    )
    assert changed
    assert after <= error <= 1e-4 * mol.natm < before
    with pytest.raises(orthofit.InputError, match="stack of two"):
        fit.refined([density] * 3)


def crowded():
    """All its electrons in a basis made for a pseudopotential, which strains K above all."""
    return scf.UHF(gto.M(atom="Ba", basis="def2-TZVP", verbose=0))


UNFORESEEN = {
    "exchange": crowded,
    "newton": lambda: crowded().newton(),
    "restricted newton": lambda: crowded().to_rhf().newton(),
    "little memory": lambda: crowded().set(max_memory=1),
}


@pytest.mark.parametrize("case", UNFORESEEN)
def test_the_plugin_refines_and_continues(case):
    mf = orthofit.pyscf.fit(UNFORESEEN[case]()).run(conv_tol=1e-10, verbose=3, stdout=io.StringIO())
    exact = UNFORESEEN[case]().run(conv_tol=1e-10, max_memory=4000, mo_coeff=mf.mo_coeff, mo_occ=mf.mo_occ)
    assert mf.e_tot == pytest.approx(exact.e_tot, abs=1e-6)
    assert (mf.converged, exact.converged) == (True, True)
    assert mf.stdout.getvalue().count("the fit is refined") == 1
    assert "not met" not in mf.stdout.getvalue()


def test_a_relativistic_core_is_planned_for():
    """The tight shells that it occupies are among the probes, for the sake of the empty orbitals."""
    plain = scf.RHF(gto.M(atom="Kr", basis="dyall-v2z", verbose=0)).x2c().set(conv_tol=1e-10)
    mf = orthofit.pyscf.fit(plain).run()
    exact = plain.run(mf.make_rdm1())
    assert (mf.converged, exact.converged) == (True, True)
    assert abs(mf.e_tot - exact.e_tot) <= mf.orthofit.error <= 1e-6


def overfilled(verbose):
    """Ten thousand electrons in one orbital, whose energy double precision cannot hold to the tolerance."""
    mf = orthofit.pyscf.fit(scf.RHF(gto.M(atom="He", basis="STO-3G", verbose=0)), 1e-9)
    mf.get_occ = lambda *_: np.array([1e4])
    return mf.set(verbose=verbose, stdout=io.StringIO(), conv_tol=1e-5)


def test_the_plugin_says_why_the_tolerance_is_out_of_reach():
    mf = overfilled(verbose=2).run()
    assert "the tolerance was not met" in mf.stdout.getvalue()
    with pytest.warns(RuntimeWarning, match="the tolerance was not met.*floor of the method"):
        overfilled(verbose=0).run()
