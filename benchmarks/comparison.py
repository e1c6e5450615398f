"""`orthofit compare` against a tight fit: its time beside one SCF, and its errors beside exact integrals."""

import json
import tempfile
import time
from pathlib import Path
from typing import Any

from benchmarks.claims import Claims
from benchmarks.molecules import CAFFEINE
from benchmarks.systems import BUILD, ROOT, System, read_atoms, run_measured, run_scf

MOST_SCF_TIMES = 3
MOST_MEGABYTES = 2000
MOST_DEVIATION = 0.05

TWO_BASES = ("--aux", "def2-J", "--aux", "def2-JKFIT")
SMALLER = [
    System(name, read_atoms(ROOT / f"examples/{name}.xyz"), basis)
    for name, basis in (("water", "cc-pVQZ"), ("ethanol", "def2-TZVP"), ("benzene", "def2-SVP"))
]


def run_compare(system: System, *options: str) -> dict[str, Any]:
    """Return its JSON, with the key "megabytes" added."""
    with tempfile.TemporaryDirectory() as folder:
        geometry, result = Path(folder, "geometry.xyz"), Path(folder, "result.json")
        geometry.write_text(system.xyz())
        command = [str(BUILD / "orthofit"), "compare", str(geometry), "--basis", system.basis]
        megabytes = run_measured([*command, "--json", str(result), *options])[1]
        return {**json.loads(result.read_text()), "megabytes": megabytes}


def standard_rows(result: dict[str, Any]) -> list[dict[str, Any]]:
    return [row for row in result["rows"] if row["kind"] == "ri"]


def speed(claims: Claims) -> None:
    system = System("caffeine", CAFFEINE, "def2-TZVP")
    start = time.perf_counter()
    run_scf(system)
    middle = time.perf_counter()
    result = run_compare(system, *TWO_BASES)
    scf, compare = middle - start, time.perf_counter() - middle
    print(
        f"caffeine/def2-TZVP: compare takes {compare:.1f} s and {result['megabytes']:.0f} MB, "
        f"{compare / scf:.2f} times the SCF's {scf:.1f} s"
    )
    for row in standard_rows(result):
        errors = (
            f"{row[f'{key}_error']:.2e} +- {row[f'{key}_uncertainty']:.0e}" for key in ("coulomb", "exchange")
        )
        print(f"  {row['name']}: errors in E_J and E_K of {' and '.join(errors)} Eh", flush=True)
    if compare > MOST_SCF_TIMES * scf or result["megabytes"] > MOST_MEGABYTES or result["skipped"]:
        claims.faults.append("caffeine: compare takes too long or too much memory, or skips a builder")


def accuracy(system: System, claims: Claims) -> None:
    exact, fit = (
        run_compare(system, "--tolerance", "1e-4", "--reference", kind) for kind in ("exact", "fit")
    )
    totals, sums = [], []
    for true, row in zip(standard_rows(exact), standard_rows(fit), strict=True):
        for key in ("coulomb_error", "exchange_error"):
            totals.append(abs(row[key] / true[key] - 1))
            sums.append(abs(sum(p[key] for p in fit["parts"] if p["name"] == row["name"]) / true[key] - 1))
    print(
        f"{system.name}/{system.basis}: {len(totals)} errors are right to {max(totals):.2%}, "
        f"and the sums of their parts to {max(sums):.1%}",
        flush=True,
    )
    if not max(totals) <= MOST_DEVIATION:
        claims.faults.append(f"{system.name}: an error of an auxiliary basis is off by {max(totals):.1%}")


def run(claims: Claims) -> None:
    speed(claims)
    for system in SMALLER:
        accuracy(system, claims)
