"""The parts of the energy, and what is said of functionals and their names."""

import numpy as np
import pytest
from pyscf import dft

from benchmarks import cases, peer
from benchmarks.molecules import zmatrix
from benchmarks.systems import ROOT, System, run_scf

NEON = (ROOT / "examples/ne.xyz", "--basis", "6-31G", "--fit", "exact")
AMINO = zmatrix("N; H 1 1.02; H 1 1.02 2 103")


def components(mf):
    """From PySCF's density and integrals, by the definitions of the JSON keys."""
    density = mf.make_rdm1()
    spins = density if density.ndim == 3 else np.array([density / 2] * 2)
    coulomb, exchange = mf.get_jk(mf.mol, spins)
    share, xc = 1, 0
    if hasattr(mf, "xc"):
        share, xc = dft.libxc.hybrid_coeff(mf.xc), mf._numint.nr_uks(mf.mol, mf.grids, mf.xc, spins)[1]
    return {
        "total": mf.e_tot,
        "nuclear": mf.energy_nuc(),
        "one_electron": np.vdot(spins.sum(axis=0), mf.get_hcore()),
        "coulomb": np.vdot(spins.sum(axis=0), coulomb.sum(axis=0)) / 2,
        "exchange": -share * np.vdot(spins, exchange) / 2,
        "xc": xc,
    }


@pytest.mark.parametrize(
    "system",
    [
        cases.diatomic("H", "I", 1.61, "def2-SVP"),
        cases.diatomic("O", "O", 1.21, "6-31G", multiplicity=3),
        cases.diatomic("Be", "H", 1.34, "6-31G", multiplicity=2, method="rohf"),
        System("NH2", AMINO, "STO-3G", multiplicity=2, method="b3lyp"),
    ],
    ids=lambda system: f"{system.name}-{system.method}",
)
def test_each_part_of_the_energy_and_the_spin_match_pyscf(system):
    mf = peer.mean_field(system)
    if hasattr(mf, "xc"):
        mf.grids.level = 3
    peer.converged_energy(mf)
    result = run_scf(system, "--tolerance", "1e-8", "--grid", "fine")
    # Unlike their sum, the parts are of first order in what convergence leaves of the gradient.
    assert result["energy"] == pytest.approx(components(mf), rel=0, abs=2e-5)
    assert result["spin_squared"] == pytest.approx(mf.spin_square()[0], abs=1e-6)


@pytest.mark.parametrize("method", ["xb1k", "revscan", "gga_x_lag,gga_c_pbe", "lda_x,lda_c_karasiev"])
def test_a_functional_that_libxc_once_had_wrong_is_right_or_refused(orthofit, method):
    done = orthofit("scf", *NEON, "--method", method, "--grid", "fine")
    if done.returncode == 2:
        assert " mends it" in done.stderr
        return
    system = cases.atom("Ne", "6-31G", method=method)
    energy = run_scf(system, "--grid", "fine")["energy"]["total"]
    reference = peer.mean_field(system)
    reference.grids.atom_grid = (300, 110)
    # revSCAN converges slowly with the radial grid.
    assert energy == pytest.approx(
        peer.converged_energy(reference), abs=2e-4 if method == "revscan" else 1e-4
    )


def test_a_name_that_pyscf_reads_differently_gets_a_note(orthofit):
    done = orthofit("scf", *NEON, "--method", "B88")
    assert done.returncode == 0
    assert "B88 is gga_x_b88 + mgga_c_b88 here; in PySCF it is gga_x_b88 alone" in done.stderr
    assert orthofit("scf", *NEON, "--method", "blyp").stderr == ""


@pytest.mark.parametrize(
    ("method", "part"),
    [
        ("hyb_gga_xc_wb97x_d3", "dispersion"),
        ("GGA_XC_B97-D", "dispersion"),
        ("gga_x_optb88_vdw,lda_c_pw", "non-local"),
        ("gga_x_b86_r,lda_c_pw", "non-local"),
        ("beefvdw", "non-local"),
    ],
)
def test_a_functional_that_lacks_a_part_gets_a_warning(orthofit, method, part):
    done = orthofit("scf", *NEON, "--method", method, "--grid", "coarse")
    assert done.returncode == 0
    assert done.stderr.startswith("orthofit: warning: ")
    assert part in done.stderr
