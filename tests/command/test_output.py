"""Standard output as a closed pipe, and progress in a log."""

import json
import os
import re
import signal
import subprocess

import pytest

from benchmarks.systems import BUILD, ROOT

ATOM = [ROOT / "examples/ne.xyz", "--basis", "sto-3g"]
PARTICLES = ROOT / "examples/particles.csv"


def into_closed_pipe(folder, *arguments):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as pipe:
        command = [BUILD / "orthofit", *map(str, arguments)]
        return subprocess.run(command, cwd=folder, stdout=pipe, stderr=pipe, check=False).returncode


@pytest.mark.parametrize(
    "arguments",
    [
        ["scf", *ATOM, "--molden", "other"],
        ["compare", *ATOM, "--aux", "def2-J", "--tolerance", 1e-3, "--csv", "other"],
        ["scan", "H", "H", "--from", 0.6, "--to", 0.9, "--points", 3, "--basis", "sto-3g", "--plot", "other"],
    ],
    ids=lambda arguments: arguments[0],
)
def test_a_closed_pipe_loses_no_file(tmp_path, arguments):
    assert into_closed_pipe(tmp_path, *arguments, "--json", "out.json") == 0
    assert json.loads((tmp_path / "out.json").read_text()).get("complete", True)
    assert (tmp_path / "other").stat().st_size > 0


def test_a_result_on_the_closed_pipe_does_not_cost_the_other(tmp_path):
    assert into_closed_pipe(tmp_path, "scf", *ATOM, "--json", "/dev/stdout", "--molden", "other") == 0
    assert "[MO]" in (tmp_path / "other").read_text()


def test_with_no_file_to_write_a_closed_pipe_ends_the_run(tmp_path):
    assert into_closed_pipe(tmp_path, "scf", *ATOM) == -signal.SIGPIPE
    assert into_closed_pipe(tmp_path, "expand", PARTICLES, "--json", "out.json") == -signal.SIGPIPE
    assert "coefficients" in json.loads((tmp_path / "out.json").read_text())


def test_a_full_standard_output_is_an_error_that_loses_no_file(tmp_path):
    with open("/dev/full", "w") as full:
        command = [BUILD / "orthofit", "scf", *ATOM, "--json", tmp_path / "out.json"]
        assert subprocess.run(command, stdout=full, check=False).returncode == 1
    assert json.loads((tmp_path / "out.json").read_text())["converged"]


def test_a_long_step_shows_in_a_log():
    command = [BUILD / "orthofit", "expand", "/dev/stdin"]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, text=True) as process:
        line = process.stderr.readline()  # The step waits for its particles meanwhile.
        assert process.communicate("1 0 0 1\n")[1] == ""
    assert re.fullmatch(r"orthofit: expanding the particles \.\.\. 1\d s\n", line)
