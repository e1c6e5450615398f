"""The plugin's energies and gradients with ten functionals, against exact integrals on the same grid."""

from collections.abc import Callable
from dataclasses import replace
from itertools import cycle
from typing import Any

import numpy as np

import orthofit.pyscf
from benchmarks import cases, peer
from benchmarks.promise import PROMISE, level_errors
from benchmarks.systems import System

# The systems of each list take them in turn.
FUNCTIONALS = ("lda", "pbe", "b3lyp", "r2scan", "wb97x", "blyp", "pbe0", "m06-2x", "tpssh", "wb97m-v")


def prepared(system: System) -> Any:
    mf = peer.mean_field(system)
    if system.method != "hf":
        mf.nlcgrids.level = 0  # PySCF's double sum would take most of the sweep.
    return mf.set(conv_tol=1e-10, conv_tol_grad=2e-6, max_cycle=100, chkfile=None)


def with_exact_integrals(system: System, start: Any) -> Any:
    return prepared(system).run(start, max_memory=12000)


def check_one(system: System, reference: Callable[[System, Any], Any]) -> tuple[list[float], str]:
    """The errors of energy, gradient and levels over the promise, and the estimate over the error."""
    ours = orthofit.pyscf.fit(prepared(system)).run()
    exact = reference(system, ours.make_rdm1())
    if not exact.converged:
        return [], "PySCF does not converge"
    if not ours.converged and prepared(system).run().converged:
        return [np.inf] * 3 + [0], "no convergence"
    if not ours.converged:
        return [], "PySCF does not converge from its guess"
    error = abs(ours.e_tot - exact.e_tot)
    slopes = np.abs(ours.Gradients().kernel() - exact.Gradients().kernel()).max()
    # The potential of a functional is ill defined for a spin with no electrons.
    spins = slice(1) if exact.mol.nelec[1] == 0 else slice(None)
    levels = level_errors(ours.mo_energy[spins], exact.mo_energy[spins], exact.mo_occ[spins])
    shares = [error / len(system.atoms) / PROMISE["energy"], slopes / PROMISE["gradient"]]
    shares.append(max(value / PROMISE[name] for name, value in levels.items()))
    return [*shares, ours.orthofit.error / max(error, 1e-10)], f"{ours.cycles} cycles"


def check_each(
    systems: list[System], reference: Callable[[System, Any], Any] = with_exact_integrals
) -> list[str]:
    print("error / promise of the energy, the gradient and the orbital energies; estimate / error")
    faults, rows = [], []
    for system in systems:
        row, note = check_one(system, reference)
        label = f"{system.name:24}{system.basis:18}{system.method:9}"
        print(label, *(f"{x:6.2f}" for x in row), note, flush=True)
        rows += [row] * bool(row)
        if row and (max(row[:3]) > 1 or row[3] < 1):
            faults.append(f"{system.name}, {system.method}: {np.round(row, 2)}")
    if not rows:
        return ["no system was checked"]
    largest, least = np.round(np.max(rows, axis=0)[:3], 2), np.min(rows, axis=0)[3]
    print(f"{len(rows)} runs; largest {largest}, least {least:.1f}")
    return faults


def systems() -> list[System]:
    lists = (cases.POLYATOMIC, cases.UNSEEN, [s for s in cases.AXIAL if len(s.atoms) == 2])
    return [replace(s, method=method) for own in lists for s, method in zip(own, cycle(FUNCTIONALS))]


def check(only: str = "") -> list[str]:
    return check_each([system for system in systems() if only in system.name])
