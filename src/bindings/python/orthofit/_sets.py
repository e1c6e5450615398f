"""Energy-orthonormal sets, and expansions of charge or mass in them."""

import os
import threading
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from orthofit import _core

Real = NDArray[np.float64]


def _points(points: ArrayLike) -> Real:
    array = np.ascontiguousarray(points, dtype=float)
    if array.shape[-1] != 3:
        raise _core.InputError(f"points: expected shape (..., 3), found {array.shape}")
    return array


def _broadcast(name: str, values: ArrayLike, shape: tuple[int, ...]) -> Real:
    if np.iscomplexobj(values) or np.shape(values) not in ((), shape):
        raise _core.InputError(f"{name}: expected one real number, or an array of shape {shape}")
    return np.ascontiguousarray(np.broadcast_to(values, shape), dtype=float)


def set_families() -> list[str]:
    return list(_core.set_families())


@dataclass(frozen=True)
class SetValues:
    """The first axis is n, and the others are those of the points."""

    potential: Real
    density: Real
    gradient: Real


class Set:
    def __init__(self, family: str, *, density: str = "", potential: str = "", **parameters: float) -> None:
        """A custom family takes a formula for its zeroth-order density or potential."""
        self._handle = _core.make_set(
            family, {k: float(v) for k, v in parameters.items()}, density, potential
        )

    @property
    def family(self) -> str:
        return str(self._handle.family)

    @property
    def parameters(self) -> dict[str, float]:
        return dict(self._handle.parameters)

    def harmonics(self, l_max: int) -> list[tuple[int, int]]:
        """The pairs (l, m), in the order of an expansion's coefficients."""
        return list(self._handle.harmonics(l_max))

    def evaluate(self, n_max: int, l: int, m: int, points: ArrayLike) -> SetValues:  # noqa: E741
        places = _points(points)
        values = self._handle.evaluate(n_max + 1, l, m, places)
        shape, size = (n_max + 1, *places.shape[:-1]), values.size // 5
        potential, density, gradient = np.split(values, [size, 2 * size])
        return SetValues(potential.reshape(shape), density.reshape(shape), gradient.reshape(*shape, 3))


class Expansion:
    """A sum over the functions n <= n_max of `set.harmonics(l_max)`. Points have the shape (..., 3)."""

    def __init__(
        self, set: Set | str, n_max: int, l_max: int, *, gravity: bool = False, threads: int = 0
    ) -> None:
        """With `gravity`, like attracts like. Zero threads means OpenMP's number."""
        functions = Set(set) if isinstance(set, str) else set
        self._adopt(_core.make_expansion(functions._handle, n_max, l_max, bool(gravity), threads))

    def _adopt(self, handle: Any) -> None:
        self._handle = handle
        # Calls release the GIL, and one must not change the coefficients under another.
        self._lock = threading.RLock()
        self.set: Set = Set.__new__(Set)
        self.set._handle = handle.set
        self.n_max: int = handle.n_max
        self.l_max: int = handle.l_max
        self.gravity: bool = handle.gravity
        self._functions = len(self.set.harmonics(self.l_max)) * (self.n_max + 1)

    def _call(self, name: str, *arguments: Any) -> Any:
        with self._lock:
            return getattr(self._handle, name)(*arguments)

    @classmethod
    def load(cls, path: str | os.PathLike[str], *, threads: int = 0) -> "Expansion":
        expansion = cls.__new__(cls)
        expansion._adopt(_core.load_expansion(os.fspath(path), threads))
        return expansion

    def save(self, path: str | os.PathLike[str]) -> None:
        self._call("save", os.fspath(path))

    def _replace(self, part: slice, values: Real) -> None:
        with self._lock:
            numbers = np.array(self._call("coefficients"))
            numbers[part] = values.ravel()
            self._call("set_coefficients", numbers)

    @property
    def coefficients(self) -> Real:
        """Harmonics x n. The array is read-only: assign a whole new one. That leaves `line_term` alone."""
        values: Real = np.reshape(self._call("coefficients")[: self._functions], (-1, self.n_max + 1))
        values.flags.writeable = False
        return values

    @coefficients.setter
    def coefficients(self, values: ArrayLike) -> None:
        self._replace(slice(self._functions), _broadcast("coefficients", values, self.coefficients.shape))

    @property
    def line_term(self) -> Real:
        """In a periodic set, the net charge of a period and a constant of the potential; otherwise empty."""
        values: Real = self._call("coefficients")[self._functions :]
        values.flags.writeable = False
        return values

    @line_term.setter
    def line_term(self, values: ArrayLike) -> None:
        self._replace(slice(self._functions, None), _broadcast("line_term", values, self.line_term.shape))

    def add_charges(self, points: ArrayLike, charges: ArrayLike) -> None:
        """One charge or mass for each point, or one for all."""
        places = _points(points)
        self._call("add_charges", places, _broadcast("charges", charges, places.shape[:-1]))

    def add_particles(self, path: str | os.PathLike[str], columns: str = "") -> int:
        """Stream a text or .npy file, and return how many particles it held."""
        return int(self._call("add_particles", os.fspath(path), columns))

    def add_density(self, density: Callable[[Real], ArrayLike], tolerance: float = 1e-8) -> None:
        """`density` maps points (k, 3) to k values. The tolerance is relative to the coefficients' norm."""

        def checked(flat: Real) -> Real:
            return _broadcast("density", density(flat.reshape(-1, 3)), (flat.size // 3,))

        self._call("add_density", checked, float(tolerance))

    def potential(self, points: ArrayLike) -> Real:
        places = _points(points)
        return np.reshape(self._call("potential", places), places.shape[:-1])

    def force(self, points: ArrayLike) -> Real:
        """On a unit charge or mass."""
        places = _points(points)
        return np.reshape(self._call("force", places), places.shape)

    def density(self, points: ArrayLike) -> Real:
        places = _points(points)
        return np.reshape(self._call("density", places), places.shape[:-1])

    def energy(self) -> float:
        """Half the integral of the density times the potential; in a periodic set, over one period."""
        return float(self._call("energy"))
