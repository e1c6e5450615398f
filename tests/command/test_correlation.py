"""MP2 and the FCIDUMP file, against PySCF's exact integrals."""

import json

import numpy as np
import pytest
from pyscf import ao2mo, fci, mcscf, mp
from pyscf.tools import fcidump

from benchmarks import peer
from benchmarks.cases import atom, diatomic
from benchmarks.molecules import WATER, zmatrix
from benchmarks.systems import System, run_scf


def converged(system):
    mf = peer.mean_field(system)
    peer.converged_energy(mf)
    return mf


@pytest.mark.parametrize(
    ("system", "frozen", "options"),
    [
        (diatomic("C", "O", 1.13, "cc-pVDZ", tilted=True), 2, ()),
        (atom("N", "cc-pVTZ", multiplicity=4), 0, ()),
        (diatomic("Be", "H", 1.34, "6-31G*", multiplicity=2), 1, ("--fit", "exact")),
        (System("NH2", zmatrix("N; H 1 1.02; H 1 1.02 2 103"), "6-31G", multiplicity=2), 1, ()),
    ],
    ids=["diatomic", "atom", "exact", "polyatomic"],
)
def test_mp2_is_that_of_exact_integrals(system, frozen, options):
    result = run_scf(system, "--mp2", "--frozen", str(frozen), *options)
    expected = mp.MP2(converged(system), frozen=frozen).kernel()[0]
    assert result["correlation"]["mp2"] == pytest.approx(expected, abs=1e-6 * len(system.atoms))


@pytest.mark.parametrize(
    ("system", "frozen", "labels"),
    [
        (System("water", WATER, "STO-3G"), 1, [1, 1, 1, 2, 2, 3]),
        (diatomic("B", "B", 1.6, "STO-3G", tilted=True, multiplicity=3, method="rohf"), 2, None),
    ],
    ids=["water", "open shell"],
)
def test_pyscf_reads_the_integrals_and_finds_its_own_fci_energy(tmp_path, system, frozen, labels):
    options = () if labels else ("--occupy", "sigma_g=2/2 sigma_u=2/2 pi_u=2/0")
    run_scf(system, "--fcidump", str(tmp_path / "dump"), "--frozen", str(frozen), *options)
    data = fcidump.read(str(tmp_path / "dump"), molpro_orbsym=False, verbose=False)
    electrons = ((data["NELEC"] + data["MS2"]) // 2, (data["NELEC"] - data["MS2"]) // 2)
    found = fci.direct_spin1.kernel(data["H1"], data["H2"], data["NORB"], electrons, ecore=data["ECORE"])[0]
    mf = peer.mean_field(system)
    if not labels:
        mf = mf.mol.copy().build(symmetry="D2h").ROHF()
        mf.irrep_nelec = {"Ag": 4, "B1u": 4, "B2u": (1, 0), "B3u": (1, 0)}
    casci = mcscf.casci.CASCI(mf.run(conv_tol=1e-11), data["NORB"], electrons)
    casci.fcisolver = fci.direct_spin1.FCI()
    assert found == pytest.approx(casci.kernel()[0], abs=1e-6 * len(system.atoms))
    if labels:
        assert sorted(np.bincount(data["ORBSYM"]))[-3:] == sorted(np.bincount(labels))[-3:]
    else:  # Molpro's numbers of sigma_g, sigma_u, pi_u and pi_g, and of the term
        assert (sorted(data["ORBSYM"]), data["ISYM"]) == ([1, 1, 2, 3, 5, 5, 6, 7], 4)
    assert np.abs(ao2mo.restore(1, data["H2"], data["NORB"])).max() > 0.1


def test_a_scan_with_mp2_has_the_constants_of_pyscfs_curve(orthofit, tmp_path):
    request = (
        "Li",
        "H",
        "--from",
        1.3,
        "--to",
        2.1,
        "--points",
        3,
        "--basis",
        "6-31G",
        "--mp2",
        "--frozen",
        1,
    )
    assert orthofit("scan", *request, "--json", "out.json").returncode == 0
    minimum = json.loads((tmp_path / "out.json").read_text())["minimum"]

    # The levels of the nuclei on that curve, from a grid of sinc functions.
    bohr, wavenumber = 0.529177210903, 219474.6313632
    lengths = minimum["distance"] * (1.15 + 0.5 * np.cos(np.pi * np.arange(11) / 10))
    curve = [mp.MP2(converged(diatomic("Li", "H", r, "6-31G")), frozen=1).run().e_tot for r in lengths]
    r, step = np.linspace(lengths.min(), lengths.max(), 80, retstep=True)
    potential = np.polynomial.Chebyshev.fit(lengths, curve, 10)(r)
    mass = 1822.888486 / sum(1 / m for m in minimum["masses"]) / bohr**2
    apart = np.subtract.outer(np.arange(80), np.arange(80))
    kinetic = np.where(apart == 0, np.pi**2 / 6, (-1.0) ** apart / np.maximum(apart**2, 1)) / mass / step**2
    levels, states = np.linalg.eigh(kinetic + np.diag(potential))
    gaps = wavenumber * np.diff(levels[:3])
    rotational = wavenumber / (2 * mass * r**2) @ states[:, :2] ** 2
    assert minimum["omega_e_x_e"] == pytest.approx((gaps[0] - gaps[1]) / 2, rel=0.06)
    assert minimum["wavenumber"] - 2 * minimum["omega_e_x_e"] == pytest.approx(gaps[0], rel=1e-3)
    assert minimum["alpha_e"] == pytest.approx(rotational[0] - rotational[1], rel=0.04)
    assert minimum["b_e"] - minimum["alpha_e"] / 2 == pytest.approx(rotational[0], rel=1e-3)
    atoms = [converged(atom(symbol, "6-31G", multiplicity=2)).e_tot for symbol in ("Li", "H")]
    assert minimum["dissociation_energy"] == pytest.approx(sum(atoms) - potential.min(), abs=1e-5)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--mp2", "--method", "pbe"], "Hartree-Fock orbitals"),
        (["--mp2", "--method", "rohf"], "--method uhf"),
        (["--fcidump", "dump"], "--method rohf"),
        (["--mp2", "--frozen", 2], "only 1"),
        (["--frozen", 1], "needs --mp2"),
    ],
)
def test_correlation_that_cannot_be_had_is_refused_at_once(orthofit, tmp_path, options, cause):
    (tmp_path / "li.xyz").write_text(atom("Li", "").xyz())
    done = orthofit("scf", "li.xyz", "--basis", "6-31G", *options)
    assert (done.returncode, done.stdout, (tmp_path / "dump").exists()) == (2, "", False)
    assert cause in done.stderr
