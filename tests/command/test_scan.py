import json
import signal
import subprocess

import numpy as np
import pytest

from benchmarks import cases, peer, states
from benchmarks.systems import ANGSTROM_PER_BOHR, BUILD


def scan(orthofit, tmp_path, *arguments):
    done = orthofit("scan", *arguments, "--json", "out.json")
    assert done.returncode == 0, done.stderr
    return json.loads((tmp_path / "out.json").read_text())


def energies(result):
    return np.array([point["energy"] for point in result["points"]])


@pytest.mark.parametrize(
    "bond", [("N", "N", "--from", 0.9, "--to", 1.5), ("H", "F", "--from", 0.7, "--to", 1.8)]
)
def test_the_curve_and_its_constants_match_exact_integrals(orthofit, tmp_path, bond):
    request = (*bond, "--points", 9, "--basis", "cc-pVTZ", "--stability", "off")
    fitted, exact = scan(orthofit, tmp_path, *request), scan(orthofit, tmp_path, *request, "--fit", "exact")
    assert energies(fitted) == pytest.approx(energies(exact), rel=0, abs=2e-6)
    assert fitted["minimum"]["distance"] == pytest.approx(exact["minimum"]["distance"], abs=1e-5)
    assert fitted["minimum"]["wavenumber"] == pytest.approx(exact["minimum"]["wavenumber"], abs=0.1)


def test_the_constants_match_pyscfs_hessian(orthofit, tmp_path):
    minimum = scan(
        orthofit, tmp_path, "D", "F", "--from", 1.3, "--to", 0.7, "--points", 4, "--basis", "cc-pVDZ"
    )["minimum"]
    mf = peer.mean_field(cases.diatomic("H", "F", minimum["distance"], "cc-pVDZ"))
    peer.converged_energy(mf)
    curvature = mf.Hessian().kernel()[1, 1, 2, 2]
    assert abs(mf.Gradients().kernel()[1, 2] / curvature * ANGSTROM_PER_BOHR) < 1e-5
    # 5140.487 1/cm is the wavenumber of one dalton on a spring of one atomic unit.
    assert minimum["wavenumber"] == pytest.approx(
        5140.487 * np.sqrt(curvature * (1 / 2.014102 + 1 / 18.998403)), abs=0.1
    )
    atoms = [peer.converged_energy(peer.mean_field(cases.atom(s, "cc-pVDZ", multiplicity=2))) for s in "HF"]
    assert minimum["dissociation_energy"] == pytest.approx(sum(atoms) - mf.e_tot, abs=4e-6)


@pytest.mark.quick
def test_a_repulsive_curve_has_no_minimum(orthofit, tmp_path):
    result = scan(
        orthofit,
        tmp_path,
        "H",
        "H",
        "--from",
        0.7,
        "--to",
        2,
        "--points",
        4,
        "--basis",
        "slater-medium",
        "--multiplicity",
        3,
    )
    assert result["minimum"] is None
    assert np.all(np.diff(energies(result)) < 0)


@pytest.mark.parametrize("marked", [True, False])
def test_stored_points_with_a_pseudopotential_are_kept_only_if_marked_as_sound(orthofit, tmp_path, marked):
    request = ("H", "I", "--from", 1.9, "--to", 2, "--points", 2, "--basis", "def2-SVP", "--fit", "exact")
    whole = scan(orthofit, tmp_path, *request)
    orbitals = {"point": 0, "orbitals": np.eye(13, 31).ravel().tolist()}
    restart = [orbitals | {"pseudopotential_revision": 1} if marked else orbitals]
    points = [whole["points"][0] | {"energy": -1.0}]
    (tmp_path / "out.json").write_text(json.dumps(whole | {"points": points, "restart": restart}))
    done = orthofit("scan", *request, "--json", "out.json")
    assert ("are calculated again" in done.stderr) != marked
    first = energies(json.loads((tmp_path / "out.json").read_text()))[0]
    assert first == pytest.approx(-1 if marked else energies(whole)[0], rel=0, abs=1e-9)


def test_an_interrupted_scan_keeps_its_points_and_resumes(orthofit, tmp_path):
    request = ["C", "O", "--from", "1", "--to", "1.4", "--points", "30", "--basis", "cc-pVDZ"]
    command = [BUILD / "orthofit", "scan", *request, "--json", "out.json"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        stdout=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as running:
        for _ in range(5):
            running.stdout.readline()
        running.send_signal(signal.SIGINT)
    assert running.returncode == -signal.SIGINT
    assert [path.name for path in tmp_path.iterdir()] == ["out.json"]
    partial = json.loads((tmp_path / "out.json").read_text())
    assert not partial["complete"]
    assert (
        "differs in its method" in orthofit("scan", *request, "--method", "pbe", "--json", "out.json").stderr
    )
    done = orthofit("scan", *request, "--json", "out.json")
    assert f"resuming after {len(partial['points'])} of 30" in done.stdout
    resumed = json.loads((tmp_path / "out.json").read_text())
    assert resumed["points"][: len(partial["points"])] == partial["points"]
    assert energies(resumed) == pytest.approx(energies(scan(orthofit, tmp_path, *request)), rel=0, abs=1e-9)


def test_a_scan_keeps_one_state_in_both_directions_and_tells_of_a_crossing(orthofit, tmp_path):
    request = ("C", "C", "--points", 5, "--basis", "6-31G")
    outwards = scan(orthofit, tmp_path, *request, "--from", 1.1, "--to", 1.7)
    inwards = scan(orthofit, tmp_path, *request, "--from", 1.7, "--to", 1.1)
    assert energies(inwards)[::-1] == pytest.approx(energies(outwards), rel=0, abs=1e-9)
    assert all(point["state"]["occupations"]["pi_u"] == [1, 1] for point in outwards["points"])
    (crossing,) = outwards["crossings"]
    assert (crossing["from"], crossing["occupations"]["pi_u"]) == (1.1, [2, 2])
    other = scan(
        orthofit,
        tmp_path,
        *request,
        "--from",
        1.1,
        "--to",
        1.7,
        "--occupy",
        "sigma_g=2/2 sigma_u=2/2 pi_u=2/2",
    )
    gaps, lengths = energies(other) - energies(outwards), np.linspace(1.1, 1.7, 5)
    assert crossing["distances"] == pytest.approx([np.interp(0, gaps, lengths)], abs=1e-4)


def test_a_transition_metal_gets_a_dissociation_energy_and_dipoles(orthofit, tmp_path):
    result = scan(
        orthofit,
        tmp_path,
        "Cu",
        "H",
        "--from",
        1.3,
        "--to",
        1.9,
        "--points",
        3,
        "--basis",
        "def2-SVP",
        "--tolerance",
        1e-5,
    )
    atoms = sum(states.ground_energy(states.ground_atom(symbol, "def2-SVP", "hf")) for symbol in ("Cu", "H"))
    assert result["minimum"]["dissociation_energy"] == pytest.approx(
        atoms - result["minimum"]["energy"], abs=2e-5
    )
    mf = peer.mean_field(cases.diatomic("Cu", "H", 1.6, "def2-SVP")).run()
    assert result["points"][1]["dipole"] == pytest.approx(mf.dip_moment(unit="AU", verbose=0), abs=1e-3)
