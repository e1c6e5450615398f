"""J and K of molecules at the default tolerance, beside PySCF's density fitting and occ's Split-RI-J."""

import math
import os
import statistics
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

import orthofit.pyscf
from benchmarks import peer, peer_timing
from benchmarks.claims import Claims
from benchmarks.molecules import BENZENE, CAFFEINE, ETHANOL, alkane, on_axis, tetrahedral, water_cluster
from benchmarks.systems import System, run_scf
from benchmarks.timing import medians, report, time_coulomb

TOLERANCE = 1e-6

# Up to this many functions, runs are short enough to repeat, and to check against a tighter fit.
SMALL = 300
# Beyond these, occ and a run on one thread would take minutes.
MIDDLE = 400
LARGE = 1000


@dataclass(frozen=True)
class Case:
    system: System
    gains: dict[str, float]  # Times faster, as docs/performance.md states them

    def check(self, claims: Claims, name: str, ours: float, other: float) -> None:
        report(name, ours, other)
        if name in self.gains:
            claims.at_least(f"{self.system.name}, times faster: {name}", other / ours, self.gains[name])


def case(system: System, coulomb: list[float], exchange: list[float]) -> Case:
    """The gains are in the order of the names here. Those that the page lacks are left off the end."""
    gains = dict(zip(("J, PySCF", "J, occ"), coulomb, strict=False))
    return Case(system, gains | dict(zip(("hf", "gradient"), exchange, strict=False)))


TITANIUM_CHLORIDE = on_axis(("Ti", 0)) + tetrahedral("Cl", 2.17)
CASES = [
    case(System("ethanol", ETHANOL, "cc-pVTZ"), [0.72, 12], [0.90, 3.4]),
    case(System("four waters", water_cluster(4), "def2-SVPD"), [0.70, 1.6], [1.1, 2.7]),
    case(System("TiCl4", TITANIUM_CHLORIDE, "def2-TZVP"), [0.96, 5.9], [0.77, 2.9]),
    case(System("benzene", BENZENE, "def2-TZVP"), [1.6, 3.1], [1.0, 2.5]),
    case(System("caffeine", CAFFEINE, "def2-SVP"), [2.8, 8.0], [1.7, 3.5]),
    case(System("octane", alkane(8), "def2-TZVP"), [3.0, 4.4], [1.5]),
    case(System("caffeine", CAFFEINE, "def2-TZVP"), [3.5], [2.0]),
    case(System("twenty waters", water_cluster(20), "def2-SVP"), [5.8], [5.3]),
]
LARGE_COULOMB = case(System("42 waters", water_cluster(42), "def2-SVP"), [49], [])
LARGE_EXCHANGE = case(System("caffeine", CAFFEINE, "cc-pVQZ"), [], [3.0])


def chosen(cases: list[Case], only: str) -> list[Case]:
    return [c for c in cases if only in f"{c.system.name}/{c.system.basis}"]


def every_coulomb(system: System) -> tuple[float, dict[str, Any]]:
    """The seconds of set-up and of every J in the command's PBE, and its result."""
    result = run_scf(system, "--grid", "coarse")
    setup = time_coulomb(system, TOLERANCE, 0)
    return setup["setup"] + setup["coarse"] + result["timings"]["jk"], result


def on_one_thread(measure: Callable[[], float]) -> float:
    before = dict(os.environ)
    os.environ["OMP_NUM_THREADS"] = "1"
    try:
        return measure()
    finally:
        os.environ.clear()
        os.environ.update(before)


def coulomb(own: Case, repeats: int, claims: Claims) -> None:
    system = replace(own.system, method="pbe")
    result = every_coulomb(system)[1]
    builds, size = result["iterations"], result["basis_functions"]
    print(
        f"{system.name}/{system.basis}: {size} functions, {builds} iterations, "
        f"{result['fit']['anchors']} anchors, {result['megabytes']:.0f} MB"
    )
    ours, other = medians(
        repeats if size <= SMALL else min(repeats, 3),
        lambda: every_coulomb(system)[0],
        lambda: peer_timing.time_coulomb(system, "def2-J", builds),
    )
    own.check(claims, "J, PySCF", ours, other)
    if size < MIDDLE:
        own.check(
            claims, "J, occ", ours, *medians(min(repeats, 3), lambda: peer_timing.time_split_coulomb(system))
        )
    if SMALL < size < LARGE:
        report("J, one thread", ours, on_one_thread(lambda: every_coulomb(system)[0]))


def through_plugin(system: System, tolerance: float = TOLERANCE) -> Any:
    return peer_timing.with_common_limits(orthofit.pyscf.fit(peer.mean_field(system), tolerance=tolerance))


def time_gradient(mf: Any) -> tuple[float, Any]:
    start = time.perf_counter()
    gradient = mf.Gradients().kernel()
    return time.perf_counter() - start, gradient


