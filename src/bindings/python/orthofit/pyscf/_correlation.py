"""MP2, RPA and CCSD on the tensor. Their gradients are PySCF's, with the derivatives of exact integrals."""

import importlib
import sys
from functools import partial
from typing import Any

import numpy as np
from pyscf import lib

from orthofit.pyscf._hooks import divert
from orthofit.pyscf._tensor import Pairs, Tensor


def _has_tensor(method: Any) -> bool:
    tensor = getattr(method, "with_df", None)
    return isinstance(tensor, Tensor) and not tensor.is_given


def _occupied_empty(
    theirs: Any, mp: Any, mo_coeff: Any = None, ovL: Any = None, ovL_to_save: Any = None
) -> Any:
    """Only the products of occupied with empty orbitals, where PySCF would transform the whole tensor."""
    if ovL is not None or ovL_to_save is not None:
        return theirs(mp, mo_coeff, ovL, ovL_to_save)
    parts = mp.split_mo_coeff()
    unrestricted = len(parts) == 2
    spins = [own[1:3] for own in (parts if unrestricted else [parts])]
    occupied, empty = (_span(mp.mol, [own[k] for own in spins]) for k in (0, 1))
    pairs = Pairs(mp.with_df.mf._fit(), empty, occupied, once=type(mp).__module__.startswith("pyscf.mp."))
    shapes = [(own.shape[1] * other.shape[1], pairs.size) for own, other in spins]
    file = None
    if mp.force_outcore or 8e-6 * sum(map(np.prod, shapes)) > 0.4 * mp.max_memory:
        file = lib.H5TmpFile()
    tensors: list[Any] = []
    for (own, other), shape in zip(spins, shapes, strict=True):
        tensor = np.empty(shape) if file is None else file.create_dataset(f"ovL{len(tensors)}", shape, "f8")
        for place, block in pairs.blocks(other, own):
            tensor[place] = block
        tensors.append(tensor)
    lists = [list(column) for column in (*zip(*spins, strict=True), tensors)]
    own, other, tensor = lists if unrestricted else (column[0] for column in lists)
    eris = sys.modules[theirs.__module__]._DFINCOREERIS(
        mp.with_df, own, other, mp.max_memory, tensor, mp.verbose, mp.stdout
    )
    eris.feri = file
    return eris


def _span(mol: Any, lists: list[Any]) -> Any:
    """Fewer orbitals whose products have the same sum of squares as those of both spins together."""
    if len(lists) == 1:
        return lists[0]
    both = np.hstack(lists)
    squares, mixes = np.linalg.eigh(both.T @ mol.intor_symmetric("int1e_ovlp") @ both)
    return both @ mixes[:, squares > 1e-8] / np.sqrt(2)


def _gradients(module: str, _: Any, method: Any) -> Any:
    return importlib.import_module(f"pyscf.grad.{module}").Gradients(method)


def _stored_blocks(theirs: Any, cc: Any, mo_coeff: Any = None) -> Any:
    """PySCF's own way for such an object, which it warns of since it would rather not store (vv|vv)."""
    return sys.modules[theirs.__module__]._make_df_eris_outcore(cc, mo_coeff)


def _is_on_fit(cc: Any) -> bool:
    return isinstance(getattr(cc._scf, "with_df", None), Tensor) and not np.iscomplexobj(cc.mo_coeff)


def install() -> None:
    for module, name, gradients in (("dfmp2", "DFRMP2", "mp2"), ("dfump2", "DFUMP2", "ump2")):
        divert(f"pyscf.mp.{module}:_make_df_eris", _occupied_empty, _has_tensor)
        for method in ("Gradients", "nuc_grad_method"):
            divert(f"pyscf.mp.{module}:{name}.{method}", partial(_gradients, gradients), _has_tensor)
    divert("pyscf.cc.ccsd:CCSDBase.ao2mo", _stored_blocks, _is_on_fit)
    divert("pyscf.cc.uccsd:UCCSD.ao2mo", _stored_blocks, _is_on_fit)
