"""The Python calls of each release still run, and give what they gave then."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.systems import BUILD

# That CASSCF starts towards a saddle point. Rounding decides whether it stays there or goes on to a solution
# nearby, whose gradient differs by 4e-4.
LOOSER = {"canonicalize": 2e-4, "casscf gradient": 6e-4}


@pytest.mark.parametrize(
    "stored", sorted(Path(__file__).parent.glob("*/pyscf_calls.json")), ids=lambda path: path.parent.name
)
def test_the_calls_give_the_same_within_the_promise(stored, tmp_path):
    pickled = shutil.copy(stored.parent / "fitted.pickle", tmp_path)
    output = subprocess.check_output(
        [sys.executable, stored.parent / "hosts/pyscf_calls.py", pickled],
        env={**os.environ, "PYTHONPATH": str(BUILD / "python")},
    )
    old, new = (
        json.loads(stored.read_text()),
        json.loads(output[output.rindex(b"{") :]),
    )  # PySCF may warn first.
    assert new.keys() == old.keys()
    for name, values in old.items():
        assert new[name] == pytest.approx(values, abs=LOOSER.get(name, 2e-5)), name
