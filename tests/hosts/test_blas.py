"""The choice of a BLAS, and one that a host has loaded first. `./dev sweep blas` tries real ones."""

import os
import re
import subprocess
import sys

import pytest

from benchmarks.systems import BUILD, ROOT

PTHREADS = """
static int threads = 7;
int openblas_get_parallel(void) { return 1; }
int openblas_get_num_threads(void) { return threads; }
void openblas_set_num_threads(int count) { threads = count; }
"""
SMALL_BLAS = """
void daxpy_(INT* n, double* a, double* x, INT* i, double* y, INT* j) { if (*n > 0) *y += *a * *x; }
void dgemm_(char* s, char* t, INT* m, INT* n, INT* k, double* alpha, double* a, INT* lda, double* b, INT* ldb,
            double* beta, double* c) { if (*m > 0) *c = *alpha * *a * *b + *beta * *c; }
void dpotrf_(char* triangle, INT* n, double* a, INT* lda, INT* info) { *a = __builtin_sqrt(*a), *info = 0; }
"""
# The first call ends while the second still runs, and the second then fails.
OVERLAPPING_CALLS = """
import ctypes, threading
import numpy as np, orthofit
threads = ctypes.CDLL(None).openblas_get_num_threads
first_inside, second_inside = threading.Event(), threading.Event()

def call(density):
    orthofit.Expansion(orthofit.Set("hernquist"), 1, 0).add_density(density)

def first(points):
    first_inside.set()
    second_inside.wait(20)
    return np.zeros(len(points))

def second(points):
    second_inside.set()
    other.join()
    print(threads())
    raise KeyError

other = threading.Thread(target=call, args=[first])
other.start()
first_inside.wait(20)
try:
    call(second)
except KeyError:
    print(threads())
"""


def library(folder, source):
    path = folder / "libopenblas.so"
    command = ["cc", "-shared", "-fPIC", "-xc", "-", "-lm", "-o", path]
    subprocess.run(command, input=source, text=True, check=True)
    return path


def run_after(preloaded, *command):
    settings = {"LD_PRELOAD": str(preloaded), "PYTHONPATH": str(BUILD / "python")}
    return subprocess.run(
        command, env={**os.environ, **settings}, capture_output=True, text=True, check=False
    )


def configure(folder, *options):
    command = [
        "cmake",
        "-S",
        ROOT,
        "-B",
        folder / "build",
        "-G",
        "Ninja",
        "-DORTHOFIT_BUILD_COMMAND=OFF",
        *options,
    ]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return done.returncode, " ".join((done.stdout + done.stderr).split())


def test_a_pool_of_its_own_is_serial_until_the_last_call_ends(tmp_path):
    done = run_after(library(tmp_path, PTHREADS), sys.executable, "-c", OVERLAPPING_CALLS)
    assert done.stdout.split() == ["1", "7"], done.stderr


@pytest.mark.parametrize("routine", ["daxpy_", "dgemm_", "dpotrf_"])
def test_a_single_routine_with_wide_integers_is_an_error(tmp_path, routine):
    source = next(text for text in SMALL_BLAS.split("void ") if text.startswith(routine))
    wide = library(tmp_path, "void " + source.replace("INT", "long"))
    done = run_after(wide, BUILD / "orthofit", "scf", ROOT / "examples/n2.xyz", "--basis", "cc-pVDZ")
    assert done.returncode == 1
    assert "ILP64" in done.stderr


def test_cmake_refuses_wide_integers_and_takes_another_openblas_only_when_told(tmp_path):
    path = library(tmp_path, SMALL_BLAS.replace("INT", "long"))
    status, output = configure(tmp_path, f"-DBLAS_LIBRARIES={path}", f"-DLAPACK_LIBRARIES={path}")
    assert status != 0 and f"is ILP64: {path}" in output

    library(tmp_path, SMALL_BLAS.replace("INT", "int") + PTHREADS)
    status, output = configure(
        tmp_path, "-U*_LIBRARIES", f"-DCMAKE_LIBRARY_PATH={tmp_path}", f"-DCMAKE_PREFIX_PATH={tmp_path}"
    )
    assert status != 0 and f"{path} is not the OpenMP build" in output

    status, output = configure(
        tmp_path, f"-DORTHOFIT_OPENBLAS={path}", "-DCMAKE_DISABLE_FIND_PACKAGE_CLI11=ON"
    )
    assert status == 0 and f"{path} (OpenBLAS, pthreads)" in output
    rules = (tmp_path / "build/build.ninja").read_text().split("Re-run CMake")[0]
    assert "libxc" not in rules and "orthofit_scf" not in rules
    units = "".join(unit.read_text() for unit in (tmp_path / "build").rglob("unity_*.cxx"))
    assert "integrals/baselines/exact.cpp" in units and "pseudopotential" not in units


def test_a_blas_under_other_names_is_not_replaced_by_the_systems(tmp_path):
    path = library(tmp_path, SMALL_BLAS.replace("INT", "long").replace("_(", "_64_("))
    status, output = configure(tmp_path, f"-DBLAS_LIBRARIES={path}")
    assert status != 0 and "BLAS_LIBRARIES has no dgemm_" in output


def test_every_routine_that_we_call_is_tried():
    symbols = subprocess.check_output(["nm", "-Du", BUILD / "orthofit"], text=True)
    called = set(re.findall(r" ([sd][a-z0-9]+_)$", symbols, re.MULTILINE))
    assert "dgemm_" in called
    assert called <= set(re.findall(r"(\w+_)\(", (ROOT / "src/support/blas_width.cpp").read_text()))
