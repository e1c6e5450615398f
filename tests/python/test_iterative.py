"""IterativeFit from Python, against PySCF's exact integrals."""

import numpy as np
import pytest
from pyscf import gto

import orthofit
from benchmarks.molecules import WATER


def prepare(atom):
    mol = gto.M(atom=atom, basis="6-31G", charge=1, spin=1, verbose=0)
    return mol.UHF().run(), orthofit.CoulombFit(orthofit.pyscf.basis_of(mol), convention="pyscf")


@pytest.mark.parametrize("atom", ["H 0.1 0.2 0.3; F 0.5 -0.3 0.95", list(WATER)], ids=["2", "3"])
@pytest.mark.parametrize("spins", [1, 2])
def test_a_settled_result_is_within_its_error(atom, spins):
    mf, fit = prepare(atom)
    density = mf.make_rdm1() if spins == 2 else sum(mf.make_rdm1())
    builder = orthofit.IterativeFit(fit)
    assert not builder.settled
    builder.coulomb_exchange(mf.get_init_guess() if spins == 2 else sum(mf.get_init_guess()))
    assert (builder.settled, builder.anchors) == (fit.fits_exchange, 0)
    builder.settle()
    found, exact = builder.coulomb_exchange(density), mf.get_jk(dm=density)
    assert (builder.settled, builder.anchors) == (True, int(not fit.fits_exchange))
    assert builder.fits_exchange
    assert found[0] == pytest.approx(exact[0], abs=2e-4)
    # An SCF needs K on the occupied orbitals alone.
    assert found[1] @ density == pytest.approx(exact[1] @ density, abs=1e-3)
    difference = found[0] - exact[0]
    error = abs(np.vdot(sum(mf.make_rdm1()), difference if spins == 1 else sum(difference))) / 2
    assert error <= builder.error_for(0) <= 1e-6 * mf.mol.natm
    exchange_error = abs(np.vdot(density, found[1] - exact[1])) * spins / 4
    assert exchange_error <= builder.error == builder.error_for(1) <= 1e-6 * mf.mol.natm
    assert builder.coulomb(np.asfortranarray(density)) == pytest.approx(found[0], abs=1e-10)


def test_exact_exchange_on_request():
    mf, fit = prepare(list(WATER))
    builder = orthofit.IterativeFit(fit, exchange="exact")
    assert builder.coulomb_exchange(mf.make_rdm1())[1] == pytest.approx(mf.get_k(), abs=1e-9)
    assert builder.error == builder.error_for(0)
    assert not builder.fits_exchange


def test_bad_input_is_named():
    mf, fit = prepare(list(WATER))
    with pytest.raises(orthofit.InputError, match="expected a CoulombFit"):
        orthofit.IterativeFit(mf)
    for make in (
        lambda: orthofit.IterativeFit(fit, exchange="ri"),
        lambda: orthofit.pyscf.fit(mf, exchange="ri"),
    ):
        with pytest.raises(orthofit.InputError, match='"fitted" or "exact"'):
            make()
    builder, density = orthofit.IterativeFit(fit), mf.make_rdm1()[0]
    with pytest.raises(orthofit.InputError, match="no result yet"):
        builder.error_for(1)
    for bad in (density[1:], [density] * 3, 1j * density, np.nan * density):
        with pytest.raises(orthofit.InputError, match="density"):
            builder.coulomb(bad)
