"""The plugin iterates on an IterativeFit until that has settled, and keeps it from other callers."""

import io
import pickle
from types import SimpleNamespace

import numpy as np
import pytest
from pyscf import dft, gto, lib, scf

import orthofit
from benchmarks.molecules import WATER
from orthofit.pyscf import _cycles, fit


def water(method=scf.RHF, xc=None, **options):
    mf = method(gto.M(atom=list(WATER), basis="6-31G", verbose=0, **options)).set(chkfile=None)
    if xc is not None:
        mf.xc, mf.grids.level = xc, 0
    return mf


@pytest.fixture
def calls(monkeypatch):
    """Each iteration as (settled, anchors, dimensions of J), and each linear J as "coulomb"."""
    log = []
    build = orthofit.IterativeFit._build

    def spy(builder, for_coulomb, *others):
        result = build(builder, for_coulomb, *others)
        log.append((builder.settled, builder.anchors, for_coulomb.ndim))
        return result

    monkeypatch.setattr(orthofit.IterativeFit, "_build", spy)
    coulomb = orthofit.CoulombFit.coulomb
    monkeypatch.setattr(
        orthofit.CoulombFit, "coulomb", lambda *given: log.append("coulomb") or coulomb(*given)
    )
    return log


CATION = {"charge": 1, "spin": 1}
METHODS = {
    "rhf": (scf.RHF, None, {}),
    "uhf": (scf.UHF, None, CATION),
    "rohf": (scf.ROHF, None, CATION),
    "rks": (dft.RKS, "pbe", {}),
    "uks": (dft.UKS, "pbe0", CATION),
    "roks": (dft.ROKS, "pbe", CATION),
    "range-separated": (dft.UKS, "camb3lyp", CATION),
}


@pytest.mark.parametrize("name", METHODS)
def test_each_cycle_is_one_build_on_the_total_density(name, calls):
    method, xc, options = METHODS[name]
    exact, mf = water(method, xc, **options).run(), fit(water(method, xc, **options)).run()
    assert mf.converged
    assert mf.e_tot == pytest.approx(exact.e_tot, abs=3e-6)
    assert mf.cycles <= exact.cycles + 2
    assert [call[2] for call in calls] == [2] * (mf.cycles + 2)
    assert calls[0][:2] == (False, 0)
    assert calls[-1] == calls[-2]  # The extra cycle needs no anchor.
    assert calls[-1][0] and calls[-1][1] <= 3


ENDINGS = {
    "loose": {"conv_tol": 1e-1},
    "loose, with no extra cycle": {"conv_tol": 1e-2, "conv_check": False},
    "own test": {"check_convergence": lambda _: True},
    "own test, with no extra cycle": {"check_convergence": lambda _: True, "conv_check": False},
    "one cycle": {"max_cycle": 1},
    "three cycles": {"max_cycle": 3},
}


@pytest.mark.parametrize("name", ENDINGS)
def test_no_early_end_is_unsettled(name, calls):
    mf = fit(water()).run(**ENDINGS[name])
    assert calls[-1][0]
    assert mf.converged == ("max_cycle" not in ENDINGS[name])
    assert mf.e_tot == pytest.approx(water().energy_tot(mf.make_rdm1()), abs=3e-6)
    assert mf.check_convergence is ENDINGS[name].get("check_convergence")


AIDS = {
    "level shift": lambda mf: mf.set(level_shift=0.5),
    "damping": lambda mf: mf.set(damp=0.3, diis_start_cycle=6),
    "smearing": lambda mf: scf.addons.smearing(mf, sigma=0.1),
}


@pytest.mark.parametrize("name", AIDS)
def test_aids_to_convergence_end_settled(name, calls):
    exact, mf = (m.run() for m in (AIDS[name](water()), fit(AIDS[name](water()))))
    assert mf.converged
    assert calls[-1][0]
    assert mf.e_tot == pytest.approx(exact.e_tot, abs=3e-6)
    assert mf.cycles <= exact.cycles + 2


def test_diis_forgets_the_points_that_an_anchor_has_outdone():
    rng = np.random.default_rng(0)
    sizes = [*0.3 ** np.arange(10), 1e-3, 1e-4]
    points = [(rng.normal(size=50), size * rng.normal(size=50)) for size in sizes]
    ours, plain = _cycles.AnchoredDiis(), scf.diis.CDIIS()
    for k, point in enumerate(points):
        with _cycles._serving(SimpleNamespace(anchored=k == 10)):
            mixed = lib.diis.DIIS.update(ours, *point)
    for point in points[2:6] + points[10:]:  # The history holds eight.
        expected = lib.diis.DIIS.update(plain, *point)
    assert mixed == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("own", [False, True])
