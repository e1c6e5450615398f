"""Hosts in C, Fortran and Python under mpirun."""

import math
import os
import subprocess
import sys

import pytest
from pyscf import gto

from benchmarks.systems import BUILD, ROOT, launcher

LIBRARY = [f"-L{BUILD}", f"-Wl,-rpath,{BUILD}", "-lorthofit"]


def run(folder, *command):
    environment = {**os.environ, "PYTHONPATH": str(BUILD / "python"), "OMP_NUM_THREADS": "1"}
    done = subprocess.run(
        list(map(str, command)),
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
        check=False,
        timeout=120,
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_the_example_matches_pyscf(tmp_path):
    run(
        tmp_path, "mpicc", ROOT / "examples/hosts/scf_mpi.c", f"-I{ROOT}/include", *LIBRARY, "-llapack", "-lm"
    )
    _, energy, _, estimate = run(tmp_path, *launcher(3), "./a.out").split()
    ring = [("H", (1.9 * math.cos(a * math.pi / 3), 1.9 * math.sin(a * math.pi / 3), 0)) for a in range(6)]
    molecule = gto.M(atom=ring, basis=[[0, [0.12 * 4**k, 1]] for k in range(4)], unit="bohr", verbose=0)
    assert abs(float(energy) - molecule.RHF().run(conv_tol=1e-12).e_tot) < float(estimate) < 6e-6


def test_fortran(tmp_path):
    run(tmp_path, "mpifort", ROOT / "src/bindings/orthofit.f90", ROOT / "tests/mpi/host.f90", *LIBRARY)
    # Three unit charges of exponent 2, at the corners of a triangle with sides 3, 4 and 5
    exact = 3 / math.sqrt(math.pi) + sum(math.erf(r) / r for r in (3, 4, 5))
    energies = list(map(float, run(tmp_path, *launcher(2), "./a.out").split()))
    assert energies == pytest.approx([exact, exact], abs=3e-6)


def test_python(tmp_path):
    output = run(tmp_path, *launcher(3), sys.executable, "-m", "mpi4py", ROOT / "tests/mpi/host.py")
    assert output.split() == ["3", "passed"]
