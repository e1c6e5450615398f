"""The peers' side of the benchmarks: the work alone, after imports and with the basis parsed."""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from pyscf import df

from benchmarks import peer
from benchmarks.systems import System

GRADIENT = 3e-6  # orthofit's test of convergence

# Long runs stop after this many builds, and the rest counts at the price of the last.
TIMED_BUILDS = 3


def with_common_limits(mf: Any) -> Any:
    # PySCF's gradient, twice the occupied-virtual block, has sqrt(2) times the norm of our commutator.
    mf.conv_tol, mf.conv_tol_grad, mf.conv_check, mf.chkfile = 1e-8, GRADIENT * 2**0.5, False, None
    return mf


def fitted(system: System, auxiliary: str | None) -> Any:
    """With no name, the JKFIT basis that PySCF chooses for the basis."""
    name = auxiliary or (f"{system.basis}-JKFIT" if system.basis.startswith("cc-") else "def2-JKFIT")
    return with_common_limits(peer.mean_field(system).density_fit(auxbasis=peer.basis(name, system)))


def time_scf(mf: Any) -> float:
    start = time.perf_counter()
    mf.kernel()
    if not mf.converged:
        raise RuntimeError("PySCF did not converge")
    return time.perf_counter() - start


def time_cycles(mf: Any, builds: int) -> float:
    """An SCF of that many builds. The first is on the guess."""
    ends = [time.perf_counter()]
    mf.callback = lambda _: ends.append(time.perf_counter())
    mf.run(max_cycle=TIMED_BUILDS - 1)
    return ends[-1] - ends[0] + (builds - TIMED_BUILDS) * (ends[-1] - ends[-2])


def time_coulomb(system: System, auxiliary: str, builds: int) -> float:
    """Set-up and builds of RI-J, by the faster of PySCF's two ways: integrals stored, or recomputed."""
    mf = peer.mean_field(system)
    density, functions = mf.get_init_guess(), peer.basis(auxiliary, system)
    times: list[float] = []
    for stored in (False, True):
        ends = [time.perf_counter()]
        fit = df.DF(mf.mol, functions)
        if stored:
            if 4e-6 * mf.mol.nao**2 * df.make_auxmol(mf.mol, functions).nao > fit.max_memory:
                continue
            fit.build()
        for done in range(1, builds + 1):
            fit.get_jk(density, with_k=False)
            ends.append(time.perf_counter())
            if done >= TIMED_BUILDS and ends[-1] - ends[0] > 1:
                break
        times.append(ends[-1] - ends[0] + (builds - done) * (ends[-1] - ends[-2]))
    return min(times)


def time_split_coulomb(system: System) -> float:
    """Every J of an SCF by occ's Split-RI-J. The functional's grid does not count, so it is a poor one."""
    threads = os.environ.get("OMP_NUM_THREADS", len(os.sched_getaffinity(0)))
    command = [str(Path(sys.executable).with_name("occpy")), "scf", "in.xyz", "pbe", system.basis.lower()]
    command += ["--spherical", "--split-ri-j", "--aux", "def2-universal-jfit", f"--threads={threads}"]
    command += ["--dft-grid-max-angular=110", "--dft-grid-min-angular=26", "--dft-grid-radial-precision=1e-4"]
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "in.xyz").write_text(system.xyz())
        output = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False).stdout
    seconds = re.search(r"^Density fitting\s+(\S+)", output, re.MULTILINE)
    if seconds is None:
        raise RuntimeError(f"occ gave no time for its density fitting:\n{output[-500:]}")
    return float(seconds[1])
