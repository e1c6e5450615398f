"""Speed and memory, as ratios to a peer that is measured in the same run with the same threads."""

import argparse
import json
import math
import os
import statistics
import sys
import tempfile
import timeit
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import threadpoolctl

import orthofit
from benchmarks import limits, particles, peer_timing
from benchmarks.claims import Claims
from benchmarks.molecules import BENZENE, CAFFEINE, alkane, water_cluster
from benchmarks.systems import ANGSTROM_PER_BOHR, BUILD, ROOT, System, read_atoms, run_measured, run_scf

BUILDS = 12
JKFIT = "cc-pV5Z-JKFIT"
SCF_ALONE = ("--stability", "off")  # As in PySCF

# From docs/performance.md: the error in Eh, the memory in MB, and the gains in the order of its table.
DIATOMIC_FIGURES = {
    "n2": (1.3e-10, 42, [58, 3.0, 3.8, 1.2, 7.3]),
    "co": (1.3e-10, 43, [49, 2.8, 3.8, 1.1, 7.4]),
    "hcl": (4.3e-10, 55, [18, 1.8, 1.6, 1.4, 2.5]),
}
KERNEL_SHARES = {"diatomic projection": 67, "density pass": 63, "matrix pass": 66}  # Per cent of dgemm


def time_coulomb(system: System, tolerance: float, builds: int) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        geometry = Path(folder, "geometry.xyz")
        geometry.write_text(system.xyz())
        program = str(BUILD / "benchmarks/time_coulomb")
        output, megabytes = run_measured([program, str(geometry), system.basis, str(tolerance), str(builds)])
    result: dict[str, float] = json.loads(output)
    return {**result, "total": result["setup"] + result["builds"], "megabytes": megabytes}


def median(measure: Callable[[], float], repeats: int) -> float:
    return statistics.median(measure() for _ in range(repeats))


