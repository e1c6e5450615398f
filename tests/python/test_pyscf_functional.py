"""The plugin integrates PySCF's functional on PySCF's grid, whatever the two are."""

import io
import pickle

import numpy as np
import pytest
from pyscf import dft, gto
from pyscf.dft import numint

import orthofit
from benchmarks.molecules import WATER
from orthofit.pyscf import basis_of, fit

CATION = {"charge": 1, "spin": 1}


def method(xc, kind=dft.KS, atom=WATER, basis="6-31G*", level=2, **options):
    mf = kind(
        gto.M(atom=atom if isinstance(atom, str) else list(atom), basis=basis, verbose=0, **options), xc
    )
    mf.grids.level, mf.nlcgrids.atom_grid = level, (24, 110)
    return mf.set(chkfile=None, conv_tol=1e-10)


def forbid_pyscfs_integration(monkeypatch):
    monkeypatch.setattr(gto.Mole, "eval_gto", lambda *_, **__: pytest.fail("PySCF evaluates orbitals"))


def unpruned(mf):
    mf.grids.set(prune=None, becke_scheme=dft.gen_grid.stratmann, atom_grid=(40, 194))
    return mf


def own_formula(_, rho, *args, **options):
    return -0.7 * np.cbrt(rho), (-0.7 * 4 / 3 * np.cbrt(rho),), None, None


METHODS = {
    "lda": lambda: method("lda,vwn", **CATION),
    "gga, other grid": lambda: unpruned(method("blyp")),
    "meta-gga": lambda: method("tpss", cart=True),
    "open meta-gga hybrid": lambda: method("m06-2x", **CATION),
    "restricted open": lambda: method("pbe", dft.ROKS, **CATION),
    "mixture": lambda: method("0.2*HF + 0.08*LDA + 0.72*B88, 0.81*LYP + 0.19*VWN"),
    "own formula": lambda: method("lda").define_xc_(own_formula, "LDA"),
    "vv10": lambda: method("wb97m-v", basis="6-31G"),
    "open vv10": lambda: method("b97m-v", basis="6-31G", **CATION),
    "diatomic": lambda: method("r2scan", atom="Li 0 0 0; F 0.5 0.7 1.3", symmetry=False),
    "no beta electron": lambda: method("pbe", atom="H 0 0 0; H 0 0 1.2", spin=2),
    "pruned by density": lambda: method("pbe").set(small_rho_cutoff=1e-4),
}


@pytest.mark.parametrize("name", METHODS)
def test_energy_and_gradient_are_pyscfs(name, monkeypatch):
    exact = METHODS[name]().run()
    gradient = exact.Gradients().kernel()
    if name != "pruned by density":
        forbid_pyscfs_integration(monkeypatch)
    mf = fit(METHODS[name]()).run()
    assert mf.converged
    assert abs(mf.e_tot - exact.e_tot) <= mf.orthofit.error <= 1e-6 * mf.mol.natm
    assert mf.cycles <= exact.cycles + 2
    assert mf.Gradients().kernel() == pytest.approx(gradient, abs=1e-5)


@pytest.mark.parametrize(("xc", "options"), [("lda", {}), ("pbe0", CATION), ("b97m-v", {})])
def test_the_response_of_the_grid(xc, options):
    exact = method(xc, basis="6-31G", level=0, **options)
    exact.nlcgrids.atom_grid = (10, 26)
    expected = exact.run().Gradients().set(grid_response=True).kernel()
    assert abs(expected - exact.Gradients().kernel()).max() > 1e-4
    assert fit(exact).Gradients().set(grid_response=True).kernel() == pytest.approx(expected, abs=3e-6)


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"radii_adjust": None},
        {"radii_adjust": dft.radi.becke_atomic_radii_adjust},
        {"becke_scheme": dft.gen_grid.stratmann},
    ],
)
def test_the_grid_is_pyscfs_own_point_for_point(options):
    places = (
        np.random.default_rng(0).normal(size=(10, 3)) * 0.2 + 1.7 * np.indices((5, 2, 1)).reshape(3, -1).T
    )
    atoms = list(zip(["H", "Li", "H", "C", "H", "ghost-O", "F", "He", "H", "Cl"], places, strict=True))
    ours, plain = (dft.RKS(gto.M(atom=atoms, basis="6-31G", charge=1, verbose=0)) for _ in range(2))
    for mf in (ours, plain):
        mf.grids.set(level=0, **options)
    ours, expected = fit(ours), plain.grids.build()
    ours.get_veff(dm=ours.get_init_guess())
    np.testing.assert_array_equal(ours.grids.coords, expected.coords)
    assert np.all(abs(ours.grids.weights - expected.weights) <= 1e-12 * abs(expected.quadrature_weights))
    assert (
        dft.gen_grid.arg_group_grids.__module__
        == dft.gen_grid.get_partition.__module__
        == "pyscf.dft.gen_grid"
    )