def whole_run(own: Case, repeats: int, claims: Claims) -> tuple[Any, Any]:
    """Time the plugin beside density_fit(), and return both."""
    system = own.system
    runs: dict[bool, Any] = {}

    def measure(plugin: bool) -> float:
        runs[plugin] = None  # Its memory must not count against the next.
        runs[plugin] = through_plugin(system) if plugin else peer_timing.fitted(system, None)
        return peer_timing.time_scf(runs[plugin])

    small = peer.molecule(system).nao <= SMALL
    ours, other = medians(
        repeats if small else min(repeats, 3), lambda: measure(True), lambda: measure(False)
    )
    cycles = f"{runs[True].cycles} cycles against {runs[False].cycles}"
    print(f"{system.name}/{system.basis}: {runs[True].mol.nao} functions, {cycles}")
    own.check(claims, "hf", ours, other)
    return runs[True], runs[False]


def check_errors(own: Case, ours: Any, other: Any, claims: Claims) -> float:
    """Time the gradient too, and return JKFIT's error in the energy over ours."""
    (seconds, gradient), (other_seconds, other_gradient) = time_gradient(ours), time_gradient(other)
    own.check(claims, "gradient", seconds, other_seconds)
    # The sweeps and the tests hold this reference to exact integrals.
    reference = through_plugin(own.system, TOLERANCE / 10).run(ours.make_rdm1())
    expected = time_gradient(reference)[1]
    errors = [abs(mf.e_tot - reference.e_tot) for mf in (ours, other)]
    forces = [np.abs(values - expected).max() for values in (gradient, other_gradient)]
    print("  errors {:.1e} Eh against {:.1e}; {:.1e} Eh/bohr against {:.1e}".format(*errors, *forces))
    if errors[0] > TOLERANCE * ours.mol.natm or forces[0] > 1e-5:
        claims.faults.append(f"{own.system.name}: errors of {errors[0]:.1e} Eh and {forces[0]:.1e} Eh/bohr")
    return float(errors[1] / errors[0])


def exchange(only: str, repeats: int, claims: Claims) -> None:
    extra, gains = [], []
    for own in chosen(CASES, only):
        ours, other = whole_run(own, repeats, claims)
        extra.append(ours.cycles - other.cycles)
        if ours.mol.nao <= SMALL:
            gains.append(check_errors(own, ours, other, claims))
    print(f"median of the extra cycles: {statistics.median(extra)}")
    if gains:
        print(f"median of JKFIT's error over ours: {np.median(gains):.0f}")
        claims.at_least("JKFIT's error over ours", float(np.median(gains)), 120)


def large_exchange(claims: Claims) -> None:
    system = LARGE_EXCHANGE.system
    result = run_scf(system)
    mf = peer_timing.fitted(system, None)
    mf.max_memory = mf.with_df.max_memory = 4000
    print(
        f"{system.name}/{system.basis}: {result['basis_functions']} functions, "
        f"{result['iterations']} iterations, {result['megabytes']:.0f} MB, "
        f"{result['fit']['exchange']} exchange",
        flush=True,
    )
    LARGE_EXCHANGE.check(
        claims, "hf", result["timings"]["total"], peer_timing.time_cycles(mf, result["iterations"])
    )
    if result["megabytes"] > 2000:
        claims.faults.append(f"{system.name}: {result['megabytes']:.0f} MB, over the cap")


def scaling(claims: Claims) -> None:
    counts = (6, 60, 200)
    times = []
    for count in counts:
        builds = 5 if count == counts[0] else 1
        row = time_coulomb(System("water", water_cluster(count), "def2-SVP"), TOLERANCE, builds)
        times.append(row["builds"] / builds)
        rest = f"{row['setup']:.2f} s set-up, {row['megabytes']:.0f} MB"
        print(f"{count} waters: {times[-1]:.2f} s a build, {rest}", flush=True)
    power = math.log(times[2] / times[1]) / math.log(counts[2] / counts[1])
    print(f"ten times the waters take {times[1] / times[0]:.1f} times as long; then N^{power:.2f}")
    claims.at_most("from 6 to 60 waters", times[1] / times[0], 36)
    claims.at_most("from 60 to 200 waters", times[2] / times[1], 4.2)


def run(group: str, only: str, repeats: int, claims: Claims) -> None:
    if group == "polyatomic":
        for own in chosen([*CASES, LARGE_COULOMB], only):
            coulomb(own, repeats, claims)
    elif group == "large-exchange":
        large_exchange(claims)
    elif group == "scaling":
        scaling(claims)
    else:
        exchange(only, repeats, claims)


GROUPS = ["polyatomic", "scaling", "exchange", "large-exchange"]
