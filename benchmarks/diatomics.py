"""Whole RHF runs on twenty diatomics from H to Au, beside PySCF's density fitting."""

import statistics
from functools import partial

from benchmarks import peer_timing
from benchmarks.cases import diatomic
from benchmarks.claims import Claims
from benchmarks.systems import System, run_scf
from benchmarks.timing import medians, report

SYSTEMS = [
    diatomic("H", "H", 0.741, "cc-pV5Z"),
    diatomic("Li", "F", 1.564, "def2-QZVP"),
    diatomic("N", "N", 1.098, "cc-pV5Z"),
    diatomic("C", "O", 1.128, "cc-pVQZ"),
    diatomic("H", "Cl", 1.275, "cc-pV5Z"),
    diatomic("Na", "Cl", 2.361, "def2-TZVP"),
    diatomic("Cl", "Cl", 1.988, "cc-pVQZ"),
    diatomic("Cu", "Cu", 2.220, "def2-TZVP"),
    diatomic("H", "Br", 1.414, "cc-pVQZ"),
    diatomic("Br", "Br", 2.281, "cc-pVTZ"),
    diatomic("Kr", "Kr", 4.010, "def2-QZVP"),
    diatomic("I", "I", 2.666, "def2-TZVP"),
    diatomic("I", "Br", 2.469, "def2-TZVP"),
    diatomic("I", "Cl", 2.321, "def2-QZVP"),
    diatomic("H", "I", 1.609, "def2-QZVP"),
    diatomic("Ag", "Cl", 2.281, "def2-TZVP"),
    diatomic("Au", "H", 1.524, "def2-QZVP"),
    diatomic("Cs", "F", 2.345, "def2-TZVP"),
    diatomic("K", "Br", 2.821, "def2-TZVP"),
    diatomic("Si", "O", 1.510, "cc-pVQZ"),
]

# From docs/performance.md: the least gain at each tolerance.
STATED = {"1e-6": 1.8, "1e-8": 0.66}


def time_own(system: System, tolerance: str) -> float:
    return float(run_scf(system, "--tolerance", tolerance, "--stability", "off")["timings"]["total"])


def time_peer(system: System) -> float:
    return peer_timing.time_scf(peer_timing.fitted(system, None))


def run(only: str, repeats: int, claims: Claims) -> None:
    """Time the systems whose name holds `only`."""
    gains: dict[str, list[float]] = {tolerance: [] for tolerance in STATED}
    for system in SYSTEMS:
        if only not in system.name:
            continue
        print(f"{system.name}, {system.basis}")
        measures = [partial(time_own, system, tolerance) for tolerance in STATED]
        other, *times = medians(repeats, partial(time_peer, system), *measures)
        for tolerance, ours in zip(STATED, times, strict=True):
            report(f"RHF at {tolerance}, PySCF's RI", ours, other)
            gains[tolerance].append(other / ours)
    for tolerance, least in STATED.items():
        if not (found := gains[tolerance]):
            continue
        median = statistics.median(found)
        print(f"At {tolerance}: {min(found):.2f} to {max(found):.2f} times faster, median {median:.2f}")
        claims.at_least(f"diatomics at {tolerance}, least gain", min(found), least)
