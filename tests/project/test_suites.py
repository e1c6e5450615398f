"""The suites of ctest hold every test, and hold it once."""

import json
import subprocess

import pytest

from benchmarks.systems import BUILD, ROOT


@pytest.fixture(scope="module")
def commands(tmp_path_factory):
    """From a folder of its own, since ctest would overwrite the log of the ctest that runs this."""
    folder = tmp_path_factory.mktemp("ctest")
    (folder / "CTestTestfile.cmake").write_text(f"subdirs([[{BUILD}]])\n")
    listing = json.loads(subprocess.check_output(["ctest", "--show-only=json-v1"], cwd=folder))
    return {test["name"]: test.get("command") for test in listing["tests"]}


def cases(*command):
    for line in subprocess.check_output([*command, "--gtest_list_tests"], text=True).splitlines():
        if not line.startswith(" "):
            group = line.split()[0]
        else:
            yield group + line.split()[0]


def test_each_unit_test_is_in_one_suite(commands):
    suites = {name: command for name, command in commands.items() if name.startswith("unit.")}
    files = (ROOT / "tests/unit").rglob("*.cpp")
    assert set(suites) == {"unit." + path.stem.removesuffix("_test") for path in files}
    everything = sorted(cases(BUILD / "tests/orthofit_tests"))
    assert "Xyz.KnowsGhosts" in everything
    assert sorted(case for command in suites.values() for case in cases(*command)) == everything


def test_each_file_of_pytest_is_in_one_suite(commands):
    folders = [ROOT / command[-1] for name, command in commands.items() if name.startswith("pytest.")]
    files = [path for path in (ROOT / "tests").rglob("*.py") if "\ndef test_" in path.read_text()]
    assert ROOT / "tests/project/test_suites.py" in files
    for path in files:
        assert path.match("test_*.py"), "pytest would not collect it"
        assert sum(path.is_relative_to(folder) for folder in folders) == 1, path
