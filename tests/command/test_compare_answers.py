"""Signed errors, MP2, reactions, Cholesky decompositions, advice, the summary and the figures of compare."""

import json
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from pyscf import df, mp
from scipy.linalg.lapack import dpstrf

from benchmarks import cases, peer
from benchmarks.molecules import WATER, zmatrix
from benchmarks.systems import System

WATER_DZ = System("water", WATER, "6-31G")


def compare(orthofit, tmp_path, systems, *options):
    (tmp_path / "set").mkdir(exist_ok=True)
    for system in systems:
        (tmp_path / f"set/{system.name}.xyz").write_text(system.xyz())
    request = ["--basis", systems[0].basis, "--tolerance", 1e-3, "--json", "out.json"]
    done = orthofit("compare", "set", *request, *options)
    assert done.returncode == 0, done.stderr
    return json.loads((tmp_path / "out.json").read_text()), done.stdout


def fitted_errors(mf, shells):
    """Of PySCF's own fitted SCF, and of its fitted MP2 on the exact orbitals."""
    fitted = mf.density_fit(auxbasis=shells).run(mf.make_rdm1(), conv_tol=1e-11)
    second = mp.MP2(mf).density_fit(shells, fitted.with_df).kernel()[0] - mp.MP2(mf).kernel()[0]
    return np.array([fitted.e_tot - mf.e_tot, second])


def test_the_errors_of_molecules_and_reactions_are_those_of_pyscf(orthofit, tmp_path):
    hydrogen = System("h2", cases.diatomic("H", "H", 0.74, "").atoms, "6-31G")
    hydroxyl = System("oh", cases.diatomic("O", "H", 0.97, "").atoms, "6-31G", multiplicity=2)
    (tmp_path / "reactions").write_text("# Two\nabstraction: oh + 0.5 h2 -> water\n\nwater -> atoms\n")
    options = ["--aux", "def2-JKFIT", "--reactions", "reactions"]
    result, text = compare(orthofit, tmp_path, [WATER_DZ, hydrogen, hydroxyl], *options)
    atoms = [cases.atom("H", "6-31G", multiplicity=2), cases.atom("O", "6-31G", multiplicity=3)]
    expected, energies = {}, {}
    for system in (WATER_DZ, hydrogen, hydroxyl, *atoms):
        mf = peer.mean_field(system).run(conv_tol=1e-11)
        expected[system.name] = fitted_errors(mf, peer.basis("def2-JKFIT", system))
        energies[system.name] = mf.e_tot
        (molecule,) = (entry for entry in result["molecules"] if entry["molecule"] == system.name)
        assert molecule["mp2"] == pytest.approx(mp.MP2(mf).kernel()[0], abs=1e-7)
        (row,) = (row for row in result["rows"] if (row["molecule"], row["kind"]) == (system.name, "ri"))
        assert row["coulomb_signed_error"] == -row["coulomb_error"] < 0 < row["exchange_signed_error"]
        ours = [row["total_signed_error"], row["mp2_signed_error"]]
        assert ours == pytest.approx(expected[system.name], rel=0.01, abs=1e-8)
    for name, amounts in {
        "abstraction": {"oh": -1, "h2": -0.5, "water": 1},
        "water -> atoms": {"water": -1, "H": 2, "O": 1},
    }.items():
        (row,) = (row for row in result["reactions"] if (row["reaction"], row["kind"]) == (name, "ri"))
        assert row["energy"] == pytest.approx(sum(n * energies[key] for key, n in amounts.items()), abs=1e-8)
        errors = sum(n * expected[key] for key, n in amounts.items())
        assert [row["total_signed_error"], row["mp2_signed_error"]] == pytest.approx(errors, rel=0.02)
        assert f"\n{name}: " in text


