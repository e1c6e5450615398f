"""The promise, against Psi4's exact integrals."""

from contextlib import nullcontext

import numpy as np
import pytest

import orthofit

WATER = "O 0 0 0\nH 0 0.76 0.59\nH 0 -0.76 0.59"
AMMONIA = "N 0 0 0.1\nH 0.95 0 -0.3\nH -0.5 0.8 -0.27\nH -0.45 -0.85 -0.25"
METHANAL = "C 0 0 0\nO 0 0 1.21\nH 0 0.94 -0.58\nH 0 -0.94 -0.58"
ETHENE = "C 0 0 0.67\nC 0 0 -0.67\nH 0 0.92 1.23\nH 0 -0.92 1.23\nH 0 0.92 -1.23\nH 0 -0.92 -1.23"
AMIDOGEN = "0 2\nN 0 0 0\nH 0 0.8 0.63\nH 0 -0.8 0.63"
METHYLENE = "0 3\nC 0 0 0\nH 0 0.99 0.42\nH 0 -0.99 0.42"
FORMYL = "0 2\nC 0 0 0\nO 0 0 1.18\nH 0.92 0 -0.64"
GHOSTS = WATER + "\n@O 2.9 0 0\n@H 3.2 0.8 0.4"

CASES = {
    "RHF": ("hf", WATER, "cc-pVTZ", {}),
    "no symmetry": ("hf", AMMONIA, "aug-cc-pVDZ", {}),
    "D2h": ("pbe0", ETHENE, "def2-SVP", {}),
    "UHF": ("hf", FORMYL, "cc-pVDZ", {"reference": "uhf"}),
    "ROHF": ("hf", METHYLENE, "cc-pVDZ", {"reference": "rohf"}),
    "LDA": ("svwn", METHANAL, "def2-SVP", {}),
    "GGA": ("pbe", "S 0 0 0\nO 0 1.24 0.72\nO 0 -1.24 0.72", "def2-SVP", {}),
    "open GGA": ("blyp", METHYLENE, "def2-TZVP", {"reference": "uks"}),
    "meta-GGA": ("tpss", AMMONIA, "def2-SVP", {}),
    "open hybrid meta-GGA": ("m06-2x", AMIDOGEN, "def2-SVP", {"reference": "uks"}),
    "long range": ("wb97x", METHANAL, "cc-pVDZ", {}),
    "open long range": ("cam-b3lyp", FORMYL, "6-31G", {"reference": "uks"}),
    "short range": ("hse06", WATER, "def2-SVP", {}),
    "ghosts": ("b3lyp", GHOSTS, "cc-pVDZ", {}),
    "Cartesian": ("hf", METHANAL, "6-31G**", {}),
    "Cartesian f": ("pbe", WATER, "cc-pVTZ", {"puream": False}),
    "pseudopotential": ("pbe0", "Te 0 0 0\nH 0 1.17 1.17\nH 0 -1.17 1.17", "def2-SVP", {}),
    "diatomic pseudopotential": ("hf", "I 0 0 0\nH 0 0 1.61", "def2-SVP", {}),
    "diatomic": ("b3lyp", "0 3\nO 0 0 0\nO 0 0 1.21", "cc-pVDZ", {"reference": "uks"}),
    "anion": ("pbe0", "-1 1\nN 0 0 0\nH 0 0.8 0.65\nH 0 -0.8 0.65", "aug-cc-pVDZ", {}),
    "one electron": ("hf", "2 2\nH 0 0 0\nH 0 0 1\nH 0 0 2.1", "cc-pVDZ", {"reference": "uhf"}),
    "field": (
        "hf",
        AMMONIA,
        "6-31G",
        {"perturb_h": True, "perturb_with": "dipole", "perturb_dipole": [0, 0, 0.01]},
    ),
}


def exact_and_fitted(psi4, work, geometry, settings):
    """Those that follow the SCF take exact integrals in both runs."""
    results = []
    for block, tight in ((nullcontext(), {"d_convergence": 1e-9}), (orthofit.psi4.fit(), {})):
        psi4.core.clean()
        psi4.core.clean_options()
        _kept = psi4.geometry(geometry)  # Point charges need an attribute of this very object.
        psi4.set_options({"scf_type": "pk", **tight, **settings})
        with block:
            results.append(work())
    return results


def levels(wfn):
    return np.stack(
        [wfn.epsilon_a_subset("AO", "ALL").to_array(), wfn.epsilon_b_subset("AO", "ALL").to_array()]
    )


def check_energies(exact, fitted):
    error = abs(fitted.energy() - exact.energy())
    # The estimate leaves out Psi4's own convergence.
    assert error <= fitted.orthofit.error + 3e-8
    assert fitted.orthofit.error <= 1e-6 * exact.molecule().natom()
    misses = abs(levels(fitted) - levels(exact))
    assert misses[:, : exact.nalpha() + 1].max() < 5e-5
    assert misses[levels(exact) < 1].max() < 2e-4
    assert misses.max() < 1e-3
    return error / exact.molecule().natom()


@pytest.mark.parametrize("case", CASES)
def test_energy_and_gradient(psi4, case):
    method, geometry, basis, settings = CASES[case]
    (expected, exact), (found, fitted) = exact_and_fitted(
        psi4,
        lambda: psi4.gradient(method, dertype=1, return_wfn=True),
        geometry,
        {"basis": basis, **settings},
    )
    miss = abs(found.np - expected.np).max()
    print(f"{case}: {check_energies(exact, fitted):.1e} Eh per atom; {miss:.1e} Eh/bohr")
    assert miss < 1e-5
    for part in ("TWO-ELECTRON ENERGY", "DFT XC ENERGY")[: 1 + exact.functional().needs_xc()]:
        assert fitted.variable(part) == pytest.approx(exact.variable(part), abs=3e-4)
    if exact.functional().needs_xc():
        difference = fitted.Vb().clone()
        difference.subtract(exact.Vb())
        assert difference.absmax() < 1e-4


