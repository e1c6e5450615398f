"""What the command takes from a geometry file besides the atoms, and what it says about it."""

import json

import pytest
from pyscf import gto

ROWS = "N 0.02 0.01 0.14\nH 0.01 0.8 -0.5\nH 0.03 -0.8 -0.5\n"


@pytest.fixture
def calculate(orthofit, tmp_path):
    def run(text, *flags):
        (tmp_path / "in.xyz").write_text(text)
        done = orthofit("scf", "in.xyz", "--basis", "sto-3g", "--fit", "exact", "--json", "out.json", *flags)
        assert done.returncode == 0, done.stderr
        return json.loads((tmp_path / "out.json").read_text()), done

    return run


def test_the_state_in_the_file_and_a_dummy_centre_give_pyscfs_energy(calculate):
    result, done = calculate(f"4\ncharge=1 multiplicity=3\nX 0 0 1\n{ROWS}")
    expected = gto.M(atom=ROWS, basis="sto-3g", charge=1, spin=2, verbose=0).UHF().kernel()
    assert result["energy"]["total"] == pytest.approx(expected, abs=1e-6)
    assert (result["formula"], result["atoms"]) == ("H2N", 3)
    assert "H2N, 3 atoms, 8 electrons, charge 1, multiplicity 3" in done.stdout
    assert 'dummy centre "X" on line 3 is skipped' in done.stderr


@pytest.mark.parametrize(
    ("comment", "flags", "state", "said"),
    [
        ("amino radical, energy: -55.1", [], (0, 2), ""),
        ('Properties=species:S:1:pos:R:3 charge="-1" pbc="F F F"', [], (-1, 1), ""),
        ("Charge = +1, Multiplicity = 3", [], (1, 3), ""),
        ("total_charge=1.0 spin_multiplicity=3", [], (1, 3), ""),
        ("charge: 1 uhf: 2", [], (1, 3), ""),
        ("charge=1 spin=2", [], (1, 3), "spin=2 is read as multiplicity 3"),
        ("charge=1 spin=3", [], (1, 3), "spin=3 is read as multiplicity 3"),
        ('name="charge=5" nuclear_charge=9', [], (0, 2), ""),
        ("charge=1 multiplicity=3", ["--charge", 1], (1, 3), ""),
        ("charge=1 multiplicity=3", ["--charge=-1"], (-1, 3), "--charge -1 overrides the file's charge of 1"),
        ("charge=1 multiplicity=3", ["--charge", 0], (0, 2), "multiplicity of 3 does not suit"),
        ("charge=1 multiplicity=3", ["--multiplicity", 1], (1, 1), "--multiplicity 1 overrides"),
        ("charge=half", ["--charge", 1], (1, 1), ""),
        ("1 3", [], (1, 3), "the comment is read as charge 1 and multiplicity 3"),
        ("-1 1 H2N", [], (-1, 1), "is read as charge -1"),
        ("0 2", [], (0, 2), ""),
        ("1 2", [], (0, 2), "do not suit these atoms"),
        ("1 3 0.5", [], (0, 2), "write charge=1 multiplicity=3"),
        ("12 500", [], (0, 2), ""),
        ("a scan, with steps of bohr size", [], (0, 2), "the comment names bohr"),
    ],
)
def test_charge_and_multiplicity(calculate, comment, flags, state, said):
    result, done = calculate(f"3\n{comment}\n{ROWS}", *flags)
    assert (result["charge"], result["multiplicity"]) == state
    assert said in done.stderr if said else done.stderr == ""


def test_ases_columns_give_the_state(calculate):
    header = "2\nProperties=species:S:1:pos:R:3:initial_charges:R:1:initial_magmoms:R:1\n"
    result, _ = calculate(header + "O 0 0 0 0.6 2\nH 0 0 1 0.4 0\n")
    assert (result["charge"], result["multiplicity"]) == (1, 3)


