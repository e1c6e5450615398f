"""Whole jobs through the plugin, against PySCF's density_fit() with its usual sets, on its default grid."""

import os
import statistics
import time
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from pyscf import md

import orthofit.pyscf
from benchmarks import peer
from benchmarks.claims import Claims
from benchmarks.molecules import (
    ALLYL,
    BENZENE,
    ETHANOL,
    GLYCINE,
    PARACETAMOL,
    octahedral,
    on_axis,
    tetrahedral,
)
from benchmarks.optimisation import optimise
from benchmarks.systems import System

SYSTEMS = [
    System("ethanol", ETHANOL, "def2-SVP"),
    System("glycine", GLYCINE, "def2-SVP"),
    System("allyl", ALLYL, "def2-SVP", multiplicity=2),
    System("TiCl4", on_axis(("Ti", 0)) + tetrahedral("Cl", 2.17), "def2-SVP"),
    System("allyl/TZ", ALLYL, "cc-pVTZ", multiplicity=2),
    System("paracetamol", PARACETAMOL, "def2-SVP"),
    System("Cr(CO)6", on_axis(("Cr", 0)) + octahedral("C", 1.91) + octahedral("O", 3.06), "def2-SVP"),
    System("benzene", BENZENE, "def2-TZVP"),
]
LARGE = 150  # functions
# From docs/performance.md: the least gain of each job, below that size and from it on.
GAINS: dict[str, tuple[float, float]] = {
    "pbe": (4.1, 7.3),
    "r2scan": (4.5, 8.0),
    "b3lyp": (3.2, 3.9),
    "pbe0": (3.1, 3.8),
    "wb97x": (3.1, 4.0),
    "wb97m-v": (74, 60),
    "gradient": (2.5, 4.6),
    "optimisation": (2.2, 3.3),
    "dynamics": (0.6, 1.2),
}
GRADIENTS = ("pbe", "b3lyp")
DYNAMICS_STEPS = 2
# From that size on, PySCF takes this many steps of an optimisation. The rest are priced by our cycles.
TIMED_STEPS = 2

Wrap = Callable[[Any], Any]
WRAPS: tuple[Wrap, Wrap] = (orthofit.pyscf.fit, lambda mf: mf.density_fit())


def timed(work: Callable[[], Any]) -> tuple[float, Any]:
    start = time.perf_counter()
    result = work()
    return time.perf_counter() - start, result


def prepared(system: System, method: str, wrap: Wrap) -> Any:
    mf = peer.mean_field(replace(system, method=method))
    mf.mol.basis, mf.chkfile = system.basis, None  # The name tells PySCF its usual sets.
    mf.mol.build()
    return wrap(mf)


def scf(system: System, method: str, wrap: Wrap) -> dict[str, float]:
    mf = prepared(system, method, wrap)
    times = {method: timed(mf.kernel)[0], "cycles": mf.cycles}
    if not mf.converged:
        raise RuntimeError(f"{system.name}, {method}: no convergence")
    if method in GRADIENTS:
        times["gradient"] = timed(mf.Gradients().kernel)[0]
    return times


def extrapolated(system: System, method: str, cycles: float) -> dict[str, float]:
    """PySCF takes up to a minute for a potential with VV10, so its first counts for all of ours."""
    mf = prepared(system, method, WRAPS[1])
    start = time.perf_counter()
    density = mf.get_init_guess()
    mf.initialize_grids(dm=density)
    mf.with_df.build()
    mf.get_k(dm=density, omega=mf._numint.rsh_coeff(method)[0])  # builds the second tensor
    setup = time.perf_counter() - start
    return {method: setup + (cycles + 1) * timed(lambda: mf.get_veff(dm=density))[0], "cycles": cycles}


def optimisation(system: System, wrap: Wrap, most: int | None = None) -> tuple[list[int], list[float]]:
    """The cycles and the seconds of each step."""
    mf, ends = prepared(system, "b3lyp-d3bj", wrap), [time.perf_counter()]
    cycles = optimise(mf, lambda: ends.append(time.perf_counter()), most)[0]
    return cycles, list(np.diff(ends))


