"""Fitted exchange in the plugin: range separation, gradients, and where exact integrals take over."""

import io
import weakref

import numpy as np
import pytest
from pyscf import dft, grad, gto, scf

import orthofit
from benchmarks.molecules import WATER
from orthofit.pyscf import fit

HF = "H 0.1 0.2 0.3; F 0.5 -0.3 0.95"
CATION = {"charge": 1, "spin": 1}


def method(kind=scf.RHF, xc=None, omega=None, atom=WATER, **options):
    mol = gto.M(atom=atom if isinstance(atom, str) else list(atom), basis="6-31G", verbose=0, **options)
    mf = kind(mol).set(chkfile=None, conv_tol=1e-10)
    if xc is not None:
        mf.xc, mf.grids.level = xc, 0
    if omega is not None:
        mf.omega = omega
    return mf


def logged(mf):
    return mf.set(verbose=3, stdout=io.StringIO())


def notes(mf):
    return [line for line in mf.stdout.getvalue().splitlines() if "orthofit does not fit" in line]


def forbid_four_centres(monkeypatch):
    for module in (scf.hf, grad.rhf):
        for name in {"get_jk", "get_j", "get_k", "dot_eri_dm"} & set(vars(module)):
            monkeypatch.setattr(module, name, lambda *_, **__: pytest.fail("four-centre integrals"))


# With the share of the whole K.
FUNCTIONALS = {
    "both ranges": ((dft.RKS, "camb3lyp"), {}, 0.19),
    "short range": ((dft.UKS, "hse06"), CATION, 0.25),
    "long range": ((dft.RKS, "lc_blyp"), {}, 0),
    "own omega": ((dft.ROKS, "wb97x", 0.2), CATION, 0.157706),
    "negative omega": ((dft.RKS, "camb3lyp", -0.3), {}, 0.65),
    "diatomic": ((dft.RKS, "hse06"), {"atom": HF, "symmetry": False}, 0.25),
    "no beta electron": ((dft.UKS, "camb3lyp"), {"atom": "H 0 0 0; H 0 0 1; H 0 1 1", "spin": 3}, 0.19),
}


@pytest.mark.parametrize("name", FUNCTIONALS)
def test_energy_and_gradient_need_no_four_centre_integral(name, monkeypatch):
    arguments, options, share = FUNCTIONALS[name]
    exact = method(*arguments, **options).run()
    expected = exact.Gradients().kernel()
    forbid_four_centres(monkeypatch)
    mf = logged(fit(method(*arguments, **options))).run()
    assert mf.converged
    assert mf.e_tot == pytest.approx(exact.e_tot, abs=1e-6 * mf.mol.natm)
    assert mf.Gradients().kernel() == pytest.approx(expected, abs=1e-5)
    assert abs(mf.e_tot - exact.e_tot) <= mf.orthofit.error <= 1e-6 * mf.mol.natm
    assert ("Coulomb, exchange and long-range" in mf.stdout.getvalue()) == bool(share)
    assert notes(mf) == []


def test_the_gradient_is_the_slope_of_the_fitted_energy():
    mf = fit(method(dft.RKS, "camb3lyp", symmetry=False), 1e-7).run()
    gradient = mf.Gradients().set(grid_response=True).kernel()
    step = 2e-3 * np.random.default_rng(4).normal(size=gradient.shape)
    scanner, centre = mf.as_scanner(), mf.mol.atom_coords()
    up, down = (scanner(mf.mol.set_geom_(centre + s, unit="bohr", inplace=False)) for s in (step, -step))
    assert np.vdot(gradient, step) == pytest.approx((up - down) / 2, abs=1e-5 * np.linalg.norm(step))


@pytest.mark.parametrize("xc", ["lc_blyp", "camb3lyp"])
def test_excited_states_and_their_gradients(xc, monkeypatch):
    exact = method(dft.RKS, xc).run().TDA().run(nstates=2)
    expected = exact.Gradients().kernel()
    if xc == "lc_blyp":
        forbid_four_centres(monkeypatch)
    states = fit(method(dft.RKS, xc)).run().TDA().run(nstates=2)
    monkeypatch.undo()
    assert states.e == pytest.approx(exact.e, abs=1e-5)
    assert states.Gradients().kernel() == pytest.approx(expected, abs=2e-5)


