"""Multipoles, fields, polarisabilities, and starts from a Molden file."""

from dataclasses import replace
from pathlib import Path

import iodata
import numpy as np
import pytest
from pyscf.tools import molden

from benchmarks import peer
from benchmarks.cases import atom, diatomic
from benchmarks.molecules import WATER, atoms_at
from benchmarks.systems import System, run_scf


@pytest.mark.parametrize(
    "system",
    [
        System("water", WATER, "6-31G*", charge=1, multiplicity=2, cartesian=True),
        diatomic("Li", "H", 1.6, "cc-pVTZ", tilted=True),
    ],
    ids=["cation", "diatomic"],
)
def test_energy_and_moments_in_a_field_are_pyscfs(system):
    field = np.array([-0.004, 0.002, 0.003])
    result = run_scf(system, "--fit", "exact", "--field", ",".join(map(str, field)))
    mf = peer.mean_field(system)
    core = mf.get_hcore() + np.einsum("x,xij", field, mf.mol.intor("int1e_r"))
    mf.get_hcore = lambda *_: core
    expected = peer.converged_energy(mf) - field @ (mf.mol.atom_charges() @ mf.mol.atom_coords())
    assert result["energy"]["total"] == pytest.approx(expected, abs=1e-8)
    assert result["dipole"] == pytest.approx(mf.dip_moment(unit="AU", verbose=0), abs=1e-4)
    assert np.array(result["quadrupole"]) == pytest.approx(mf.quad_moment(unit="AU", verbose=0), abs=3e-4)


@pytest.mark.parametrize(
    "system",
    [
        System("water", WATER, "STO-3G"),
        diatomic("Be", "H", 1.3, "6-31G", tilted=True, multiplicity=2, method="rohf"),
        diatomic("O", "H", 1.0, "6-31G", tilted=True, multiplicity=2, method="b3lyp"),
        diatomic("He", "H", 0.8, "slater-medium", tilted=True, charge=1),
    ],
    ids=lambda system: system.name,
)
def test_the_polarisability_is_the_slope_of_the_dipole(system):
    direction = np.array([2, -3, 6]) / 7
    options = ("--stability", "off", "--grid", "coarse")
    tensor = np.array(run_scf(system, *options, "--polarizability")["polarizability"])
    ahead, behind = (
        run_scf(system, *options, "--field=" + ",".join(map(str, step * direction))) for step in (2e-3, -2e-3)
    )
    dipoles = np.array([ahead["dipole"], behind["dipole"]])
    assert tensor @ direction == pytest.approx((dipoles[0] - dipoles[1]) / 4e-3, rel=2e-3, abs=2e-3)
    slope = (ahead["energy"]["total"] - behind["energy"]["total"]) / 4e-3
    assert -slope == pytest.approx(dipoles.mean(axis=0) @ direction, abs=1e-3)


def test_slater_and_gaussian_moments_agree_off_the_origin():
    system = diatomic("He", "H", 0.8, "slater-medium", tilted=True, charge=1)
    system = replace(
        system, atoms=atoms_at(["He", "H"], [np.add(p, (0.5, 0.2, -0.4)) for _, p in system.atoms])
    )
    slater, gaussian = run_scf(system), run_scf(replace(system, basis="aug-cc-pVQZ"))
    for key in ("dipole", "quadrupole"):
        assert np.array(slater[key]) == pytest.approx(np.array(gaussian[key]), abs=1e-3)


@pytest.mark.parametrize("cartesian", [False, True])
def test_pyscfs_orbitals_are_a_converged_start_in_any_orientation(tmp_path, cartesian):
    system = System("water", WATER, "6-31G*", charge=1, multiplicity=2, cartesian=cartesian)
    mf = peer.mean_field(system)
    expected = peer.converged_energy(mf)
    molden.from_scf(mf, str(tmp_path / "in.molden"))
    turn = np.linalg.qr(np.random.default_rng(2).normal(size=(3, 3)))[0]
    moved = replace(system, atoms=atoms_at([s for s, _ in WATER], [turn @ p + 1 for _, p in WATER]))
    result = run_scf(moved, "--fit", "exact", "--guess", str(tmp_path / "in.molden"))
    assert result["iterations"] <= 2
    assert result["energy"]["total"] == pytest.approx(expected, abs=1e-9)


def test_a_guess_carries_its_state_into_another_basis_and_serves_another_charge(tmp_path):
    path = str(tmp_path / "excited.molden")
    system = atom("Li", "cc-pVDZ", multiplicity=2)
    run_scf(system, "--occupy", "s=1/1 p=1/0", "--molden", path)
    for basis in ("cc-pVTZ", "slater-medium"):
        assert run_scf(replace(system, basis=basis), "--guess", path)["state"]["label"] == "1s2 2p1, 2Po"
    assert run_scf(atom("Li", "6-31G", charge=1), "--guess", path)["state"]["label"] == "1s2, 1S"


@pytest.mark.parametrize("name", ["nh3_orca", "nh3_turbomole", "nh3_psi4_1.3.2_aug_cc_pvqz_cart"])
def test_the_habits_of_other_programs_are_read(orthofit, tmp_path, name):
    path = Path(iodata.__file__).parent / f"test/data/{name}.molden"
    rows = [line.split() for line in path.read_text().lower().split("[atoms]")[1].split("[")[0].splitlines()]
    (tmp_path / "in.xyz").write_text("".join(" ".join([row[0], *row[3:]]) + "\n" for row in rows[1:] if row))
    unit = "bohr" if "au" in rows[0][0] else "angstrom"
    done = orthofit("scf", "in.xyz", "--units", unit, "--basis", "cc-pVDZ", "--fit", "exact", "--guess", path)
    energies = [float(line.split()[1]) for line in done.stdout.splitlines() if line.endswith("DIIS")]
    assert energies[0] - energies[-1] < 0.01


@pytest.mark.parametrize(
    ("geometry", "damage", "cause"),
    [
        ("Be 0 0 0", str, "atom 1 is He in the file, and Be in the molecule"),
        ("He 0 0 0\nHe 0 0 2", str, "the file has 1 atoms"),
        ("He 0 0 0", lambda text: text.split("[MO]")[0], "no [MO] section"),
        ("He 0 0 0", lambda text: text[: text.index("    2 ", text.index("[MO]"))], "not orthonormal"),
        ("He 0 0 0", lambda text: text.replace(" s ", " q "), "expected a shell"),
    ],
)
def test_an_unsuitable_guess_is_refused(orthofit, tmp_path, geometry, damage, cause):
    path = tmp_path / "in.molden"
    run_scf(atom("He", "6-31G"), "--molden", str(path))
    path.write_text(damage(path.read_text()))
    (tmp_path / "in.xyz").write_text(geometry)
    done = orthofit("scf", "in.xyz", "--basis", "6-31G", "--guess", path)
    assert done.returncode == 2
    assert cause in done.stderr
