"""Exports of the Basis Set Exchange, whole and damaged."""

import re
from dataclasses import replace

import basis_set_exchange as bse
import pytest
from pyscf import gto

from benchmarks import basis_files, cases
from benchmarks.systems import run_scf


@pytest.mark.parametrize(("basis", "element"), [("6-31G*", "F"), ("cc-pVDZ", "Cl"), ("def2-SVP", "I")])
def test_exports_give_the_energy_of_the_bundled_basis(tmp_path, basis, element):
    system = cases.diatomic("H", element, 1.3, basis, cartesian=basis == "6-31G*")
    expected = run_scf(system, "--fit", "exact")["energy"]["total"]
    path = tmp_path / "basis.txt"
    for form in (*basis_files.FORMATS, "psi4", "json"):
        path.write_text(bse.get_basis(basis, elements=["H", element], fmt=form))
        says_cartesian = form in ("psi4", "nwchem", "json")
        exported = replace(system, basis=str(path), cartesian=system.cartesian and not says_cartesian)
        assert run_scf(exported, "--fit", "exact")["energy"]["total"] == pytest.approx(expected, abs=1e-7), (
            form
        )


@pytest.mark.parametrize(
    "name", ["STO-3G", "LANL2DZ", "SBKJC-VDZ", "cc-pV9Z", "def2-ECP", "cc-pVDZ-RIFIT", "x2c-SVPall"]
)
def test_exports_hold_the_exchanges_numbers(name):
    assert basis_files.check(name) == []


@pytest.mark.parametrize("form", ["turbomole", "orca", "gamess_us"])
def test_an_export_that_is_cut_short_is_never_taken_for_a_smaller_basis(form):
    lines = bse.get_basis("LANL2DZ", elements=["Na"], fmt=form, header=False).strip().splitlines()
    for found in basis_files.read(["\n".join(lines[:count]) for count in range(1, len(lines))]):
        assert isinstance(found, str) or "needs a pseudopotential" in found["11"]["refusal"]


def refusal(orthofit, tmp_path, element, text):
    (tmp_path / "atom.xyz").write_text(f"{element} 0 0 0\n")
    (tmp_path / "basis.nw").write_text(text)
    done = orthofit("scf", "atom.xyz", "--basis", "basis.nw", "--fit", "exact")
    assert (done.returncode, done.stdout) == (2, "")
    return done.stderr


@pytest.mark.parametrize(
    ("basis", "element"),
    [("def2-SVP", "Er"), ("Stuttgart RSC Segmented + ECP", "Lu"), ("CRENBL", "O"), ("LANL2DZ", "Cl")],
)
def test_a_valence_basis_without_its_pseudopotential_is_refused(orthofit, tmp_path, basis, element):
    text = bse.get_basis(basis, elements=[element], fmt="nwchem", header=False).split("\nECP\n")[0]
    assert f"no core functions for {element}" in refusal(orthofit, tmp_path, element, text)


@pytest.mark.parametrize(
    ("core", "cause"),
    [
        (37, "leaves the atom none"),
        (27, "not a core of closed shells"),
        (38, "impossible"),
        (0, "replaces no electrons"),
    ],
)
def test_an_impossible_core_is_refused(orthofit, tmp_path, core, cause):
    text = re.sub(r"nelec \d+", f"nelec {core}", bse.get_basis("def2-SVP", elements=["Rb"], fmt="nwchem"))
    assert cause in refusal(orthofit, tmp_path, "Rb", text)


@pytest.mark.parametrize(
    ("potential", "cause"),
    [("nelec 10\n", "has no terms"), ("nelec 2\nMg ul\n1 6 2\n3 2.8 12\n2 2.5 -17\n", "were made for 10")],
)
def test_a_core_that_its_terms_contradict_is_refused(orthofit, tmp_path, potential, cause):
    shells = "".join(f"Mg SP\n{0.1 * 4**k} 1 1\n" for k in range(3))
    assert cause in refusal(orthofit, tmp_path, "Mg", f"{shells}ECP\nMg {potential}END\n")


def test_a_potential_may_cancel_its_charge_in_several_terms():
    terms = "1 6 1.5\n1 4 0.5\n3 2.8 9\n3 2.1 2\n"
    texts = [f"Mg S\n1 1\nECP\nMg nelec {core}\nMg ul\n{terms}END\n" for core in (10, 2)]
    right, wrong = (found["12"]["refusal"] for found in basis_files.read(texts))
    assert right == ""
    assert "were made for 10" in wrong


def test_nwchems_library_brings_its_pseudopotential_from_the_file_beside_it(tmp_path):
    shells, potential = bse.get_basis("def2-SVP", elements=["Sr"], fmt="nwchem", header=False).split(
        "\nECP\n"
    )
    (tmp_path / "mine").write_text(shells.replace("ao basis", "Sr_mine") + 'ASSOCIATED_ECP "mine-ecp"\n')
    (tmp_path / "mine-ecp").write_text('ecp "Sr_mine-ecp"\n' + potential)
    energies = [
        run_scf(cases.atom("Sr", name), "--fit", "exact")["energy"]["total"]
        for name in ("def2-SVP", str(tmp_path / "mine"))
    ]
    assert energies[0] == pytest.approx(energies[1], abs=1e-8)


def iodide(orthofit, tmp_path, text):
    (tmp_path / "atom.xyz").write_text("I 0 0 0\n")
    (tmp_path / "basis").write_text(text)
    return orthofit("scf", "atom.xyz", "--basis", "basis", "--charge=-1", "--fit", "exact")


def with_spin_orbit(form, labels=("p-f", "d-f", "f")):
    text = bse.get_basis("def2-SVP", elements=["I"], fmt=form, header=False)
    if form == "turbomole":
        return text.replace("*\n$end", "".join(f"{label}\n 9.0 2 1.5\n" for label in labels) + "*\n$end")
    if form == "orca":
        return text[: text.rindex("end")] + "p 1\n1 1.5 9.0 2\nend\n"
    if form == "nwchem":
        return text[: text.rindex("END")] + "I P\n2 1.5 9.0\nEND\n"
    return text.rstrip().removesuffix("$END") + "\np-so\n1\n2 1.5 9.0\n"


@pytest.mark.parametrize("labels", [("p-f", "d-f", "f"), ("p-so", "d-so"), ("p", "d"), None])
def test_spin_orbit_terms_are_skipped_with_a_note(orthofit, tmp_path, labels):
    if labels:
        text = re.sub(r"lmax = 3", "lmax = 3  lsomax = 3", with_spin_orbit("turbomole", labels))
    else:
        text = bse.get_basis("def2-SVP", elements=["I"], fmt="nwchem") + "SO\nI P\n2 1.5 9.0\nEND\n"
    done = iodide(orthofit, tmp_path, text)
    assert "the spin-orbit terms of the pseudopotential of I are skipped" in done.stderr
    expected = gto.M(atom="I 0 0 0", basis="def2-SVP", ecp="def2-SVP", charge=-1, verbose=0).RHF().kernel()
    assert float(re.search(r"total energy +(\S+)", done.stdout)[1]) == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize("form", ["turbomole", "orca", "nwchem", "gaussian94", "gamess_us"])
def test_blocks_that_are_not_announced_never_join_the_scalar_potential(orthofit, tmp_path, form):
    assert iodide(orthofit, tmp_path, with_spin_orbit(form)).returncode == 2
