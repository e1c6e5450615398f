"""Long-range exchange and the gradient of exchange from Python, against PySCF's exact integrals."""

import numpy as np
import pytest
from pyscf import gto, scf

import orthofit
from benchmarks.molecules import WATER


@pytest.fixture(scope="module", params=["Li 0 0 0; H 0.5 0.7 1.3", list(WATER)], ids=["2", "3"])
def case(request):
    mol = gto.M(atom=request.param, basis="6-31G*", verbose=0)
    fit = orthofit.CoulombFit(orthofit.pyscf.basis_of(mol), convention="pyscf")
    return mol, fit, scf.RHF(mol).run().make_rdm1()


def test_long_range_exchange_of_any_density(case):
    mol, fit, density = case
    random = np.random.default_rng(2).normal(size=(2, mol.nao, mol.nao)) / mol.nao
    stack = np.stack([density, random[0] + 1j * random[1]])
    with mol.with_range_coulomb(0.3):
        expected = np.einsum("ijkl,...jk->...il", mol.intor("int2e"), stack)
    assert (fit.fits_long_range(0.3), fit.fits_long_range(5)) == (True, False)
    error = fit.long_range_exchange(stack, 0.3) - expected
    assert 1e-11 < abs(error).max() < 1e-5
    assert abs(np.vdot(density, error[0])) / 4 < 1e-7 * mol.natm
    assert fit.long_range_exchange(stack, 0.3, exchange="exact") == pytest.approx(expected, abs=1e-10)


@pytest.mark.parametrize("omega", [0, 0.3, 2])
def test_the_gradient_is_the_slope_of_the_exact_energy(case, omega):
    mol, fit, density = case
    step = 1e-4 * np.random.default_rng(3).normal(size=(mol.natm, 3))

    def energy(shift):
        moved = mol.set_geom_(mol.atom_coords() + shift, unit="bohr", inplace=False)
        return np.vdot(density, scf.hf.get_jk(moved, density, omega=omega)[1]) / 2

    slope = np.vdot(fit.exchange_gradient(density, omega), step)
    assert slope == pytest.approx((energy(step) - energy(-step)) / 2, abs=1e-5 * np.linalg.norm(step))


def test_bad_input_is_named(case):
    _, fit, density = case
    for call, words in [
        (lambda: fit.long_range_exchange(density, -0.3), "omega"),
        (lambda: fit.long_range_exchange(density, 0.3, exchange="ri"), "exchange"),
        (lambda: fit.long_range_exchange(density[1:], 0.3), "density"),
        (lambda: fit.fits_long_range(np.nan), "omega"),
        (lambda: fit.exchange_gradient(density, -0.3), "omega"),
        (lambda: fit.exchange_gradient(-density), "negative occupation"),
    ]:
        with pytest.raises(orthofit.InputError, match=words):
            call()
