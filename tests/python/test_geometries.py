"""The thin disc, the periodic sets and the cavity, against solutions that use none of their functions."""

import numpy as np
import pytest
from scipy import integrate, linalg, special

import orthofit

PERIODIC = ["periodic-polar", "periodic-parabolic", "periodic-elliptic"]


def gaussian(centre, exponent):
    return lambda xyz: (exponent / np.pi) ** 1.5 * np.exp(-exponent * np.sum((xyz - centre) ** 2, axis=-1))


def hankel(spectrum, order, radius, height):
    def integrand(q):
        return spectrum(q) * special.jv(order, q * radius) * np.exp(-q * abs(height))

    return integrate.quad(integrand, 0, 150, limit=400, epsabs=1e-12, epsrel=1e-12)[0]


@pytest.mark.parametrize(("n", "m"), [(0, 0), (3, 1), (8, 4)])
def test_the_disc_has_clutton_brocks_hankel_integrals(n, m):
    points = np.array([[0.4, 0, 0], [2.5, 0, 0.3], [0.7, 0, -1.2], [0, 0, 1]])
    norm = np.sqrt(2 ** (2 * m + 2) / special.poch(n + 1, 2 * m) * (2 if m else 1) / 2)

    def spectrum(q):
        return norm * q**m * np.exp(-q) * special.eval_genlaguerre(n, 2 * m, 2 * q)

    exact = [hankel(spectrum, m, radius, height) for radius, _, height in points]
    assert orthofit.Set("thin-disc").evaluate(n, 0, m, points).potential[n] == pytest.approx(exact, abs=1e-11)


def test_an_exponential_disc_has_its_energy_and_its_field():
    disc = orthofit.Expansion(orthofit.Set("thin-disc", scale=2), 40, 0, gravity=True)
    disc.add_density(lambda xyz: np.exp(-np.hypot(xyz[:, 0], xyz[:, 1])) / (2 * np.pi))
    assert 0 < 1 + disc.energy() / (3 * np.pi / 32) < 5e-9
    # Freeman's rotation curve.
    half = np.array([0.5, 1.1, 3])
    pull = half * (special.i0(half) * special.k0(half) - special.i1(half) * special.k1(half))
    assert disc.force(np.outer(2 * half, [1, 0, 0])) == pytest.approx(np.outer(-pull, [1, 0, 0]), abs=2e-4)
    above = [0, 1.5, -0.8]
    assert disc.potential(above) == pytest.approx(-hankel(lambda q: (1 + q * q) ** -1.5, 0, 1.5, 0.8))
    lift = hankel(lambda q: q * (1 + q * q) ** -1.5, 0, 1.5, 0.8)
    assert disc.force(above)[2] == pytest.approx(lift)


def test_a_surface_density_made_of_the_discs_functions_gives_their_coefficients_back():
    given, found = (orthofit.Expansion(orthofit.Set("thin-disc", scale=0.7), 5, 3) for _ in range(2))
    given.coefficients = np.random.default_rng(4).normal(size=given.coefficients.shape)
    found.add_density(given.density)
    assert found.coefficients == pytest.approx(given.coefficients, abs=1e-10)


def test_the_disc_drops_the_heights_of_charges_and_densities():
    points = np.random.default_rng(1).normal(size=(50, 3))
    thick, flat = orthofit.Expansion("thin-disc", 6, 3), orthofit.Expansion("thin-disc", 6, 3)
    thick.add_charges(points, 1)
    flat.add_charges(points * [1, 1, 0], 1)
    assert np.array_equal(thick.coefficients, flat.coefficients)
    assert np.array_equal(thick.density(points), thick.density(points * [1, 1, 0]))


@pytest.mark.parametrize("family", PERIODIC)
def test_a_row_of_gaussians_has_ewalds_energy_and_the_field_of_the_bessel_sum(family):
    period, exponent, centre = 2.5, 1.5, np.array([0.3, -0.2, 0.4])
    row = orthofit.Expansion(orthofit.Set(family, period=period, scale=1.4), 24, 8)
    one = gaussian(centre, exponent)
    row.add_density(lambda xyz: sum(one(xyz - [0, 0, j * period]) for j in range(-2, 3)), 1e-6)
    k = 2 * np.pi / period * np.arange(1, 30)
    exact = (np.euler_gamma + np.log(exponent / 2) + 2 * special.exp1(k**2 / (2 * exponent)).sum()) / (
        2 * period
    )
    assert -1e-11 < exact - row.energy() < 1e-7 * abs(exact)
    assert row.line_term[0] == pytest.approx(1, abs=1e-8)
    outside = np.array([[3.5, 1, 0.2], [-2, 3, 1e6 + 0.7], [40, -90, 0]])
    apart = outside - centre
    distance = np.hypot(apart[:, 0], apart[:, 1])
    waves = special.k0(np.outer(distance, k)) * np.cos(np.outer(apart[:, 2], k))
    assert row.potential(outside) == pytest.approx(
        (4 * waves.sum(1) - 2 * np.log(distance)) / period, abs=2e-5
    )


