"""PySCF's solvers on our response: they converge on the coarse level, and finish on the fine one."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np
from pyscf import lib

from orthofit.pyscf._hooks import divert, on_import
from orthofit.pyscf._response import error_of_roots, on_level, response_behind
from orthofit.pyscf._roots import WATCHED, Davidson, Operator, metric_signs, swapped
from orthofit.pyscf._run import _warn

# The residual of a root at which the fine level takes over. The coarse one errs by about as much.
_COARSE_RESIDUAL = 1e-3
# Eh. The two levels may order the roots that lie this close to the last one differently.
_SPARE_WINDOW = 5e-3
# An eigenvalue of the orbital Hessian that lies further from zero has the same sign on both levels.
_SAFE_CURVATURE = 0.03
# A smaller problem is solved on the fine level alone.
_LEAST_SIZE = 60
_MOST_ROUNDS = 8
# What an excitation energy may err by, in tolerances.
_ROOT_TOLERANCES = 10


def _on(fine: bool, operator: Operator, vectors: Any) -> Any:
    with on_level(fine):
        return np.asarray(operator(np.array(vectors)))


class _Anchored:
    """An operator that is the fine one on some vectors, and the coarse one between all others.

    With `paired`, vectors are (X, Y), the operator is symmetric but for the sign of its lower half, and each
    vector stands for (Y, X) too.
    """

    def __init__(self, operator: Operator, size: int, paired: bool = False) -> None:
        self._operator, self._paired = operator, paired
        self._signs = metric_signs(size, paired)
        self._vectors = self._lacks = self._duals = np.zeros((0, size))

    @property
    def roughness(self) -> float:
        """How far the two levels differ on a unit vector."""
        return float(np.linalg.norm(self._lacks, axis=1).max())

    def outside(self, vectors: Any) -> Any:
        return vectors - (vectors @ self._duals.T) @ self._vectors

    def anchor(self, vectors: Any) -> None:
        vectors = vectors / np.linalg.norm(vectors, axis=1, keepdims=True)
        lacks = self._signs * (_on(True, self._operator, vectors) - _on(False, self._operator, vectors))
        if self._paired:
            vectors, lacks = (np.vstack([part, swapped(part)]) for part in (vectors, lacks))
        self._vectors, self._lacks = np.vstack([self._vectors, vectors]), np.vstack([self._lacks, lacks])
        self._duals = np.linalg.pinv(self._vectors @ self._vectors.T, 1e-8, hermitian=True) @ self._vectors

    def correction(self, vectors: Any) -> Any:
        """What it has beyond the coarse one."""
        rest = self.outside(vectors)
        return self._signs * ((vectors @ self._duals.T) @ self._lacks + (rest @ self._lacks.T) @ self._duals)

    def __call__(self, vectors: Any) -> Any:
        return _on(False, self._operator, vectors) + self.correction(np.asarray(vectors))


def _finish(
    operator: _Anchored, vectors: Any, solve: Callable[[Any], Any], tolerance: float, residual: float
) -> Any:
    """Anchor on the vectors and solve, until the solution lies close to them. `solve` returns it last."""
    operator.anchor(vectors)
    for _ in range(_MOST_ROUNDS):
        result = solve(vectors)
        found = np.atleast_2d(result[-1])
        rest = operator.outside(found / np.linalg.norm(found, axis=1, keepdims=True))
        shares = np.linalg.norm(rest, axis=1)
        far = (shares**2 * operator.roughness > tolerance / 3) | (shares * operator.roughness > residual)
        if not far.any():
            return result
        operator.anchor(rest[far])
        vectors = found
    raise RuntimeError("orthofit: the roots do not settle on the fine level of the response")


def _roots(paired: bool, solve: Any, aop: Operator, x0: Any, precond: Any, **options: Any) -> Any:
    guess = np.atleast_2d(x0)
    response = response_behind(aop, guess[:1])
    if response is None:
        return solve(aop, x0, precond, **options)
    mf, response.polishes = response.mf, True
    result: Any = None
    with suppress(np.linalg.LinAlgError):  # PySCF's solver has its own ways with an unstable state.
        if guess.shape[1] >= _LEAST_SIZE + 4 * options["nroots"]:
            result = _on_both_levels(paired, aop, guess, precond, mf._orthofit.tolerance, options)
        else:
            solver = Davidson(partial(_on, True, aop), guess, precond, paired, options)
            result = [part[: options["nroots"]] for part in solver.solve(options["tol_residual"], 0.0)]
    result = result or solve(aop, x0, precond, **options)
    error, permitted = error_of_roots(aop, result[-1]), _ROOT_TOLERANCES * mf._orthofit.tolerance
    lib.logger.note(
        mf, f"orthofit: the response's error in the excitation energies is about {error:.0e} Eh, as measured"
    )
    if error > permitted:
        _warn(
            mf,
            f"an excitation energy may be off by {error:.1e} Eh; a finer tolerance lowers that",
        )
    return result


def _is_symmetric(td: Any) -> bool:
    return hasattr(td._scf, "_orthofit") and bool(td.mol.symmetry)


def _wider_guess(
    theirs: Any,
    td: Any,
    mf: Any,
    nstates: int | None = None,
    wfnsym: Any = None,
    return_symmetry: bool = False,
) -> Any:
    """The solvers, which ask for the labels, find no root of a symmetry that their guess lacks."""
    if return_symmetry:
        nstates = max(nstates or 0, WATCHED * td.nstates)
    return theirs(td, mf, nstates, wfnsym, return_symmetry)


def _on_both_levels(
    paired: bool, aop: Operator, guess: Any, precond: Any, tolerance: float, options: dict[str, Any]
) -> Any:
    wanted = options["tol_residual"]
    solver = Davidson(partial(_on, False, aop), guess, precond, paired, options)
    vectors = solver.solve(max(wanted, _COARSE_RESIDUAL), _SPARE_WINDOW)[-1]
    operator = _Anchored(aop, guess.shape[1], paired)

    def again(_: Any) -> Any:
        return [
            part[: options["nroots"]] for part in solver.solve(wanted, _SPARE_WINDOW, operator.correction)
        ]

    return _finish(operator, vectors, again, tolerance, max(10 * wanted, tolerance))


def _lowest_curvatures(aop: Operator, x0: Any, precond: Any, **options: Any) -> Any:
    """For stability(), whose operator takes one vector at a time."""
    response = response_behind(aop, x0)
    if response is None:
        return lib.davidson(aop, x0, precond, **options)
    values, vectors = lib.davidson(partial(_on, False, aop), x0, precond, **options)
    if abs(np.min(values)) > _SAFE_CURVATURE:
        return values, vectors
    operator = _Anchored(lambda stack: [aop(x) for x in stack], np.size(x0))

    def again(start: Any) -> Any:
        return lib.davidson(lambda x: operator([x])[0], list(start), precond, **options)

    return _finish(operator, np.atleast_2d(vectors), again, response.mf._orthofit.tolerance, np.inf)


class Krylov:
    """Solves (1 + a) x = b for many b in one subspace, which serves later calls too."""

    def __init__(self, operator: Operator, size: int, most_cycles: int) -> None:
        self._operator, self._most_cycles = operator, most_cycles
        self._vectors = self._images = np.zeros((0, size))
        self._projected = np.zeros((0, 0))

    def solve(self, forces: Any, limits: Any) -> Any:
        """Each row, to a residual under its limit."""
        for _ in range(self._most_cycles):
            weights = np.linalg.solve(self._projected, self._vectors @ forces.T).T
            residuals = (forces - weights @ self._images) / limits[:, None]
            residuals = residuals[np.linalg.norm(residuals, axis=1) > 1]
            if not len(residuals):
                return weights @ self._vectors
            self._grow(residuals)
        raise RuntimeError("orthofit: the equations of the response did not converge")

    def _grow(self, residuals: Any) -> None:
        squares, mixes = np.linalg.eigh(residuals @ residuals.T)
        kept = squares > max(0.5, 1e-6 * squares[-1])
        new = mixes[:, kept].T @ residuals / np.sqrt(squares[kept])[:, None]
        new -= (new @ self._vectors.T) @ self._vectors
        images = new + self._operator(new)
        self._projected = np.block(
            [[self._projected, self._vectors @ images.T], [new @ self._images.T, new @ images.T]]
        )
        self._vectors, self._images = np.vstack([self._vectors, new]), np.vstack([self._images, images])


def _krylov(aop: Operator, b: Any, **options: Any) -> Any:
    """For CPHF. Each round solves for the fine level's residual on the coarse one."""
    forces = np.atleast_2d(b)
    response = response_behind(aop, forces[:1])
    if response is None or response.mf._fit().fits_exchange:
        return lib.krylov(aop, b, **options)
    sizes = np.linalg.norm(forces, axis=1)
    goals = 10 * response.mf._orthofit.tolerance * np.maximum(sizes, 1e-3 * sizes.max()) + 1e-12
    solver = Krylov(partial(_on, False, aop), forces.shape[1], max(options.get("max_cycle", 0), 100))
    solution = solver.solve(forces, np.maximum(goals, _COARSE_RESIDUAL / 3 * sizes))
    for _ in range(_MOST_ROUNDS):
        residuals = forces - solution - _on(True, aop, solution)
        last, sizes = sizes, np.linalg.norm(residuals, axis=1)
        solution = solution + solver.solve(residuals, goals / 2)
        # What is left is smaller again by about the same factor.
        if np.all(2 * sizes**2 <= goals * np.maximum(last, goals)):
            return solution.reshape(np.shape(b))
    raise RuntimeError("orthofit: the response does not settle on its fine level")


class _Lib:
    """PySCF's lib, as one of its modules sees it."""

    def __init__(self, **solvers: Any) -> None:
        vars(self).update(solvers)

    def __getattr__(self, name: str) -> Any:
        return getattr(lib, name)


def install() -> None:
    for module in ("rhf", "uhf", "rks", "uks"):
        divert(f"pyscf.tdscf.{module}:lr_eigh", partial(_roots, False), callable)
    for module in ("rhf", "uhf"):
        divert(f"pyscf.tdscf.{module}:real_eig", partial(_roots, True), callable)
    for owner in ("rhf:TDA", "uhf:TDA", "rks:CasidaTDDFT", "uks:CasidaTDDFT"):
        divert(f"pyscf.tdscf.{owner}.get_init_guess", _wider_guess, _is_symmetric)
    ours = _Lib(davidson=_lowest_curvatures, krylov=_krylov)
    for module in ("stability", "cphf", "ucphf"):
        on_import(f"pyscf.scf.{module}", lambda own: setattr(own, "lib", ours))
