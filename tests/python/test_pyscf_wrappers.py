"""The fit among PySCF's other wrappers: each works and keeps the fit, or refuses in plain words."""

import copy
import pickle

import numpy as np
import pytest
from pyscf import dft, gto, qmmm, scf, sgx

import orthofit
from orthofit.pyscf import fit

DIATOMIC = "Li 0.1 0.2 0.3; H 0.9 -0.6 1.4"
TRIATOMIC = "Be 0 0 0; H 0.1 0.3 1.3; H 0 0.4 -1.2"
TOLERANCE = 1e-5


def mean_field(atom=DIATOMIC, xc=None, **options):
    mol = gto.M(atom=atom, basis="6-31G", verbose=0, **options)
    mf = scf.HF(mol) if xc is None else dft.KS(mol, xc=xc)
    if xc is not None:
        mf.grids.level = 0
    return mf.set(conv_tol=1e-12, chkfile=None)


def on(mf):
    return fit(mf, TOLERANCE)


def assert_fitted(mf, exact):
    """The error is within the tolerance, and far above that of convergence."""
    error = abs(mf.kernel() - exact.kernel())
    assert mf.converged
    assert 1e-9 < error < TOLERANCE * mf.mol.natm


def solvent(name):
    return lambda mf: getattr(mf, name)().apply(coarse_surface)


def coarse_surface(mf):
    mf.with_solvent.lebedev_order = 11
    if hasattr(mf.with_solvent, "grids"):
        mf.with_solvent.grids.level = 0
    return mf


def charges(mf):
    return qmmm.mm_charge(mf, [(2.5, 1, 0), (-1, -2, 2)], [0.4, -0.3])


WRAPPERS = {
    "pcm": solvent("PCM"),
    "ddcosmo": solvent("ddCOSMO"),
    "qmmm": charges,
    "x2c": lambda mf: mf.x2c(),
    "newton": lambda mf: mf.newton(),
    "scf.newton": scf.newton,
    "smearing": lambda mf: scf.addons.smearing(mf, sigma=0.02),
    "qmmm in pcm": lambda mf: solvent("PCM")(charges(mf)),
    "newton in pcm": lambda mf: solvent("PCM")(mf).newton(),
}


@pytest.mark.parametrize(
    ("wrapper", "options"),
    [
        *((name, {}) for name in WRAPPERS),
        ("pcm", {"atom": TRIATOMIC, "xc": "pbe"}),
        ("qmmm", {"atom": TRIATOMIC, "xc": "b3lyp", "charge": 1, "spin": 1}),
    ],
    ids=str,
)
def test_energy_and_gradient_in_both_orders(wrapper, options):
    wrap = WRAPPERS[wrapper]
    exact = wrap(mean_field(**options)).run()
    expected = exact.nuc_grad_method().kernel()
    for mf in (on(wrap(mean_field(**options))), wrap(on(mean_field(**options)))):
        assert_fitted(mf, exact)
        assert type(mf.Gradients()) is type(mf.nuc_grad_method())
        assert "Orthofit" in type(mf.Gradients()).__name__
        assert abs(mf.Gradients().kernel() - expected).max() < 3 * TOLERANCE
        assert mf.undo_orthofit().kernel() == pytest.approx(exact.e_tot, abs=1e-10)


RIVALS = {"density_fit": lambda mf: mf.density_fit("weigend"), "SGX": lambda mf: sgx.sgx_fit(mf, "weigend")}


@pytest.mark.parametrize("rival", RIVALS)
def test_the_fit_takes_the_place_of_a_rival(rival):
    # With so little memory PySCF stores no integrals, so K comes from its direct code.
    mf = on(RIVALS[rival](mean_field(TRIATOMIC).set(max_memory=10)))
    exact = mean_field(TRIATOMIC)
    assert_fitted(mf, exact)
    assert abs(mf.Gradients().kernel() - exact.Gradients().kernel()).max() < 3 * TOLERANCE


