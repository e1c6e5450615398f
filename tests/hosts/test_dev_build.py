"""`./dev build` must leave all that `cmake --install build` copies. The tests' own build would hide a gap."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from benchmarks.systems import BUILD, ROOT


def targets_of_dev_build(folder):
    """Runs the script with a cmake that only writes down what it is asked."""
    (folder / "cmake").write_text(f'#!/bin/sh\necho "$@" >> "{folder}/calls"\n')
    (folder / "cmake").chmod(0o755)
    subprocess.run(
        [ROOT / "dev", "build"], env={**os.environ, "PATH": f"{folder}:{os.environ['PATH']}"}, check=True
    )
    return " ".join(re.findall(r"--target (.*)", (folder / "calls").read_text())).split()


def installed_binaries():
    """Those that an install without --component takes, by their names in the build folder."""
    scripts = "".join(
        path.read_text()
        for path in [BUILD / "cmake_install.cmake", *BUILD.glob("src/**/cmake_install.cmake")]
    )
    for block in re.split(r"^if\(", scripts, flags=re.MULTILINE):
        if "NOT CMAKE_INSTALL_COMPONENT" in block.splitlines()[0]:
            for files in re.findall(r"TYPE (?:EXECUTABLE|MODULE|\w+_LIBRARY) FILES([^)]*)", block):
                yield from (
                    str(Path(path).resolve().relative_to(BUILD.resolve()))
                    for path in re.findall(r'"(.*?)"', files)
                )


def test_dev_build_builds_every_binary_that_is_installed(tmp_path):
    graph = subprocess.check_output(
        ["ninja", "-C", BUILD, "-t", "graph", *targets_of_dev_build(tmp_path)], text=True
    )
    needed = set(installed_binaries())
    assert "orthofit" in needed and any(name.startswith("liborthofit.so") for name in needed)
    assert needed - set(re.findall(r'label="(.*?)"', graph)) == set()


def dev_build_in(folder, environment, has=(), made_with=None):
    """Runs a copy of the script, on a system without packages, whose tools only write down their calls."""
    shutil.copy(ROOT / "dev", folder)
    for tool in ["tools/cmake", "tools/apt-get", "tools/dpkg-query", "tools/sudo", *has]:
        (folder / tool).parent.mkdir(parents=True, exist_ok=True)
        (folder / tool).write_text(f'#!/bin/sh\necho {tool} "$CXX" "$@" >> "{folder}/calls"\n')
        (folder / tool).chmod(0o755)
    (folder / "conda/conda-meta").mkdir(parents=True)
    (folder / "calls").touch()
    if made_with:
        (folder / "build").mkdir()
        (folder / "build/CMakeCache.txt").write_text(f"CMAKE_CXX_COMPILER:FILEPATH={folder / made_with}\n")
    settings = {"PATH": f"{folder}/tools:/usr/bin:/bin"}
    if environment:
        settings["PATH"] = f"{folder}/conda/bin:{settings['PATH']}"
        settings |= {"CONDA_PREFIX": f"{folder}/conda", "CONDA_DEFAULT_ENV": environment}
    done = subprocess.run(
        [folder / "dev", "build"], env=settings, capture_output=True, text=True, check=False
    )
    return done, (folder / "calls").read_text()


OURS = ["conda/include/libint2.hpp", "conda/bin/c++", "conda/bin/cmake"]


def test_our_conda_environment_replaces_the_system(tmp_path):
    done, calls = dev_build_in(tmp_path, "orthofit", OURS)
    assert done.returncode == 0
    assert f"conda/bin/cmake {tmp_path}/conda/bin/c++ -S" in calls and "tools/" not in calls


def test_condas_base_is_left_out(tmp_path):
    done, calls = dev_build_in(tmp_path, "base", ["conda/bin/cmake"])
    assert done.returncode == 0 and "using the system's packages" in done.stderr
    assert "apt-get install" in calls.replace("apt-get  ", "apt-get ") and "conda/bin/cmake" not in calls


def test_another_environment_calls_no_installer(tmp_path):
    done, calls = dev_build_in(tmp_path, "other")
    assert done.returncode == 1 and "environment.yml" in done.stderr
    assert "apt-get" not in calls


@pytest.mark.parametrize(("environment", "compiler"), [("orthofit", "/usr/bin/c++"), (None, "conda/bin/c++")])
def test_a_build_folder_stays_with_its_environment(tmp_path, environment, compiler):
    done, calls = dev_build_in(tmp_path, environment, OURS, made_with=compiler)
    assert done.returncode == 1 and "build/ was made with" in done.stderr
    assert calls == ""