@pytest.mark.parametrize("xc", ["pbe", "b3lyp", "hse06"])
def test_a_cycle_of_an_open_shell_takes_its_coulomb_matrix_from_the_one_build(xc, monkeypatch):
    monkeypatch.setattr(orthofit.CoulombFit, "coulomb", lambda *_: pytest.fail("a second J"))
    assert fit(method(xc, **CATION)).run().converged


def test_a_grid_may_change_in_place():
    exact = method("pbe", level=0).run()
    mf, density = fit(exact), exact.make_rdm1()
    for _ in range(2):
        assert mf.get_veff(dm=density).exc == pytest.approx(exact.get_veff(dm=density).exc, abs=1e-7)
        exact.grids.weights[::2] *= 1.1
    assert pickle.loads(pickle.dumps(mf)).get_veff(dm=density).exc == pytest.approx(
        exact.get_veff(dm=density).exc
    )


def test_pyscf_keeps_an_integration_of_the_users_own_and_on_request():
    class Halved(numint.NumInt):
        def nr_rks(self, *args, **options):
            return [part / 2 for part in super().nr_rks(*args, **options)]

    exact = method("lda", level=0)
    asked = fit(exact, quadrature="pyscf").run(verbose=3, stdout=io.StringIO())
    assert asked.e_tot == pytest.approx(exact.kernel(), abs=3e-6)
    assert "quadrature" not in asked.stdout.getvalue()
    mf = fit(exact.set(_numint=Halved())).run(verbose=3, stdout=io.StringIO())
    assert mf.e_tot == pytest.approx(exact.kernel(), abs=3e-6)
    assert "its own nr_rks" in mf.stdout.getvalue()
    with pytest.raises(orthofit.InputError, match="quadrature"):
        fit(exact, quadrature="fast")


def test_an_error_in_the_users_functional_arrives_and_leaves_the_object_whole():
    mf = fit(method("lda").define_xc_(lambda *_, **__: 1 / 0, "LDA"))
    own = mf._numint
    with pytest.raises(ZeroDivisionError):
        mf.kernel()
    assert mf._numint is own


def toy_gga(rho, sigma):
    """Of the total density, with the derivatives for either number of spins."""
    total, steep = rho.sum(axis=1) + 1e-20, sigma @ np.array([[1], [1, 2, 1]][rho.shape[1] - 1])
    gradient_part = -3e-3 * steep / (1 + total) ** 2
    by_rho = -0.7 * 4 / 3 * np.cbrt(total) - 2 * gradient_part / (1 + total)
    by_sigma = np.outer(-3e-3 / (1 + total) ** 2, [[1], [1, 2, 1]][rho.shape[1] - 1])
    return -0.7 * np.cbrt(total) + gradient_part / total, np.outer(by_rho, np.ones(rho.shape[1])), by_sigma


def test_the_mean_field_of_python_hosts():
    def for_pyscf(_, rho, *args, **options):
        energy, *slopes = toy_gga(rho[:1].T, (rho[1:4] ** 2).sum(axis=0)[:, None])
        return energy, [slope[:, 0] for slope in slopes], None, None

    exact = method("pbe0").define_xc_(for_pyscf, "GGA", hyb=0.25).run()
    density, core = exact.make_rdm1(), exact.get_hcore()
    grid = (exact.grids.coords, exact.grids.weights)
    functional = orthofit.Functional(exchange_share=0.25, kind="gga", evaluate=toy_gga, grid=grid)
    for given in (density, np.stack([density / 2] * 2)):
        field = orthofit.MeanField(orthofit.CoulombFit(basis_of(exact.mol), convention="pyscf"), functional)
        field.settle()
        potential, energy = field.potential(given)
        assert (field.settled, field.anchors, field.fits_exchange, field.refine()) == (True, 1, True, False)
        assert abs(energy + np.vdot(density, core) - exact.energy_elec()[0]) <= field.error
        assert abs(potential - exact.get_veff()).max() < 5e-5
        derivative = exact.Gradients().get_veff()
        slopes = [
            2 * np.einsum("xij,ij", derivative[:, a:b], density[a:b])
            for *_, a, b in exact.mol.aoslice_by_atom()
        ]
        assert field.gradient(given) == pytest.approx(np.array(slopes), abs=1e-5)
