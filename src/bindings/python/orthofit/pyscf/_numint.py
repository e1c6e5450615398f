"""What stands in for `_numint` while PySCF's get_veff runs, and hands its integrals to the library."""

import copy
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from orthofit.pyscf._cycles import Cycles
from orthofit.pyscf._grids import quick_grids
from orthofit.pyscf._quadrature import evaluate, integrates, terms_of
from orthofit.pyscf._wrappers import replaced

# PySCF only logs the number of electrons on the grid.
_UNCOUNTED = "not counted"


@contextmanager
def our_integrals(mf: Any, cycles: Cycles | None) -> Iterator[None]:
    """`cycles` is None unless the call is for the potential of a cycle."""
    if not integrates(mf):
        yield
        return
    own, covered = mf._numint, [False]

    def semilocal(method: str, mol: Any, grids: Any, name: str, dm: Any, *args: Any, **options: Any) -> Any:
        spins = 1 if method == "nr_rks" else 2
        covered[0] = name == mf.xc and np.shape(dm)[:-2] == (2,) * (spins - 1) and not np.iscomplexobj(dm)
        if not covered[0]:
            return getattr(own, method)(mol, grids, name, dm, *args, **options)
        with replaced(mf, {"_numint": own}):
            terms = terms_of(mf, mol, spins, (grids, mf.nlcgrids))
        if cycles is not None and cycles.takes(dm):
            return _UNCOUNTED, *cycles.functional(dm, terms)
        energy, matrices = evaluate(terms, mf._fit(mol)._stack(dm))
        return _UNCOUNTED, energy, matrices.reshape(np.shape(dm))

    def nonlocal_part(*args: Any, **options: Any) -> Any:
        return (_UNCOUNTED, 0.0, 0.0) if covered[0] else own.nr_nlc_vxc(*args, **options)

    proxy = copy.copy(own)
    proxy.nr_rks, proxy.nr_uks = partial(semilocal, "nr_rks"), partial(semilocal, "nr_uks")
    proxy.nr_nlc_vxc = nonlocal_part
    with replaced(mf, {"_numint": proxy}), quick_grids(mf):
        yield


@contextmanager
def no_integrals(mf: Any) -> Iterator[None]:
    """PySCF's gradients then see the exact exchange of the functional, and nothing else."""
    proxy = copy.copy(mf._numint)
    proxy._xc_type = lambda *_: "HF"
    with replaced(mf, {"_numint": proxy, "do_nlc": lambda: False}):
        yield