@pytest.mark.parametrize("atom", [HF, WATER], ids=["2", "3"])
@pytest.mark.parametrize("omega", [0.3, -0.3, 3.0, 1e-5])
def test_omega_as_an_argument_or_on_the_molecule(atom, omega):
    mf = fit(method(atom=atom))
    density = mf.get_init_guess()
    coulomb, exchange = scf.hf.get_jk(mf.mol, density, omega=omega)
    assert mf.get_k(dm=density, omega=omega) == pytest.approx(exchange, abs=1e-4)
    assert mf.get_j(dm=density, omega=omega) == pytest.approx(coulomb, abs=1e-10)
    with mf.mol.with_range_coulomb(omega):
        assert mf.get_k(dm=density) == pytest.approx(exchange, abs=1e-4)


def test_an_scf_under_the_molecules_omega():
    exact, mf = method(dft.RKS, "hse06"), logged(fit(method(dft.RKS, "hse06")))
    exact.mol.omega = mf.mol.omega = 2
    assert mf.kernel() == pytest.approx(exact.kernel(), abs=3e-6)
    assert mf.Gradients().kernel() == pytest.approx(exact.Gradients().kernel(), abs=1e-5)
    assert "range-separated J" in notes(mf)[0]


EXACT = {
    "on request": (1e-6, "exact", None, ['exchange="exact"']),
    "fine tolerance": (1e-8, "fitted", None, ["fit exchange to", "long-range exchange", "under 1e-07"]),
    "large omega": (1e-6, "fitted", 1.5, ["omega = 1.5"]),
}


@pytest.mark.parametrize("name", EXACT)
def test_the_log_says_where_exact_integrals_take_over(name):
    tolerance, exchange, omega, words = EXACT[name]
    exact = method(dft.RKS, "camb3lyp", omega).run()
    mf = logged(fit(method(dft.RKS, "camb3lyp", omega), tolerance, exchange=exchange)).run()
    assert mf.e_tot == pytest.approx(exact.e_tot, abs=3 * tolerance)
    assert mf.Gradients().kernel() == pytest.approx(exact.Gradients().kernel(), abs=1e-5)
    assert all(word in note for word, note in zip(words, notes(mf), strict=True))


def test_a_gradient_that_the_fit_cannot_give_is_exact():
    class Halved(grad.rhf.Gradients):
        def get_veff(self, mol, dm):
            return self.get_j(mol, dm) - self.get_k(mol, dm) / 4

    class Own(scf.hf.RHF):
        def Gradients(self):
            return Halved(self)

    for kind, last, words in [(scf.RHF, -0.1, "negative occupation"), (Own, 0, "user's own")]:
        exact = method(kind).run()
        exact.mo_occ[-1] = last
        exact.make_rdm1 = lambda *_, mf=exact: (mf.mo_coeff * mf.mo_occ) @ mf.mo_coeff.T
        mf = logged(fit(exact))
        expected = exact.Gradients().grad_elec(atmlst=[2, 0])
        assert mf.Gradients().grad_elec(atmlst=[2, 0]) == pytest.approx(expected, abs=1e-5)
        assert words in notes(mf)[0]


def test_the_functional_may_change_between_runs():
    mf = fit(method(dft.RKS, "pbe")).run()
    assert mf.run(xc="camb3lyp").e_tot == pytest.approx(method(dft.RKS, "camb3lyp").kernel(), abs=3e-6)


def test_no_builder_outlives_its_cycles(monkeypatch):
    def spy(builder, *arguments):
        builders.add(builder)
        assert len(builders) == 1
        made.append(builder.anchors)
        return build(builder, *arguments)

    builders, made, build = weakref.WeakSet(), [], orthofit.IterativeFit._build
    monkeypatch.setattr(orthofit.IterativeFit, "_build", spy)
    assert fit(method()).run().converged
    assert made
    assert not builders
