"""What a run hands on, one test for each way in which it could be worse than its energy."""

import io
import itertools
import os
import signal
import subprocess
import sys
import threading

import numpy as np
import pytest
from pyscf import dft, gto, lib, mp, scf, tdscf
from pyscf.mp import dfmp2

import orthofit
from benchmarks.molecules import BENZENE, WATER, octahedral, on_axis, ring, zmatrix
from orthofit.pyscf import basis_of, fit

HYDROXYLAMINE = zmatrix("N; O 1 1.45; H 2 0.96 1 102; H 1 1.02 2 103 3 125; H 1 1.02 2 103 3 -125")


def molecule(atoms=WATER, basis="6-31G*", **options):
    return gto.M(atom=atoms if isinstance(atoms, str) else list(atoms), basis=basis, verbose=0, **options)


def both(mf, **options):
    return fit(mf).run(**options), mf.run(**options)


def test_empty_orbitals_are_right_however_they_are_reached(tmp_path, monkeypatch):
    mol = molecule(HYDROXYLAMINE, "cc-pVDZ")
    exact = mol.RHF().run(conv_tol=1e-10)
    with monkeypatch.context() as patch:
        patch.setattr(scf.hf.RHF, "get_jk", lambda *_, **__: pytest.fail("four-centre integrals"))
        mf = fit(mol.RHF()).run(conv_tol=1e-10, chkfile=str(tmp_path / "check"))
    off = abs(lib.chkfile.load(mf.chkfile, "scf/mo_energy") - exact.mo_energy)
    assert off[: mol.nelectron // 2 + 1].max() < 5e-5
    assert off[exact.mo_energy < 1].max() < 2e-4
    assert off.max() < 1e-3
    for method in (mp.MP2, dfmp2.DFMP2):
        assert method(mf).run().e_corr == pytest.approx(exact.MP2().run().e_corr, abs=2e-6 * mol.natm)
    assert tdscf.rhf.TDA(mf).run(nstates=2).e == pytest.approx(exact.TDA().run(nstates=2).e, abs=1e-5)


def test_the_deepest_level_of_a_crowded_atom():
    ours, exact = both(molecule(on_axis(("P", 0)) + octahedral("F", 1.6), charge=-1).RHF())
    assert ours.mo_energy[:36] == pytest.approx(exact.mo_energy[:36], abs=5e-5)


def test_the_gradient_of_fused_rings():
    corners = np.array(list(itertools.product((-1, 1), repeat=3)))
    cubane = [(element, size * corner) for element, size in (("C", 0.78), ("H", 1.41)) for corner in corners]
    ours, exact = both(molecule(cubane, "6-31G", symmetry=False).RHF(), conv_tol=1e-10)
    assert ours.mo_energy[:28] == pytest.approx(exact.mo_energy[:28], abs=5e-5)
    assert ours.Gradients().kernel() == pytest.approx(exact.Gradients().kernel(), abs=1e-5)


def test_a_finite_field_from_a_converged_start():
    def polarisability(wrap):
        start, energies = wrap(mol.RHF()).run(conv_tol=1e-12).make_rdm1(), []
        for field in (-5e-4, 0, 5e-4):
            mf, core = wrap(mol.RHF()), scf.hf.get_hcore(mol) + field * mol.intor("int1e_r")[1]
            mf.get_hcore = lambda *_, core=core: core
            energies.append(mf.run(start, conv_tol=1e-12).e_tot)
        return np.diff(energies, 2)

    mol = molecule(basis="aug-cc-pVDZ")
    assert polarisability(fit) == pytest.approx(polarisability(lambda mf: mf), rel=2e-4)


def test_the_gradient_forgets_the_start():
    mol = molecule(HYDROXYLAMINE, "6-31+G")
    shift = 0.02 * np.random.default_rng(3).normal(size=(mol.natm, 3))
    start = mol.set_geom_(mol.atom_coords() + shift, unit="bohr", inplace=False).RHF().run().make_rdm1()
    fresh, warm = (
        fit(mol.RHF()).run(dm, conv_tol=1e-11, conv_tol_grad=3e-7).Gradients().kernel()
        for dm in (None, start)
    )
    assert warm == pytest.approx(fresh, abs=4e-7)


@pytest.mark.parametrize("functional", ["scan", "m06-2x"])
def test_a_rough_functional_ends_at_the_solution_of_the_fine_grid(functional):
    mol = molecule(zmatrix("C; H 1 1.08; H 1 1.08 2 134"), "cc-pVTZ", spin=2)
    exact = dft.UKS(mol, functional).set(conv_tol=1e-10, conv_tol_grad=1e-6)
    mf = fit(exact).run()
    assert mf.converged
    assert np.linalg.norm(exact.get_grad(mf.mo_coeff, mf.mo_occ)) < 6e-6


REMOTE = {"N": ["6-31G", [[0, [0.02 / 4**k, 1.0]] for k in range(5)]], "H": "6-31G"}
MEASURED = {
    "long range, diffuse": lambda: dft.UKS(molecule("Li 0 0 0", "aug-cc-pVDZ", spin=3), "wb97"),
    "remote electron": lambda: molecule(
        zmatrix("N; H 1 1.01; H 1 1.01 2 107; H 1 1.01 2 107 3 114"), REMOTE, charge=-1, spin=1
    ).UHF(),
    "smeared": lambda: molecule(ring("Be", 3, 1.3), "6-31+G").RHF().smearing(sigma=0.03),
    "closed shells in contact": lambda: molecule(ring("He", 3, 0.9), "STO-3G").RHF(),
    "bare nucleus": lambda: molecule("F 0 0 0; H 0 0 0.95", {"F": "6-31G*"}).RHF(),
    "bare nucleus beside two": lambda: molecule(
        "N 0 0 0; N 0 0 1.1; H 0 0 2.1", {"N": "6-31G"}, charge=1
    ).RHF(),
}


@pytest.mark.parametrize("name", MEASURED)
def test_the_estimate_covers_the_error(name):
    exact = MEASURED[name]().set(conv_tol=1e-11, max_cycle=200)
    mf = fit(exact).run()
    exact.kernel(mf.make_rdm1())  # An open shell may point anywhere, and the grid tells the directions apart.
    assert mf.converged and exact.converged
    assert abs(mf.e_tot - exact.e_tot) <= mf.orthofit.error <= 1e-6 * mf.mol.natm


def test_a_damped_step_is_unsettled_or_measured():
    mf = molecule(basis="cc-pVDZ").RHF().run()
    density, empty = mf.make_rdm1(), mf.mo_coeff[:, -5:]
    builder = orthofit.IterativeFit(orthofit.CoulombFit(basis_of(mf.mol), convention="pyscf"))
    builder.settle()
    builder.coulomb_exchange(density)
    step = density + 2e-3 * (2 * empty @ empty.T - density)
    j, k = np.array(builder.coulomb_exchange(step)) - mf.get_jk(mf.mol, step)
    assert abs(np.vdot(step, j / 2 - k / 4)) <= builder.error


@pytest.mark.parametrize(
    ("atoms", "basis", "spin"),
    [
        ("He 0 0 0; H 0 0 1.4", "aug-cc-pVTZ", 3),
        ("H 0 0 0; H 0 0 .9; H 0 1 .3; H .9 .4 .5", "6-31G", 4),
        ("He 0 0 0; He 0 0 .9; He 0 1 .3; He .9 .4 .5", "6-31G", 0),
    ],
)
def test_the_gradient_of_light_atoms_that_repel_each_other(atoms, basis, spin):
    mf, exact = both(molecule(atoms, basis, spin=spin).UHF(), conv_tol=1e-11)
    assert mf.Gradients().kernel() == pytest.approx(exact.Gradients().kernel(), abs=1e-5)


def test_the_gradient_of_j_on_a_bond_of_a_tenth_of_its_length():
    exact = molecule("N 0 0 0; N 0 0 0.11", "STO-3G").RHF().set(conv_tol=1e-11)
    mf = fit(exact, exchange="exact").run()
    exact.kernel(mf.make_rdm1())  # The force is so steep that the threshold of convergence would show.
    assert mf.Gradients().kernel() == pytest.approx(exact.Gradients().kernel(), abs=5e-6)


def test_gradients_need_no_import_of_their_own():
    script = (
        "import orthofit.pyscf; from pyscf import gto, scf; mol = gto.M(atom='H 0 0 0; H 0 0 1', verbose=0);"
        "print(orthofit.pyscf.fit(scf.UHF(mol)).run().Gradients().kernel()[1, 2])"
    )
    found = subprocess.check_output(
        [sys.executable, "-c", script], env={**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    )
    expected = molecule("H 0 0 0; H 0 0 1", "STO-3G").UHF().run().nuc_grad_method().kernel()[1, 2]
    assert float(found) == pytest.approx(expected, abs=1e-5)


def test_results_respect_the_point_group():
    mol = molecule(
        "C 0 0 .667; C 0 0 -.667; H 0 .92 1.23; H 0 -.92 1.23; H 0 .92 -1.23; H 0 -.92 -1.23",
        "6-31G",
        symmetry=True,
    )
    mf, exact = both(mol.RHF())
    first, *others = mol.symm_orb
    for matrix in mf.get_jk():
        assert abs(first.T @ matrix @ np.hstack(others)).max() < 1e-13
    assert mf.TDA().run(nstates=3).e == pytest.approx(exact.TDA().run(nstates=3).e, abs=1e-5)


def test_symmetry_with_a_solvent():
    mf, exact = both(molecule(basis="STO-3G", symmetry=True).RHF().PCM(), conv_tol=1e-10)
    mf.MP2()
    assert mf.mo_energy == pytest.approx(exact.mo_energy, abs=5e-5)
    assert mf.Gradients().kernel() == pytest.approx(exact.Gradients().kernel(), abs=1e-5)


def test_the_log_documents_the_calculation():
    mf = fit(molecule().RHF(), 1e-5).set(verbose=lib.logger.NOTE, stdout=io.StringIO())
    assert mf.orthofit.error is None
    log = mf.run().stdout.getvalue()
    assert mf.orthofit.tolerance == 1e-5
    for words in (
        orthofit.__version__,
        "1e-05 Eh per atom",
        "Coulomb and exchange",
        f"{mf.orthofit.error:.1e} Eh",
    ):
        assert words in log


def test_an_interrupt_ends_a_call_early(request):
    # A job in the background of a shell starts with this signal ignored.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    mol = molecule(BENZENE, "cc-pVTZ")
    builder = orthofit.CoulombFit(basis_of(mol), convention="pyscf")
    threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
    result = np.full((1, mol.nao, mol.nao), np.nan)
    with pytest.raises(KeyboardInterrupt):
        builder._handle.build(np.ones_like(result), result, True)  # Many seconds of exact integrals.
    assert np.isnan(result).all()
