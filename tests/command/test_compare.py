import csv
import json
from xml.etree import ElementTree

import numpy as np
import pytest

from benchmarks import cases, peer
from benchmarks.molecules import WATER
from benchmarks.systems import System


def compare(orthofit, tmp_path, system, *options):
    (tmp_path / "in.xyz").write_text(system.xyz())
    done = orthofit("compare", "in.xyz", "--basis", system.basis, "--json", "out.json", *options)
    assert done.returncode == 0, done.stderr
    return json.loads((tmp_path / "out.json").read_text())


@pytest.mark.parametrize(
    "system",
    [
        cases.atom("Ne", "cc-pVTZ"),
        cases.diatomic("C", "O", 1.13, "cc-pVTZ", tilted=True),
        System("water", WATER, "def2-SVP"),
    ],
    ids=lambda system: system.name,
)
def test_standard_errors_match_pyscf_and_the_channels_add_up(orthofit, tmp_path, system):
    result = compare(
        orthofit, tmp_path, system, "--aux", "def2-J", "--aux", "def2-JKFIT", "--tolerance", "1e-6"
    )
    mf = peer.mean_field(system)
    mf.run(conv_tol=1e-13, conv_tol_grad=1e-9)
    density = mf.make_rdm1()
    coulomb, exchange = mf.get_jk(dm=density)
    standard = [row for row in result["rows"] if row["kind"] == "ri"]
    assert len(standard) == 2
    for row in standard:
        fitted = mf.density_fit(auxbasis=peer.basis(row["name"], system))
        fitted_coulomb, fitted_exchange = fitted.get_jk(dm=density)
        assert row["coulomb_error"] == pytest.approx(
            np.sum((coulomb - fitted_coulomb) * density) / 2, abs=1e-9
        )
        assert row["exchange_error"] == pytest.approx(
            np.sum((exchange - fitted_exchange) * density) / 4, abs=1e-9
        )
        assert row["coulomb_element_error"] == pytest.approx(abs(coulomb - fitted_coulomb).max(), abs=1e-9)
        assert row["condition_number"] == pytest.approx(
            np.linalg.cond(fitted.with_df.auxmol.intor("int2c2e")), rel=1e-5
        )
        channels = sum(c["coulomb_error"] for c in result["channels"] if c["name"] == row["name"])
        assert channels == pytest.approx(row["coulomb_error"] if len(system.atoms) < 3 else 0, rel=0.02)
    assert (
        0
        < max(row["coulomb_error"] for row in result["rows"] if row["kind"] == "auto")
        < 1e-6 * len(system.atoms)
    )
    last = result["gram_schmidt"][-1]
    assert last["orthogonality"] < 1e-11 < 1e-2 < last["gram_schmidt_orthogonality"]


def test_a_singular_metric_is_reported(orthofit, tmp_path):
    shells = "".join(f"H S\n {exponent} 1\n" for exponent in (4, 1, 0.3))
    (tmp_path / "once.nw").write_text(shells)
    (tmp_path / "twice.nw").write_text(2 * shells)
    system = cases.diatomic("H", "H", 0.74, "cc-pVDZ")
    _, once, twice, *_ = compare(orthofit, tmp_path, system, "--aux", "once.nw", "--aux", "twice.nw")["rows"]
    assert (once["singular"], twice["singular"], twice["dropped"]) == (False, True, 6)
    assert twice["coulomb_error"] == pytest.approx(once["coulomb_error"], abs=1e-10)


@pytest.mark.parametrize("name", ['=a,"b"<&>\x01é', "caf\udce9"])
def test_names_stay_text_in_json_csv_and_svg(orthofit, tmp_path, name):
    (tmp_path / "set").mkdir()
    (tmp_path / f"set/{name}.xyz").write_text("He 0 0 0\n")
    reports = ["--json", "out.json", "--csv", "out.csv", "--plot", "out.svg"]
    assert (
        orthofit(
            "compare", "set", "--basis", "cc-pVDZ", "--tolerance", 1e-4, *reports, errors="replace"
        ).returncode
        == 0
    )
    shown = name.replace("\udce9", "\ufffd")
    assert json.loads((tmp_path / "out.json").read_text())["rows"][0]["molecule"] == shown
    row = next(csv.DictReader((tmp_path / "out.csv").read_text().splitlines()))
    assert row["molecule"] == shown.replace("=", "'=")
    assert shown.replace("\x01", " ") in "".join(ElementTree.parse(tmp_path / "out.svg").getroot().itertext())
