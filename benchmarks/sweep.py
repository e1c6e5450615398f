"""Hold SCF energies on the fit against exact integrals, and those against PySCF."""

import argparse
import sys

from benchmarks import cases, peer
from benchmarks.systems import System, run_scf

UP_TO_NEON = {"H", "He", "Li", "Be", "B", "C", "N", "O", "F", "Ne"}


def tolerances(system: System) -> list[float]:
    light = all(symbol in UP_TO_NEON for symbol, _ in system.atoms)
    return [1e-4, 1e-6, 1e-8] + [1e-10] * light


def check_fit(system: System, exact: float, tolerance: float) -> tuple[str, list[str]]:
    """Return the table cell (error/permitted, estimate/error, seconds) and the faults."""
    try:
        result = run_scf(system, "--tolerance", str(tolerance))
    except RuntimeError as error:
        return "failed", [str(error)]
    error_size = abs(result["energy"]["total"] - exact)
    share = error_size / (tolerance * len(system.atoms))
    estimate = result["fit"]["error_estimate"]
    faults = []
    if share > 1:
        faults.append(f"error {error_size:.1e} at tolerance {tolerance:g}")
    if error_size > 1e-11 and estimate < error_size / 2:
        faults.append(f"estimate {estimate:.1e} for an error of {error_size:.1e}")
    mark = "r" if result["refinements"] else " "
    return f"{share:5.2f} {min(estimate / max(error_size, 1e-16), 999):5.1f} {result['timings']['total']:5.2f}s{mark}", faults


def check(system: System, with_peer: bool = True) -> list[str]:
    """Print one row of the sweep, and return what is wrong in it."""
    exact = run_scf(system, "--fit", "exact", "--tolerance", "1e-10", "--memory", "8GB")["energy"]["total"]
    difference = exact - peer.converged_energy(peer.mean_field(system)) if with_peer else float("nan")
    faults = [f"exact differs from PySCF by {difference:.1e}"] if abs(difference) > 1e-9 else []
    cells = []
    for tolerance in tolerances(system):
        cell, more = check_fit(system, exact, tolerance)
        cells.append(cell)
        faults += more
    print(f"{system.name:14}{system.basis:18}{difference:8.0e} | {' | '.join(cells)}", flush=True)
    return [f"{system.name} {system.basis}: {fault}" for fault in faults]


def main() -> int:
    parser = argparse.ArgumentParser(prog="./dev sweep", description=__doc__)
    parser.add_argument("--only", default="", help="run the systems whose name holds this text")
    parser.add_argument("--no-peer", action="store_true", help="leave PySCF out")
    arguments = parser.parse_args()
    print("system, basis, exact - PySCF | per tolerance: error/permitted, estimate/error, time (r: refined)")
    systems = [system for system in cases.AXIAL if arguments.only in system.name]
    faults = [fault for system in systems for fault in check(system, not arguments.no_peer)]
    print("\n".join(faults) or f"all {len(systems)} systems pass")
    return 1 if faults or not systems else 0


if __name__ == "__main__":
    sys.exit(main())
