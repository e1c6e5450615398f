"""geomeTRIC must take as many steps through the PySCF plugin as with exact integrals."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from pyscf import gto
from pyscf.geomopt import geometric_solver

import orthofit.pyscf
from benchmarks import peer
from benchmarks.molecules import on_axis, ring, zmatrix
from benchmarks.systems import ANGSTROM_PER_BOHR, System

SAME_GEOMETRY = 1e-4  # angstrom, in every distance

# Each starts well away from its minimum. The torsion of hydrogen peroxide is soft.
SYSTEMS = [
    replace(system, method=method)
    for system in [
        System("water", zmatrix("O; H 1 1.05; H 1 0.90 2 115"), "def2-SVP"),
        System("peroxide", zmatrix("O; O 1 1.40; H 1 1.0 2 105; H 2 0.95 1 97 3 95"), "def2-SVP"),
        System("methyl", on_axis(("C", 0.25)) + ring("H", 3, 1.0), "def2-SVP", multiplicity=2),
    ]
    for method in ("pbe", "pbe0")
]

QUIET_LOG = """
[loggers]
keys=root
[handlers]
keys=
[formatters]
keys=
[logger_root]
level=ERROR
handlers=
"""


def optimise(
    mf: Any, on_step: Callable[[], None] = lambda: None, most: int | None = None
) -> tuple[list[int], Any]:
    """Return the SCF cycles of each step, and the distances at the end. It stops after `most` steps."""
    cycles: list[int] = []

    def callback(step: dict[str, Any]) -> None:
        cycles.append(step["g_scanner"].base.cycles)
        on_step()

    with tempfile.TemporaryDirectory() as folder:
        settings = Path(folder, "log.ini")
        settings.write_text(QUIET_LOG)
        converged, mol = geometric_solver.kernel(
            mf, callback=callback, maxsteps=most - 1 if most else 100, logIni=str(settings)
        )
    if not converged and not most:
        raise RuntimeError("geomeTRIC did not converge")
    return cycles, gto.inter_distance(mol) * ANGSTROM_PER_BOHR


def check(system: System) -> list[str]:
    fitted, distances = optimise(orthofit.pyscf.fit(peer.mean_field(system)))
    exact, expected = optimise(peer.mean_field(system))
    apart = np.abs(distances - expected).max()
    name = f"{system.name} {system.method}"
    print(
        f"{name:16}{len(fitted):3}{len(exact):3} |{sum(fitted):4}{sum(exact):4} | {apart:.0e}",
        flush=True,
    )
    faults = [f"{name}: {len(fitted)} steps against {len(exact)}"] if len(fitted) != len(exact) else []
    return faults + ([f"{name}: the ends are {apart:.0e} angstrom apart"] if apart > SAME_GEOMETRY else [])


def check_all(only: str) -> list[str]:
    print("system, steps: fitted, exact | SCF cycles: fitted, exact | largest change in a distance, angstrom")
    systems = [system for system in SYSTEMS if only in system.name]
    return [fault for system in systems for fault in check(system)] if systems else [f"no system is {only}"]
