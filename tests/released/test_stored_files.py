"""What each release stored still opens, and its requests still give every key that they gave then."""

import io
import json
import shutil
import subprocess
from pathlib import Path
from types import NoneType

import numpy as np
import pytest

from benchmarks.systems import BUILD

RELEASES = sorted(path.parent for path in Path(__file__).parent.glob("*/requests.json"))


@pytest.fixture(params=RELEASES, ids=lambda path: path.name)
def stored(request):
    return request.param


@pytest.fixture
def orthofit(stored, tmp_path):
    """Runs the command in a copy of the stored folder."""
    shutil.copytree(stored, tmp_path, dirs_exist_ok=True)

    def run(request):
        command = [BUILD / "orthofit", *request.split()]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run


def load(path):
    return json.loads(path.read_text())


def request_for(stored, name):
    return load(stored / "requests.json")[name]


def layout(value, path=""):
    """The path and the type of every value. The rows of a table share one path."""
    if isinstance(value, dict):
        return {entry for key, item in value.items() for entry in layout(item, f"{path}.{key}")}
    if isinstance(value, list):
        return {(path, list)} | {entry for item in value for entry in layout(item, f"{path}[]")}
    return {(path, type(value))}


def again(orthofit, stored, tmp_path, name):
    orthofit(f"{request_for(stored, name)} --json {name}")
    old, new = load(stored / name), load(tmp_path / name)
    # A null says that something was not calculated, which a later release may do.
    paths = {path for path, _ in layout(new)}
    assert {
        (path, kind) for path, kind in layout(old) - layout(new) if kind is not NoneType or path not in paths
    } == set()
    assert new["format_version"] == old["format_version"]
    return old, new


def test_a_result_keeps_its_keys_and_their_meaning(orthofit, stored, tmp_path):
    old, new = again(orthofit, stored, tmp_path, "result.json")
    for key in (
        "geometry",
        "basis",
        "method",
        "charge",
        "multiplicity",
        "reference",
        "atoms",
        "basis_functions",
    ):
        assert new[key] == old[key]
    assert new["energy"]["total"] == pytest.approx(old["energy"]["total"], abs=8e-6)
    # The parts are not variational, so they move with the first power of the error in the density.
    assert {key: new["energy"][key] for key in old["energy"]} == pytest.approx(old["energy"], abs=1e-3)


def test_a_comparison_keeps_its_keys_and_their_meaning(orthofit, stored, tmp_path):
    old, new = again(orthofit, stored, tmp_path, "comparison.json")
    (before,), (after,) = old["molecules"], new["molecules"]
    assert {key: after[key] for key in before} == pytest.approx(before, abs=1e-8)
    before, after = (
        next(row for row in result["rows"] if row["name"] == "def2-JKFIT") for result in (old, new)
    )
    for key in ("functions", "coulomb_error", "exchange_error", "condition_number"):
        assert after[key] == pytest.approx(before[key], rel=1e-3)


def test_a_coefficient_file_gives_the_same_field_and_is_written_back_whole(orthofit, stored, tmp_path):
    output = orthofit("expand --load coefficients.json --points points.txt --json copy.json")
    assert np.loadtxt(io.StringIO(output)) == pytest.approx(np.loadtxt(stored / "field.txt"), rel=1e-11)
    old, new = load(stored / "coefficients.json"), load(tmp_path / "copy.json")
    assert layout(old) <= layout(new)
    assert new["coefficients"] == old["coefficients"]


@pytest.mark.parametrize("name", ["scan.json", "scan-open-shell.json"])
def test_a_half_finished_scan_resumes(orthofit, stored, tmp_path, name):
    kept = load(stored / name)["points"]
    assert f"resuming after {len(kept)} of 10" in orthofit(f"{request_for(stored, name)} --json {name}")
    orthofit(f"{request_for(stored, name)} --fit exact --json exact.json")
    resumed, exact = load(tmp_path / name), load(tmp_path / "exact.json")
    assert resumed["complete"]
    assert all(old.items() <= new.items() for old, new in zip(kept, resumed["points"], strict=False))
    energies = [[point["energy"] for point in result["points"]] for result in (resumed, exact)]
    assert energies[0] == pytest.approx(energies[1], rel=0, abs=2e-6)
    assert resumed["minimum"]["distance"] == pytest.approx(exact["minimum"]["distance"], abs=1e-4)
