"""The command on several MPI ranks of one thread: its speed, its memory, and whether the ranks agree."""

import json
import math
import statistics
import tempfile
from dataclasses import replace
from pathlib import Path

from benchmarks.cases import UNSEEN
from benchmarks.claims import Claims
from benchmarks.molecules import alkane, water_cluster
from benchmarks.systems import BUILD, System, run_measured, run_scf

TOLERANCE = 1e-6
ONE_THREAD = ("--threads", "1")

# What two ranks must reach: times faster than one, and the share of its memory that each holds.
LEAST_GAIN = 1.7
LARGEST_SHARE = 0.7

NONANE = System("nonane", alkane(9), "def2-TZVP")
WATERS = System("17 waters", water_cluster(17), "def2-SVP")
CASES = [replace(system, method=method) for system in (NONANE, WATERS) for method in ("pbe", "pbe0")]

# The model's network, which is assumed and not measured: 100 Gbit/s, and 2 microseconds for a message.
NODES = 64
BYTES_PER_SECOND = 12.5e9
LATENCY = 2e-6


def label(system: System) -> str:
    return f"{system.name}/{system.basis}, {system.method}"


def two_ranks(only: str, repeats: int, claims: Claims) -> None:
    for system in (system for system in CASES if only in label(system)):
        rounds = [[run_scf(system, *ONE_THREAD, ranks=ranks) for ranks in (1, 2)] for _ in range(repeats)]
        one, two = (
            statistics.median(run["timings"]["total"] for run in runs) for runs in zip(*rounds, strict=True)
        )
        whole, part = (run["megabytes"] for run in rounds[0])
        print(
            f"{label(system)}, {rounds[0][0]['basis_functions']} functions: {one:.1f} s and "
            f"{whole:.0f} MB on one rank; two are {one / two:.2f} times faster, "
            f"and each holds {part / whole:.2f} of that",
            flush=True,
        )
        if not (one / two >= LEAST_GAIN and part / whole <= LARGEST_SHARE):
            claims.faults.append(
                f"{label(system)}: under {LEAST_GAIN} times, or over {LARGEST_SHARE} of the memory"
            )


def model(only: str) -> None:
    """The measured path through the work of all ranks, plus Rabenseifner's cost of each sum."""
    # All ranks live in one process here, and those of the larger case would outgrow a workstation.
    for system in (system for system in CASES if system.name == NONANE.name and only in label(system)):
        with tempfile.TemporaryDirectory() as folder:
            geometry = Path(folder, "geometry.xyz")
            geometry.write_text(system.xyz())
            command = [str(BUILD / "benchmarks/time_ranks"), str(geometry), system.basis, system.method]
            one, many = (json.loads(run_measured([*command, str(count)])[0]) for count in (1, NODES))
        traffic = 2 * many["sums"] * math.log2(NODES) * LATENCY + 2 * many["bytes"] / BYTES_PER_SECOND
        total = many["path"] + traffic
        print(
            f"{label(system)}: measured {one['path']:.1f} s on one rank, and on {NODES} a path of "
            f"{many['path']:.2f} s and {many['sums']} sums of {many['bytes'] / 1e6:.0f} MB; "
            f"MODEL: {traffic:.2f} s of traffic, {total:.2f} s in all, "
            f"{one['path'] / total:.1f} times faster",
            flush=True,
        )


def agreement(only: str) -> list[str]:
    """Returns the systems on which the energies of 1, 2, 3 and 5 ranks span a hundredth of the tolerance."""
    faults = []
    for system in (system for system in [*CASES, *UNSEEN[::3]] if only in label(system)):
        energies = [run_scf(system, *ONE_THREAD, ranks=ranks)["energy"]["total"] for ranks in (1, 2, 3, 5)]
        spread = max(energies) - min(energies)
        print(f"{label(system):44}{len(system.atoms):3} atoms {spread:9.1e} Eh", flush=True)
        if not spread <= TOLERANCE / 100:
            faults.append(f"{label(system)}: the ranks differ by {spread:.1e} Eh")
    return faults
