"""A host whose own libint2 is another build. The loader finds that one first."""

import os
import subprocess
import sys

import pytest

from benchmarks.systems import BUILD, ROOT

# Its table has another size, and any use of it ends the process.
FOREIGN = """
#include <stdlib.h>
void* libint2_build_eri[2][2][2][2];
void libint2_static_init(void) { abort(); }
void libint2_init_default(void) { abort(); }
"""
# All is as in ours, but for the place where its evaluator keeps the stack.
SUBTLE = """
void libint2_init_eri(void** evaluator, int l, void* stack) { evaluator[1] = stack; }
"""
HOST = """
#include <orthofit/orthofit.h>
#include <stdio.h>
int main(void) {
  const int helium = 2, zero = 0, one = 1;
  const double origin[3] = {0}, unit = 1;
  double overlap, kinetic, nuclear;
  orthofit_input* input;
  orthofit_input_new(1, &helium, origin, &input);
  orthofit_input_add_shells(input, 1, &zero, &zero, &one, NULL, &unit, &unit, 0);
  const orthofit_error* error = orthofit_one_electron(input, 1, &overlap, &kinetic, &nuclear);
  if (error) return fputs(orthofit_error_message(error), stderr), 1;
  printf("%.6f", kinetic);
}
"""
REFUSAL = "but its calls reach another build"


def beside(source, folder, *command):
    compiler = ["cc", "-shared", "-fPIC", "-x", "c", "-", "-o", folder / "libforeign.so"]
    subprocess.run(compiler, input=source, text=True, check=True)
    environment = {
        **os.environ,
        "LD_PRELOAD": str(folder / "libforeign.so"),
        "PYTHONPATH": str(BUILD / "python"),
    }
    return subprocess.run(command, env=environment, capture_output=True, text=True, check=False)


@pytest.mark.parametrize("source", [FOREIGN, SUBTLE], ids=["tables", "evaluator"])
def test_a_shared_one_is_refused_with_the_cause(source, tmp_path):
    script = "import orthofit as o; o.load_basis('STO-3G', [o.Atom(2, (0, 0, 0))]).one_electron_integrals()"
    done = beside(source, tmp_path, sys.executable, "-c", script)
    assert done.returncode == 1
    assert REFUSAL in done.stderr


def test_the_library_keeps_its_own_copy_apart(tmp_path):
    libraries = [f"-L{BUILD}", f"-Wl,-rpath,{BUILD}", "-lorthofit"]
    host = tmp_path / "host"
    compiler = ["cc", f"-I{ROOT / 'include'}", "-x", "c", "-", *libraries, "-o", host]
    subprocess.run(compiler, input=HOST, text=True, check=True)
    done = beside(FOREIGN, tmp_path, host)
    if "ORTHOFIT_LIBINT2_ARCHIVE_LINKS:INTERNAL=1" in (BUILD / "CMakeCache.txt").read_text():
        assert (done.returncode, done.stdout) == (0, "1.500000")
    else:
        assert REFUSAL in done.stderr
