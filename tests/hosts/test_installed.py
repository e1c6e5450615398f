"""The example hosts, today's and the released ones, and the command, from an installed copy."""

import os
import re
import shutil
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from pyscf import gto

from benchmarks.systems import BUILD, ROOT


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def energy_in(output):
    return float(output.split("energy")[-1].split()[0])


def exact(atoms, basis):
    return gto.M(atom=atoms, basis=basis, unit="bohr", verbose=0).RHF().run(conv_tol=1e-12).e_tot


EXAMPLES = {
    "hosts": "examples/hosts",
    **{f"hosts-{release}": f"tests/released/{release}/hosts" for release in ("0.1.0", "0.2.0")},
}

H2 = ("H 0 0 0; H 0 0 1.4", [[0, [0.12 * 4**k, 1]] for k in range(4)])
LITHIUM = [[0, [16.1, 0.15], [2.94, 0.54], [0.79, 0.44]], [0, [0.08, 1]], [1, [0.64, 0.2], [0.15, 0.9]]]
HOSTS = {
    "scf_c": H2,
    "scf_fortran": ("He", [[0, [0.1 * 2.6**k, 1]] for k in range(12)]),
    "scf_cpp": ("Li 0 0 0; H 1 2 2", {"Li": LITHIUM, "H": [[0, [3.43, 0.15], [0.62, 0.54], [0.17, 0.44]]]}),
}
PYTHON_HOSTS = {
    "hosts": "O 0 0 0; H 0 1.436191855 1.114938414; H 0 -1.436191855 1.114938414",
    "hosts-0.2.0": "O 0 0 0; H 0 1.436191855 1.114938414; H 0 -1.436191855 1.114938414",
    "hosts-0.1.0": "H 0 0 0; F 0 0 1.738548034",
}


@pytest.fixture(scope="module")
def prefix(tmp_path_factory):
    folder = tmp_path_factory.mktemp("installed")
    run("cmake", "--install", BUILD, "--prefix", folder)
    for name, sources in EXAMPLES.items():
        shutil.copytree(ROOT / sources, folder / name)
    return folder


def cached(variable):
    return Path(re.search(rf"^{variable}:\w+=(.*)", (BUILD / "CMakeCache.txt").read_text(), re.MULTILINE)[1])


def pkg_config_for_libint(folder):
    """The released examples ask pkg-config for libint2, which conda-forge's package does not tell."""
    if subprocess.run(["pkg-config", "--exists", "libint2"], check=False).returncode == 0:
        return {}
    (folder / "libint2.pc").write_text(
        f"Name: libint2\nDescription:\nVersion: 2\nLibs: {cached('ORTHOFIT_LIBINT2_LIBRARY')}\n"
        f"Cflags: -I{cached('ORTHOFIT_LIBINT2_INCLUDE_DIR')}\n"
    )
    return {"PKG_CONFIG_PATH": str(folder)}


@pytest.fixture(scope="module")
def built(prefix):
    """All sets of examples at once, since each waits on the one file that includes libint2."""

    environment = {**os.environ, **pkg_config_for_libint(prefix)}

    def build(name):
        run(
            "cmake",
            "-S",
            prefix / name,
            "-B",
            prefix / name / "build",
            "-G",
            "Ninja",
            f"-DCMAKE_PREFIX_PATH={prefix};{cached('CMAKE_CXX_COMPILER').parents[1]}",
            env=environment,
        )
        run("cmake", "--build", prefix / name / "build")
        return prefix / name / "build"

    with ThreadPoolExecutor() as pool:
        return dict(zip(EXAMPLES, pool.map(build, EXAMPLES), strict=True))


@pytest.mark.parametrize("examples", EXAMPLES)
def test_examples_build_with_cmake_and_match_pyscf(built, examples):
    for name, system in HOSTS.items():
        assert energy_in(run(built[examples] / name)) == pytest.approx(exact(*system), abs=2e-8), name


def test_the_c_host_runs_pbe_with_its_own_libxc(built):
    mf = gto.M(atom="H 0 0 0; H 0 0 1.5; H 0 0 3", basis=H2[1], charge=1, unit="bohr", verbose=0).RKS(
        xc="pbe"
    )
    mf.grids.level = 7
    output = run(built["hosts"] / "kohn_sham")
    assert abs(energy_in(output) - mf.kernel()) <= float(output.split()[-1]) < 1.2e-5


def test_c_example_builds_with_pkg_config(prefix):
    library = next(prefix.glob("lib*/**/liborthofit.so")).parent
    flags = run(
        "pkg-config",
        "--cflags",
        "--libs",
        "orthofit",
        env={**os.environ, "PKG_CONFIG_PATH": str(library / "pkgconfig")},
    )
    run(
        "cc",
        prefix / "hosts/scf.c",
        *flags.split(),
        "-llapack",
        "-lm",
        f"-Wl,-rpath,{library}",
        "-o",
        prefix / "plain",
    )
    output = run(prefix / "plain")
    assert "orthofit: prolate" in output
    assert energy_in(output) == pytest.approx(exact(*H2), abs=2e-8)


def test_installed_command_finds_its_bases(prefix):
    (prefix / "he.xyz").write_text("He 0 0 0\n")
    output = run(prefix / "bin/orthofit", "scf", "he.xyz", "--basis", "cc-pVDZ", cwd=prefix)
    assert energy_in(output) == pytest.approx(exact("He", "cc-pVDZ"), abs=1e-6)


@pytest.mark.parametrize("examples", EXAMPLES)
def test_python_example(prefix, examples):
    output = run(
        sys.executable, prefix / examples / "scf.py", env={**os.environ, "PYTHONPATH": str(BUILD / "python")}
    )
    assert energy_in(output) == pytest.approx(exact(PYTHON_HOSTS[examples], "cc-pVDZ"), abs=2e-8)
