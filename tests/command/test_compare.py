import csv
import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from pyscf import df

from benchmarks import cases, peer
from benchmarks.molecules import WATER, zmatrix
from benchmarks.systems import System


def compare(orthofit, tmp_path, system, *options):
    (tmp_path / "in.xyz").write_text(system.xyz())
    done = orthofit("compare", "in.xyz", "--basis", system.basis, "--json", "out.json", *options)
    assert done.returncode == 0, done.stderr
    return json.loads((tmp_path / "out.json").read_text())


def parts(result, name, key, **where):
    return sum(p[key] for p in result["parts"] if p["name"] == name and where.items() <= p.items())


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
        for key in ("coulomb_error", "exchange_error"):
            assert parts(result, row["name"], key) == pytest.approx(row[key], rel=0.05)
        channels = sum(c["coulomb_error"] for c in result["channels"] if c["name"] == row["name"])
        assert channels == pytest.approx(row["coulomb_error"] if len(system.atoms) < 3 else 0, rel=0.02)
    assert (
        0
        < max(row["coulomb_error"] for row in result["rows"] if row["kind"] == "auto")
        < 1e-6 * len(system.atoms)
    )
    last = result["gram_schmidt"][-1]
    assert last["orthogonality"] < 1e-11 < 1e-2 < last["gram_schmidt_orthogonality"]


@pytest.mark.parametrize(
    "system",
    [
        System("H2Se", zmatrix("Se; H 1 1.46; H 1 1.46 2 91"), "3-21G"),
        System("NH2", zmatrix("N; H 1 1.02; H 1 1.02 2 103"), "6-31G*", multiplicity=2, cartesian=True),
        System("water", WATER, "6-31G", method="pbe0"),
        cases.diatomic("Li", "H", 1.6, "def2-SVP", tilted=True),
    ],
    ids=lambda system: system.name,
)
def test_a_fitted_reference_gives_the_errors_of_pyscf(orthofit, tmp_path, system):
    options = ["--reference", "fit", "--method", system.method, *["--cartesian"] * system.cartesian]
    bases = ["--aux", "def2-J", "--aux", "def2-JKFIT", "--tolerance", "1e-4"]
    result = compare(orthofit, tmp_path, system, *options, *bases)
    mf = peer.mean_field(system).run(conv_tol=1e-10)
    (molecule,) = result["molecules"]
    assert (molecule["reference"], molecule["reference_exchange"]) == ("fit", "fitted")
    if system.method == "hf":
        assert molecule["energy"] == pytest.approx(mf.e_tot, abs=molecule["energy_uncertainty"])
    spins = mf.make_rdm1() if mf.mol.spin else np.array([mf.make_rdm1() / 2] * 2)
    starts = mf.mol.ao_loc_nr()
    norms = np.repeat(np.sqrt(mf.get_ovlp().diagonal()[starts[:-1]]), np.diff(starts))  # Of each shell's x^l
    four = mf.mol.intor("int2e")
    for row in result["rows"][:2]:
        auxiliary = df.addons.make_auxmol(mf.mol, peer.basis(row["name"], system))
        three = df.incore.aux_e2(mf.mol, auxiliary)
        # PySCF makes the auxiliary functions Cartesian along with the orbitals.
        three = three @ auxiliary.cart2sph_coeff() if system.cartesian else three
        metric = auxiliary.intor("int2c2e_sph")
        lack = four - np.tensordot(three, three @ np.linalg.inv(metric), (2, 2))
        coulomb = np.tensordot(lack, spins.sum(0))
        expected = {
            "coulomb": np.sum(coulomb * spins.sum(0)) / 2,
            "exchange": np.einsum("ijkl,sjk,sil", lack, spins, spins) / 2,
            "coulomb_element": abs(coulomb / np.outer(norms, norms)).max(),
        }
        for key, error in expected.items():
            # The densities differ a little, too.
            assert abs(row[f"{key}_error"] - error) < row[f"{key}_uncertainty"] + 2e-3 * error
        for key in ("coulomb", "exchange"):
            assert row[f"{key}_uncertainty"] < 0.04 * expected[key]
            assert parts(result, row["name"], f"{key}_error") == pytest.approx(expected[key], rel=0.1)
        assert row["direct"]
        assert row["exchange_element_error"] is None