@pytest.mark.parametrize("k", [0.3, 2 * np.pi])
def test_the_elliptic_set_has_mathieus_functions_and_his_eigenvalues(k):
    theta, q = np.linspace(-3, 3, 13) + 0.1, k * k / 4
    points = np.column_stack([np.cosh(0.2) * np.cos(theta), np.sinh(0.2) * np.sin(theta), 0 * theta])
    metric = np.sinh(0.2) ** 2 + np.sin(theta) ** 2
    elliptic = orthofit.Set("periodic-elliptic", period=2 * np.pi / k)
    # Second differences on a fine and a finer line, extrapolated, give the lowest even and odd bound states.

    def levels(size):
        eta, step = np.linspace(-6, 6, size + 1, retstep=True)
        diagonal, beside = 2 / step**2 + (k * np.sinh(eta)) ** 2, np.full(size, -1 / step**2)
        return linalg.eigvalsh_tridiagonal(diagonal, beside, select="i", select_range=(0, 5), tol=1e-12)

    bound = (4 * levels(8000) - levels(4000)) / 3
    for m in (0, 1, 4, -1, -2, -5):
        # SciPy's functions have their well at a right angle, and trade places at odd orders.
        cosine = m >= 0 if m % 2 == 0 else m < 0
        function, value = (
            (special.mathieu_cem, special.mathieu_a) if cosine else (special.mathieu_sem, special.mathieu_b)
        )
        exact = function(abs(m), q, 90 - np.degrees(theta))[0]
        ours = elliptic.evaluate(2, 1, m, points)
        assert ours.potential[0] == pytest.approx(
            exact * (ours.potential[0] @ exact) / (exact @ exact), abs=1e-9
        )
        eigenvalues = 4 * np.pi * metric[7] * ours.density[:, 7] / ours.potential[:, 7]
        assert eigenvalues == pytest.approx(bound[int(m < 0) :: 2] + value(abs(m), q) + 2 * q, rel=1e-8)


def induced_potential(a, b, charge, count):
    """At a unit charge, that of rings outside the cavity which cancel its potential on the walls."""

    def walls(count, gap):
        # Closer together towards the rim, where the rings also close in.
        t = np.sin(np.pi / 2 * (np.arange(count) + 0.5) / count)
        out = 1 + gap * np.sqrt(1 - t * t)
        eta, sigma = np.sqrt(a) * np.append(out, t), np.sqrt(b) * np.append(t, out)
        return eta * sigma, (eta**2 - sigma**2) / 2

    def rings(m, radius, height):
        """Legendre's Q of degree m - 1/2 over the root of the radii, up to a factor for each ring."""
        inverse = 1 / ((radius + ring_radius) ** 2 + (height - ring_height) ** 2)
        t = 4 * radius * ring_radius * inverse
        return t**m * np.sqrt(inverse) * special.hyp2f1(m + 0.5, m + 0.5, 2 * m + 1, t)

    ring_radius, ring_height = walls(count, 0.25)
    radius, height = (column[:, None] for column in walls(3 * count, 0))
    axial, azimuth = np.hypot(*charge[:2]), 2 * np.pi * np.arange(64) / 64
    direct = (radius**2 + axial**2 - 2 * radius * axial * np.cos(azimuth) + (height - charge[2]) ** 2) ** -0.5
    total = 0
    for m in range(10):
        wave = (direct * np.cos(m * azimuth)).mean(axis=1) * (2 if m else 1)
        basis = rings(m, radius, height)
        sizes = np.linalg.norm(basis, axis=0)
        weights = np.linalg.lstsq(basis / sizes, -wave)[0] / sizes
        total += rings(m, axial, charge[2]) @ weights
    return total