def test_the_total_error_has_the_functionals_share_of_exchange(orthofit, tmp_path):
    shares = {"pbe": 0, "pbe0": 0.25, "wb97x": None}
    for method, share in shares.items():
        result, _ = compare(orthofit, tmp_path, [cases.atom("He", "6-31G")], "--method", method)
        row = next(row for row in result["rows"] if row["kind"] == "ri")
        assert row["mp2_signed_error"] is None
        if share is None:
            assert row["total_signed_error"] is None
        else:
            total = row["coulomb_signed_error"] + share * row["exchange_signed_error"]
            assert row["total_signed_error"] == pytest.approx(total)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("water -> H + O", "r:2: the reaction is not balanced: its right side has 1 less of H"),
        ("water -> steam", 'r:2: "steam" is neither a molecule'),
        ("water+H", "r:2: expected a reaction"),
        ("water -> -> atoms", "r:2: expected a reaction"),
        ("-1 water -> atoms", "r:2: the amount of a molecule must be positive"),
        ("", "r: this file holds no reaction"),
    ],
)
def test_a_wrong_reaction_is_refused_at_once(orthofit, tmp_path, line, cause):
    (tmp_path / "water.xyz").write_text(WATER_DZ.xyz())
    (tmp_path / "r").write_text(f"# A comment\n{line}\n")
    done = orthofit("compare", "water.xyz", "--basis", "6-31G", "--reactions", "r")
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr


def test_cholesky_decomposition_is_that_of_lapack(orthofit, tmp_path):
    # Without symmetry no pivots tie.
    system = System("skew", zmatrix("N; H 1 1.0; H 1 1.04 2 103; H 1 1.08 2 109 3 115"), "6-31G*")
    result, _ = compare(orthofit, tmp_path, [system], "--aux", "def2-J", "--cholesky", "1e-3,1e-5")
    mf = peer.mean_field(system).run(conv_tol=1e-12)
    density, exact, second = mf.make_rdm1(), mf.mol.intor("int2e", aosym="s4"), mp.MP2(mf).kernel()[0]
    rows = [row for row in result["rows"] if row["kind"] == "cholesky"]
    assert [row["tolerance"] for row in rows] == [1e-3, 1e-5]
    for row in rows:
        factor, pivots, rank, _ = dpstrf(exact, tol=row["tolerance"])
        fit = df.DF(mf.mol)
        fit._cderi = np.ascontiguousarray(np.triu(factor)[:rank, np.argsort(pivots)])
        coulomb, exchange = np.subtract(fit.get_jk(density), mf.get_jk(dm=density))
        assert row["functions"] == rank
        assert row["coulomb_signed_error"] == pytest.approx(np.sum(coulomb * density) / 2, rel=1e-3)
        assert row["exchange_signed_error"] == pytest.approx(-np.sum(exchange * density) / 4, rel=1e-3)
        fitted = mp.MP2(mf).density_fit(with_df=fit).kernel()[0]
        assert row["mp2_signed_error"] == pytest.approx(fitted - second, rel=1e-3)


def test_the_advised_shell_gains_what_is_said_and_no_other_gains_more(orthofit, tmp_path):
    result, text = compare(orthofit, tmp_path, [WATER_DZ], "--aux", "def2-J")
    assert [advice["energy"] for advice in result["advice"]] == ["coulomb", "exchange", "mp2"]
    assert re.search(r"^def2-J +E_K +O +[spdfgh] +[\d.]+ +\S+ +\d+%$", text, re.MULTILINE)
    mf = peer.mean_field(WATER_DZ).run(conv_tol=1e-12)
    filled = mf.mo_coeff[:, mf.mo_occ > 0]
    standard = peer.basis("def2-J", WATER_DZ)

    def extended(element, momentum, exponent):
        return {**standard, element: [*standard[element], [momentum, [exponent, 1.0]]]}

    def energies(shells):
        auxiliary = df.addons.make_auxmol(mf.mol, shells)
        products = filled.T @ df.incore.aux_e2(mf.mol, auxiliary).T @ filled
        white = np.linalg.solve(np.linalg.cholesky(auxiliary.intor("int2c2e")), products.reshape(-1, 25))
        return np.array([2 * np.sum(white[:, ::6].sum(1) ** 2), np.sum(white**2)])

    before = energies(standard)
    others = [(e, k, 0.17 * 3.1**n) for e in "OH" for k in range(4) for n in range(5)]
    best = np.max([energies(extended(*shell)) - before for shell in others], axis=0)
    *first, last = (extended(a["element"], a["l"], a["exponent"]) for a in result["advice"])
    for k, shells in enumerate(first):
        assert result["advice"][k]["gain"] == pytest.approx(energies(shells)[k] - before[k], rel=1e-3)
        assert result["advice"][k]["gain"] > 0.95 * best[k]
    gain = abs(fitted_errors(mf, standard)[1]) - abs(fitted_errors(mf, last)[1])
    assert result["advice"][2]["gain"] == pytest.approx(gain, rel=1e-3)