def test_the_parts_point_to_the_functions_that_an_auxiliary_basis_lacks(orthofit, tmp_path):
    def write(name, lacks=(), header=""):
        shells = [(symbol, letter) for symbol in "OH" for letter in "SPDF" if (symbol, letter) not in lacks]
        text = "".join(
            f"{s} {letter}\n {0.2 * 2.5**k} 1\n"
            for s, letter in shells
            for k in range(12 if letter == "S" else 6)
        )
        (tmp_path / name).write_text(header + text + "END\n" * bool(header))
        return "--aux", name

    bases = [
        *write("whole.nw"),
        *write("no-d.nw", [("O", "D")]),
        *write("cartesian.nw", header='BASIS "ao basis" CARTESIAN\n'),
    ]
    options = ["--reference", "fit", "--tolerance", "1e-3"]
    result = compare(orthofit, tmp_path, System("water", WATER, "6-31G"), *options, *bases)
    whole, lacking, cartesian, _ = result["rows"]
    for key in ("coulomb_error", "exchange_error"):
        assert lacking[key] > 10 * whole[key]
        assert parts(result, "no-d.nw", key, atom=1, element="O", l=2) > 0.5 * lacking[key]
        assert cartesian[key] < whole[key]
    assert (whole["direct"], cartesian["direct"]) == (True, False)
    assert 0 < cartesian["mp2_error"] < lacking["mp2_error"]
    advised = {(advice["element"], advice["l"]) for advice in result["advice"] if advice["name"] == "no-d.nw"}
    assert advised == {("O", 2)}


@pytest.mark.quick
def test_the_text_names_the_reference_and_claims_no_more_than_it_has(orthofit, tmp_path):
    (tmp_path / "in.xyz").write_text(System("water", WATER, "STO-3G").xyz())
    request = ["compare", "in.xyz", "--basis", "STO-3G", "--aux", "def2-J", "--tolerance", "1e-3,1e-8"]
    text = orthofit(*request, "--reference", "fit").stdout
    assert re.search(r"energy -74\.\d{6,7} Eh with the fit", text)
    assert "The reference is a fit at tolerance 1e-08, not exact integrals" in text
    assert re.search(r"^slater +0.001 +\d+ +\d\.\de-\d+ ", text, re.MULTILINE)
    assert re.search(r"^slater +1e-08 +\d+ +<\de-\d+ ", text, re.MULTILINE)
    assert "do not add up" not in text
    assert orthofit(*request, "--reference", "tight").returncode == 2


def test_parts_that_do_not_add_up_are_named(orthofit, tmp_path):
    # One tight function cannot hold the charge, so the residual has a field far from the atom.
    (tmp_path / "tight.nw").write_text("He S\n 50 1\n")
    (tmp_path / "in.xyz").write_text("He 0 0 0\nHe 0 0 1.5\nHe 0 1.5 0\n")
    text = orthofit("compare", "in.xyz", "--basis", "6-31G", "--aux", "tight.nw", "--tolerance", 1e-3).stdout
    assert "with exact integrals" in text
    assert re.search(r"tight.nw: the parts by atom do not add up: .* than its error in E_J", text)


@pytest.mark.parametrize("reference", ["exact", "fit"])
def test_a_singular_metric_is_reported(orthofit, tmp_path, reference):
    shells = "".join(f"H S\n {exponent} 1\n" for exponent in (4, 1, 0.3))
    (tmp_path / "once.nw").write_text(shells)
    (tmp_path / "twice.nw").write_text(2 * shells)
    system = cases.diatomic("H", "H", 0.74, "cc-pVDZ")
    options = ["--aux", "once.nw", "--aux", "twice.nw", "--reference", reference, "--tolerance", "1e-4"]
    once, twice = (
        row for row in compare(orthofit, tmp_path, system, *options)["rows"] if row["kind"] == "ri"
    )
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