def test_a_gaussian_in_the_cavity_has_the_energy_that_images_give():
    a, b, exponent, centre = 1.3, 1, 70, np.array([0.08, -0.06, 0.07])
    cavity = orthofit.Expansion(orthofit.Set("parabolic-cavity", a=a, b=b), 14, 12)
    cavity.add_density(gaussian(centre, exponent), 1e-6)
    coarse, fine = (induced_potential(a, b, centre, count) for count in (30, 45))
    assert coarse == pytest.approx(fine, abs=1e-8)
    exact = np.sqrt(exponent / (2 * np.pi)) + fine / 2
    assert cavity.energy() == pytest.approx(exact, rel=1e-10)


def test_the_walls_are_grounded_and_screen_what_lies_outside():
    cavity = orthofit.Expansion(orthofit.Set("parabolic-cavity", a=2), 8, 4)
    outside = [[0, 0, 1.01], [0, 0, -0.51], [1.3, 0, 0.7], [1e20, 0, 0]]
    cavity.add_charges(outside, 1)
    assert not cavity.coefficients.any()
    cavity.add_charges([[0.1, 0.2, 0.3]], 1)
    assert not any(field(outside).any() for field in (cavity.potential, cavity.force, cavity.density))
    radius = np.linspace(0, 1.4, 30)
    wall = np.column_stack([radius, 0 * radius, (4 - radius**2) / 4])
    assert abs(cavity.potential(wall)).max() < 1e-13
    assert cavity.force(wall) == pytest.approx(cavity.force(wall - [0, 0, 1e-10]), abs=1e-7)


@pytest.mark.parametrize(
    ("family", "n_max", "l_max"),
    [(family, 4, 3) for family in ("thin-disc", *PERIODIC, "parabolic-cavity")]
    + [("thin-disc", 0, 0), ("thin-disc", 1, 2), ("thin-disc", 100, 40)],
)
def test_an_expansion_sums_the_functions_of_its_set(family, n_max, l_max):
    random = np.random.default_rng(2)
    functions = orthofit.Set(
        family, **{name: random.uniform(1, 3) for name in orthofit.Set(family).parameters}
    )
    points, charges = random.uniform(-0.9, 0.9, (230, 3)), random.normal(size=230)
    points[6] = 0, 0, functions.parameters.get("scale", 0.1)  # the disc's inversion takes it to the origin
    points[7, :2] = points[9, 2] = 0
    sources = points * [1, 1, family != "thin-disc"]
    expansion = orthofit.Expansion(functions, n_max, l_max, gravity=True)
    expansion.add_charges(points[:30], charges[:30])
    expansion.add_charges(points[30:], charges[30:])
    assert expansion.energy() == pytest.approx(charges @ expansion.potential(sources) / 2, rel=1e-11)
    expansion.line_term = 0
    potential, force, density = 0, 0, 0
    for (l, m), row in zip(functions.harmonics(l_max), expansion.coefficients, strict=True):  # noqa: E741
        assert row == pytest.approx(functions.evaluate(n_max, l, m, sources).potential @ charges, abs=1e-12)
        values = functions.evaluate(n_max, l, m, points)
        potential -= row @ values.potential
        force += np.tensordot(row, values.gradient, 1)
        density += row @ values.density[:, 8:]
    assert expansion.potential(points) == pytest.approx(potential, abs=1e-11)
    assert expansion.force(points) == pytest.approx(force, abs=1e-10)
    assert expansion.density(points[8:]) == pytest.approx(density, abs=1e-9)


def test_the_line_term_is_a_potential_with_its_force_and_its_density():
    line = orthofit.Expansion(orthofit.Set("periodic-elliptic", b=0.6, period=2, scale=1.5), 2, 1)
    line.add_density(lambda xyz: 3 * 1.5**2 / (2 * np.pi * (1.5**2 + xyz[:, 0] ** 2 + xyz[:, 1] ** 2) ** 2))
    points = np.random.default_rng(3).normal(size=(20, 3))
    squares = 1.5**2 + points[:, 0] ** 2 + points[:, 1] ** 2
    assert line.potential(points) == pytest.approx(-3 / 2 * np.log(squares), abs=1e-6)
    assert line.force(points) == pytest.approx(3 * points * [1, 1, 0] / squares[:, None], abs=1e-7)
    assert line.density(points) == pytest.approx(3 * 1.5**2 / (2 * np.pi * squares**2), abs=1e-7)
    copy = orthofit.Expansion(line.set, 2, 1)
    copy.line_term = line.line_term
    copy.coefficients = line.coefficients
    assert np.array_equal(copy.potential(points), line.potential(points))
    with pytest.raises(orthofit.InputError, match="line_term"):
        orthofit.Expansion("thin-disc", 1, 1).line_term = (1, 0)
