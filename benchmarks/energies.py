"""Hold SCF energies on the fit against exact integrals, and those against PySCF."""

import tempfile
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks import peer
from benchmarks.claims import Claims
from benchmarks.molecules import atoms_at
from benchmarks.systems import System, run_scf

# The Coulomb energy of the orbitals in a Molden file, at a tolerance.
Stateless = Callable[[System, Path, float], float]

UP_TO_NEON = {"H", "He", "Li", "Be", "B", "C", "N", "O", "F", "Ne"}
GRID_ERRORS = {"medium": 2e-6, "fine": 3e-7}  # Eh per atom
# The short-range exchange of PBE converges more slowly with the grid.
SHORT_RANGE_GRID_ERRORS = {"medium": 5e-6, "fine": 2e-6}


def tolerances(system: System) -> list[float]:
    if len(system.atoms) > 2:
        return [1e-5, 1e-6, 1e-7] + [1e-8] * (len(system.atoms) == 3)
    light = all(symbol in UP_TO_NEON for symbol, _ in system.atoms)
    return [1e-4, 1e-6, 1e-8] + [1e-10] * light


def check_fit(
    system: System, exact: float, tolerance: float, stateless: Stateless | None
) -> tuple[str, list[str]]:
    """Return the table cell (error/permitted, estimate/error, drift/permitted, seconds) and the faults."""
    with tempfile.TemporaryDirectory() as folder:
        molden = Path(folder, "orbitals.molden")
        anchored = len(system.atoms) > 2
        try:
            result = run_scf(system, "--tolerance", str(tolerance), *(["--molden", str(molden)] * anchored))
        except RuntimeError as error:
            return "failed", [str(error)]
        drift = 0.0
        if anchored and stateless and not result["refinements"]:
            drift = abs(result["energy"]["coulomb"] - stateless(system, molden, tolerance))
    error_size = abs(result["energy"]["total"] - exact)
    permitted = tolerance * len(system.atoms)
    share = error_size / permitted
    estimate = result["fit"]["error_estimate"]
    faults = []
    if share > 1:
        faults.append(f"error {error_size:.1e} at tolerance {tolerance:g}")
    if error_size > 1e-11 and estimate < error_size:
        faults.append(f"estimate {estimate:.1e} for an error of {error_size:.1e}")
    if drift > 0.1 * permitted:
        faults.append(f"{drift:.1e} from the stateless fit at tolerance {tolerance:g}")
    if anchored and tolerance >= 1e-7 and not result["refinements"] and result["fit"]["exchange"] == "exact":
        faults.append(f"exact exchange at tolerance {tolerance:g}")
    caution = min(estimate / max(error_size, 1e-16), 999)
    mark = "r" if result["refinements"] else " "
    return (
        f"{share:5.2f} {caution:5.1f} {drift / permitted:4.2f} {result['timings']['total']:5.2f}s{mark}",
        faults,
    )


def check_moved(system: System) -> list[str]:
    """Turning the molecule and shuffling its atoms must move the energy by far less than the tolerance."""
    random = np.random.default_rng(1)
    turn = np.linalg.qr(random.normal(size=(3, 3)))[0]
    atoms = [system.atoms[i] for i in random.permutation(len(system.atoms))]
    moved = replace(system, atoms=atoms_at([s for s, _ in atoms], [turn @ p + 1 for _, p in atoms]))
    first, second = (run_scf(s, "--tolerance", "1e-5")["energy"]["total"] for s in (system, moved))
    return [f"moving it changes the energy by {first - second:.1e}"] if abs(first - second) > 1e-7 else []


def check_functional(system: System) -> list[str]:
    """Kohn-Sham energies on the default and the fine grid, against PySCF's on a converged one."""
    mf = peer.mean_field(system)
    mf.grids.level = 2
    peer.converged_energy(mf)
    # The density of a coarser grid changes the energy in second order only.
    mf.grids.atom_grid = (130, 974)
    mf.grids.build(with_non0tab=True)
    expected, claims, cells = mf.energy_tot(), Claims(), []
    limits = SHORT_RANGE_GRID_ERRORS if system.method in ("hse06", "lc_wpbe") else GRID_ERRORS
    for grid, stated in limits.items():
        # At the default tolerance, the fit may err by more than the fine grid does.
        ours = run_scf(system, "--grid", grid, "--tolerance", "1e-7")["energy"]["total"]
        difference = (ours - expected) / len(system.atoms)
        claims.at_most(f"{system.name} {system.method}, {grid} grid", abs(difference), stated)
        cells.append(f"{grid} {difference:8.1e}")
    print(f"{system.name:14}{system.basis:18}{system.method:8}", *cells, "Eh per atom", flush=True)
    return claims.faults


def check(system: System, with_peer: bool = True, stateless: Stateless | None = None) -> list[str]:
    """Print one row of the sweep, and return what is wrong in it."""
    exact = run_scf(system, "--fit", "exact", "--tolerance", "1e-10", "--memory", "8GB")["energy"]["total"]
    with_peer = with_peer and system.method in ("hf", "rohf")
    difference = exact - peer.converged_energy(peer.mean_field(system)) if with_peer else 0.0
    if difference < -peer.agreement(system):
        # PySCF's default guess can end in an excited state of an open d shell.
        again = peer.converged_energy(peer.mean_field(system).set(init_guess="atom"))
        difference = max(difference, exact - again)
    faults = (
        [f"exact differs from PySCF by {difference:.1e}"] if abs(difference) > peer.agreement(system) else []
    )
    if len(system.atoms) > 2:
        faults += check_moved(system)
    cells = []
    for tolerance in tolerances(system):
        cell, more = check_fit(system, exact, tolerance, stateless)
        cells.append(cell)
        faults += more
    versus = f"{difference:8.0e}" if with_peer else " " * 8
    print(f"{system.name:14}{system.basis:18}{versus} | {' | '.join(cells)}", flush=True)
    return [f"{system.name} {system.basis}: {fault}" for fault in faults]
