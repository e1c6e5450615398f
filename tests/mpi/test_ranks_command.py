"""The command under mpirun. A run that hangs fails by its time limit."""

import json
import shutil
import subprocess

import pytest

from benchmarks.molecules import WATER, on_axis, ring
from benchmarks.systems import BUILD, ROOT, System, launcher, run_scf

PROGRAM = BUILD / "orthofit-mpi"
SMALL = ["scf", ROOT / "examples/water.xyz", "--basis", "STO-3G", "--tolerance", "1e-4"]
METHYL = on_axis(("C", 0)) + ring("H", 3, 1.08)


def launch(folder, ranks, *arguments):
    command = list(map(str, [*launcher(ranks), *arguments]))
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, check=False, timeout=120)


@pytest.mark.parametrize(
    ("system", "ranks", "options"),
    [
        (System("water", WATER, "def2-SVP", method="pbe0"), 5, []),
        (System("methyl", METHYL, "6-31G", multiplicity=2, method="camb3lyp"), 2, ["--stability", "check"]),
        (System("water", WATER, "6-31G", method="pbe0"), 3, ["--fit", "exact", "--polarizability"]),
    ],
)
def test_ranks_give_the_result_of_one(system, ranks, options):
    alone, shared = run_scf(system, *options), run_scf(system, *options, ranks=ranks)
    assert (alone["ranks"], shared["ranks"]) == (1, ranks)
    assert shared["energy"]["total"] == pytest.approx(alone["energy"]["total"], abs=1e-8)
    assert shared["dipole"] == pytest.approx(alone["dipole"], abs=1e-5)
    for key in ("grid_points", "state", "converged"):
        assert shared[key] == alone[key]
    if "--polarizability" in options:
        assert shared["polarizability"][2] == pytest.approx(alone["polarizability"][2], abs=1e-5)


@pytest.mark.quick
def test_one_rank_prints_and_writes(tmp_path):
    done = launch(tmp_path, 3, PROGRAM, *SMALL, "--json", "/dev/stdout", "--molden", "out.molden")
    assert done.returncode == 0, done.stderr
    assert [done.stdout.count(text) for text in ("total energy", '"format_version"', "ranks     3")] == [
        1,
        1,
        1,
    ]
    assert [path.name for path in tmp_path.iterdir()] == ["out.molden"]


def test_a_diatomic_says_that_it_takes_one_rank(tmp_path):
    done = launch(
        tmp_path, 2, PROGRAM, "scf", ROOT / "examples/n2.xyz", "--basis", "6-31G", "--json", "out.json"
    )
    assert done.returncode == 0, done.stderr
    assert "the first of 2 does all" in done.stdout
    assert json.loads((tmp_path / "out.json").read_text())["converged"]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([*SMALL, "--charge", "11"], 2, "leaves no electrons"),
        ([*SMALL, "--memory", "1MB"], 2, "of memory"),
        ([*SMALL, "--json", "missing/out.json"], 2, "missing/out.json"),  # on the first rank alone
        ([*SMALL, "--max-iterations", "2"], 3, "did not converge"),
        ([*SMALL, "--fit", "ri"], 2, "one rank only"),
        (["sets"], 2, "only scf"),
    ],
)
def test_an_error_ends_all_ranks_and_is_said_once(tmp_path, arguments, status, message):
    done = launch(tmp_path, 2, PROGRAM, *arguments)
    assert (done.returncode, done.stderr.count(message)) == (status, 1), done.stderr


@pytest.mark.parametrize(
    ("other", "message"), [(None, "rank 1: in.xyz"), ("ethanol", "differ in their molecules")]
)
def test_a_rank_that_sees_other_files_is_named(tmp_path, other, message):
    for folder, molecule in (("first", "water"), ("second", other)):
        (tmp_path / folder).mkdir()
        if molecule:
            shutil.copy(ROOT / f"examples/{molecule}.xyz", tmp_path / folder / "in.xyz")
    call = [PROGRAM, "scf", "in.xyz", "--basis", "STO-3G", "--json", "out.json"]
    done = launch(
        tmp_path, 1, "--wdir", tmp_path / "first", *call, ":", "-n", 1, "--wdir", tmp_path / "second", *call
    )
    assert (done.returncode, done.stderr.count(message)) == (2, 1), done.stderr
    assert not list(tmp_path.glob("*/out.json"))


def test_the_library_and_the_plain_command_link_no_mpi():
    def links_mpi(name):
        return (
            "libmpi"
            in subprocess.run(["ldd", BUILD / name], capture_output=True, text=True, check=True).stdout
        )

    assert [links_mpi(name) for name in ("liborthofit.so", "orthofit", "orthofit-mpi")] == [
        False,
        False,
        True,
    ]
