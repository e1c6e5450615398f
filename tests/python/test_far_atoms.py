"""Two atoms whose functions do not overlap, and what a host gets of one or two atoms."""

import numpy as np
import pytest
from pyscf import gto

import orthofit
from orthofit.pyscf import basis_of


def fit_of(mol, tolerance=1e-9, **options):
    return orthofit.CoulombFit(basis_of(mol), tolerance, convention="pyscf", **options)


@pytest.mark.parametrize("cartesian", [False, True])
def test_separated_atoms_have_the_exact_integrals(cartesian):
    shells = [[momentum, [0.6 + momentum / 4, 1.0]] for momentum in (0, 1, 2)]
    mol = gto.M(
        atom="Be 0 0 0; He 6 -9 18", unit="bohr", basis={"Be": shells, "He": shells[:2]}, cart=cartesian
    )
    fit, exact = fit_of(mol), mol.intor("int2e")
    assert "prolate" not in fit.family
    density = np.random.default_rng(1).normal(size=(mol.nao, mol.nao))
    first = mol.aoslice_by_atom()[0, 3]
    exchange = np.einsum("ijkl,jk", exact, density)
    assert fit.exchange(density) == pytest.approx(exchange, abs=1e-6)
    assert fit.exchange(density)[:first, first:] == pytest.approx(exchange[:first, first:], abs=1e-12)
    assert fit.coulomb(density) == pytest.approx(np.einsum("ijkl,ji", exact, density), abs=1e-6)
    tensor = fit.tensor()
    assert np.tensordot(tensor, tensor, (0, 0)) == pytest.approx(exact, abs=2e-7)
    assert fit.coefficients(density) == pytest.approx(np.tensordot(tensor, density, 2), abs=1e-6)


def test_any_distance_costs_the_same():
    fits = [fit_of(gto.M(atom=f"He 0 0 0; He 0 0 {r}", basis="cc-pVDZ"), memory=2e7) for r in (20, 5000)]
    assert fits[0].auxiliary_size == fits[1].auxiliary_size


def test_the_kept_integrals_give_the_first_result_again():
    mol = gto.M(atom="Cl 0 0 0; H 0.3 0.4 1.2", basis="6-31G")
    fit, density = fit_of(mol, 1e-6), mol.RHF().get_init_guess()
    first = fit.exchange(density)
    assert fit.exchange(density) == pytest.approx(first, rel=0, abs=1e-10)


def test_the_tensor_keeps_to_the_memory_cap():
    mol = gto.M(atom="N 0 0 0; N 0 0 1.1", basis="cc-pVTZ")
    capped = fit_of(mol, 1e-6, memory=2e7)
    with pytest.raises(orthofit.InputError, match="tensor needs"):
        capped.tensor()
    assert capped.tensor(50, 200) == pytest.approx(fit_of(mol, 1e-6).tensor(0, 250)[50:], abs=1e-13)


@pytest.mark.parametrize("omega", [0.11, 0.8])
def test_long_range_exchange_of_slater_orbitals_matches_its_integral_over_momenta(omega):
    exponents, length = (1.1, 2.3), 1.7
    atoms = [orthofit.Atom(1, (0, 0, 0)), orthofit.Atom(2, (0.6 * length, 0, 0.8 * length))]
    basis = orthofit.Basis(atoms, [orthofit.SlaterShell(a, 1, 0, z) for a, z in enumerate(exponents)])
    fit = orthofit.CoulombFit(basis, 1e-8)
    k, step = np.linspace(0, 14 * omega, 400, retstep=True)
    forms = [(1 + (k / 2 / z) ** 2) ** -2 for z in exponents]

    def repulsion(a, b):
        values = (
            forms[a] * forms[b] * np.sinc(k * length * (a != b) / np.pi) * np.exp(-((k / 2 / omega) ** 2))
        )
        return 2 / np.pi * step * (values.sum() - values[0] / 2)

    for a, b in ((0, 0), (1, 1), (0, 1)):
        density = np.outer(np.eye(2)[a], np.eye(2)[b])
        assert fit.long_range_exchange(density, omega)[a, b] == pytest.approx(repulsion(a, b), abs=1e-8)
