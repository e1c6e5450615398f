"""The command's peak memory under caps, from the least that it accepts upwards."""

import re
from dataclasses import replace

from benchmarks.cases import atom, diatomic
from benchmarks.molecules import (
    BENZENE,
    CAFFEINE,
    ETHANOL,
    WATER,
    alkane,
    on_axis,
    tetrahedral,
    water_cluster,
    zmatrix,
)
from benchmarks.systems import CommandError, System, run_scf

OWN_MEGABYTES = 30
# What a refusal may ask for, in true peaks.
MOST_EXCESS = 1.3
MULTIPLES = (1, 1.2, 1.6, 2.5)

SELANE = System("H2Se", zmatrix("Se; H 1 1.46; H 1 1.46 2 91"), "6-31G")
RUNS: list[tuple[System, str]] = [
    (atom("Kr", "cc-pVQZ"), "--tolerance 1e-8"),
    (diatomic("Cl", "Cl", 2.0, "cc-pVQZ"), "--tolerance 1e-9"),
    (diatomic("C", "O", 1.13, "aug-cc-pVTZ", method="wb97x"), ""),
    (diatomic("N", "N", 1.1, "slater-large"), ""),
    (diatomic("H", "I", 1.61, "def2-TZVP", method="pbe0"), "--polarizability"),
    (System("water", WATER, "cc-pVTZ"), "--fit exact"),
    (System("water", WATER, "cc-pVQZ"), ""),
    (System("water", WATER, "aug-cc-pVTZ", charge=1, multiplicity=2, method="camb3lyp"), ""),
    (SELANE, "--tolerance 1e-7"),
    (replace(SELANE, name="H2S", atoms=zmatrix("S; H 1 1.34; H 1 1.34 2 92")), "--tolerance 1e-8"),
    (System("SiCl4", on_axis(("Si", 0)) + tetrahedral("Cl", 2.02), "def2-SVP", method="b3lyp"), ""),
    (System("ethanol", ETHANOL, "def2-TZVP"), "--fit ri"),
    (System("ethanol", ETHANOL, "def2-SVP"), "--stability check --polarizability"),
    (System("ethanol", ETHANOL, "def2-TZVP", method="r2scan"), "--grid fine"),
    (System("benzene", BENZENE, "def2-SVP"), ""),
    (System("benzene", BENZENE, "6-31G*", charge=1, multiplicity=2, method="pbe0"), ""),
    (System("4 waters", water_cluster(4), "def2-SVP", method="wb97x"), "--grid coarse"),
    (System("hexane", alkane(6), "6-31G", method="hse06"), ""),
    (System("caffeine", CAFFEINE, "def2-SVP", method="pbe"), ""),
    (System("16 waters", water_cluster(16), "6-31G", method="pbe"), "--tolerance 1e-5"),
]


def asked_for(refusal: CommandError) -> int | None:
    found = re.search(r"needs (\d+) MB", str(refusal))
    return int(found[1]) if found else None


def peak_under(system: System, options: list[str], cap: int) -> tuple[float, int | None]:
    """In MB, with what the run asks for if it ends for want of memory."""
    try:
        return run_scf(system, *options, "--memory", f"{cap}MB")["megabytes"], None
    except CommandError as error:
        if asked_for(error) is None:
            raise
        return error.megabytes, asked_for(error)


def check_one(system: System, options: list[str], multiples: tuple[float, ...] = MULTIPLES) -> list[str]:
    name = " ".join([system.name, system.basis, system.method, *options])
    least = peak_under(system, options, 1)[1]
    if least is None:
        return [f"{name}: runs under a cap of 1 MB"]
    faults, cells = [], []
    for cap in (round(multiple * least) for multiple in multiples):
        peak, more = peak_under(system, options, cap)
        cells.append(f"{peak:4.0f}/{cap:<4}" + (f"(asks {more})" if more else ""))
        if peak > cap + OWN_MEGABYTES:
            faults.append(f"{name}: {peak:.0f} MB under a cap of {cap}")
        if cap == least and cap > MOST_EXCESS * peak:
            faults.append(f"{name}: asks for {cap} MB, and takes {peak:.0f}")
        # Only the converged density shows whether a finer fit is needed, so a run may ask a second time.
        if more and (last := peak_under(system, options, more))[1]:
            faults.append(f"{name}: asks for {more} MB, and then for {last[1]}")
    print(f"{name:62}", *cells, flush=True)
    return faults


def check(only: str = "") -> list[str]:
    print("peak / cap, in MB")
    return [
        fault
        for system, options in RUNS
        if only in system.name
        for fault in check_one(system, options.split())
    ]
