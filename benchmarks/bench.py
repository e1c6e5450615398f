"""Speed and memory, as ratios to a peer that is measured in the same run with the same threads."""

import argparse
import os
import sys
import timeit
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import threadpoolctl

import orthofit
from benchmarks import (
    auxiliary,
    comparison,
    diatomics,
    jobs,
    limits,
    local,
    particles,
    peer_timing,
    polyatomic,
    published_limits,
    ranks,
    sequels,
)
from benchmarks.claims import Claims
from benchmarks.stateless import basis_of
from benchmarks.systems import BUILD, ROOT, System, read_atoms, run_measured, run_scf
from benchmarks.timing import medians, report, time_coulomb

BUILDS = 12
JKFIT = "cc-pV5Z-JKFIT"
SCF_ALONE = ("--stability", "off")  # As in PySCF

# From docs/performance.md: the error in Eh, the memory in MB, and the gains in the order of the rows below.
DIATOMIC_FIGURES = {"n2": (1.6e-10, 40, [62, 3.2, 4.2, 1.1, 7.0])}
# Per cent of GEMM
KERNEL_SHARES = {"diatomic projection": 69, "density pass": 66, "matrix pass": 64, "three-centre engine": 15}


def seconds(result: dict[str, Any]) -> float:
    return float(result["timings"]["total"])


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


def slater(repeats: int, claims: Claims) -> None:
    system = next(s for s in limits.LIMITS if s.name.startswith("N-N"))
    fitted = partial(run_scf, system, "--tolerance", "1e-8", *SCF_ALONE)
    gaussian = partial(run_scf, replace(system, basis="cc-pV5Z"), "--fit", "exact", *SCF_ALONE)
    excess = [run()["energy"]["total"] - limits.LIMITS[system] for run in (fitted, gaussian)]
    print(f"N2 above its limit: {excess[0]:.1e} Eh in slater-large, {excess[1]:.1e} Eh in cc-pV5Z")
    own, other = medians(repeats, lambda: seconds(fitted()), lambda: seconds(gaussian()))
    report("slater-large, exact cc-pV5Z", own, other)
    claims.at_least("slater-large, times faster", other / own, 8)
    claims.at_least("slater-large, times closer to the limit", excess[1] / excess[0], 100)


def kernel_rates(claims: Claims) -> None:
    geometries = [str(ROOT / f"examples/{name}.xyz") for name in ("hcl", "caffeine")]
    output = run_measured([str(BUILD / "benchmarks/time_kernels"), *geometries])[0]
    print(output, end="")
    for name, stated in KERNEL_SHARES.items():
        line = next(line for line in output.splitlines() if line.startswith(name))
        claims.at_least(f"{name}, per cent of GEMM", float(line.split()[-1].rstrip("%")), stated)


def overhead(repeats: int, claims: Claims) -> None:
    """What Python adds to a J build of 110 functions, where the build itself is quickest."""
    system = System("n2", read_atoms(ROOT / "examples/n2.xyz"), "cc-pVQZ")
    fit = orthofit.CoulombFit(basis_of(system))
    density, result = np.eye(fit.size), np.empty((0, fit.size, fit.size))
    whole, wrapper = medians(
        repeats,
        lambda: timeit.timeit(lambda: fit.coulomb(density), number=100),
        # An empty stack goes through all of the wrapper and does no work.
        lambda: timeit.timeit(lambda: (fit.coulomb(result), np.empty_like(density)), number=100),
    )
    print(f"{fit.size} functions: {10 * whole:.3f} ms a build, {100 * wrapper / whole:.2f}% of it in Python")
    claims.at_most("per cent in Python", 100 * wrapper / whole, 0.8)


def main() -> int:
    parser = argparse.ArgumentParser(prog="./dev bench", description=__doc__)
    parser.add_argument(
        "group",
        choices=[
            "diatomic",
            *polyatomic.GROUPS,
            "auxiliary",
            "compare",
            "limits",
            "heavy",
            "jobs",
            "local",
            "python",
            "sequels",
            "hessians",
            "slater",
            "particles",
            "kernels",
            "ranks",
            "nodes",
        ],
    )
    parser.add_argument("--only", default="", help="run the systems whose name holds this text")
    parser.add_argument("--repeats", type=int, default=5, help="of the short timings, whose median counts")
    arguments = parser.parse_args()
    kernels = {pool["architecture"] for pool in threadpoolctl.threadpool_info() if "architecture" in pool}
    threads = os.environ.get("OMP_NUM_THREADS", len(os.sched_getaffinity(0)))
    print(f"{threads} threads; PySCF's BLAS kernels: {', '.join(sorted(kernels))}")
    claims = Claims()
    if arguments.group in polyatomic.GROUPS:
        polyatomic.run(arguments.group, arguments.only, arguments.repeats, claims)
    if arguments.group == "compare":
        comparison.run(claims)
    if arguments.group == "auxiliary":
        auxiliary.run([name for name in auxiliary.LISTS if arguments.only in name], claims)
    if arguments.group == "limits":
        published_limits.run(arguments.only, arguments.repeats, claims)
    if arguments.group == "heavy":
        diatomics.run(arguments.only, arguments.repeats, claims)
    if arguments.group == "jobs":
        jobs.run(arguments.only, arguments.repeats, claims)
    if arguments.group in ("sequels", "hessians"):
        sequels.run(arguments.group, arguments.only, claims)
    if arguments.group == "local":
        local.run(arguments.only, min(arguments.repeats, 3), claims)
    if arguments.group == "slater":
        slater(arguments.repeats, claims)
    if arguments.group == "particles":
        particles.run(claims)
    if arguments.group == "kernels":
        kernel_rates(claims)
    if arguments.group == "ranks":
        ranks.two_ranks(arguments.only, arguments.repeats, claims)
    if arguments.group == "nodes":
        ranks.model(arguments.only)
    if arguments.group == "python":
        overhead(arguments.repeats, claims)
    for name in DIATOMIC_FIGURES:
        if arguments.group == "diatomic" and arguments.only in name:
            diatomic(name, arguments.repeats, claims)
    for fault in claims.faults:
        print(fault)
    return 1 if claims.faults else 0


if __name__ == "__main__":
    sys.exit(main())