@pytest.mark.parametrize("rival", RIVALS)
def test_a_rival_on_top_of_the_fit_is_refused(rival):
    mf = RIVALS[rival](on(mean_field()))
    for solver in (mf, mf.newton()):
        with pytest.raises(orthofit.InputError, match=f"{rival}.* cannot both build J and K"):
            solver.kernel()
    assert mf.undo_orthofit().kernel() == pytest.approx(RIVALS[rival](mean_field()).kernel(), abs=1e-6)


def test_density_fitting_of_the_hessian_alone_keeps_the_fit():
    mf, expected = on(mean_field()).newton().density_fit("weigend"), on(mean_field())
    assert mf.kernel() == pytest.approx(expected.kernel(), abs=1e-9)
    assert abs(mf.Gradients().kernel() - expected.Gradients().kernel()).max() < 1e-6


@pytest.mark.parametrize("dual_basis", [None, True])
def test_fast_newton_may_take_its_guess_from_density_fitting(dual_basis):
    mf = scf.fast_newton(on(mean_field()), auxbasis="weigend", dual_basis=dual_basis)
    assert mf.e_tot == pytest.approx(on(mean_field()).kernel(), abs=1e-9)


@pytest.mark.parametrize("xc", [None, "pbe0"])
@pytest.mark.parametrize("name", ["to_rhf", "to_uhf", "to_rks", "to_uks", "to_other"])
def test_conversions_keep_the_fit(name, xc):
    name = name if name != "to_other" else "to_ks" if xc is None else "to_hf"
    mf, exact = (
        getattr(each, name)()
        for each in (on(mean_field(xc=xc, symmetry=False)), mean_field(xc=xc, symmetry=False))
    )
    assert type(mf.undo_orthofit()) is type(exact)
    assert_fitted(mf, exact)


@pytest.mark.parametrize("wrapper", ["x2c", "newton", "pcm"])
def test_conversions_keep_the_fit_under_a_wrapper(wrapper):
    wrap = WRAPPERS[wrapper]
    for name in ("to_uhf", "to_ks"):
        assert_fitted(getattr(wrap(on(mean_field())), name)(), getattr(wrap(mean_field()), name)())


@pytest.mark.parametrize("xc", [None, "pbe"])
@pytest.mark.parametrize("name", ["to_ghf", "to_gks"])
def test_spinors_are_refused_by_name(name, xc):
    mf = getattr(on(mean_field(xc=xc, symmetry=False)), name)()
    with pytest.raises(orthofit.InputError, match="GHF or GKS"):
        mf.kernel()
    with pytest.raises(orthofit.InputError, match="expected a molecular RHF"):
        on(mf.undo_orthofit())


def test_undoing_leaves_the_fitted_object_alone():
    mf = on(mean_field())
    plain = mf.undo_orthofit()
    assert type(plain) is type(mean_field())
    assert_fitted(mf, plain)


@pytest.mark.parametrize("duplicate", [copy.copy, lambda mf: pickle.loads(pickle.dumps(mf))])
def test_a_duplicate_keeps_the_fit(duplicate):
    assert_fitted(duplicate(on(mean_field()).run()), mean_field())


MOVED = "Be 0 0.1 0; H 0.1 0.3 1.6; H 0 0.9 -1"


@pytest.mark.parametrize(
    ("xc", "wrapper"), [(None, None), ("b3lyp", None), (None, "pcm"), ("pbe", "newton")], ids=str
)
@pytest.mark.parametrize("fitted_first", [True, False])
def test_nothing_stored_outlives_a_move_in_place(xc, wrapper, fitted_first):
    wrap = WRAPPERS.get(wrapper, lambda mf: mf)
    mf = wrap(mean_field(TRIATOMIC, xc))
    mf = (on(mf) if fitted_first else mf).run(conv_tol=1e-3).set(conv_tol=1e-11)
    mf.mol.set_geom_(MOVED)
    assert_fitted(mf if fitted_first else on(mf), wrap(mean_field(MOVED, xc)))


def test_a_grid_of_the_users_own_is_kept():
    mf = mean_field(xc="lda")
    mf.grids.build()
    mf.grids.weights = 1.01 * mf.grids.weights
    fitted = on(mf)
    assert_fitted(fitted, mf)
    assert np.array_equal(fitted.grids.weights, mf.grids.weights)
