"""The response, its curvature and the tensor through the Python classes, against PySCF."""

import re

import numpy as np
import pytest
from pyscf import gto

import orthofit
from benchmarks.systems import ROOT
from orthofit import Factors, Functional, LinearResponse
from orthofit.pyscf import basis_of


@pytest.fixture(scope="module")
def amino():
    mol = gto.M(atom="N 0 0 0; H 0 0.8 0.63; H 0.1 -0.8 0.6", basis="6-31G*", spin=1, verbose=0)
    mf = mol.UKS(xc="slater").run()
    occupied = [own[:, held > 0] for own, held in zip(mf.mo_coeff, mf.mo_occ, strict=True)]
    random = np.random.default_rng(1)
    lefts = [mf.mo_coeff[0] @ random.normal(size=(2, *own.shape)) / 10 for own in occupied]
    return mf, orthofit.CoulombFit(basis_of(mol), convention="pyscf"), occupied, lefts


def test_a_hosts_functional_responds_as_in_pyscf(amino):
    mf, fit, occupied, lefts = amino

    def slater(rho):
        slopes = -((6 / np.pi * rho) ** (1 / 3))
        return 0.75 * (slopes * rho).sum(axis=1) / rho.sum(axis=1).clip(1e-300), slopes

    functional = Functional(kind="lda", evaluate=slater, grid=(mf.grids.coords, mf.grids.weights))
    batches = [Factors(base, left, parity=1) for base, left in zip(occupied, lefts, strict=True)]
    found = LinearResponse(fit, functional, *occupied).apply(*batches, change="each_spin")
    halves = np.array([left @ base.T for base, left, *_ in batches])
    errors = found - mf.gen_response(hermi=1)(halves + halves.swapaxes(2, 3))
    assert max(abs(error @ base).max() for error, base in zip(errors, occupied, strict=True)) < 2e-5


def test_complex_factors_and_the_long_range(amino):
    mf, fit, (base, _), (left, _) = amino
    batch = Factors(base * np.exp(0.3j), left, 1j * left[::-1])
    density = left @ batch.base.conj().T + batch.base @ batch.right.conj().swapaxes(1, 2)
    response = LinearResponse(fit, Functional(long_range_share=-1, omega=0.3), coulomb=False)
    assert abs((response.apply(batch)[0] - mf.get_k(dm=density, hermi=0, omega=0.3)) @ base).max() < 1e-5
    for bad, cause in (
        (lambda: response.error(batch), "real"),
        (lambda: response.apply(Factors(base, left[0])), "a stack"),
        (lambda: response.apply(batch, change="both"), "change"),
        (lambda: response.apply(batch, change="each_spin"), "two of the same length"),
        (response.curvature, "ground state"),
    ):
        with pytest.raises(orthofit.InputError, match=cause):
            bad()


def test_the_examples_of_the_manual():
    page = {}
    for example in re.findall(r"```python\n(.*?)```", (ROOT / "docs/response.md").read_text(), re.DOTALL):
        exec(example, page)
    exact = page["mol"].RHF().run(conv_tol=1e-11, verbose=0)
    assert page["mp2"] == pytest.approx(exact.MP2().run().e_corr, abs=6e-6)
    coulomb, exchange = exact.get_jk(dm=page["trials"] @ page["occupied"].T, hermi=0)
    assert page["images"] == pytest.approx(
        page["empty"].T @ (2 * coulomb - exchange) @ page["occupied"], abs=1e-5
    )
