"""Every function of the C interface has a Fortran twin, and a test in each language."""

import re
import subprocess

import pytest

import orthofit
from benchmarks.systems import BUILD, ROOT


@pytest.mark.quick
def test_every_fortran_call_gives_its_closed_form(tmp_path):
    sources = [ROOT / "src/bindings/orthofit.f90", ROOT / "tests/hosts/calls.f90"]
    libraries = [f"-L{BUILD}", f"-Wl,-rpath,{BUILD}", "-lorthofit"]
    subprocess.run(["gfortran", "-std=f2018", "-fcheck=all", *sources, *libraries], cwd=tmp_path, check=True)
    done = subprocess.run([tmp_path / "a.out"], capture_output=True, text=True, check=False)
    assert (done.returncode, done.stdout) == (0, f"version {orthofit.__version__}\n"), done.stderr


@pytest.mark.parametrize("test", ["tests/unit/c_test.cpp", "tests/hosts/calls.f90"])
@pytest.mark.quick
def test_no_function_is_left_out(test):
    declared = set(re.findall(r"\b(orthofit_\w+)\(", (ROOT / "include/orthofit/orthofit.h").read_text()))
    assert "orthofit_fit_new" in declared
    assert declared <= set(re.findall(r"\b(orthofit_\w+)\(", (ROOT / test).read_text()))
