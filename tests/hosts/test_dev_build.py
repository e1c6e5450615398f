"""`./dev build` must leave all that `cmake --install build` copies. The tests' own build would hide a gap."""

import os
import re
import subprocess
from pathlib import Path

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
