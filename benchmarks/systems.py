"""A system to calculate on, and how to hand it to the orthofit command."""

import json
import os
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
BUILD = Path(os.environ.get("ORTHOFIT_BUILD", ROOT / "build"))

ANGSTROM_PER_BOHR = 0.529177210903

Atom = tuple[str, tuple[float, float, float]]


@dataclass(frozen=True)
class System:
    name: str
    atoms: tuple[Atom, ...]  # angstrom; a ghost is "@O"
    basis: str
    charge: int = 0
    multiplicity: int = 1
    method: str = "hf"
    cartesian: bool = False
    smearing: float = 0.0  # Eh; through PySCF alone
    remote: int = 0  # s and p shells beyond the basis on the first atom, each a third of the last exponent

    def xyz(self) -> str:
        rows = [f"{symbol} {x:.12f} {y:.12f} {z:.12f}" for symbol, (x, y, z) in self.atoms]
        return "\n".join([str(len(rows)), self.name, *rows, ""])


def read_atoms(path: Path) -> tuple[Atom, ...]:
    rows = [line.split() for line in path.read_text().splitlines()[2:]]
    return tuple((symbol, (float(x), float(y), float(z))) for symbol, x, y, z in rows)


def launcher(ranks: int) -> list[str]:
    """Open MPI's, as `./dev mpi` calls it."""
    return ["mpirun", "--allow-run-as-root", "--oversubscribe", "--bind-to", "none", "-n", str(ranks)]


class CommandError(RuntimeError):
    def __init__(self, message: str, megabytes: float) -> None:
        super().__init__(message)
        self.megabytes = megabytes


def stored(name: str, basis: str = "def2-SVP", method: str = "b3lyp", **options: Any) -> System:
    atoms = read_atoms(ROOT / f"benchmarks/geometries/{name}.xyz")
    return System(name, atoms, basis, method=method, **options)


def run_measured(command: list[str], ranks: int = 1) -> tuple[str, float]:
    """Run a program that must succeed; return its output and the peak memory of its largest rank in MB."""
    with tempfile.NamedTemporaryFile("r") as report:
        # A child of Python would inherit Python's own peak, so GNU time stands between.
        timed = [
            *(launcher(ranks) if ranks > 1 else []),
            "time",
            "-f",
            "%M",
            "-a",
            "-o",
            report.name,
        ]
        done = subprocess.run([*timed, *command], capture_output=True, text=True, check=False)
        megabytes = max((float(line) for line in report if line.strip().isdigit()), default=0) * 1.024e-3
        if done.returncode != 0:
            raise CommandError(
                f"{' '.join(command)}: status {done.returncode}: {done.stderr.strip()}", megabytes
            )
        return done.stdout, megabytes


def run_scf(system: System, *options: str, ranks: int = 1) -> dict[str, Any]:
    """Return the JSON of `orthofit scf`, with the keys "megabytes" and "refinements" added."""
    with tempfile.TemporaryDirectory() as folder:
        geometry, result = Path(folder, "geometry.xyz"), Path(folder, "result.json")
        geometry.write_text(system.xyz())
        program = BUILD / ("orthofit-mpi" if ranks > 1 else "orthofit")
        command = [str(program), "scf", str(geometry), "--json", str(result), *options]
        command += ["--basis", system.basis, "--method", system.method, f"--charge={system.charge}"]
        command += ["--multiplicity", str(system.multiplicity), *(["--cartesian"] * system.cartesian)]
        output, megabytes = run_measured(command, ranks)
        return {
            **json.loads(result.read_text()),
            "megabytes": megabytes,
            "refinements": output.count("is refined"),
        }
