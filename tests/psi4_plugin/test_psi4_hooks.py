"""What the plugin refuses, what it says, and what it leaves behind."""

import re
import sys
from pathlib import Path

import pytest

import orthofit

PROCEDURES = "psi4.driver.procrouting.proc"
ITERATOR = "psi4.driver.procrouting.scf_proc.scf_iterator"
WATER = "O 0 0 0\nH 0 0.76 0.59\nH 0 -0.76 0.59"


@pytest.fixture
def water(psi4):
    psi4.geometry(WATER)
    psi4.set_options({"basis": "6-31G"})
    return psi4


def output(psi4):
    psi4.core.flush_outfile()
    return Path("output.dat").read_text()


def state_of(psi4):
    owners = (psi4.core, psi4.core.HF, psi4.core.BasisSet, sys.modules[PROCEDURES], sys.modules[ITERATOR])
    changed = psi4.p4util.prepare_options_for_set_options()
    return [dict(vars(owner)) for owner in owners], changed, psi4.core.get_num_threads()


def test_psi4_is_left_as_it_was_found(water):
    plain = water.energy("pbe")
    before = state_of(water)
    with orthofit.psi4.fit():
        fitted, wfn = water.energy("pbe", return_wfn=True)
    assert state_of(water) == before
    assert set(vars(wfn)) <= {"orthofit", "iteration_energies", "memory_jk_", "memory_collocation_"}
    assert 1e-6 < abs(fitted - plain) < 1e-3, "Psi4's default is its own density fitting"
    assert water.energy("pbe") == pytest.approx(plain, abs=1e-10)


def test_psi4_chooses_its_usual_thresholds(water):
    water.energy("hf")
    with orthofit.psi4.fit():
        water.energy("hf")
    plain, fitted = re.findall(r"Density threshold += (\S+)", output(water))
    assert plain == fitted


def test_an_exception_leaves_no_hook(water):
    water.set_options({"maxiter": 2, "scf_type": "pk"})
    before = state_of(water)
    with pytest.raises(water.SCFConvergenceError) as caught, orthofit.psi4.fit():
        water.energy("hf")
    assert state_of(water)[0] == before[0]
    assert water.core.get_global_option("SCF_TYPE") == "PK"
    assert "form_G" not in vars(caught.value.wfn)
    assert caught.value.wfn.orthofit.error is None


def test_a_refusal_of_the_library_leaves_psi4_usable(water):
    with pytest.raises(orthofit.InputError, match="tolerance"), orthofit.psi4.fit(0.1):
        water.energy("hf")
    with orthofit.psi4.fit():
        assert water.energy("hf", return_wfn=True)[1].orthofit.error < 3e-6


def test_the_output_names_what_is_fitted_and_what_is_not(water):
    water.set_options({"soscf": True})
    with orthofit.psi4.fit(1e-5):
        water.energy("wb97x")
    text = output(water)
    assert (
        f"orthofit {orthofit.__version__}: fitted Coulomb, exchange and long-range exchange integrals" in text
    )
    assert "tolerance of 1e-05 Eh per atom" in text
    assert "leaves second-order steps to Psi4" in text
    assert "@DF-" not in text


def test_a_fine_tolerance_leaves_the_gradient_to_exact_integrals(water):
    water.set_options({"scf_type": "pk", "d_convergence": 1e-10})
    exact = water.gradient("hf").to_array()
    water.set_options({"scf_type": "df"})
    with orthofit.psi4.fit(1e-8):
        assert abs(water.gradient("hf").to_array() - exact).max() < 5e-7
    assert "leaves this gradient to Psi4's exact integrals" in output(water)
    assert "does not fit all exchange" in output(water)


def test_the_gradient_of_an_earlier_wavefunction(water):
    water.set_options({"scf_type": "pk"})
    exact, wfn = water.gradient("pbe0", return_wfn=True)
    with orthofit.psi4.fit():
        assert 0 < abs(water.core.scfgrad(wfn).np - exact.np).max() < 1e-5


def test_the_inner_block_gives_the_tolerance(water):
    before = state_of(water)[0]
    with orthofit.psi4.fit(1e-4):
        with orthofit.psi4.fit(1e-5):
            assert water.energy("hf", return_wfn=True)[1].orthofit.tolerance == 1e-5
        assert water.energy("hf", return_wfn=True)[1].orthofit.tolerance == 1e-4
    assert state_of(water)[0] == before


def test_a_restart_ends_at_once(water):
    with orthofit.psi4.fit():
        first = water.energy("pbe0", write_orbitals="kept")
        again, wfn = water.energy("pbe0", restart_file="kept.npy", return_wfn=True)
    assert again == pytest.approx(first, abs=1e-7)
    assert wfn.iteration_ <= 2


def test_a_fit_that_falls_short_is_refined(psi4):
    psi4.geometry("-4 1\nHe 0 0 0")
    psi4.set_options({"basis": "cc-pVDZ", "reference": "uhf", "scf_type": "pk"})
    exact = psi4.energy("hf")
    with orthofit.psi4.fit():
        assert psi4.energy("hf") == pytest.approx(exact, abs=1e-6)
    assert "the fit is refined" in output(psi4)


def test_a_wrong_convention_is_caught(water, monkeypatch):
    def wrong(*arguments, **keywords):
        return orthofit.CoulombFit(*arguments, **{**keywords, "convention": "pyscf"})

    water.set_options({"basis": "cc-pVDZ"})
    monkeypatch.setattr(orthofit.psi4._method, "CoulombFit", wrong)
    with pytest.raises(orthofit.InputError, match='"psi4" matches'), orthofit.psi4.fit():
        water.energy("hf")


def test_an_unknown_psi4_is_refused(psi4, monkeypatch):
    before = state_of(psi4)
    with monkeypatch.context() as patch:
        patch.setattr(psi4, "__version__", "1.12a1")
        with pytest.raises(orthofit.InputError, match=r"this is 1\.12a1"), orthofit.psi4.fit():
            pass
    with monkeypatch.context() as patch:
        patch.setattr(sys.modules[ITERATOR], "scf_iterate", lambda wfn: wfn.form_G())
        with pytest.raises(orthofit.InputError, match="does not call _converged"), orthofit.psi4.fit():
            pass
    assert state_of(psi4) == before


def test_a_solver_in_cpp_is_refused(water):
    water.set_options({"orbital_optimizer_package": "ooo"})
    with pytest.raises(orthofit.InputError, match="internal solver"), orthofit.psi4.fit():
        water.energy("hf")
