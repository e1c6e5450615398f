"""What the benchmarks share."""

import json
import statistics
import tempfile
from collections.abc import Callable
from pathlib import Path

from benchmarks.systems import BUILD, System, run_measured


def time_coulomb(system: System, tolerance: float, builds: int) -> dict[str, float]:
    """Set-up and builds of the stateless fit. Under "coarse" is what an IterativeFit adds to the set-up."""
    with tempfile.TemporaryDirectory() as folder:
        geometry = Path(folder, "geometry.xyz")
        geometry.write_text(system.xyz())
        program = str(BUILD / "benchmarks/time_coulomb")
        output, megabytes = run_measured([program, str(geometry), system.basis, str(tolerance), str(builds)])
    result: dict[str, float] = json.loads(output)
    return {**result, "total": result["setup"] + result["builds"], "megabytes": megabytes}


def medians(repeats: int, *measures: Callable[[], float]) -> list[float]:
    """The measures take turns, so that a drift in the machine's speed reaches them all alike."""
    rounds = [[measure() for measure in measures] for _ in range(repeats)]
    return [statistics.median(times) for times in zip(*rounds, strict=True)]


def report(name: str, ours: float, other: float) -> None:
    print(f"  {name:38}{ours:8.3f} s against {other:8.3f} s: {other / ours:6.2f} times faster", flush=True)
