"""Between empty orbitals, the K of the cycles is that of the coarse level.

Energies and gradients do not depend on that block. Methods that do get it from one build of the linear K.
"""

from functools import wraps
from typing import Any

import numpy as np
from pyscf import lib, scf


def after_run(mf: Any, coarse: bool) -> None:
    """`coarse` says that the SCF has left such orbitals. A scanner's later runs must be like its first."""
    mf._orthofit_coarse = (np.array(mf.mo_energy), np.array(mf.mo_coeff)) if coarse else None
    if mf._orthofit_wants_virtuals:
        _correct(mf)


def _correct(mf: Any) -> None:
    left, mf._orthofit_coarse = mf._orthofit_coarse, None
    if left is None or isinstance(mf, scf.rohf.ROHF) or np.any(np.asarray(mf.mo_occ) % 1):
        return
    # Orbitals that the user has changed stay. Those of to_uhf() are the same ones twice.
    for then, now in zip(left, (mf.mo_energy, mf.mo_coeff), strict=True):
        if not (np.array_equal(now, then) or np.array_equal(now, [then, then])):
            return
    lib.logger.info(mf, "orthofit: the orbitals are made canonical again, for the sake of the empty ones")
    mf.mo_energy, mf.mo_coeff = mf.canonicalize(mf.mo_coeff, mf.mo_occ)


class NeedsVirtuals:
    """Stands for the method of the same name further on among the bases, which PySCF may add late."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._owner, self._name = owner, name

    def __get__(self, mf: Any, cls: type) -> Any:
        method = getattr(super(self._owner, cls if mf is None else mf), self._name)
        if mf is None or method is None:
            return method

        @wraps(method)
        def call(*args: Any, **options: Any) -> Any:
            mf._orthofit_wants_virtuals = True
            _correct(mf)
            return method(*args, **options)

        return call
