"""Excited states, CPHF, stability and newton() through the plugin, against exact integrals."""

import numpy as np
import pytest
from pyscf import dft, gto, scf, tdscf
from pyscf.scf import cphf

import orthofit.pyscf

WATER = "O 0 0 0.02; H 0 0.76 0.59; H 0 -0.76 0.59"
AMIDOGEN = "N 0 0 0.1; H 0 0.8 0.69; H 0 -0.8 0.69"


def pair(xc, atom=WATER, basis="6-31G**", wrap=lambda mf: mf, **options):
    """The fitted object, and one with exact integrals and the same orbitals."""
    mol = gto.M(atom=atom, basis=basis, verbose=0, **options)
    plain = scf.HF(mol) if xc == "hf" else dft.KS(mol, xc=xc)
    if xc != "hf":
        plain.grids.level = plain.nlcgrids.level = 1
    ours = orthofit.pyscf.fit(wrap(plain)).run(conv_tol=1e-10)
    return ours, ours.undo_orthofit()


@pytest.mark.parametrize(
    ("xc", "spin", "method", "singlet"),
    [
        ("hf", 0, tdscf.rhf.TDHF, False),
        ("pbe", 0, tdscf.TDDFT, True),
        ("b3lyp", 0, tdscf.rks.TDA, False),
        ("wb97x", 0, tdscf.TDDFT, True),
        ("tpssh", 1, tdscf.TDA, None),
        ("hf", 1, tdscf.TDHF, None),
    ],
)
def test_excited_states(xc, spin, method, singlet, no_four_centres):
    ours, exact = pair(xc, AMIDOGEN if spin else WATER, spin=spin)
    reference = method(exact.run()).run(nstates=10, singlet=singlet)  # With fewer, PySCF may miss one.
    with no_four_centres():
        found = method(ours).run(nstates=3, singlet=singlet)
    assert all(found.converged)
    assert found.e == pytest.approx(reference.e[:3], abs=5e-6)
    assert found.oscillator_strength() == pytest.approx(reference.oscillator_strength()[:3], abs=5e-5)


def test_degenerate_roots_keep_their_symmetry():
    ammonia = "N 0 0 0.38; " + "; ".join(
        f"H {0.94 * np.cos(a)} {0.94 * np.sin(a)} 0" for a in np.arange(3) * 2 * np.pi / 3
    )
    ours, exact = pair("hf", ammonia, symmetry=True)
    for options in ({}, {"wfnsym": 'A"'}):
        assert ours.TDHF().run(nstates=2, **options).e == pytest.approx(
            exact.TDHF().run(nstates=2, **options).e, abs=2e-6
        )


@pytest.mark.parametrize(
    ("xc", "spin", "method", "count"),
    [("hf", 1, tdscf.TDHF, 3), ("camb3lyp", 0, tdscf.TDA, 2), ("pbe", 0, tdscf.TDDFT, 2)],
)
def test_symmetry_loses_no_root(xc, spin, method, count):
    states = (
        pair(xc, AMIDOGEN if spin else WATER, "6-31G", spin=spin, symmetry=own) for own in (True, False)
    )
    (ours, _), (_, exact) = states
    expected = method(exact).run(nstates=10).e[:count]
    assert method(ours).run(nstates=count).e == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("outside", [False, True])
def test_a_solvent_responds_too(outside):
    ours, exact = pair("hf", wrap=(lambda mf: mf) if outside else (lambda mf: mf.PCM()))
    if outside:
        ours = ours.PCM().run()
        exact = ours.undo_orthofit()
    assert ours.TDA().run().e == pytest.approx(exact.TDA().run().e, abs=2e-6)


@pytest.mark.parametrize(
    ("xc", "options"),
    [("lda", {}), ("r2scan", {"singlet": False}), ("hse06", {"hermi": 2}), ("wb97m-v", {"hermi": 1})],
)
def test_gen_response_is_right_on_all_orbitals(xc, options):
    ours, exact = pair(xc, basis="6-31G")
    orbitals, sign = ours.mo_coeff, {1: 1, 2: -1}.get(options.get("hermi"), 0)
    changes = np.random.default_rng(0).normal(size=(2, 13, 13)) / 10
    changes[0, 5:, 5:] = 0  # The other one is no change of the occupied orbitals.
    for change in orbitals @ (changes + sign * changes.transpose(0, 2, 1)) @ orbitals.T:
        found, expected = (orbitals.T @ mf.gen_response(**options)(change) @ orbitals for mf in (ours, exact))
        assert found == pytest.approx(expected, abs=1e-4)


def test_pyscf_may_integrate_the_kernel():
    ours, exact = pair("pbe0", basis="6-31G")
    other = orthofit.pyscf.fit(ours, quadrature="pyscf")
    assert other.TDA().run().e == pytest.approx(exact.TDA().run().e, abs=2e-6)


def polarizability(mf):
    orbitals, count = mf.mo_coeff, mf.mol.nelectron // 2
    occupied, empty = orbitals[:, :count], orbitals[:, count:]
    response, moments = mf.gen_response(hermi=1), empty.T @ mf.mol.intor("int1e_r") @ occupied

    def product(x):
        half = 2 * empty @ x.reshape(-1, *moments.shape[1:]) @ occupied.T
        return empty.T @ response(half + half.transpose(0, 2, 1)) @ occupied

    return -4 * np.einsum("xai,yai->xy", moments, cphf.solve(product, mf.mo_energy, mf.mo_occ, moments)[0])


def test_cphf(no_four_centres):
    ours, exact = pair("b3lyp", basis="6-31+G*")
    with no_four_centres():
        found = polarizability(ours)
    assert found == pytest.approx(polarizability(exact), abs=3e-4)


def test_the_gradient_of_an_excited_state():
    ours, exact = pair("hf")
    assert ours.TDA().run().Gradients().kernel() == pytest.approx(
        exact.TDA().run().Gradients().kernel(), abs=1e-5
    )


@pytest.mark.parametrize(("length", "verdict"), [(1.29, True), (1.31, False)])
def test_stability_on_either_side_of_an_instability(length, verdict, no_four_centres):
    ours, exact = pair("hf", f"O 0 0 0; H 0 0 0.96; H 0 {length} -0.3", "6-31G")
    assert exact.stability(external=True, return_status=True)[2:] == (True, verdict)
    with no_four_centres():
        assert ours.stability(external=True, return_status=True)[2:] == (True, verdict)


@pytest.mark.parametrize(("xc", "spin"), [("hf", 0), ("wb97x", 1)])
def test_newton(xc, spin, no_four_centres):
    ours, exact = pair(xc, AMIDOGEN if spin else WATER, spin=spin)
    second = ours.newton().set(mo_coeff=None, mo_occ=None)
    with no_four_centres():
        second.run()
    assert second.converged
    assert abs(second.e_tot - exact.run().e_tot) <= second.orthofit.error <= 3e-6