def medians(repeats: int, *measures: Callable[[], float]) -> list[float]:
    """The measures take turns, so that a drift in the machine's speed reaches them all alike."""
    rounds = [[measure() for measure in measures] for _ in range(repeats)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def seconds(result: dict[str, Any]) -> float:
    return float(result["timings"]["total"])


def report(name: str, ours: float, other: float) -> None:
    print(f"  {name:38}{ours:8.3f} s against {other:8.3f} s: {other / ours:6.2f} times faster", flush=True)


def diatomic(name: str, repeats: int, claims: Claims) -> None:
    system = System(name, read_atoms(ROOT / f"examples/{name}.xyz"), "cc-pV5Z")
    tight = ("--tolerance", "1e-8", *SCF_ALONE)
    result, exact = run_scf(system, *tight), run_scf(system, "--fit", "exact", *SCF_ALONE)
    error = result["energy"]["total"] - exact["energy"]["total"]
    print(f"{name}/cc-pV5Z: error {error:.1e} Eh, peak memory {result['megabytes']:.0f} MB")
    ours, one_thread, our_ri, peer_ri, our_j, peer_j = medians(
        repeats,
        lambda: seconds(run_scf(system, *tight)),
        lambda: seconds(run_scf(system, *tight, "--threads", "1")),
        lambda: seconds(run_scf(system, "--fit", "ri", "--aux", JKFIT, *SCF_ALONE)),
        lambda: peer_timing.time_scf(peer_timing.fitted(system, JKFIT)),
        lambda: time_coulomb(system, 1e-8, BUILDS)["total"],
        lambda: peer_timing.time_coulomb(system, JKFIT, BUILDS),
    )
    stated_error, stated_megabytes, stated_gains = DIATOMIC_FIGURES[name]
    claims.at_most(f"{name}, error", abs(error), stated_error)
    claims.at_most(f"{name}, MB", result["megabytes"], stated_megabytes)
    rows = [
        ("RHF, exact integrals", ours, seconds(exact)),
        ("RHF, our RI", ours, our_ri),
        ("RHF, PySCF's RI", ours, peer_ri),
        ("RHF, one thread", ours, one_thread),
        (f"J set-up and {BUILDS} builds, PySCF's RI", our_j, peer_j),
    ]
    for (label, own, other), stated in zip(rows, stated_gains, strict=True):
        report(label, own, other)
        claims.at_least(f"{name}, times faster: {label}", other / own, stated)


def polyatomic(system: System, level: int, details: bool) -> None:
    """The tolerance is a tenth of def2-J's error; the estimate shows what the fit then achieves."""
    mf = peer_timing.fitted(system, "def2-J", level)
    other = peer_timing.time_scf(mf)
    standard_error, exact_seconds = peer_timing.exact_coulomb(mf)
    tolerance = standard_error / 10 / len(system.atoms)
    options = ("--tolerance", str(tolerance))
    result = run_scf(system, *options)
    print(
        f"{system.name}/{system.basis}: def2-J error {standard_error:.1e} Eh, ours about "
        f"{result['fit']['error_estimate']:.1e}; {result['megabytes']:.0f} MB; "
        f"grid points {result['grid_points']} against {mf.grids.size}; "
        f"iterations {result['iterations']} against {mf.cycles}"
    )
    report(f"PBE, PySCF's RI-J at grid level {level}", seconds(result), other)
    grid_error = peer_timing.grid_error(mf)
    ours = result["energy"]["total"] - (mf.e_tot + standard_error - grid_error)
    print(f"  error of PySCF's grid {grid_error:.1e} Eh; of our grid and fit together {ours:.1e}", flush=True)
    if not details:
        return
    report("PBE, one thread", seconds(result), seconds(run_scf(system, *options, "--threads", "1")))
    ours = time_coulomb(system, tolerance, BUILDS)["total"]
    report(
        f"J set-up and {BUILDS} builds, PySCF's RI", ours, peer_timing.time_coulomb(system, "def2-J", BUILDS)
    )
    report(f"the same, {BUILDS} times PySCF's exact J", ours, BUILDS * exact_seconds)


def slater(claims: Claims) -> None:
    system = next(s for s in limits.LIMITS if s.name.startswith("N-N"))
    ours, exact = (
        run_scf(system, "--tolerance", "1e-8", *SCF_ALONE),
        run_scf(replace(system, basis="cc-pV5Z"), "--fit", "exact", *SCF_ALONE),
    )
    excess = [result["energy"]["total"] - limits.LIMITS[system] for result in (ours, exact)]
    print(f"N2 above its limit: {excess[0]:.1e} Eh in slater-large, {excess[1]:.1e} Eh in cc-pV5Z")
    report("slater-large, exact cc-pV5Z", seconds(ours), seconds(exact))
    claims.at_least("slater-large, times faster", seconds(exact) / seconds(ours), 8)
    claims.at_least("slater-large, times closer to the limit", excess[1] / excess[0], 100)


def kernel_rates(claims: Claims) -> None:
    geometries = [str(ROOT / f"examples/{name}.xyz") for name in ("hcl", "caffeine")]
    output = run_measured([str(BUILD / "benchmarks/time_kernels"), *geometries])[0]
    print(output, end="")
    for name, stated in KERNEL_SHARES.items():
        line = next(line for line in output.splitlines() if line.startswith(name))
        claims.at_least(f"{name}, per cent of dgemm", float(line.split()[-1].rstrip("%")), stated)


def scaling() -> None:
    rows = [time_coulomb(System("alkane", alkane(carbons), "def2-SVP"), 1e-6, 2) for carbons in (8, 26, 83)]
    for row in rows:
        times = f"{row['builds'] / 2:.2f} s a build, {row['setup']:.1f} s set-up"
        print(f"alkane, {row['functions']} functions: {times}, {row['megabytes']:.0f} MB")
    time, size = (math.log(rows[-1][key] / rows[0][key]) for key in ("builds", "functions"))
    print(f"a build grows as N^{time / size:.2f}")


def overhead(repeats: int, claims: Claims) -> None:
    """What Python adds to a J build of 110 functions, where the build itself is quickest."""
    system = System("n2", read_atoms(ROOT / "examples/n2.xyz"), "cc-pVQZ")
    atoms = [orthofit.Atom(7, np.array(position) / ANGSTROM_PER_BOHR) for _, position in system.atoms]
    fit = orthofit.CoulombFit(orthofit.load_basis(system.basis, atoms))
    density, result = np.eye(fit.size), np.empty((0, fit.size, fit.size))
    whole = median(lambda: timeit.timeit(lambda: fit.coulomb(density), number=100), repeats)
    # An empty stack goes through all of the wrapper and does no work.
    wrapper = median(
        lambda: timeit.timeit(lambda: (fit.coulomb(result), np.empty_like(density)), number=100), repeats
    )
    print(f"{fit.size} functions: {10 * whole:.3f} ms a build, {100 * wrapper / whole:.2f}% of it in Python")
    claims.at_most("per cent in Python", 100 * wrapper / whole, 0.8)


def main() -> int:
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    parser.add_argument(
        "group", choices=["diatomic", "polyatomic", "scaling", "python", "slater", "particles", "kernels"]
    )
    parser.add_argument("--only", default="", help="run the systems whose name holds this text")
    parser.add_argument("--repeats", type=int, default=5, help="of the short timings, whose median counts")
    parser.add_argument("--level", type=int, default=3, help="of PySCF's grid")
    parser.add_argument("--details", action="store_true", help="add one thread, and J alone")
    arguments = parser.parse_args()
    kernels = {pool["architecture"] for pool in threadpoolctl.threadpool_info() if "architecture" in pool}
    threads = os.environ.get("OMP_NUM_THREADS", len(os.sched_getaffinity(0)))
    print(f"{threads} threads; PySCF's BLAS kernels: {', '.join(sorted(kernels))}")
    claims = Claims()
    if arguments.group == "scaling":
        scaling()
    if arguments.group == "slater":
        slater(claims)
    if arguments.group == "particles":
        particles.run(claims)
    if arguments.group == "kernels":
        kernel_rates(claims)
    if arguments.group == "python":
        overhead(arguments.repeats, claims)
    for name in DIATOMIC_FIGURES:
        if arguments.group == "diatomic" and arguments.only in name:
            diatomic(name, arguments.repeats, claims)
    for system in (
        System("benzene", BENZENE, "def2-TZVP", method="pbe"),
        System("water20", water_cluster(20), "def2-SVP", method="pbe"),
        System("caffeine", CAFFEINE, "def2-TZVP", method="pbe"),
    ):
        if arguments.group == "polyatomic" and arguments.only in system.name:
            polyatomic(system, arguments.level, arguments.details)
    for fault in claims.faults:
        print(fault)
    return 1 if claims.faults else 0


if __name__ == "__main__":
    sys.exit(main())
