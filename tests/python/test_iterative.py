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
    assert np.array(found) == pytest.approx(np.array(exact), abs=2e-4)
    difference = found[0] - exact[0]
    error = abs(np.vdot(sum(mf.make_rdm1()), difference if spins == 1 else sum(difference))) / 2
    assert error <= builder.error_for(0) <= 1e-6 * mf.mol.natm
    assert (builder.error > builder.error_for(0)) == fit.fits_exchange
    assert builder.coulomb(np.asfortranarray(density)) == pytest.approx(found[0], abs=1e-10)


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
