"""PySCF's functional on PySCF's grids, integrated by the library."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from pyscf import scf
from pyscf.dft import numint

from orthofit import _core

_INGREDIENTS = {"LDA": 1, "GGA": 4, "MGGA": 5}
# What PySCF's integration goes through. The functional itself may be any.
_INTEGRATION = "nr_rks nr_uks nr_nlc_vxc block_loop eval_ao eval_rho eval_rho1 eval_rho2 _gen_rho_evaluator"
_NO_POINTS = np.empty(0)


def integrates(mf: Any) -> bool:
    """Whether the library integrates the functional of this object. Where it cannot, the log says so."""
    if not isinstance(mf, scf.hf.KohnShamDFT) or mf._orthofit.quadrature != "orthofit":
        return False
    own = mf._numint
    for name in _INTEGRATION.split():
        method = getattr(type(own), name, None)
        usual = method is getattr(numint.NumInt, name) and method.__module__.startswith("pyscf.")
        if name in vars(own) or not usual:
            mf._note(f"_numint has its own {name}, so PySCF integrates the functional")
            return False
    if own._xc_type(mf.xc) not in _INGREDIENTS:
        return False
    if mf.do_nlc() and len(own.nlc_coeff(_nonlocal_name(mf))) != 1:
        mf._note("the functional has several non-local parts, so PySCF integrates it")
        return False
    return True


def _nonlocal_name(mf: Any) -> Any:
    return mf.xc if mf._numint.is_nlc(mf.xc) else mf.nlc


def _evaluate(own: Any, name: str, kind: str, fields: Any, results: Any) -> None:
    spin, order = len(fields) - 1, 1 if results.ndim == 1 else 2
    rho = fields[:, 0] if kind == "LDA" else fields
    found = own.eval_xc_eff(name, rho if spin else rho[0], deriv=order, xctype=kind, spin=spin)
    if order == 2:
        results[...] = np.reshape(found[2], results.shape)
        return
    results[:] = found[0] * fields[:, 0].sum(axis=0)
    fields[...] = np.reshape(found[1], fields.shape)


def _recipes(mf: Any, spins: int) -> list[tuple[Any, Callable[..., Any]]]:
    """For the functional and its non-local part: what tells one from another, and what makes it on a grid."""
    own, kind = mf._numint, mf._numint._xc_type(mf.xc)
    if kind == "MGGA" and any(part in mf.xc.upper() for part in ("CC06", "CS", "BR89", "MK00")):
        raise NotImplementedError("laplacian in meta-GGA method")  # as PySCF does
    callback = partial(_evaluate, own, mf.xc, kind)
    recipes: list[tuple[Any, Callable[..., Any]]] = [
        (
            (own, mf.xc, kind, spins),
            lambda *on: _core.FunctionalTerm.semilocal(*on, spins, _INGREDIENTS[kind], callback),
        )
    ]
    if mf.do_nlc():
        (b, c), share = own.nlc_coeff(_nonlocal_name(mf))[0]
        recipes.append(((b, c, share), lambda *on: _core.FunctionalTerm.vv10(*on, b, c, share)))
    return recipes


def _arrays(*arrays: Any) -> list[Any]:
    return [np.ascontiguousarray(array, dtype=float) for array in arrays]


def terms_of(mf: Any, mol: Any, spins: int, all_grids: tuple[Any, ...]) -> tuple[Any, ...]:
    """The terms of the functional and of its non-local part. They are kept with the fit."""
    fit, terms = mf._fit(mol), []
    kept = mf._orthofit.functionals
    for part, ((identity, make), grids) in enumerate(zip(_recipes(mf, spins), all_grids, strict=False)):
        if grids.coords is None:
            grids.build(with_non0tab=True)
        points, weights = _arrays(grids.coords, grids.weights)
        # The sums of their bits show a change in place.
        key = (identity, weights.size, *(int(array.view(np.uint64).sum()) for array in (points, weights)))
        if part not in kept or kept[part][0] != key:
            kept.pop(part, None)
            kept[part] = (key, make(fit._handle, points, weights))
        terms.append(kept[part][1])
    return tuple(terms)


def evaluate(terms: tuple[Any, ...], stack: Any) -> tuple[float, Any]:
    """The energy and the matrices, for one total density or those of two spins."""
    matrices = np.empty((len(terms), *stack.shape))
    energy = sum(term.evaluate(stack, out) for term, out in zip(terms, matrices, strict=True))
    return energy, matrices.sum(axis=0)


def gradient(mf: Any, mol: Any, stack: Any, all_grids: tuple[Any, Any]) -> Any:
    """On grids that stay where they are."""
    terms = terms_of(mf, mol, len(stack), all_grids)
    parts = np.empty((len(terms), mol.natm, 3))
    for term, part in zip(terms, parts, strict=True):
        term.differentiate(stack, part, _NO_POINTS)
    return parts.sum(axis=0)


def gradient_with_response(mf: Any, mol: Any, stack: Any, all_grids: tuple[Any, Any]) -> Any:
    """As PySCF does, it lays out each grid anew, atom by atom."""
    from pyscf.grad import rks  # slow to import

    total = np.zeros((mol.natm, 3))
    for (_, make), grids in zip(_recipes(mf, len(stack)), all_grids, strict=False):
        points, weights = zip(*rks.grids_noresponse_cc(grids), strict=True)
        term = make(mf._fit(mol)._handle, *_arrays(np.vstack(points), np.hstack(weights)))
        ends = np.cumsum([len(own) for own in weights])
        by_atom, by_point = np.empty_like(total), np.empty((4, ends[-1]))
        term.differentiate(stack, by_atom, by_point)
        total += by_atom
        slopes = zip(np.split(by_point, ends[:-1], axis=1), rks.grids_response_cc(grids), strict=True)
        for atom, (own, (_, _, weight_slopes)) in enumerate(slopes):
            total += weight_slopes @ own[0]
            total[atom] += own[1:].sum(axis=1)
    return total
