"""A million particles on one thread: the Hernquist set beside gala and galpy, and the thin disc beside it."""

import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import threadpoolctl
from numpy.typing import NDArray

import orthofit
from benchmarks.claims import Claims
from benchmarks.systems import BUILD, run_measured

N_MAX, L_MAX = 12, 6
Real = NDArray[np.float64]


def halo(count: int) -> tuple[Real, Real]:
    """Positions and masses of a flattened Hernquist halo, a little off centre."""
    random = np.random.default_rng(1)
    root = np.sqrt(random.uniform(0, 0.99, count))
    directions = random.normal(size=(count, 3))
    directions /= np.linalg.norm(directions, axis=1)[:, None]
    return (root / (1 - root))[:, None] * directions * [1, 0.8, 0.6] + 0.05, random.uniform(
        0.5, 1.5, count
    ) / count


def tasks(count: int) -> dict[str, dict[str, Callable[[], Any]]]:
    """By program, its two tasks. The forces are those of the coefficients of a small sample."""
    from gala.potential import scf
    from galpy import potential

    points, masses = halo(count)
    ours = orthofit.Expansion("hernquist", N_MAX, L_MAX, gravity=True, threads=1)
    ours.add_charges(points[:1000], masses[:1000])
    cosines, sines = scf.compute_coeffs_discrete(points[:1000], masses[:1000], N_MAX, L_MAX, 1.0)
    gala = scf.SCFPotential(m=1.0, r_s=1.0, Snlm=cosines, Tnlm=sines)
    cosines, sines = potential.scf_compute_coeffs_nbody(points[:1000].T, N_MAX + 1, L_MAX + 1, masses[:1000])
    galpy = potential.SCFPotential(Acos=cosines, Asin=sines)
    columns = np.ascontiguousarray(points.T)
    cylindrical = np.hypot(columns[0], columns[1]), columns[2], np.arctan2(columns[1], columns[0])
    return {
        "orthofit": {
            "coefficients": lambda: ours.add_charges(points, masses),
            "forces": lambda: ours.force(points),
        },
        "gala": {
            "coefficients": lambda: scf.compute_coeffs_discrete(points, masses, N_MAX, L_MAX, 1.0),
            "forces": lambda: gala.acceleration(columns),
        },
        "galpy": {
            "coefficients": lambda: potential.scf_compute_coeffs_nbody(columns, N_MAX + 1, L_MAX + 1, masses),
            "forces": lambda: [
                force(*cylindrical) for force in (galpy.Rforce, galpy.zforce, galpy.phitorque)
            ],
        },
    }


def seconds(task: Callable[[], Any]) -> float:
    start = time.perf_counter()
    task()
    return time.perf_counter() - start


def streaming(claims: Claims) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "halo.npy")
        for count in (100_000, 1_000_000, 10_000_000):
            np.save(path, np.column_stack(halo(count)))
            megabytes = run_measured([str(BUILD / "orthofit"), "expand", str(path)])[1]
            print(f"orthofit expand, {count:,} particles: {megabytes:.0f} MB", flush=True)
            claims.at_most(f"MB for {count:,} particles", megabytes, 15)


def disc(claims: Claims) -> None:
    """The sets have as many functions, and take turns. The forces are taken off the plane."""
    points, masses = halo(1_000_000)
    sets = [
        orthofit.Expansion(family, n_max, l_max, gravity=True, threads=1)
        for family, n_max, l_max in (("hernquist", N_MAX, L_MAX), ("thin-disc", 48, 6), ("thin-disc", 12, 24))
    ]
    assert len({expansion.coefficients.size for expansion in sets}) == 1
    for task, calls in (
        ("coefficients", [partial(expansion.add_charges, points, masses) for expansion in sets]),
        ("potentials", [partial(expansion.potential, points) for expansion in sets]),
        ("forces", [partial(expansion.force, points) for expansion in sets]),
    ):
        sphere, *discs = np.min([[seconds(call) for call in calls] for _ in range(3)], axis=0)
        for expansion, taken in zip(sets[1:], discs, strict=True):
            name = f"{task}, thin disc with n <= {expansion.n_max} and |m| <= {expansion.l_max}"
            print(f"{name}: {taken:.2f} s, {taken / sphere:.2f} of Hernquist's {sphere:.2f} s", flush=True)
            if taken > sphere:
                claims.faults.append(f"{name}: slower than the Hernquist set")


def run(claims: Claims) -> None:
    """A trial on 20,000 particles picks the faster peer for each task, and that one runs the million."""
    trial, full = tasks(20_000), tasks(1_000_000)
    with threadpoolctl.threadpool_limits(1):
        for task, stated in (("coefficients", 12), ("forces", 146)):
            times = {name: seconds(trial[name][task]) for name in ("gala", "galpy")}
            faster = min(times, key=times.__getitem__)
            ours, other = seconds(full["orthofit"][task]), seconds(full[faster][task])
            print(f"{task}, trial: gala {times['gala']:.2f} s, galpy {times['galpy']:.2f} s")
            print(
                f"  a million: {ours:.2f} s, {faster} {other:.1f} s: {other / ours:.1f} times faster",
                flush=True,
            )
            claims.at_least(f"{task}, times faster", other / ours, stated)
    disc(claims)
    streaming(claims)
