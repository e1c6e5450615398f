"""Other BLAS libraries against the default: loaded first by a host, and linked to the light library."""

import argparse
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.systems import BUILD, ROOT

CASES = [("n2.xyz", "cc-pVQZ"), ("benzene.xyz", "cc-pVDZ")]
THREADS = str(len(os.sched_getaffinity(0)))
LIGHT = ROOT / "build-blas"
# A hundredth of the default tolerance for one atom: some products are in single precision.
PERMITTED = 1e-8


def run_host(case: tuple[str, str], preload: str = "") -> subprocess.CompletedProcess[str]:
    settings = {"LD_PRELOAD": preload, "OMP_NUM_THREADS": THREADS, "OPENBLAS_NUM_THREADS": THREADS}
    command = [str(BUILD / "benchmarks/blas_host"), str(ROOT / "examples" / case[0]), case[1]]
    return subprocess.run(command, env=os.environ | settings, capture_output=True, text=True, check=False)


def measure(case: tuple[str, str], preload: str = "") -> Any:
    """The faster of two runs."""
    runs = [run_host(case, preload) for _ in range(2)]
    if failed := next((run for run in runs if run.returncode != 0), None):
        raise SystemExit(f"the host failed with {preload or 'the default'}: {failed.stderr}")
    return min((json.loads(run.stdout) for run in runs), key=lambda result: result["seconds"])


def compare(label: str, preload: str, references: dict[tuple[str, str], Any]) -> Iterator[str]:
    for case, reference in references.items():
        result = measure(case, preload)
        error = max(abs(energy - reference["energies"][0]) for energy in result["energies"])
        before, during, after = result["threads"]
        time = result["seconds"] / reference["seconds"]
        print(
            f"  {label}, {' '.join(case)}: error {error:.0e} Eh, {time:.2f} of the default's time, "
            f"BLAS threads {before} before, {during} during, {after} after"
        )
        if not error <= PERMITTED:
            yield f"{label}: a wrong energy"
        if after != before:
            yield f"{label}: the host's number of threads was not restored"


def link_light_library(libraries: list[str]) -> subprocess.CompletedProcess[str]:
    options = [f"-DLAPACK_LIBRARIES={';'.join(libraries)}", "-DORTHOFIT_BUILD_COMMAND=OFF"]
    if shutil.which("ccache"):
        options.append("-DCMAKE_CXX_COMPILER_LAUNCHER=ccache")
    configure = ["cmake", "-S", str(ROOT), "-B", str(LIGHT), "-G", "Ninja", *options]
    done = subprocess.run(configure, capture_output=True, text=True, check=False)
    if done.returncode == 0:
        subprocess.run(["cmake", "--build", LIGHT], stdout=subprocess.DEVNULL, check=True)
    return done


def check(libraries: list[str], references: dict[tuple[str, str], Any]) -> Iterator[str]:
    print(*(Path(library).name for library in libraries))
    preload = " ".join(libraries)
    configured = link_light_library(libraries)
    if "ILP64" in configured.stderr:
        refusal = run_host(CASES[0], preload)
        print(f"  refused by CMake; loaded first: {refusal.stderr.strip()}")
        if refusal.returncode != 1 or "ILP64" not in refusal.stderr:
            yield "an ILP64 library that was loaded first was not refused"
    elif configured.returncode != 0:
        yield configured.stderr
    else:
        yield from compare("loaded first", preload, references)
        yield from compare("linked", str(LIGHT / "liborthofit.so"), references)


def main() -> int:
    parser = argparse.ArgumentParser(prog="./dev sweep blas", description=__doc__)
    parser.add_argument("choices", nargs="+", metavar="LIBRARY[,LIBRARY...]", help="a BLAS with its LAPACK")
    choices = [
        [os.path.abspath(path) for path in choice.split(",")] for choice in parser.parse_args().choices
    ]
    references = {case: measure(case) for case in CASES}
    faults = [fault for libraries in choices for fault in check(libraries, references)]
    print("\n".join(faults) or "all pass")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