SMALL_VV10 = {"dft_vv10_radial_points": 20, "dft_vv10_spherical_points": 50}
SOLVERS = {
    "default convergence": ("pbe0", METHANAL, {"basis": "cc-pVDZ"}),
    "CUHF": ("hf", AMIDOGEN, {"reference": "cuhf"}),
    "atom": ("pbe", "0 4\nN", {"reference": "uks"}),
    "VV10": ("wb97m-v", WATER, SMALL_VV10),
    "VV10 afterwards": ("b97m-v", WATER, {**SMALL_VV10, "dft_vv10_postscf": True}),
    "second order": ("pbe", WATER, {"soscf": True}),
    "stability": (
        "hf",
        "H 0 0 0\nH 0 0 2.5\nHe 0 3 0\nsymmetry c1",
        {"reference": "uhf", "stability_analysis": "follow"},
    ),
    "damping": ("hf", WATER, {"damping_percentage": 20, "d_convergence": 1e-8}),
    "level shift": ("hf", AMIDOGEN, {"reference": "rohf", "level_shift": 0.3}),
    "smaller basis first": ("hf", WATER, {"basis_guess": "sto-3g"}),
    "core guess": ("hf", WATER, {"guess": "core", "scf_initial_accelerator": "ediis"}),
    "maximum overlap": ("hf", WATER, {"reference": "uhf", "mom_start": 5, "mom_occ": [5], "mom_vir": [6]}),
    "fractional occupation": (
        "pbe",
        WATER,
        {"reference": "uks", "frac_start": 3, "frac_occ": [5], "frac_val": [0.5]},
    ),
    "asymptotic correction": ("pbe0", WATER, {"dft_grac_shift": 0.13, "d_convergence": 1e-8}),
    "direct": ("hf", WATER, {"scf_type": "direct", "incfock": True}),
}


@pytest.mark.parametrize("case", SOLVERS)
def test_options_of_the_solver(psi4, case):
    method, geometry, settings = SOLVERS[case]
    exact, fitted = exact_and_fitted(
        psi4, lambda: psi4.energy(method, return_wfn=True)[1], geometry, {"basis": "6-31G", **settings}
    )
    assert fitted.energy() == pytest.approx(exact.energy(), abs=1e-6 * exact.molecule().natom())
    assert fitted.orthofit.error <= 1e-6 * exact.molecule().natom()
    assert abs(levels(fitted) - levels(exact))[:, : exact.nalpha() + 1].max() < 5e-5


def test_gradient_among_point_charges(psi4):
    def work():
        return psi4.gradient("pbe0", external_potentials=[[0.4, [0, 3, 4]], [-0.4, [4, 0, 1]]]).to_array()

    exact, fitted = exact_and_fitted(psi4, work, WATER + "\nno_com\nno_reorient", {"basis": "6-31G"})
    assert abs(fitted - exact).max() < 1e-5


def test_optimisation(psi4):
    def work():
        energy, history = psi4.optimize("pbe0", return_history=True)
        return energy, len(history["energy"]), psi4.core.get_active_molecule().distance_matrix().to_array()

    exact, fitted = exact_and_fitted(psi4, work, "O\nH 1 1.0\nH 1 1.0 2 110", {"basis": "def2-SVP"})
    assert fitted[0] == pytest.approx(exact[0], abs=3e-6)
    assert fitted[1] == exact[1]
    assert abs(fitted[2] - exact[2]).max() < 1e-4


@pytest.mark.parametrize(
    ("method", "settings"), [("mp2", {"mp2_type": "conv"}), ("mp2", {}), ("ccsd", {}), ("b2plyp", {})]
)
def test_correlation(psi4, method, settings):
    exact, fitted = exact_and_fitted(
        psi4, lambda: psi4.energy(method), WATER, {"basis": "cc-pVDZ", **settings}
    )
    assert fitted == pytest.approx(exact, abs=3 * 2e-6)


def test_excitations_and_polarisability(psi4):
    def work():
        psi4.energy("td-pbe0")
        excitations = [psi4.variable(f"TD-DFT ROOT 0 -> ROOT {root} EXCITATION ENERGY") for root in (1, 2)]
        psi4.set_options({"tdscf_states": [0]})
        psi4.properties("pbe0", properties=["dipole_polarizabilities"])
        return excitations, psi4.variable("DIPOLE POLARIZABILITY ZZ")

    settings = {"basis": "6-31G", "tdscf_states": [2], "tdscf_r_convergence": 1e-6}
    exact, fitted = exact_and_fitted(psi4, work, WATER + "\nsymmetry c1", settings)
    assert fitted[0] == pytest.approx(exact[0], abs=1e-5)
    assert fitted[1] == pytest.approx(exact[1], rel=2e-4)


@pytest.mark.parametrize(("dertype", "bound"), [(2, 0.3), (1, 0.5)])
def test_frequencies(psi4, dertype, bound):
    def work():
        return psi4.frequency("hf", dertype=dertype, return_wfn=True)[1].frequencies().to_array()

    exact, fitted = exact_and_fitted(psi4, work, WATER, {"basis": "6-31G"})
    assert fitted == pytest.approx(exact, abs=bound)
