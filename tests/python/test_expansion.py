import numpy as np
import pytest
from scipy import special

import orthofit
from benchmarks.particles import halo


def test_hernquist_coefficients_and_forces_match_gala():
    from gala.potential import scf

    points, masses = halo(3000)
    scale, expansion = 1.3, orthofit.Expansion(orthofit.Set("hernquist", scale=1.3), 12, 6, gravity=True)
    expansion.add_charges(points, masses)
    cosines, sines = scf.compute_coeffs_discrete(points, masses, 12, 6, scale)
    n = np.arange(13)
    for (degree, order), ours in zip(expansion.set.harmonics(6), expansion.coefficients, strict=True):
        # gala has plain Gegenbauer polynomials, the Condon-Shortley phase and a factor sqrt(4 pi).
        w, index = 2 * degree + 1, 2 * degree + 1.5
        norm = (
            np.pi
            * 2 ** (1 - 2 * index)
            * special.poch(n + 1, 2 * index - 1)
            / ((n + index) * special.gamma(index) ** 2)
        )
        factor = (-1) ** order * np.sqrt(
            scale * (2 if order else 1) * 2 ** (2 * w + 1) / ((n + w) * (n + w + 1) * norm)
        )
        assert (sines if order < 0 else cosines)[:, degree, abs(order)] / factor == pytest.approx(
            ours, rel=1e-10, abs=1e-14
        )
    peer = scf.SCFPotential(m=1.0, r_s=scale, Snlm=cosines, Tnlm=sines)
    assert expansion.force(points) == pytest.approx(peer.acceleration(points.T).value.T, rel=1e-10, abs=1e-13)
    assert expansion.potential(points) == pytest.approx(peer.energy(points.T).value, rel=1e-10)
    assert expansion.density(points) == pytest.approx(peer.density(points.T).value, rel=1e-9, abs=1e-13)


@pytest.mark.quick
def test_a_density_function_gives_the_field_of_a_gaussian(tmp_path):
    centre = np.array([0.1, 0.2, -0.1])
    expansion = orthofit.Expansion(orthofit.Set("spherical-custom", density="r^l*exp(-k*r^2)", k=0.8), 14, 9)
    expansion.add_density(lambda xyz: np.exp(-np.sum((xyz - centre) ** 2, axis=1)) / np.pi**1.5)
    expansion.save(tmp_path / "out.json")
    loaded = orthofit.Expansion.load(tmp_path / "out.json")
    points = np.random.default_rng(1).normal(size=(4, 5, 3))
    r = np.linalg.norm(points - centre, axis=-1)
    assert loaded.potential(points) == pytest.approx(special.erf(r) / r, abs=1e-8)
    assert loaded.energy() == expansion.energy() == pytest.approx((2 * np.pi) ** -0.5, abs=1e-12)


def test_a_failed_call_changes_nothing(tmp_path):
    expansion = orthofit.Expansion("clutton-brock", 2, 1)
    (tmp_path / "bad.txt").write_text("1 2 3 4\n" * 40_000 + "1 2\n")
    with pytest.raises(orthofit.InputError, match=r"bad\.txt:40001"):
        expansion.add_particles(tmp_path / "bad.txt")
    with pytest.raises(orthofit.InputError, match="NaN"):
        expansion.add_charges([[0, 0, 1], [0, np.nan, 0]], 1)
    with pytest.raises(ZeroDivisionError):
        expansion.add_density(lambda xyz: 1 / 0)
    with pytest.raises(orthofit.ToleranceError, match="do not settle"):
        expansion.add_density(lambda xyz: 1.0 * (np.sum(xyz**2, axis=1) < 2), 1e-12)
    assert not expansion.coefficients.any()


def test_the_exponential_weight_has_the_factor_that_the_paper_leaves_out():
    """The first polynomial vanishes at the mean of its weight, which sets the node of the second density."""
    alpha, t = np.arange(0.025, 16, 0.05), np.arange(0.01, 6, 0.02)
    bessel = np.cos(np.outer(alpha, t)) @ np.exp(-np.cosh(t))
    for degree in (0, 3):
        weight = alpha * np.tanh(np.pi * alpha) * bessel**2 / (alpha**2 + (degree + 0.5) ** 2)
        # Legendre's operator multiplies exp(-xi) by xi^2 - 2 xi - 1, and has the spectrum -(alpha^2 + 1/4).
        node = 1 + np.sqrt(2 - np.average(alpha**2 + 0.25, weights=weight))
        density = orthofit.Set("prolate-exponential", p=1).evaluate(1, degree, 0, [0, 0, node]).density
        assert abs(density[1] / density[0]) < 1e-9
