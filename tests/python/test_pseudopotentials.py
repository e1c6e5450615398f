"""The integrals themselves: a quick part of the sweep, and random potentials against plain quadrature."""

from dataclasses import replace

import numpy as np
import pytest
from pyscf import gto

from benchmarks import pseudopotential_quadrature, pseudopotentials
from benchmarks.cases import diatomic
from benchmarks.pseudopotentials import Case
from benchmarks.systems import ANGSTROM_PER_BOHR


@pytest.mark.parametrize(
    "case",
    [
        Case(diatomic("Mo", "N", 1.63, "def2-SVP", tilted=True), "cc-pV5Z"),
        Case(diatomic("Cl", "H", 1.27, "ccecp-cc-pvtz"), "6-31G", converge=True),
        Case(diatomic("C", "H", 1.1, "bfd-vtz", cartesian=True), "6-31G"),
        Case(diatomic("Br", "H", 1.41, "lanl2dz", tilted=True), "6-31G", converge=True),
        Case(diatomic("Ag", "H", 1.62, "stuttgart-rsc"), "6-31G"),
    ],
    ids=lambda case: case.name,
)
def test_published_potentials_match_pyscf(case):
    assert pseudopotentials.check(case) == []


@pytest.mark.parametrize(("seed", "length"), [(0, 0.035), (1, 0.42), (2, 0.91), (3, 2.45)])
def test_random_potentials_match_their_definition(tmp_path, seed, length):
    random = np.random.default_rng(seed)

    def shells(momenta):
        return [
            [k, [10 ** random.uniform(0, 4 - 0.6 * k), 0.4], [random.uniform(0.1, 1), 0.7]] for k in momenta
        ]

    def terms():
        return [[[10 ** random.uniform(-0.3, 2), random.uniform(-20, 20)]] for _ in range(5)]

    system = diatomic("Zn", "O", length, "", tilted=True)
    mol = gto.M(
        atom=[(symbol, np.array(position) / ANGSTROM_PER_BOHR) for symbol, position in system.atoms],
        unit="bohr",
        basis={"Zn": shells([0, 1 + seed]), "O": shells([0, 1, 5 - seed])},
        ecp={"Zn": [10, [[k, terms()] for k in (-1, seed % 2, 2 + seed)]]},
        cart=seed % 2 == 1,
    )
    (tmp_path / "basis.nw").write_text(pseudopotentials.basis_file(mol))
    ours, _ = pseudopotentials.our_matrix(replace(system, basis=str(tmp_path / "basis.nw")))
    assert ours == pytest.approx(pseudopotential_quadrature.matrix(mol), rel=0, abs=1e-10)