@pytest.mark.parametrize(
    ("comment", "cause"),
    [
        ("charge=0.5", "not a whole number"),
        ("charge=1 total_charge=-1", "contradicts"),
        ("mult=1", "impossible"),
    ],
)
def test_an_unusable_state_is_refused(orthofit, tmp_path, comment, cause):
    (tmp_path / "in.xyz").write_text(f"3\n{comment}\n{ROWS}")
    done = orthofit("scf", "in.xyz", "--basis", "sto-3g")
    assert done.returncode == 2
    assert cause in done.stderr


def test_a_pdb_name_shows_in_the_formula_and_a_warning(calculate):
    result, done = calculate("NA 0 0 0\nH 0 0 1.01\n")
    assert result["formula"] == "HNa"
    assert 'atoms 1 ("NA", read as Na) and 2 (H) are 1.01 angstrom apart' in done.stderr


def test_each_file_of_a_comparison_has_its_own_state(orthofit, tmp_path):
    (tmp_path / "set").mkdir()
    (tmp_path / "set/a.xyz").write_text("1\ncharge=1\nLi 0 0 0\n")
    (tmp_path / "set/b.xyz").write_text("1\n\nLi 0 0 0\n")
    done = orthofit(
        "compare", "set", "--basis", "sto-3g", "--aux", "def2-J", "--tolerance", 1e-3, "--json", "out.json"
    )
    assert "a: Li, charge 1, multiplicity 1" in done.stdout
    molecules = json.loads((tmp_path / "out.json").read_text())["molecules"]
    assert [(m["formula"], m["charge"], m["multiplicity"]) for m in molecules] == [("Li", 1, 1), ("Li", 0, 2)]


@pytest.mark.parametrize(
    ("sidecars", "comment", "flags", "state", "said"),
    [
        ({".CHRG": "+1\n", ".UHF": " 2"}, "", [], (1, 3), ".CHRG gives a charge of 1"),
        ({".CHRG": "-1\r\n"}, "charge=-1", [], (-1, 1), ""),
        ({".UHF": "2\n"}, "charge=1", [], (1, 3), ".UHF gives a multiplicity of 3"),
        ({".CHRG": "1\n"}, "", ["--charge=-1"], (-1, 1), "--charge -1 overrides"),
        ({".CHRG": "1\n"}, "charge=-1", ["--charge", 0], (0, 2), "--charge 0 overrides"),
    ],
)
def test_sidecars(calculate, tmp_path, sidecars, comment, flags, state, said):
    for name, text in sidecars.items():
        (tmp_path / name).write_text(text)
    result, done = calculate(f"3\n{comment}\n{ROWS}", *flags)
    assert (result["charge"], result["multiplicity"]) == state
    assert said in done.stderr if said else done.stderr == ""


@pytest.mark.parametrize(
    ("name", "text", "cause"),
    [(".CHRG", "-1", "contradicts"), (".UHF", "0", "contradicts"), (".CHRG", "", "expected the charge")],
)
def test_an_unusable_sidecar_is_refused(orthofit, tmp_path, name, text, cause):
    (tmp_path / name).write_text(text)
    (tmp_path / "in.xyz").write_text(f"3\n1 3\n{ROWS}")
    done = orthofit("scf", "in.xyz", "--basis", "sto-3g")
    assert done.returncode == 2
    assert f"{name}:1: " in done.stderr
    assert cause in done.stderr


def test_a_comparison_runs_a_folder_of_folders_with_their_sidecars(orthofit, tmp_path):
    for folder, name, text in [
        ("ion", "struc.xyz", "1\n\nLi 0 0 0\n"),
        ("ion", ".CHRG", "1\n"),
        ("triplet", "coord", "$coord\n0 0 0 be\n$end\n"),
        ("triplet", ".UHF", "2\n"),
    ]:
        (tmp_path / "set" / folder).mkdir(parents=True, exist_ok=True)
        (tmp_path / "set" / folder / name).write_text(text)
    done = orthofit("compare", "set/", "--basis", "sto-3g", "--aux", "def2-J", "--tolerance", 1e-3)
    assert "ion/struc: Li, charge 1, multiplicity 1" in done.stdout
    assert "triplet/coord: Be, charge 0, multiplicity 3" in done.stdout
