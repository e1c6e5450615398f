"""A host that has set a locale with decimal commas reads and writes the same files."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.systems import BUILD, ROOT

HOST = """
import json, locale, sys
import orthofit

locale.setlocale(locale.LC_ALL, "")
basis = orthofit.load_basis(sys.argv[1], [orthofit.Atom(2, (0, 0, 0))])
expansion = orthofit.Expansion(orthofit.Set("spherical-custom", density="r^l*exp(-1.5*r)"), 2, 0)
expansion.add_particles(sys.argv[2])
expansion.save("halo.json")
energy = orthofit.Expansion.load("halo.json").energy()
kinetic = basis.one_electron_integrals()[1, 0, 0]
print(json.dumps([locale.localeconv()["decimal_point"], kinetic, energy, open("halo.json").read()]))
"""


def test_a_locale_with_decimal_commas_changes_nothing(tmp_path):
    if not shutil.which("localedef") or not Path("/usr/share/i18n/locales/de_DE").exists():
        pytest.skip("the system has no sources of locales, and conda-forge has none")
    subprocess.run(["localedef", "-i", "de_DE", "-f", "UTF-8", tmp_path / "de_DE.UTF-8"], check=True)
    (tmp_path / "he.nw").write_text("He S\n 1.25 1.0\n")

    def run(name):
        settings = {"LOCPATH": str(tmp_path), "LC_ALL": name, "PYTHONPATH": str(BUILD / "python")}
        command = [sys.executable, "-c", HOST, "he.nw", ROOT / "examples/particles.csv"]
        return json.loads(subprocess.check_output(command, cwd=tmp_path, env={**os.environ, **settings}))

    plain, german = run("C"), run("de_DE.UTF-8")
    assert german == [",", *plain[1:]]
    assert abs(german[1] - 1.5 * 1.25) < 1e-12
