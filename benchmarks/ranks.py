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
from benchmarks.systems import BUILD, System, run_measured, run_scf, stored

TOLERANCE = 1e-6
ONE_THREAD = ("--threads", "1")

# What two ranks must reach: times faster than one, and the share of its memory that each holds.
LEAST_GAIN = 1.7
LARGEST_SHARE = 0.7

NONANE = System("nonane", alkane(9), "def2-TZVP")
WATERS = System("17 waters", water_cluster(17), "def2-SVP")
CASES = [replace(system, method=method) for system in (NONANE, WATERS) for method in ("pbe", "pbe0")]
# With exchange in domains. These store no tensor that the ranks could divide, so only the speed is a target.
LOCAL, LARGEST = stored("cholesterol"), stored("ciclosporin")

# The model's network, which is assumed and not measured: 100 Gbit/s, and 2 microseconds for a message.
NODES = 64
BYTES_PER_SECOND = 12.5e9
LATENCY = 2e-6
# All ranks of the model live in one process, and no more of the largest molecule's fit into a workstation.
FEW = 8


def label(system: System) -> str:
    return f"{system.name}/{system.basis}, {system.method}"


def two_ranks(only: str, repeats: int, claims: Claims) -> None:
    for system in (system for system in [*CASES, LOCAL] if only in label(system)):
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
        if not (one / two >= LEAST_GAIN and (system == LOCAL or part / whole <= LARGEST_SHARE)):
            claims.faults.append(
                f"{label(system)}: under {LEAST_GAIN} times, or over {LARGEST_SHARE} of the memory"
            )


def traced(system: System, ranks: int, cap: int = 2_000_000_000) -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        geometry = Path(folder, "geometry.xyz")
        geometry.write_text(system.xyz())
        command = [str(BUILD / "benchmarks/time_ranks"), str(geometry), system.basis, system.method]
        result: dict[str, float] = json.loads(run_measured([*command, str(cap), str(ranks)])[0])
    print(
        f"{label(system)}, measured on {ranks}: a path of {result['path']:.2f} s through "
        f"{result['work']:.1f} s of work, and {result['sums']} sums of {result['bytes'] / 1e6:.0f} MB",
        flush=True,
    )
    return result


def report_model(alone: float, path: float, many: dict[str, float]) -> None:
    """Adds Rabenseifner's cost of each sum to the path through the work of all ranks."""
    traffic = 2 * many["sums"] * math.log2(NODES) * LATENCY + 2 * many["bytes"] / BYTES_PER_SECOND
    print(
        f"  MODEL of {NODES}: a path of {path:.2f} s and {traffic:.2f} s of traffic, "
        f"{alone / (path + traffic):.1f} times faster",
        flush=True,
    )


def model(only: str) -> None:
    for system in (system for system in CASES if system.name == NONANE.name and only in label(system)):
        one, many = (traced(system, ranks) for ranks in (1, NODES))
        report_model(one["path"], many["path"], many)
    if only in label(LARGEST):
        one, few = (traced(LARGEST, ranks, 4_000_000_000) for ranks in (1, FEW))
        # Amdahl's law. What a few ranks lose, by repeated work or by waiting, counts as serial.
        serial = (FEW * few["path"] - one["path"]) / (FEW - 1)
        report_model(one["path"], serial + (one["path"] - serial) / NODES, few)


def agreement(only: str) -> list[str]:
    """Returns the systems on which the energies of 1, 2, 3 and 5 ranks span a hundredth of the tolerance."""
    faults = []
    for system in (system for system in [*CASES, LOCAL, *UNSEEN[::3]] if only in label(system)):
        energies = [run_scf(system, *ONE_THREAD, ranks=ranks)["energy"]["total"] for ranks in (1, 2, 3, 5)]
        spread = max(energies) - min(energies)
        print(f"{label(system):44}{len(system.atoms):3} atoms {spread:9.1e} Eh", flush=True)
        if not spread <= TOLERANCE / 100:
            faults.append(f"{label(system)}: the ranks differ by {spread:.1e} Eh")
    return faults
