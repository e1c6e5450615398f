import subprocess

import pytest

from benchmarks.systems import BUILD


@pytest.fixture
def orthofit(tmp_path):
    """Runs the command in an empty folder."""

    def run(*arguments, **options):
        command = [BUILD / "orthofit", *map(str, arguments)]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=False, **options)

    return run
