"""PySCF's own grids, laid out faster. Its weights alone take a time that grows as the cube of the atoms."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from pyscf import lib
from pyscf.dft import gen_grid, radi

from orthofit import _core

_PYSCF_ORDER, _PYSCF_PARTITION = gen_grid.arg_group_grids, gen_grid.get_partition
_USUAL_ADJUSTMENTS = (None, radi.treutler_atomic_radii_adjust, radi.becke_atomic_radii_adjust)
# With fewer atoms PySCF is as quick.
_LEAST_ATOMS = 8


def _order_by_boxes(mol: Any, coords: Any, box_size: float = gen_grid.GROUP_BOX_SIZE) -> Any:
    """PySCF's own order of a grid's points, which it finds twenty times more slowly."""
    low = mol.atom_coords().min(axis=0) - gen_grid.GROUP_BOUNDARY_PENALTY
    sides = mol.atom_coords().max(axis=0) + gen_grid.GROUP_BOUNDARY_PENALTY - low
    counts = np.rint(sides * (1 / box_size)).astype(int)
    boxes = np.clip(np.floor((coords - low) * (1 / (sides / counts))), -1, counts).astype(int) + 1
    return np.argsort(np.ravel_multi_index(tuple(boxes.T), tuple(counts + 2)), kind="stable")


def _partition(
    mol: Any,
    atom_grids_tab: Any,
    radii_adjust: Any = None,
    atomic_radii: Any = radi.BRAGG_RADII,
    becke_scheme: Any = gen_grid.original_becke,
    concat: bool = True,
) -> Any:
    """The points and weights of get_partition, to rounding."""
    usual = concat and becke_scheme is gen_grid.original_becke and radii_adjust in _USUAL_ADJUSTMENTS
    # Ghosts may lie on each other, and then have no wall between them.
    if not usual or mol.natm < _LEAST_ATOMS or len(np.unique(mol.atom_coords(), axis=0)) < mol.natm:
        return _PYSCF_PARTITION(mol, atom_grids_tab, radii_adjust, atomic_radii, becke_scheme, concat)
    shifts = np.zeros((mol.natm, mol.natm))
    if radii_adjust is not None and atomic_radii is not None:
        shifts += radii_adjust(mol, atomic_radii)(*np.indices(shifts.shape), np.zeros_like(shifts))
    offsets, volumes = zip(*(atom_grids_tab[mol.atom_symbol(atom)] for atom in range(mol.natm)), strict=True)
    centres, counts = np.ascontiguousarray(mol.atom_coords()), [len(own) for own in volumes]
    points = np.ascontiguousarray(np.vstack(offsets) + np.repeat(centres, counts, axis=0))
    return points, np.hstack(volumes) * _core.becke_cells(centres, shifts, points, counts, lib.num_threads())


@contextmanager
def quick_grids(mf: Any) -> Iterator[None]:
    """For the call that builds the grids. Another thread that meets the stand-ins gets the same grid."""
    untouched = gen_grid.arg_group_grids is _PYSCF_ORDER and gen_grid.get_partition is _PYSCF_PARTITION
    if mf.grids.coords is not None or not untouched:
        yield
        return
    with lib.temporary_env(gen_grid, arg_group_grids=_order_by_boxes, get_partition=_partition):
        yield
