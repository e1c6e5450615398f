"""The plugin's energies and gradients with ten functionals, against exact integrals on the same grid."""

from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np

import orthofit.pyscf
from benchmarks import cases, peer
from benchmarks.promise import PROMISE
from benchmarks.systems import System

# The systems of each list take them in turn.
FUNCTIONALS = ("lda", "pbe", "b3lyp", "r2scan", "wb97x", "blyp", "pbe0", "m06-2x", "tpssh", "wb97m-v")


def prepared(system: System) -> Any:
    mf = peer.mean_field(system)
    mf.nlcgrids.level = 0  # PySCF's double sum would take most of the sweep.
    return mf.set(conv_tol=1e-10, conv_tol_grad=2e-6, max_cycle=100, chkfile=None)


def check_one(system: System) -> tuple[list[float], str]:
    """The errors of the energy and of the gradient over the promise, and the estimate over the error."""
    ours = orthofit.pyscf.fit(prepared(system)).run()
    exact = prepared(system).run(ours.make_rdm1())
    if not exact.converged:
        return [], "PySCF does not converge"
    if not ours.converged and prepared(system).run().converged:
        return [np.inf] * 2 + [0], "no convergence"
    if not ours.converged:
        return [], "PySCF does not converge from its guess"
    error = abs(ours.e_tot - exact.e_tot)
    slopes = np.abs(ours.Gradients().kernel() - exact.Gradients().kernel()).max()
    shares = [error / len(system.atoms) / PROMISE["energy"], slopes / PROMISE["gradient"]]
    return [*shares, ours.orthofit.error / max(error, 1e-10)], f"{ours.cycles} cycles"


def check(only: str = "") -> list[str]:
    print("error / promise of the energy and the gradient, estimate / error")
    faults, rows = [], []
    for systems in (cases.POLYATOMIC, cases.UNSEEN, [s for s in cases.AXIAL if len(s.atoms) == 2]):
        for system, method in zip(systems, cycle(FUNCTIONALS)):
            if only not in system.name:
                continue
            row, note = check_one(replace(system, method=method))
            print(
                f"{system.name:22}{system.basis:18}{method:9}", *(f"{x:6.2f}" for x in row), note, flush=True
            )
            rows += [row] * bool(row)
            if row and (max(row[:2]) > 1 or row[2] < 1):
                faults.append(f"{system.name}, {method}: {np.round(row, 2)}")
    energy, gradient, _ = np.max(rows, axis=0)
    print(f"{len(rows)} runs; largest {energy:.2f} and {gradient:.2f}, least {np.min(rows, axis=0)[2]:.1f}")
    return faults