def both_optimisations(system: System) -> tuple[dict[str, float], dict[str, float]]:
    cycles, ours = optimisation(system, WRAPS[0])
    cut = peer.molecule(system).nao >= LARGE
    other = optimisation(system, WRAPS[1], TIMED_STEPS if cut else None)[1]
    if cut:  # This shrinks the gradient with the cycles, and so errs in PySCF's favour.
        other += [other[-1] * (count + 2) / (cycles[len(other) - 1] + 2) for count in cycles[len(other) :]]
    return {"optimisation": sum(ours), "steps": len(ours)}, {"optimisation": sum(other), "steps": len(other)}


def dynamics(system: System, wrap: Wrap) -> dict[str, float]:
    scanner = prepared(system, "hf", wrap).Gradients().as_scanner()
    scanner(scanner.mol)
    velocities = md.distributions.MaxwellBoltzmannVelocity(scanner.mol, T=300, rng=np.random.default_rng(0))
    run = md.NVE(scanner, dt=20, steps=DYNAMICS_STEPS + 1, veloc=velocities, verbose=0, data_output=None)
    ends = []
    run.callback = lambda _: ends.append(time.perf_counter())
    with open(os.devnull, "w") as run.stdout:
        run.kernel()
    return {"dynamics": (ends[-1] - ends[0]) / DYNAMICS_STEPS}


def both_sides(system: System, job: str) -> tuple[dict[str, float], dict[str, float]]:
    if job == "dynamics":
        return dynamics(system, WRAPS[0]), dynamics(system, WRAPS[1])
    if job == "optimisation":
        return both_optimisations(system)
    ours = scf(system, job, WRAPS[0])
    return ours, extrapolated(system, job, ours["cycles"]) if job == "wb97m-v" else scf(system, job, WRAPS[1])


def run(only: str, repeats: int, claims: Claims) -> None:
    """`only` lists names of systems, of jobs, or of both."""
    words = set(only.split(","))
    systems = [system for system in SYSTEMS if system.name in words] or SYSTEMS
    jobs = [job for job in GAINS if job in words] or [job for job in GAINS if job != "gradient"]
    gains, extra_cycles = defaultdict(list), []
    for wrap in WRAPS:  # Imports and tables
        scf(replace(SYSTEMS[0], basis="6-31G"), "pbe", wrap)
    for system in systems:
        size = peer.molecule(system).nao
        for job in jobs:
            rounds = [both_sides(system, job)]
            while len(rounds) < repeats and sum(other[job] for _, other in rounds) < 10:
                rounds.append(both_sides(system, job))
            ours, other = (
                {key: statistics.median(r[key] for r in side) for key in side[0]}
                for side in zip(*rounds, strict=True)
            )
            cells = []
            for key, own in ours.items():
                cells.append(
                    f"{key} {own:.3g} / {other[key]:.3g}"
                    + (f" s: {other[key] / own:.2f}" if key in GAINS else "")
                )
                if key in GAINS:
                    gains[key, size >= LARGE].append(other[key] / own)
            if job != "wb97m-v" and "cycles" in ours:
                extra_cycles.append(ours["cycles"] - other["cycles"])
            print(f"{system.name:12}{size:4} ", "; ".join(cells), flush=True)
    for (job, large), found in sorted(gains.items()):
        name = f"{job}, {'from' if large else 'under'} {LARGE} functions"
        print(f"{name:36}{min(found):5.1f} to {max(found):.1f} times faster")
        claims.at_least(name, min(found), GAINS[job][large])
    if extra_cycles:
        print(
            f"extra cycles: {statistics.median(extra_cycles):g} in the median, {max(extra_cycles):g} at most"
        )
        claims.at_most("extra cycles", statistics.median(extra_cycles), 1)