def test_only_the_default_diis_is_replaced(own):
    seen = set()
    given = scf.diis.ADIIS if own else scf.diis.CDIIS
    mf = fit(water()).run(DIIS=given, max_cycle=3, callback=lambda envs: seen.add(type(envs["mf_diis"])))
    assert seen == {given if own else _cycles.AnchoredDiis}
    assert mf.DIIS is given


def test_a_callback_cannot_end_the_run_unsettled(calls):
    mf = fit(water())
    mf.run(callback=lambda _: mf.set(check_convergence=lambda _: True), conv_check=False)
    assert calls[-1][0]
    assert mf.e_tot == pytest.approx(water().energy_tot(mf.make_rdm1()), abs=3e-6)


def test_a_converged_start_is_anchored_at_once(calls):
    exact = water().run(conv_tol=1e-12)
    mf = fit(water()).run(exact.make_rdm1())
    assert mf.e_tot == pytest.approx(exact.e_tot, abs=3e-6)
    assert mf.cycles <= 2
    assert set(calls) == {(True, 1, 2)}
    assert fit(water()).set(max_cycle=0).kernel(exact.make_rdm1()) == pytest.approx(mf.e_tot, abs=3e-6)


@pytest.mark.parametrize(("stretch", "at_once"), [(1.02, False), (1.0001, True)])
def test_a_scanner_anchors_on_the_last_density_only_nearby(stretch, at_once, calls):
    scanner = fit(water()).run().as_scanner()
    moved = scanner.mol.set_geom_(stretch * scanner.mol.atom_coords(), unit="bohr", inplace=False)
    calls.clear()
    assert scanner(moved) == pytest.approx(scf.RHF(moved).kernel(), abs=3e-6)
    assert (calls[0][0], calls[-1][0]) == (at_once, True)


def test_a_failed_extra_cycle_after_an_anchor_resumes():
    def strict_once(envs):
        failures.append(envs["scf_conv"] and not any(failures))
        return not failures[-1]

    failures = []
    assert fit(water()).run(check_convergence=strict_once).converged
    assert any(failures)


def test_other_callers_get_the_linear_fit(calls):
    def callback(envs):
        mol, density = mf.mol, envs["dm"]
        expected = linear.coulomb(density)
        assert mf.get_j(mol, density) == pytest.approx(expected, abs=1e-10)
        zero = np.zeros_like(density)
        assert mf.get_veff(mol, density / 3, zero, zero) == pytest.approx(
            water().get_veff(mol, density) / 3, abs=1e-10
        )
        copies.append(mf.copy())

    mf, copies = fit(water(symmetry=False)), []
    linear = orthofit.CoulombFit(orthofit.pyscf.basis_of(mf.mol), convention="pyscf")
    mf.run(callback=callback)
    assert mf.callback is callback
    assert sum(call != "coulomb" for call in calls) == mf.cycles + 2
    assert pickle.loads(pickle.dumps(copies[0].set(callback=None))).run().converged
    calls.clear()
    mf.stability()
    mf.TDA().run(nstates=1)
    assert not calls


def test_a_potential_of_the_users_own_gets_j_from_the_pass_of_its_exact_k(calls):
    class OppositeSpins(scf.uhf.UHF):
        def get_veff(self, mol=None, dm=None, *_, **__):
            j, k = self.get_jk(mol, dm)
            return j + 0.9 * j[::-1] - k

    mf = fit(water(OppositeSpins, **CATION))
    assert mf.kernel() == pytest.approx(water(OppositeSpins, **CATION).kernel(), abs=1e-9)
    assert not calls


def test_so_does_a_solver_of_the_users_own(calls):
    class GuessOnly(scf.hf.RHF):
        def scf(self, *_):
            self.e_tot = self.energy_tot(self.get_init_guess())
            return self.e_tot

    assert fit(water(GuessOnly)).kernel() == pytest.approx(water(GuessOnly).kernel(), abs=1e-9)
    assert not calls


@pytest.mark.parametrize("atom", ["Li 0 0 0; H 0.5 0.7 1.3", list(WATER)], ids=["2", "3"])
def test_exact_exchange_on_request(atom, capsys):
    exact = scf.RHF(gto.M(atom=atom, basis="6-31G", verbose=0))
    mf = fit(exact, 1e-5, exchange="exact").run(verbose=3, stdout=io.StringIO())
    density = mf.make_rdm1()
    assert mf.get_k() == pytest.approx(exact.get_k(dm=density), abs=1e-11)
    potential = mf.get_j() - exact.get_k(dm=density) / 2
    within = 1e-10 if mf.mol.natm == 2 else 3e-6
    assert mf.e_tot == pytest.approx(exact.energy_tot(density, vhf=potential), abs=within)
    assert "fitted Coulomb integrals" in mf.stdout.getvalue()
    assert "does not fit" not in mf.stdout.getvalue() + capsys.readouterr().err
