import re

import basis_set_exchange as bse
import numpy as np
import pytest
from pyscf import df, gto, mp

from benchmarks import cases, peer
from benchmarks.molecules import WATER, zmatrix
from benchmarks.systems import System

SMALL_WATER = System("water", WATER, "6-31G")
AMINO = System("amino", zmatrix("N; H 1 1.02; H 1 1.02 2 103"), "6-31G", multiplicity=2)


def make(orthofit, tmp_path, systems, *options, output="out.nw"):
    (tmp_path / "set").mkdir(exist_ok=True)
    for system in systems:
        (tmp_path / f"set/{system.name}.xyz").write_text(system.xyz())
    return orthofit("auxiliary", "set", "--basis", systems[0].basis, "--output", output, *options)


def pyscf_errors(system, path):
    """Per atom, with the file as PySCF reads it."""
    mf = peer.mean_field(system).run(conv_tol=1e-11)
    fit = df.DF(mf.mol, auxbasis=str(path))
    spins = mf.make_rdm1() if mf.mol.spin else np.array([mf.make_rdm1() / 2] * 2)
    coulomb, exchange = np.subtract(fit.get_jk(spins), mf.get_jk(dm=spins))
    errors = {
        "E_J": np.sum(coulomb.sum(0) * spins.sum(0)) / 2,
        "E_K": -np.sum(exchange * spins) / 2,
        "MP2": mp.MP2(mf).density_fit(fit.auxbasis, fit).kernel()[0] - mp.MP2(mf).kernel()[0],
    }
    return {key: error / mf.mol.natm for key, error in errors.items()}, fit.auxmol


@pytest.mark.parametrize(
    ("purpose", "keys"), [("coulomb", ["E_J"]), ("exchange", ["E_J", "E_K"]), ("correlation", ["MP2"])]
)
def test_a_basis_meets_its_tolerance_in_pyscf_as_its_header_says(orthofit, tmp_path, purpose, keys):
    done = make(orthofit, tmp_path, [SMALL_WATER, AMINO], "--for", purpose, "--tolerance", 5e-5)
    assert done.returncode == 0, done.stderr
    text = (tmp_path / "out.nw").read_text()
    assert "# Orbital basis: 6-31G\n" in text
    largest = 0
    for system in (SMALL_WATER, AMINO):
        errors, auxiliary = pyscf_errors(system, tmp_path / "out.nw")
        size, condition, *stated = map(float, re.search(rf"# +{system.name} .*", text)[0].split()[5:])
        assert stated == pytest.approx([errors[key] for key in keys], rel=0.02, abs=2e-8)
        assert size == auxiliary.nao
        assert condition == pytest.approx(np.linalg.cond(auxiliary.intor("int2c2e")), rel=0.06)
        assert condition < 1e9
        largest = max(largest, *map(abs, stated))
    # Far below the tolerance, it would have kept functions that it does not need.
    assert 5e-6 < largest <= 5e-5


def test_every_format_holds_the_same_basis(orthofit, tmp_path):
    system = cases.diatomic("Li", "H", 1.6, "6-31G*")
    request = ["--for", "exchange", "--tolerance", 1e-4]
    names = {"nwchem": "a.nw", "gaussian94": "a.gbs", "turbomole": "a.tm", "json": "a.json"}
    shells = []
    for form, name in names.items():
        assert make(orthofit, tmp_path, [system], *request, "--threads", 1, output=name).returncode == 0
        elements = bse.read_formatted_basis_file(str(tmp_path / name), form, validate=True)["elements"]
        shells.append(
            [
                (int(element), *shell["angular_momentum"], *map(float, shell["exponents"]))
                for element, entry in elements.items()
                for shell in entry["electron_shells"]
            ]
        )
    assert shells[0]
    assert shells == [shells[0]] * 4
    make(orthofit, tmp_path, [system], *request, "--threads", 1, "--format", "orca", output="a.inp")
    assert "NewAuxJKGTO Li" in (tmp_path / "a.inp").read_text()
    bases = [word for name in [*names.values(), "a.inp"] for word in ("--aux", name)]
    text = orthofit("compare", "set", "--basis", system.basis, *bases, "--tolerance", 1e-3).stdout
    rows = re.findall(r"^a\.\w+ +- +(\d+ +\S+e\S+ +\S+) ", text, re.MULTILINE)
    assert rows == [rows[0]] * 5


@pytest.mark.quick
def test_a_cap_on_l_holds_or_the_error_names_what_was_reached(orthofit, tmp_path):
    system = cases.diatomic("H", "H", 0.74, "cc-pVDZ")
    request = ["--for", "correlation", "--max-l", 1, "--tolerance"]
    assert make(orthofit, tmp_path, [system], *request, 2e-4).returncode == 0
    assert {shell[0] for shell in gto.basis.load(str(tmp_path / "out.nw"), "H")} == {0, 1}
    kept = (tmp_path / "out.nw").read_text()
    done = make(orthofit, tmp_path, [system], *request, 1e-8)
    assert done.returncode == 3
    reached = re.search(r"out of reach with l up to 1: .* reached is (\S+) Eh per atom", done.stderr)
    assert 1e-8 < float(reached[1]) < 2e-4
    assert (tmp_path / "out.nw").read_text() == kept


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--basis slater-medium --for coulomb -o out.nw", "Slater"),
        ("--basis 6-31G --for correlation --method rohf -o out.nw", "li: MP2 needs a closed shell"),
        ("--basis 6-31G --for coulomb --tolerance 0 -o out.nw", "--tolerance must be positive"),
        ("--basis 6-31G --for coulomb -o li.xyz", "will not be overwritten"),
        ("--basis 6-31G -o out.nw", "--for is required"),
    ],
)
def test_a_request_that_cannot_be_met_writes_nothing(orthofit, tmp_path, options, cause):
    (tmp_path / "li.xyz").write_text("Li 0 0 0\n")
    done = orthofit("auxiliary", "li.xyz", *options.split())
    assert done.returncode == 2
    assert cause in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["li.xyz"]


@pytest.mark.parametrize("purpose", ["exchange", "correlation"])
def test_a_molecule_without_pairs_or_with_an_odd_name_does_no_harm(orthofit, tmp_path, purpose):
    systems = [System("two\nlines", WATER, "STO-3G"), cases.atom("H", "STO-3G"), cases.atom("He", "STO-3G")]
    (tmp_path / "set").mkdir()
    for system in systems:
        (tmp_path / f"set/{system.name}.xyz").write_text(system.xyz().replace(system.name + "\n", "\n", 1))
    done = orthofit(
        "auxiliary", "set", "--basis", "STO-3G", "--for", purpose, "--tolerance", 1e-3, "-o", "a.nw"
    )
    assert done.returncode == 0, done.stderr
    assert set(bse.read_formatted_basis_file(str(tmp_path / "a.nw"))["elements"]) == {"1", "2", "8"}