def test_a_summary_ranks_the_bases_for_each_energy(orthofit, tmp_path):
    # Long s ladders serve a spherical density, and p functions the pairs of MP2.
    (tmp_path / "s.nw").write_text(
        "".join(f"{e} S\n {0.1 * 2**k} 1\n" for e in ("H", "He") for k in range(10))
    )
    rungs = [("S", 0.4), ("S", 1.2), ("S", 4), ("P", 0.9), ("P", 2)]
    (tmp_path / "p.nw").write_text("".join(f"{e} {k}\n {x} 1\n" for e in ("H", "He") for k, x in rungs))
    systems = [cases.atom("He", "cc-pVDZ"), System("hydride", (("H", (0, 0, 0)),), "cc-pVDZ")]
    (tmp_path / "set").mkdir()
    (tmp_path / "set/He2.xyz").write_text(cases.diatomic("He", "He", 3, "").xyz())
    result, text = compare(orthofit, tmp_path, systems, "--aux", "p.nw", "--aux", "s.nw")
    assert re.search(r"^E_J +3 +1\. s\.nw +2\. p\.nw$", text, re.MULTILINE)
    assert re.search(r"^MP2 +3 +1\. p\.nw +2\. s\.nw$", text, re.MULTILINE)
    first, second, *_ = result["summary"]
    assert (first["name"], second["name"]) == ("p.nw", "s.nw")
    atoms = {entry["molecule"]: entry["atoms"] for entry in result["molecules"]}
    errors = [row["mp2_error"] / atoms[row["molecule"]] for row in result["rows"] if row["name"] == "s.nw"]
    assert (second["mp2_median"], second["mp2_largest"]) == (np.median(errors), max(errors))
    helium = next(row for row in result["elements"] if (row["name"], row["element"]) == ("p.nw", "He"))
    parts = [p["exchange_error"] for p in result["parts"] if (p["name"], p["element"]) == ("p.nw", "He")]
    assert (helium["atoms"], helium["exchange_error"]) == (3, pytest.approx(sum(parts) / 3))


@pytest.mark.parametrize(
    ("study", "titles"),
    [
        ("size", ["Coulomb energy EJ", "Exchange energy EK", "Total SCF energy", "MP2 correlation energy"]),
        ("elements", ["EJ on Li", "EJ on H", "EK on Li", "EK on H"]),
        ("atoms", ["EJ by atom", "EK by atom"]),
    ],
)
def test_a_figure_has_few_charts_and_one_legend(orthofit, tmp_path, study, titles):
    options = ["--aux", "def2-J", "--aux", "def2-JKFIT", "--plot", "out.svg", "--study", study]
    compare(orthofit, tmp_path, [cases.diatomic("Li", "H", 1.6, "6-31G")], *options)
    texts = ["".join(element.itertext()) for element in ElementTree.parse(tmp_path / "out.svg").getroot()]
    assert sorted(text[4:] for text in texts if re.match(r"\([a-z]\) ", text)) == sorted(titles)
    assert texts.count("def2-JKFIT") == 1
    assert ("Li1" in texts) == (study == "atoms")
