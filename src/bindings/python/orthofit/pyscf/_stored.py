"""Keeps what PySCF stores (integrals, screening, grids, solvent surfaces) in step with the geometry."""

from typing import Any

import numpy as np
from pyscf.soscf import newton_ah

from orthofit.pyscf._molecule import fingerprint
from orthofit.pyscf._wrappers import defines


def is_second_order(mf: Any) -> bool:
    """Whether this is the result of newton(), which takes its energies from the object `mf._scf`."""
    return isinstance(mf, newton_ah._CIAH_SOSCF)


def follow_geometry(mf: Any) -> None:
    """Reset a fitted object if its molecule has changed since the last reset."""
    if mf._orthofit_seen == fingerprint(mf.mol):
        return
    if is_second_order(mf):
        # Its reset reaches only the inner object, whose molecule may be another.
        mf.reset()
        super(newton_ah._CIAH_SOSCF, mf).reset()
    else:
        mf.reset(mf.mol)
    mf._orthofit_seen = fingerprint(mf.mol)


def forget_stale(mf: Any) -> None:
    """For a copy of an object that nothing has watched so far. A grid of the user's own points is kept."""
    mf._eri, mf._opt = None, {None: None}
    for name in ("grids", "nlcgrids", "second_grids"):
        grids = getattr(mf, name) if defines(mf, name) else None
        if grids is not None and _off_the_atoms(grids, mf.mol):
            setattr(mf, name, grids.copy().reset(mf.mol))
    if defines(mf, "with_solvent"):
        mf.with_solvent.reset(mf.mol)


def _off_the_atoms(grids: Any, mol: Any) -> bool:
    owners = getattr(grids, "atm_idx", None)
    if owners is None or grids.coords is None or len(owners) != len(grids.coords):
        return False
    centres = ((grids.coords[owners == a], mol.atom_coord(a)) for a in range(mol.natm))
    return any(len(p) > 0 and np.abs(p.mean(axis=0) - centre).max() > 1e-9 for p, centre in centres)


def are_orthonormal(orbitals: Any, overlap: Any) -> bool:
    manifolds = orbitals if np.ndim(orbitals[0]) == 2 else [orbitals]
    return all(
        np.allclose(c.conj().T @ overlap @ c, np.eye(c.shape[1]), rtol=0, atol=1e-8) for c in manifolds
    )
