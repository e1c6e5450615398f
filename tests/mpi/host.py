"""Runs on every rank, from test_ranks_hosts.py."""

import numpy as np
import pytest
from mpi4py import MPI

import orthofit

comm = MPI.COMM_WORLD
atoms = [orthofit.Atom(8, (0, 0, 0.22)), *(orthofit.Atom(1, (0, y, -0.89)) for y in (1.43, -1.43))]
basis = orthofit.load_basis("6-31G", atoms)
alone, shared = orthofit.CoulombFit(basis, 1e-4), orthofit.CoulombFit(basis, 1e-4, comm=comm)
orbitals = np.random.default_rng(1).normal(size=(shared.size, 3)) / 5
density = orbitals @ orbitals.T


def on_last(wrong, right):
    return wrong if comm.rank == comm.size - 1 else right


for message, call in [
    ("memory", lambda: orthofit.CoulombFit(basis, memory=on_last(-1, 1e9), comm=comm)),
    ("convention", lambda: orthofit.CoulombFit(basis, convention=on_last("odd", "pyscf"), comm=comm)),
    ("expected shape", lambda: shared.coulomb(on_last(density[1:], density))),
    ("real matrix", lambda: shared.coulomb_energy(on_last(1j * density, density))),
    ("NaN", lambda: shared.exchange(on_last(np.nan * density, density))),
    ("exchange", lambda: orthofit.IterativeFit(shared, exchange=on_last("none", "exact"))),
    ("points", lambda: shared.potential(density, on_last([1.0], [0, 0, 1.0]))),
    ("communicator", lambda: orthofit.CoulombFit(basis, comm="world")),
]:
    with pytest.raises(orthofit.InputError, match=message):
        call()

own_points = np.ones((comm.rank, 3))
for call in [
    lambda fit: fit.coulomb([density, 1j * density]),
    lambda fit: fit.potential(density, own_points),
    lambda fit: fit.refined(30 * density).fit.coulomb_gradient(density),
]:
    np.testing.assert_allclose(call(shared), call(alone), rtol=0, atol=1e-10)
assert shared.refined(30 * density).changed

count = comm.reduce(1)
if comm.rank == 0:
    print(count, "passed")
