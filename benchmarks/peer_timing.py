"""PySCF's side of the benchmarks. Each timing is the work alone, after imports and with the basis parsed."""

import time
from typing import Any

from pyscf import df

from benchmarks import peer
from benchmarks.systems import System

GRADIENT = 3e-6  # orthofit's test of convergence


def fitted(system: System, auxiliary: str, level: int = 3) -> Any:
    mf = peer.mean_field(system).density_fit(auxbasis=peer.basis(auxiliary, system))
    # PySCF's gradient, twice the occupied-virtual block, has sqrt(2) times the norm of our commutator.
    mf.conv_tol, mf.conv_tol_grad, mf.conv_check, mf.chkfile = 1e-8, GRADIENT * 2**0.5, False, None
    if hasattr(mf, "grids"):
        mf.grids.level = level
    return mf


def time_scf(mf: Any) -> float:
    start = time.perf_counter()
    mf.kernel()
    if not mf.converged:
        raise RuntimeError("PySCF did not converge")
    return time.perf_counter() - start


def time_coulomb(system: System, auxiliary: str, builds: int) -> float:
    """Set-up and builds of RI-J, by the faster of PySCF's two ways: integrals stored, or recomputed."""
    mf = peer.mean_field(system)
    density, functions = mf.get_init_guess(), peer.basis(auxiliary, system)
    times = []
    for stored in (True, False):
        start = time.perf_counter()
        fit = df.DF(mf.mol, functions)
        if stored:
            fit.build()
        for _ in range(builds):
            fit.get_jk(density, with_k=False)
        times.append(time.perf_counter() - start)
    return min(times)


def exact_coulomb(mf: Any) -> tuple[float, float]:
    """Return RI-J's error in the Coulomb energy of a converged density, and the time of one exact J."""
    density = mf.make_rdm1()
    start = time.perf_counter()
    exact = mf.mol.RHF().get_j(mf.mol, density)
    seconds = time.perf_counter() - start
    return float(((exact - mf.get_j(mf.mol, density)) * density).sum() / 2), seconds


def grid_error(mf: Any) -> float:
    """The error of a converged calculation's grid in the exchange-correlation energy, against level 5."""
    grids = mf.grids.copy().reset()
    grids.level = 5
    finer = mf._numint.nr_rks(mf.mol, grids.build(with_non0tab=True), mf.xc, mf.make_rdm1())[1]
    return float(mf.scf_summary["exc"] - finer)
