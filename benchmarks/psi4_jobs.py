"""Whole SCF jobs in Psi4 through the plugin, against its `scf_type mem_df` with all in memory."""

import argparse
import os
import sys
import time
from contextlib import nullcontext
from functools import partial
from typing import Any

import psi4

import orthofit.psi4
from benchmarks.claims import Claims
from benchmarks.molecules import BENZENE, CAFFEINE, GLYCINE, PARACETAMOL, water_cluster
from benchmarks.systems import System
from benchmarks.timing import medians, report

SYSTEMS = [
    System("glycine", GLYCINE, "aug-cc-pVDZ"),
    System("paracetamol", PARACETAMOL, "def2-SVP"),
    System("caffeine", CAFFEINE, "def2-SVP"),
    System("benzene", BENZENE, "cc-pVTZ"),
    System("8 waters", water_cluster(8), "def2-TZVP"),
]
LARGE = 250  # functions
# From docs/performance.md: the least gain of each method, below that size and from it on.
GAINS = {"hf": (1.4, 1.8), "pbe0": (2.5, 3.1), "pbe": (3.9, 3.5)}


def molecule_of(system: System) -> Any:
    rows = system.xyz().splitlines()[2:]
    return psi4.geometry("\n".join([f"{system.charge} {system.multiplicity}", *rows]))


def seconds(system: System, method: str, ours: bool) -> float:
    psi4.core.clean()
    psi4.set_options({"basis": system.basis, "scf_type": "mem_df"})
    molecule = molecule_of(system)
    start = time.perf_counter()
    with orthofit.psi4.fit() if ours else nullcontext():
        psi4.energy(method, molecule=molecule)
    return time.perf_counter() - start


def run(only: str, repeats: int, claims: Claims) -> None:
    for ours in (True, False):  # Each loads its libraries and tables.
        seconds(System("water", water_cluster(1), "def2-SVP"), "pbe0", ours)
    for system in SYSTEMS:
        size = psi4.core.BasisSet.build(molecule_of(system), "ORBITAL", system.basis, quiet=True).nbf()
        for method, gains in GAINS.items():
            name = f"{system.name} ({size}) {method}"
            if only in name:
                own, other = medians(repeats, *(partial(seconds, system, method, on) for on in (True, False)))
                report(name, own, other)
                claims.at_least(name, other / own, gains[size >= LARGE])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="run the jobs whose name holds this text")
    parser.add_argument("--repeats", type=int, default=1, help="of each timing, whose median counts")
    arguments = parser.parse_args()
    threads = int(os.environ.get("OMP_NUM_THREADS", len(os.sched_getaffinity(0))))
    print(f"{threads} threads; Psi4 {psi4.__version__}")
    claims = Claims()
    psi4.core.set_output_file("output.dat", False)
    psi4.set_num_threads(threads, quiet=True)
    psi4.set_memory("8 GB", quiet=True)
    run(arguments.only, arguments.repeats, claims)
    for fault in claims.faults:
        print(fault)
    return 1 if claims.faults else 0


if __name__ == "__main__":
    sys.exit(main())
