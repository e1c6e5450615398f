"""Which state an atom or a diatomic ends in, and whether it is a minimum."""

from dataclasses import replace

import pytest

from benchmarks import peer, states
from benchmarks.cases import atom, diatomic
from benchmarks.molecules import on_axis, zmatrix
from benchmarks.systems import System, run_scf


def energy(result):
    return result["energy"]["total"]


@pytest.mark.parametrize("method", ["hf", "rohf"])
def test_cobalt_ends_in_its_ground_configuration_with_any_threads(method):
    system = states.ground_atom("Co", "3-21G", method)
    one, two = (run_scf(system, "--threads", threads) for threads in "12")
    assert one["state"]["label"].endswith("3d7 4s2, 4F")
    assert one["state"]["stable"]
    assert energy(one) == pytest.approx(states.ground_energy(system), abs=2e-6)
    assert energy(two) == pytest.approx(energy(one), abs=1e-9)


def test_a_listed_state_can_be_chosen_and_is_pyscfs():
    system = diatomic("Al", "Al", 2.6, "3-21G", tilted=True, multiplicity=3)
    state = run_scf(system)["state"]
    assert state["label"].endswith("3Pi_u")
    other = state["others"][0]
    assert other["label"].endswith("3Sigma_g-")
    chosen = run_scf(system, "--occupy", other["label"].split(",")[0])
    assert chosen["state"]["occupations"] == other["occupations"]
    irreps = states.counts("Ag=4/4 B1u=4/4 B3u=2/1 B2u=2/1 B2g=1/1 B3g=1/1")
    assert [other["energy"], energy(chosen)] == pytest.approx(
        [states.symmetric_energy(system, "D2h", irreps)] * 2, abs=3e-6
    )
    assert [row["label"] for row in chosen["orbitals"][0][:2]] in (
        ["1sigma_g", "1sigma_u"],
        ["1sigma_u", "1sigma_g"],
    )


def test_an_excited_configuration_does_not_slide_into_the_ground_one():
    system = atom("Sc", "3-21G", method="rohf", multiplicity=2)
    result = run_scf(system, "--occupy", "s=4/3 p=6/6 d=1/1")
    assert result["state"]["label"].endswith("3d2 4s1")
    assert energy(result) > energy(run_scf(system)) + 0.03


@pytest.mark.parametrize(
    ("geometry", "options", "cause"),
    [
        ("N 0 0 0\nN 0 0 1.1", ["sigma=5/5 pi=2/2"], "not a symmetry of two like atoms"),
        ("C 0 0 0\nO 0 0 1.1", ["sigma=5/5 pi=2/1"], "places 13 electrons, but at charge 0 there are 14"),
        ("C 0 0 0", ["s=2/2 p=2/0", "--multiplicity", 1], "implies multiplicity 3"),
        ("C 0 0 0", ["s=3/3"], "room for 2 s electrons"),
        ("C 0 0 0", ["s=2/2 p=0/2"], "larger spin first"),
        ("C 0 0 0", ["s=2/2 p=2"], "such as pi=2/1"),
        ("C 0 0 0", ["s=2/2 s=1/1"], "twice"),
        ("C 0 0 0", [""], "expected a configuration"),
        ("C 0 0 0", ["s=1/2 p=3/0", "--method", "rohf"], "rohf cannot describe"),
        ("H 0 0 0\nH 0 0 1\nH 0 1 0", ["s=2/1"], "needs an atom or a diatomic"),
    ],
)
def test_an_unsuitable_configuration_is_refused(orthofit, tmp_path, geometry, options, cause):
    (tmp_path / "in.xyz").write_text(geometry)
    done = orthofit("scf", "in.xyz", "--basis", "STO-3G", "--occupy", *options)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr


def test_a_saddle_point_is_reported_and_left_only_on_request():
    system = diatomic("N", "N", 1.7, "6-31G")
    checked, followed = run_scf(system), run_scf(system, "--stability", "follow")
    assert (checked["state"]["stable"], followed["state"]["stable"]) == (False, True)
    assert checked["state"]["label"].endswith("1Sigma_g+")
    assert energy(followed) == pytest.approx(states.stable_energy(system), abs=2e-6)
    assert run_scf(system, "--stability", "off")["state"]["stable"] is None


@pytest.mark.quick
def test_uhf_parts_the_spins_of_a_stretched_bond():
    system = diatomic("H", "H", 8, "6-31G", method="uhf")
    restricted = run_scf(replace(system, method="hf"))
    assert (restricted["state"]["stable"], restricted["state"]["stable_unrestricted"]) == (True, False)
    assert energy(run_scf(system)) == pytest.approx(energy(restricted), abs=1e-9)
    alone = peer.converged_energy(peer.mean_field(atom("H", "6-31G", multiplicity=2)))
    assert energy(run_scf(system, "--stability", "follow")) == pytest.approx(2 * alone, abs=2e-6)


def test_an_open_shell_on_three_atoms_is_checked_by_default():
    # The symmetric start shares the hole between the two molecules.
    atoms = on_axis(("H", -2.74), ("H", -2), ("H", 2), ("H", 2.74))
    system = System("(H2)2+", atoms, "6-31G", charge=1, multiplicity=2)
    checked, followed = run_scf(system), run_scf(system, "--stability", "follow")
    assert (checked["state"]["stable"], followed["state"]["stable"]) == (False, True)
    assert energy(followed) < energy(checked) - 1e-3
    assert energy(followed) == pytest.approx(states.stable_energy(system), abs=3e-6)


@pytest.mark.parametrize("method", ["hf", "pbe0"])
def test_the_free_turn_of_a_linear_radical_is_no_instability(method):
    atoms = on_axis(("N", -1.23), ("C", 0), ("O", 1.18))
    assert run_scf(System("NCO", atoms, "6-31G", multiplicity=2, method=method))["state"]["stable"]


def test_a_descent_converges_across_the_anchors_of_a_polyatomic_fit():
    system = System("NO2", zmatrix("N; O 1 1.3; O 1 1.3 2 120"), "6-31G", multiplicity=2, method="rohf")
    fitted, exact = (run_scf(system, "--stability", "follow", "--fit", fit) for fit in ("auto", "exact"))
    assert fitted["state"]["stable"]
    assert fitted["fit"]["anchors"] > 1
    assert energy(fitted) == pytest.approx(energy(exact), abs=3e-6)


@pytest.mark.parametrize(
    ("method", "length", "stable"), [("hf", 0.96, True), ("hf", 1.6, False), ("pbe", 2, False)]
)
def test_a_larger_molecule_is_checked_on_request(method, length, stable):
    system = System("water", zmatrix(f"O; H 1 {length}; H 1 {length} 2 104"), "STO-3G", method=method)
    state = run_scf(system, "--stability", "check", "--grid", "coarse", "--tolerance", "1e-4")["state"]
    assert (state["label"], state["stable"], state["stable_unrestricted"]) == (None, True, stable)
