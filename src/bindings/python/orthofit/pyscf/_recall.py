"""J and K of the last settled cycle. Stability, CCSD and others ask for that Fock matrix again."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from orthofit import CoulombFit
from orthofit.pyscf._mix import Mix

# Making orbitals canonical moves their density by less.
_SAME = 1e-11


def _same(a: Any, b: Any) -> bool:
    return np.shape(a) == np.shape(b) and bool(np.abs(np.subtract(a, b)).max(initial=0) <= _SAME)


def _copies(matrices: tuple[Any, Any]) -> tuple[Any, Any]:
    return tuple(None if matrix is None else np.array(matrix) for matrix in matrices)  # type: ignore[return-value]


class Record:
    """The calls of get_jk for one potential."""

    def __init__(self, method: Any, density: Any) -> None:
        self._method, self._density = method, np.array(density)
        self._calls: dict[Any, tuple[Any, tuple[Any, Any]]] = {}

    def serves(self, method: Any, density: Any) -> bool:
        return bool(method == self._method) and _same(density, self._density)

    def matrices(self, key: Any, dm: Any, build: Callable[[], tuple[Any, Any]]) -> tuple[Any, Any]:
        if key not in self._calls or not _same(dm, self._calls[key][0]):
            self._calls[key] = (np.array(dm), build())
        return _copies(self._calls[key][1])

    def exchange(self, mix: Mix) -> Any:
        """The method's, however PySCF has split it by range."""
        return sum(
            (mix.long_range if (omega or 0) > 0 else mix.whole) * matrices[1]
            for (_, with_k, omega), (_, matrices) in self._calls.items()
            if with_k
        )


records: WeakKeyDictionary[CoulombFit, Record] = WeakKeyDictionary()
in_use: ContextVar[Record | None] = ContextVar("orthofit_record", default=None)


@contextmanager
def using(record: Record) -> Iterator[None]:
    token = in_use.set(record)
    try:
        yield
    finally:
        in_use.reset(token)
