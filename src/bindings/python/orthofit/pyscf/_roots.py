"""Davidson's method for excited states, in a subspace that lasts while the operator gains corrections.

PySCF's own adds twenty vectors in each step, all shifted by the lowest root, and needs several times as many.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy.linalg import eigh

Operator = Callable[[Any], Any]

# Of a unit vector. Less than this outside the subspace is rounding.
_DEPENDENT = 1e-7
# A state may lie far below its gap. For each root, so many of the least gaps are in the guess, and so many
# estimates are watched.
WATCHED = 2


def swapped(vectors: Any) -> Any:
    return np.roll(vectors, vectors.shape[-1] // 2, axis=-1)


def metric_signs(size: int, paired: bool) -> Any:
    return np.repeat([1.0, -1.0], size // 2) if paired else np.ones(size)


class Davidson:
    """With `paired`, vectors are (X, Y), and the operator is symmetric but for the sign of its lower half.

    The subspace then holds X + Y and X - Y apart, which keeps its equations well conditioned (Kauczor,
    Jorgensen and Norman, "On the efficiency of algorithms for solving Hartree-Fock and Kohn-Sham response
    equations"). An unstable state raises a LinAlgError. `options` are those of PySCF's solvers.
    """

    def __init__(self, operator: Operator, guess: Any, precond: Any, paired: bool, options: Any) -> None:
        self._operator, self._precond, self._paired, self._options = operator, precond, paired, options
        self._signs = metric_signs(guess.shape[1], paired)
        self._vectors = self._images = np.zeros((0, guess.shape[1]))
        self._labels = np.zeros(0, dtype=int)
        labels = options.get("x0sym")
        if labels is None:  # Under symmetry the guess brings those gaps, with their labels.
            inverse_gaps = self._step(np.ones(guess.shape[1]), 0.0)
            near = np.argsort(-inverse_gaps, kind="stable")[: WATCHED * options["nroots"]]
            guess = np.vstack([guess, near[:, None] == np.arange(guess.shape[1])])
            labels = np.zeros(len(guess), dtype=int)
        self._grow(guess, labels)

    def solve(
        self, residual: float, window: float, correction: Operator | None = None
    ) -> tuple[Any, Any, Any]:
        """The lowest roots and those within the window above them: whether converged, values and vectors."""
        count = self._options["nroots"]
        for cycles_left in reversed(range(max(self._options["max_cycle"], 1))):
            images = self._images + (0 if correction is None else self._signs * correction(self._vectors))
            values, weights, labels = self._estimates(images, WATCHED * count + 1)
            vectors = weights @ self._vectors
            residuals = (
                self._outside(weights @ images - values[:, None] * self._signs * vectors) * self._signs
            )
            sizes, above = np.linalg.norm(residuals, axis=1), values - values[:count][-1] - window
            # A root lies within the residual of each estimate.
            wanted = sizes > np.where(np.arange(len(values)) < count, residual, np.maximum(above, window / 5))
            if not (wanted.any() and cycles_left):
                break
            steps = [self._step(*own) for own in zip(residuals[wanted], values[wanted], strict=True)]
            if not self._grow(steps, labels[wanted]) and not self._grow(residuals[wanted], labels[wanted]):
                break
        return sizes[above <= 0] <= residual, values[above <= 0], vectors[above <= 0]

    def _step(self, residual: Any, value: float) -> Any:
        return np.ravel(self._precond(residual[None] if self._paired else residual, value))

    def _outside(self, vectors: Any) -> Any:
        return vectors - (vectors @ self._vectors.T) @ self._vectors

    def _estimates(self, images: Any, count: int) -> tuple[Any, Any, Any]:
        projected = self._vectors @ images.T
        metric = (self._vectors * self._signs) @ self._vectors.T if self._paired else projected
        values, weights = np.zeros(len(images)), np.zeros_like(projected)
        for label in set(self._labels):
            own = np.flatnonzero(self._labels == label)
            block = np.ix_(own, own)
            matrix = (projected[block] + projected[block].T) / 2
            if self._paired:
                inverses, weights[block] = eigh(metric[block], matrix)
                values[own] = 1 / np.maximum(inverses, 1e-12)
                weights[block] *= np.sqrt(values[own])
            else:
                values[own], weights[block] = eigh(matrix)
        order = np.argsort(values, kind="stable")
        if self._paired:
            order = order[values[order] < 1e11]
        elif self._options.get("pick"):
            order = order[self._options["pick"](values[order], weights[:, order], count, {})[2]]
        if not len(order):
            raise np.linalg.LinAlgError("no root is positive")
        order = order[:count]
        return values[order], weights[:, order].T, self._labels[order]

    def _grow(self, vectors: Any, labels: Any) -> bool:
        """One product serves both the even and the odd part of a vector. Return whether any was new."""
        trials: list[Any] = []
        sources = []
        for vector, label in zip(np.asarray(vectors, dtype=float), labels, strict=True):
            trial = None
            for sign in (1, -1) if self._paired else (0,):
                part = self._outside(vector + sign * swapped(vector))
                if not np.linalg.norm(part) > _DEPENDENT * np.linalg.norm(vector):
                    continue
                part = self._outside(part + sign * swapped(part))
                part /= np.linalg.norm(part)
                self._vectors, self._labels = np.vstack([self._vectors, part]), np.append(self._labels, label)
                sources.append((len(trials), sign))
                trial = part if trial is None else trial + part
            if trial is not None:
                trials.append(trial)
        if trials:
            images = self._signs * self._operator(np.array(trials))
            parts = [(images[k] + sign * swapped(images[k])) / (1 + abs(sign)) for k, sign in sources]
            self._images = np.vstack([self._images, parts])
        return bool(trials)
