from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from pyscf import gto
from pyscf.tools import molden

import orthofit
from orthofit.pyscf import basis_of

ATOMS = ["Ne 1 0 0", "H 0.1 0.2 0.3; F 0.5 -0.3 0.95", "O 0 0 0; H 0 0.76 0.59; H 0.1 -0.76 0.59"]


def prepare(atom, **options):
    mol = gto.M(atom=atom, basis="cc-pVDZ", verbose=0)
    return mol, mol.RHF().run().make_rdm1(), orthofit.CoulombFit(basis_of(mol), convention="pyscf", **options)


@pytest.mark.parametrize("atom", ATOMS)
def test_potential_energy_and_coefficients(atom):
    mol, density, fit = prepare(atom, tolerance=1e-8)
    points = np.vstack([np.random.default_rng(1).normal(size=(300, 3)) * 4, mol.atom_coords()])
    exact = np.einsum("pij,ij->p", mol.intor("int1e_grids", grids=points), density)
    assert fit.potential(density, points) == pytest.approx(exact, rel=1e-3, abs=2e-4)
    assert fit.coulomb_energy(density) == pytest.approx(np.sum(density * fit.coulomb(density)) / 2, abs=1e-10)
    coefficients = fit.coefficients(density)
    assert coefficients.shape == (fit.auxiliary_size,)
    if fit.fits_exchange:
        assert coefficients == pytest.approx(np.tensordot(fit.tensor(), density), abs=1e-10)
        assert coefficients @ coefficients / 2 == pytest.approx(fit.coulomb_energy(density), abs=1e-10)


@pytest.mark.parametrize("convention", ["molden", "psi4"])
@pytest.mark.quick
def test_other_conventions_are_reorderings(convention):
    mol, density, fit = prepare(ATOMS[1])
    order = np.array(molden.order_ao_index(mol))
    if convention == "psi4":  # as Molden, but p is z, x, y
        for x in mol.search_ao_label("px"):
            order[x : x + 3] = x + 2, x, x + 1
    other = orthofit.CoulombFit(basis_of(mol), convention=convention)
    assert other.exchange(density[np.ix_(order, order)]) == pytest.approx(
        fit.exchange(density)[np.ix_(order, order)], abs=1e-11
    )


def test_errors_name_the_argument_and_leave_the_fit_usable():
    mol, density, fit = prepare(ATOMS[2], tolerance=1e-4)
    before = fit.coulomb(density)
    for name, call in [
        ("density", lambda: fit.coulomb(density[1:])),
        ("density", lambda: fit.coulomb(density * np.nan)),
        ("points", lambda: fit.potential(density, [[0, 1]])),
        ("tensor", lambda: fit.tensor(0, 1)),
        ("convention", lambda: orthofit.CoulombFit(basis_of(mol), convention="orca")),
        ("shell 0", lambda: orthofit.Basis([orthofit.Atom(1, (0, 0, 0))], [orthofit.Shell(0, 0, [-1], [1])])),
    ]:
        with pytest.raises(orthofit.InputError, match=name):
            call()
    assert fit.coulomb(density) == pytest.approx(before, abs=1e-12)


def test_fits_are_made_and_used_from_several_threads():
    prepared = [prepare(atom, tolerance=1e-4) for atom in ATOMS]
    bases = [basis_of(mol) for mol, _, _ in prepared]

    def build(k):
        return orthofit.CoulombFit(bases[k % 3], 1e-4, convention="pyscf", threads=1).coulomb(
            prepared[k % 3][1]
        )

    with ThreadPoolExecutor(3) as pool:
        for k, coulomb in enumerate(pool.map(build, range(6))):
            assert coulomb == pytest.approx(prepared[k % 3][2].coulomb(prepared[k % 3][1]), abs=1e-10)


def test_slater_integrals_match_their_closed_forms():
    """Two 1s functions of unit exponent, with the formulas of Heitler and London, and of Sugiura."""
    r = 1.4
    atoms = [orthofit.Atom(1, (0, 0, 0)), orthofit.Atom(1, (0, 0.6 * r, 0.8 * r))]
    basis = orthofit.Basis(atoms, [orthofit.SlaterShell(a, 1, 0, 1.0) for a in (0, 1)])
    overlap, kinetic, nuclear = basis.one_electron_integrals()
    assert overlap[0, 1] == pytest.approx(np.exp(-r) * (1 + r + r**2 / 3), abs=1e-13)
    assert kinetic[0, 1] == pytest.approx(np.exp(-r) * (1 + r - r**2 / 3) / 2, abs=1e-13)
    assert nuclear[0, 1] == pytest.approx(-2 * np.exp(-r) * (1 + r), abs=1e-13)
    coulomb = orthofit.CoulombFit(basis, 1e-10).coulomb(np.diag([1.0, 0.0]))
    two_centre = 1 / r - np.exp(-2 * r) * (1 / r + 11 / 8 + 3 * r / 4 + r**2 / 6)
    assert np.diag(coulomb) == pytest.approx([5 / 8, two_centre], abs=1e-9)


@pytest.mark.parametrize(
    ("atom", "family"),
    [
        ("He", orthofit.Set("spherical-custom", density="r^l/(1+r)^(2*l+5)")),
        ("H; H 1 0.74", orthofit.Set("prolate-general")),
    ],
)
def test_the_fit_takes_constructed_sets(atom, family):
    mol = gto.M(atom=atom, basis="6-31G", verbose=0)
    density = mol.RHF().run().make_rdm1()
    fit = orthofit.CoulombFit(basis_of(mol), 1e-6, convention="pyscf", family=family)
    assert fit.family == family.family
    assert fit.coulomb_energy(density) == pytest.approx(
        np.sum(mol.RHF().get_j(dm=density) * density) / 2, abs=1e-6
    )
