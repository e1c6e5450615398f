"""Exchange in domains, on molecules of 45 to 113 atoms: its errors, and how its time grows."""

import itertools
import math
from typing import Any
from unittest import mock

import orthofit.pyscf
from benchmarks import quadrature
from benchmarks.claims import Claims
from benchmarks.molecules import water_cluster
from benchmarks.systems import ROOT, System, read_atoms, run_scf


def stored(name: str, basis: str = "def2-SVP", method: str = "b3lyp", **options: Any) -> System:
    atoms = read_atoms(ROOT / f"benchmarks/geometries/{name}.xyz")
    return System(name, atoms, basis, method=method, **options)


# No constant was chosen on these. The small basis keeps the whole fit to minutes.
CHECKED = [
    stored("strychnine", "6-31G", "hf"),
    stored("retinal", "6-31G"),
    stored("dehydroabietate", "6-31G", "pbe0", charge=-1),
    stored("tri-tert-butylphenoxyl", "6-31G", multiplicity=2),
    stored("zinc-porphyrin", "6-31G"),
    stored("strychnine", "6-31G", "wb97x"),
    System("16 waters", water_cluster(16), "6-31G"),
]

# With the peak memory in MB that docs/performance.md states.
TIMED = [(stored("sucrose"), 650), (stored("cholesterol"), 610), (stored("paclitaxel"), 1320)]


def without_domains(system: System, start: Any) -> Any:
    """One gradient from exact integrals would take a quarter of an hour."""
    mf = orthofit.pyscf.fit(quadrature.prepared(system))
    with mock.patch.object(orthofit.CoulombFit, "_domains", False):
        return mf.run(start)


def check(only: str) -> list[str]:
    return quadrature.check_each(
        [system for system in CHECKED if only in f"{system.name} {system.method}"], without_domains
    )


def run(only: str, claims: Claims) -> None:
    times = []
    for system, megabytes in TIMED:
        if only not in system.name:
            continue
        result = run_scf(system)
        times.append((len(system.atoms), result["timings"]["total"]))
        print(
            f"{system.name}: {len(system.atoms)} atoms, {result['basis_functions']} functions, "
            f"{result['iterations']} iterations, {times[-1][1]:.0f} s, {result['megabytes']:.0f} MB, "
            f"{result['fit']['exchange']} exchange, estimate {result['fit']['error_estimate']:.1e} Eh",
            flush=True,
        )
        claims.at_most(f"{system.name}, MB", result["megabytes"], megabytes)
        if result["fit"]["exchange"] != "fitted":
            claims.faults.append(f"{system.name}: exact integrals took over")
    for (few, short), (many, long) in itertools.combinations(times, 2):
        print(f"from {few} to {many} atoms: N^{math.log(long / short) / math.log(many / few):.2f}")
