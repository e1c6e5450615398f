"""Orbitals of pure m, averages over states, and unrestricted singlets."""

from dataclasses import replace

import numpy as np
import pytest
from pyscf import scf

from benchmarks import peer, states
from benchmarks.cases import atom, diatomic
from benchmarks.molecules import on_axis
from benchmarks.systems import System, run_scf

PURE = ("--symmetry", "pure", "--tolerance", "1e-8")


def energy(result):
    return result["energy"]["total"]


def occupied_by_m(system, counts):
    """Plain unrestricted iterations on complex orbitals, with the electrons of each spin given by m."""
    mf = scf.UHF(peer.molecule(system))
    overlap = mf.get_ovlp()
    turning = -1j * mf.mol.intor("int1e_cg_irxp")[2]
    values, vectors = scf.hf.eig(turning, overlap)
    spaces = {m: vectors[:, np.abs(values - m) < 1e-6] for m in counts[0]}
    fock = np.array([mf.get_hcore()] * 2) + mf.get_veff(dm=mf.get_init_guess())
    for _ in range(40):
        density = np.zeros((2, *overlap.shape), dtype=complex)
        for spin, m in ((spin, m) for spin in (0, 1) for m in spaces):
            orbitals = spaces[m] @ np.linalg.eigh(spaces[m].conj().T @ fock[spin] @ spaces[m])[1]
            shares = np.clip(counts[spin][m] - np.arange(orbitals.shape[1]), 0, 1)
            density[spin] += orbitals * shares @ orbitals.conj().T
        fock = 0.3 * fock + 0.7 * (mf.get_hcore() + mf.get_veff(dm=density))
    return mf.energy_tot(density)


def test_a_pi_state_of_pure_m_is_that_of_complex_orbitals():
    system = diatomic("O", "H", 0.97, "cc-pVDZ", multiplicity=2)
    expected = occupied_by_m(system, ({0: 3, 1: 1, -1: 1}, {0: 3, 1: 1, -1: 0}))
    tilted = diatomic("O", "H", 0.97, "cc-pVDZ", tilted=True, multiplicity=2)
    result = run_scf(tilted, *PURE)
    assert energy(result) == pytest.approx(expected, abs=1e-7)
    assert result["state"]["label"].endswith("2Pi")
    assert energy(run_scf(system)) < expected - 1e-4


def test_an_average_spreads_its_electrons_evenly():
    system = diatomic("C", "H", 1.12, "cc-pVDZ", multiplicity=2)
    expected = occupied_by_m(system, ({0: 3, 1: 0.5, -1: 0.5}, {0: 3, 1: 0, -1: 0}))
    result = run_scf(system, "--occupy", "sigma=3/3 pi=1.0/0", "--tolerance", "1e-8")
    assert energy(result) == pytest.approx(expected, abs=1e-7)
    assert [row["electrons"] for row in result["orbitals"][0][:6]] == [1, 1, 1, 0.5, 0.5, 0]


def test_the_two_pi_electrons_of_a_singlet_make_a_delta_state():
    system = diatomic("N", "H", 1.04, "6-31G")
    expected = occupied_by_m(system, ({0: 3, 1: 1, -1: 0},) * 2)
    assert energy(run_scf(system, *PURE)) == pytest.approx(expected, abs=1e-7)
    assert run_scf(replace(system, basis="6-31G*"), *PURE)["state"]["label"].endswith("1Delta")


def test_pure_m_changes_nothing_in_a_sigma_state():
    system = diatomic("N", "H", 1.04, "6-31G*", multiplicity=3, method="rohf")
    assert energy(run_scf(system, *PURE)) == pytest.approx(energy(run_scf(system, *PURE[2:])), abs=1e-9)


def test_a_stretched_kohn_sham_singlet_parts_its_spins():
    system = diatomic("H", "H", 2.5, "6-31G", method="pbe")
    mf = peer.mean_field(replace(system, multiplicity=3))
    mf.mol.spin = 0
    mf.kernel(np.array([np.diag([0.3, 0.3, 0, 0]), np.diag([0, 0, 0.3, 0.3])]))
    result = run_scf(system, "--unrestricted", "--stability", "follow")
    assert energy(result) == pytest.approx(mf.e_tot, abs=2e-5)
    assert result["spin_squared"] > 0.5
    assert run_scf(system)["state"]["stable_unrestricted"] is False


def test_an_open_shell_on_three_atoms_is_checked_unasked():
    chain = System("He3+", on_axis(("He", -3), ("He", 0), ("He", 3)), "6-31G", charge=1, multiplicity=2)
    ends = replace(chain, atoms=on_axis(("He", -3), ("@He", 0), ("He", 3)))
    assert run_scf(ends)["state"]["stable"] is False
    lowest = run_scf(chain, "--stability", "follow")
    assert energy(lowest) == pytest.approx(states.stable_energy(chain), abs=5e-6)
    assert run_scf(replace(chain, charge=0, multiplicity=1))["state"]["stable"] is None


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--occupy", "s=2/2 p=0.5/0.4"], "4.9 electrons"),
        (["--occupy", "s=2/2 p=0.5/0.5", "--mp2"], "whole electrons"),
        (["--occupy", "s=2/2 p=0.5/0.5", "--multiplicity", 2], "multiplicity 1"),
        (["--occupy", "sigma=2/2 pi=1/0"], "not a symmetry"),
        (["--symmetry", "pure", "--stability", "follow"], "gives up"),
        (["--method", "rohf", "--unrestricted"], "contradicts"),
    ],
)
def test_requests_that_contradict_each_other_are_refused(orthofit, tmp_path, options, cause):
    (tmp_path / "b.xyz").write_text(atom("B", "").xyz())
    done = orthofit("scf", "b.xyz", "--basis", "6-31G", *options)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
