"""One SCF run, by either of PySCF's solvers: converge, measure the error, refine, and converge again."""

import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
from pyscf import lib

from orthofit.pyscf._builder import Builder
from orthofit.pyscf._cycles import Cycles
from orthofit.pyscf._report import log_run
from orthofit.pyscf._stored import follow_geometry, is_second_order
from orthofit.pyscf._wrappers import refuse_rivals, refuse_spinors

# A run to no better than this, in Eh, only makes a guess, as scf.fast_newton does with density_fit().
_GUESS_ONLY = 1.0


def run(
    mf: Any, start: Callable[[], Cycles | None], resume: Callable[[Builder | None], Cycles | None]
) -> Any:
    """Every SCF begins and ends here. `resume` converges again from the orbitals that `start` left.

    Both return their cycles, or None if they ran on the linear fit.
    """
    owner = mf._scf if is_second_order(mf) else mf
    guess_only = mf.conv_tol >= _GUESS_ONLY
    if not guess_only:
        refuse_rivals(owner)
    refuse_spinors(owner)
    follow_geometry(mf)
    follow_geometry(owner)

    mf._orthofit_error = owner._orthofit_error = None
    cycles, builder, resumed = start(), None, False
    while True:
        own = None if cycles is None else cycles.builder
        builder = own or builder
        if cycles is None or not cycles.unfinished or resumed:
            if guess_only or not mf.converged or mf.max_cycle <= 0 or owner.mol.omega:
                break
            builder = builder or Builder(owner)
            if not _refine(mf, owner, builder, linear=own is None):
                break
        resumed = cycles is not None and cycles.unfinished
        count = mf.cycles
        cycles = resume(builder)
        mf.cycles += count
    if not guess_only:
        log_run(mf, builder, mf.orthofit)
    return mf.e_tot


def _refine(mf: Any, owner: Any, builder: Builder, linear: bool) -> bool:
    """Measure the error, and refine the fit if need be. Return whether the SCF goes on."""
    result, shortfall = builder.review(np.asarray(mf.make_rdm1()).real if linear else None)
    mf._orthofit_error = owner._orthofit_error = None if result.changed else result.error
    lib.logger.debug(mf, "orthofit: anchors: %d", builder.anchors)
    if shortfall:
        _warn(mf, shortfall)
    if result.changed:
        lib.logger.note(
            mf, "orthofit: the error on this density exceeds the tolerance, so the fit is refined"
        )
        owner._orthofit.put(owner.mol, result.fit)
    return result.changed


def _warn(mf: Any, cause: str, opening: str = "the tolerance was not met: ") -> None:
    message = f"orthofit: {opening}{cause}"
    if mf.verbose >= lib.logger.WARN:
        lib.logger.warn(mf, "%s", message)
    else:  # A quiet log must not hide it.
        warnings.warn(message, RuntimeWarning, stacklevel=1)
