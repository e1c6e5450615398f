"""The mean field of a Psi4 wavefunction: its basis, its functional, and its grids."""

from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np
from psi4 import core

from orthofit import CoulombFit, Functional, MeanField
from orthofit.psi4._basis import Powers, basis_of
from orthofit.psi4._patch import option

_KINDS = ("lda", "gga", "meta_gga")
# The components of rho, sigma and tau. A closed shell has the first of each, for both spins together.
_VARIABLES = (("RHO_A", "RHO_B"), ("GAMMA_AA", "GAMMA_AB", "GAMMA_BB"), ("TAU_A", "TAU_B"))
# Psi4 halves the derivative by tau.
_FACTORS = (1, 1, 2)


@contextmanager
def _sized(functional: Any, points: int) -> Iterator[None]:
    """It comes with room for so few points that the calls would cost more than the work."""

    def resize(count: int) -> None:
        functional.set_max_points(count)
        functional.allocate()

    before = functional.max_points()
    resize(points)
    try:
        yield
    finally:
        resize(before)


def _evaluate(functional: Any, *variables: Any) -> list[Any]:
    names = [own[: values.shape[1]] for own, values in zip(_VARIABLES, variables, strict=False)]
    given = {
        name: core.Vector.from_array(column)
        for own, values in zip(names, variables, strict=True)
        for name, column in zip(own, values.T, strict=True)
    }
    total = variables[0].sum(axis=1)
    with _sized(functional, len(total)):
        found = functional.compute_functional(given, len(total))
        per_electron = np.divide(found["V"].np, total, out=np.zeros_like(total), where=total > 0)
        slopes = [np.column_stack([found[f"V_{name}"].np for name in own]) for own in names]
    return [per_electron, *(factor * slope for factor, slope in zip(_FACTORS, slopes, strict=False))]


def _points(grid: Any) -> tuple[Any, Any]:
    blocks = grid.blocks()
    x, y, z, weights = (np.concatenate([getattr(block, axis)().np for block in blocks]) for axis in "xyzw")
    return np.column_stack([x, y, z]), weights


def _functional_of(wfn: Any) -> Functional:
    own = wfn.functional()
    parts: dict[str, Any] = {"exchange_share": own.x_alpha()}
    if own.is_x_lrc():
        parts.update(long_range_share=own.x_beta(), omega=own.x_omega())
    if own.needs_xc():
        grid = _points(core.HF.V_potential(wfn).grid())
        parts.update(kind=_KINDS[own.ansatz()], evaluate=partial(_evaluate, own), grid=grid)
    if own.needs_vv10():
        sizes = {f"DFT_{kind}_POINTS": option(f"DFT_VV10_{kind}_POINTS") for kind in ("RADIAL", "SPHERICAL")}
        grid = core.DFTGrid.build(wfn.molecule(), wfn.basisset(), sizes, {"DFT_PRUNING_SCHEME": "FLAT"})
        parts.update(vv10_b=own.vv10_b(), vv10_c=own.vv10_c(), vv10_grid=_points(grid))
    return Functional(**parts)


def field_of(wfn: Any, tolerance: float, powers: Powers) -> MeanField:
    functional = _functional_of(wfn)
    fit = CoulombFit(
        basis_of(wfn.basisset(), powers),
        tolerance,
        convention="psi4",
        threads=core.get_num_threads(),
        memory=core.get_memory() * option("SCF_MEM_SAFETY_FACTOR"),
        memory_is_hint=True,
        expects_exchange=bool(functional.exchange_share or functional.long_range_share),
        expects_long_range=bool(functional.long_range_share),
    )
    fit.check_overlap(wfn.mintshelper().ao_overlap().to_array())
    return MeanField(fit, functional)
