"""Exchange in domains, on molecules of 24 to 196 atoms: its errors, and how its time grows."""

import math
from typing import Any
from unittest import mock

import numpy as np

import orthofit.pyscf
from benchmarks import jobs, peer, quadrature
from benchmarks.claims import Claims
from benchmarks.molecules import water_cluster
from benchmarks.optimisation import optimise
from benchmarks.systems import System, run_scf, stored
from benchmarks.timing import medians, report

# The angular rule of J was chosen with dehydroabietate in view, and the life of the empty block on the
# porphyrin. The small basis keeps the whole fit to minutes.
CHECKED = [
    stored("strychnine", "6-31G", "hf"),
    stored("retinal", "6-31G"),
    stored("dehydroabietate", "6-31G", "pbe0", charge=-1),
    stored("tri-tert-butylphenoxyl", "6-31G", multiplicity=2),
    stored("zinc-porphyrin", "6-31G"),
    stored("strychnine", "6-31G", "wb97x"),
    System("16 waters", water_cluster(16), "6-31G"),
    stored("losartan-anion", "6-31G", "pbe0", charge=-1),
    stored("titanium-phenoxide", "6-31G"),
]

# These two are held against exact integrals as well.
EXACT = [CHECKED[2], CHECKED[5]]
OPTIMISED = stored("strychnine", "6-31G")

# With the cap, and the peak memory in MB that docs/performance.md states.
TIMED = [
    (stored("sucrose"), "2GB", 660),
    (stored("cholesterol"), "2GB", 590),
    (stored("paclitaxel"), "2GB", 1490),
    (stored("ciclosporin"), "4GB", 2660),
    (stored("paclitaxel", method="wb97x"), "2GB", 1640),
]
# Targets: the power of the atoms by which the time of B3LYP may grow between two molecules, and the gain.
POWERS = {("sucrose", "paclitaxel"): 2.2, ("paclitaxel", "ciclosporin"): 1.8}
THROUGH_PLUGIN, PLUGIN_GAIN, PLUGIN_MEGABYTES = stored("cholesterol"), 6.0, 8000
# Under 30 atoms, but with many heavy ones, on which domains would lose.
SMALL = [stored("anthraquinone"), stored("perfluoropyrene")]


def no_domains() -> Any:
    return mock.patch.object(orthofit.CoulombFit, "_domains", False)


def without_domains(system: System, start: Any) -> Any:
    mf = orthofit.pyscf.fit(quadrature.prepared(system))
    with no_domains():
        return mf.run(start)


def optimisation() -> list[str]:
    cycles, distances = optimise(orthofit.pyscf.fit(peer.mean_field(OPTIMISED)))
    print(f"{OPTIMISED.name}: {len(cycles)} steps and {sum(cycles)} cycles in domains", flush=True)
    with no_domains():
        whole, expected = optimise(orthofit.pyscf.fit(peer.mean_field(OPTIMISED)))
    apart = np.abs(distances - expected).max()
    print(f"{len(whole)} steps and {sum(whole)} cycles without; the ends are {apart:.0e} angstrom apart")
    return [f"{OPTIMISED.name}: {len(cycles)} steps against {len(whole)}"] * (len(cycles) != len(whole))


def check(only: str) -> list[str]:
    """`only` is part of a system's name and method, after "whole" or "exact"; or "optimisation"."""
    results = []
    for kind, systems, reference in (
        ("whole", CHECKED, without_domains),
        ("exact", EXACT, quadrature.with_exact_integrals),
    ):
        if chosen := [system for system in systems if only in f"{kind} {system.name} {system.method}"]:
            print(f"Against the {kind} {'fit' if kind == 'whole' else 'integrals'}:")
            results.append(quadrature.check_each(chosen, reference))
    if only in "optimisation":
        results.append(optimisation())
    return [fault for faults in results for fault in faults] if results else ["no system was checked"]


def through_plugin(claims: Claims) -> None:
    totals: list[float] = []
    for name, wrap in zip(("the plugin", "density_fit()"), jobs.WRAPS, strict=True):
        mf = jobs.prepared(
            THROUGH_PLUGIN, THROUGH_PLUGIN.method, lambda mf: mf.set(max_memory=PLUGIN_MEGABYTES)
        )
        mf.mol.max_memory = PLUGIN_MEGABYTES
        mf = wrap(mf)
        scf, gradient = jobs.timed(mf.kernel)[0], jobs.timed(mf.Gradients().kernel)[0]
        print(f"{name}: {mf.cycles} cycles in {scf:.0f} s, and the gradient in {gradient:.0f} s", flush=True)
        if not mf.converged or (not totals and gradient > scf):
            claims.faults.append(f"{name}: no convergence, or our gradient outlasts the SCF")
        totals.append(scf + gradient)
    print(f"{THROUGH_PLUGIN.name}: {totals[1] / totals[0]:.1f} times faster")
    if totals[1] / totals[0] < PLUGIN_GAIN:
        claims.faults.append(f"the plugin: under {PLUGIN_GAIN:g} times faster")


def against_whole_fit(system: System, repeats: int, claims: Claims) -> None:
    def job() -> float:
        times = jobs.scf(system, system.method, orthofit.pyscf.fit)
        return times[system.method] + times["gradient"]

    ours, whole = medians(repeats, job, no_domains()(job))
    report(f"{system.name}, without domains", ours, whole)
    claims.at_least(f"{system.name}, times faster with domains", whole / ours, 1)


def run(only: str, repeats: int, claims: Claims) -> None:
    """`only` is part of a system's name and method; or "plugin", or "small"."""
    sizes = {}
    for system, cap, megabytes in TIMED:
        name = f"{system.name} {system.method}"
        if only not in name:
            continue
        result = run_scf(system, "--memory", cap)
        seconds, fit = result["timings"]["total"], result["fit"]
        sizes[name] = len(system.atoms), seconds
        print(
            f"{name}: {len(system.atoms)} atoms, {result['basis_functions']} functions, "
            f"{result['iterations']} iterations, {seconds:.0f} s, {result['megabytes']:.0f} MB, "
            f"estimate {fit['error_estimate']:.1e} Eh",
            flush=True,
        )
        claims.at_most(f"{name}, MB", result["megabytes"], megabytes)
        if "exact" in fit.values():
            claims.faults.append(f"{name}: exact integrals took over")
    for names, power in POWERS.items():
        if all(f"{name} b3lyp" in sizes for name in names):
            (few, short), (many, long) = (sizes[f"{name} b3lyp"] for name in names)
            measured = math.log(long / short) / math.log(many / few)
            print(f"from {few} to {many} atoms: N^{measured:.2f}")
            if measured > power:
                claims.faults.append(f"from {few} to {many} atoms: over N^{power}")
    if only in "plugin":
        through_plugin(claims)
    if only in "small":
        for system in SMALL:
            against_whole_fit(system, repeats, claims)
