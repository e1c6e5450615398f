"""These tests need Psi4, which `./dev psi4` brings. Without it they are skipped."""

import os

import pytest


@pytest.fixture
def psi4(tmp_path, monkeypatch):
    """With default options, and its output in output.dat of the working folder."""
    module = pytest.importorskip("psi4", reason="./dev psi4 runs this")
    monkeypatch.chdir(tmp_path)
    module.core.set_output_file(str(tmp_path / "output.dat"), False)
    module.set_num_threads(int(os.environ.get("OMP_NUM_THREADS", len(os.sched_getaffinity(0)))), quiet=True)
    module.set_memory("2 GB", quiet=True)
    yield module
    module.core.clean()
    module.core.clean_options()
    module.core.clean_variables()
