"""The mixin that gives a PySCF mean-field object its J and K."""

import importlib
from functools import partial
from typing import Any

import numpy as np
from pyscf import lib
from pyscf.df import df_jk
from pyscf.soscf import newton_ah

from orthofit import CoulombFit, InputError
from orthofit.pyscf import _hessian, _linear, _recall
from orthofit.pyscf._builder import Builder
from orthofit.pyscf._cycles import Cycles, _builds_as_pyscf, cycles_of
from orthofit.pyscf._gradients import with_fit
from orthofit.pyscf._matrices import Request
from orthofit.pyscf._mix import mix_of
from orthofit.pyscf._molecule import Cache, fingerprint
from orthofit.pyscf._newton import second_order_kernel
from orthofit.pyscf._numint import our_integrals
from orthofit.pyscf._report import Report
from orthofit.pyscf._response import gen_response
from orthofit.pyscf._run import _warn, run
from orthofit.pyscf._stored import follow_geometry, is_second_order
from orthofit.pyscf._tensor import Offered, is_replaced
from orthofit.pyscf._wrappers import refuse_spinors


def attach(mf: Any, cache: Cache) -> Any:
    """Put the fit on an object whose stored integrals and grids belong to its geometry."""
    if not isinstance(mf, Fitted):
        lib.set_class(mf, (Fitted, mf.__class__))
    mf._orthofit, mf._orthofit_error = cache, None
    mf._orthofit_seen = fingerprint(mf.mol)
    return mf


def _recipe(cls: type) -> Any:
    """pickle finds a class by its name, which fails for those that PySCF puts together."""
    if vars(cls).get("__name_mixin__") != cls.__name__:
        return cls
    return cls.__name__, tuple(map(_recipe, cls.__bases__))


def _class_of(recipe: Any) -> Any:
    if isinstance(recipe, type):
        return recipe
    return lib.make_class(tuple(map(_class_of, recipe[1])), recipe[0])


def _blank(recipe: Any) -> Any:
    return object.__new__(_class_of(recipe))


def _is_state(mol: Any, dm: Any) -> bool:
    """Whether this is the density of all electrons, and not a change of one."""
    stack = np.asarray(dm)
    if np.iscomplexobj(stack) or stack.shape[:-2] not in ((), (2,)):
        return False
    electrons = np.sum(stack * mol.intor_symmetric("int1e_ovlp"))
    return bool(
        abs(electrons - mol.nelectron) < 1e-6 and np.abs(stack - stack.swapaxes(-1, -2)).max() < 1e-12
    )


def _gradients_without_solver(self: Any) -> Any:
    return self.undo_soscf().Gradients()


class Fitted:
    """Comes before the mean-field class among the bases, as PySCF's own density fitting does.

    Other wrappers may lie on either side of it.
    """

    __name_mixin__ = "Orthofit"
    _orthofit: Cache
    _orthofit_error: float | None = None
    with_df = Offered()

    def __init_subclass__(cls) -> None:
        # The kernel of newton() hides ours and calls no scf(). The function scf.newton(mf) asks nothing of
        # the object, so the making of its class is the only place to step in.
        super().__init_subclass__()
        outer: Any = cls.__bases__[0]
        if issubclass(outer, newton_ah._CIAH_SOSCF) and not issubclass(outer, Fitted):
            cls.kernel = second_order_kernel(outer.kernel)  # type: ignore[attr-defined]
        # After newton(), density_fit() serves only the orbital Hessian, yet it would take over the gradient.
        if outer is df_jk._DFHF and issubclass(cls, newton_ah._CIAH_SOSCF):
            cls.Gradients = cls.nuc_grad_method = _gradients_without_solver  # type: ignore[method-assign]

    def __reduce__(self: Any) -> tuple[Any, ...]:
        return _blank, (_recipe(type(self)),), self.__getstate__()

    def __setstate__(self: Any, state: dict[str, Any]) -> None:
        self._base().__setstate__(state)
        self._opt = {None: None}  # PySCF leaves None, on which its direct code fails.

    @property
    def orthofit(self) -> Report:
        """The tolerance, and the error of the last run."""
        return Report(self._orthofit.tolerance, self._orthofit_error)

    @property
    def _cderi(self: Any) -> Any:
        return np.vstack(list(self.with_df.loop()))

    def undo_orthofit(self: Any) -> Any:
        """Return a copy without the fit. Its results are those of the fit until it runs again."""
        if is_second_order(self):
            return self.undo_soscf().undo_orthofit().newton()
        follow_geometry(self)
        plain = lib.view(self, lib.drop_class(self.__class__, Fitted))
        for name in [name for name in vars(plain) if name.startswith("_orthofit")]:
            delattr(plain, name)
        return plain

    def _base(self: Any) -> Any:
        return super(Fitted, self)  # noqa: UP008

    def _fit(self: Any, mol: Any = None) -> CoulombFit:
        result: CoulombFit = self._orthofit.get(
            self.mol if mol is None else mol, self.max_memory, mix_of(self)
        )
        return result

    def _note(self: Any, text: str, opening: str = "orthofit: ") -> None:
        if text not in self._orthofit.logged:
            self._orthofit.logged.add(text)
            lib.logger.note(self, "%s", opening + text)

    def _note_exact(self: Any, what: str) -> None:
        self._note(f"{what}; exact integrals are used for it", "orthofit does not fit ")

    def scf(self: Any, dm0: Any = None, **options: Any) -> Any:
        if is_replaced(self):
            _warn(self, "the SCF takes J and K from the fit, and ignores the with_df that it was given", "")

        def solve(start: Any, builder: Builder | None = None) -> Cycles:
            stored = self.mo_coeff is not None or str(self.init_guess).lower().startswith("chk")
            _linear.release(self._fit())
            cycles = Cycles(self, restart=start is not None or stored, builder=builder)
            cycles.run(lambda: self._base().scf(start, **options))
            return cycles

        return run(self, lambda: solve(dm0), lambda builder: solve(self.make_rdm1(), builder))

    def reset(self: Any, mol: Any = None) -> Any:
        self._base().reset(mol)
        self._orthofit_error = None
        self._orthofit_seen = fingerprint(self.mol)
        return self

    def get_jk(
        self: Any,
        mol: Any = None,
        dm: Any = None,
        hermi: int = 1,
        with_j: bool = True,
        with_k: bool = True,
        omega: float | None = None,
    ) -> tuple[Any, Any]:
        refuse_spinors(self)
        follow_geometry(self)
        mol = self.mol if mol is None else mol
        dm = self.make_rdm1() if dm is None else dm
        cycles = cycles_of(self)
        cycles = cycles if cycles is not None and cycles.building else None
        build = partial(Request(self, mol, dm, hermi, cycles).matrices, with_j, with_k, omega)
        record = _recall.in_use.get()
        return build() if record is None else record.matrices((with_j, with_k, omega), dm, build)

    def _exact_jk(self: Any, *arguments: Any) -> Any:
        # Without its screening, PySCF's direct code fails when asked for only one of J and K.
        with lib.temporary_env(self, direct_scf=True):
            return tuple(self._base().get_jk(*arguments))

    def get_veff(self: Any, mol: Any = None, dm: Any = None, *args: Any, **options: Any) -> Any:
        follow_geometry(self)
        given = dict(zip(("dm_last", "vhf_last", "hermi"), args, strict=False)) | options

        def whole(cycles: Cycles | None = None) -> Any:
            with our_integrals(self, cycles):
                return self._base().get_veff(mol, dm, hermi=given.get("hermi", 1))

        dm = self.make_rdm1() if dm is None else dm
        fit, method = self._fit(mol), (mix_of(self), self._orthofit.exact_exchange)
        cycles = cycles_of(self)
        if cycles is not None and cycles.is_next(given.get("dm_last")):
            record = _recall.Record(method, dm)
            with _recall.using(record):
                potential = cycles.potential(lambda: whole(cycles))
            if cycles.builder is not None and cycles.builder.settled:
                _recall.records[fit] = record
            return potential
        if cycles is None and not fit.fits_exchange and _builds_as_pyscf(self):
            if fit in _recall.records and _recall.records[fit].serves(method, dm):
                with _recall.using(_recall.records[fit]):
                    return whole()
            if method[0].whole and not method[1] and _is_state(self.mol if mol is None else mol, dm):
                return Cycles(self, restart=True).once(lambda: self.get_veff(mol, dm))
        # The fitted K is cheapest for a density of low rank, which a difference of densities is not.
        # Exact integrals, which cost more, gain from differences.
        if not self._orthofit.exact_exchange and (self._fit(mol).fits_exchange or not mix_of(self).whole):
            return whole()
        with our_integrals(self, None):
            return self._base().get_veff(mol, dm, *args, **options)

    def gen_response(self: Any, mo_coeff: Any = None, mo_occ: Any = None, *args: Any, **options: Any) -> Any:
        importlib.import_module("pyscf.scf._response_functions")
        if args:  # Earlier versions of PySCF take its options in order.
            return self._base().gen_response(mo_coeff, mo_occ, *args, **options)
        follow_geometry(self)
        return gen_response(self, self._base().gen_response, mo_coeff, mo_occ, **options)

    # These take `auxbasis`, as they do after density_fit().
    def MP2(self: Any, *args: Any, **options: Any) -> Any:
        return self._method("mp", "MP2", args, options)

    def CCSD(self: Any, *args: Any, **options: Any) -> Any:
        return self._method("cc", "CCSD", args, options)

    def CASCI(self: Any, *args: Any, **options: Any) -> Any:
        return self._method("mcscf", "CASCI", args, options)

    def CASSCF(self: Any, *args: Any, **options: Any) -> Any:
        return self._method("mcscf", "CASSCF", args, options)

    def _method(self: Any, package: str, name: str, args: tuple[Any, ...], options: dict[str, Any]) -> Any:
        module = importlib.import_module(f"pyscf.{package}")
        if (auxbasis := options.pop("auxbasis", None)) is not None and hasattr(self, "with_df"):
            self.with_df.auxbasis = auxbasis
        if name == "MP2" and hasattr(self, "with_df") and not hasattr(self, "with_solvent"):
            return module.MP2(self, *args, **options)
        return getattr(self._base(), name)(*args, **options)

    # Each of the two calls its own namesake, since some of PySCF's classes define either by the other.
    def Gradients(self: Any) -> Any:
        importlib.import_module("pyscf.grad")  # Until then, PySCF's classes have only a stub of that name.
        refuse_spinors(self)
        return with_fit(self._base().Gradients())

    def nuc_grad_method(self: Any) -> Any:
        refuse_spinors(self)
        return with_fit(self._base().nuc_grad_method())

    def Hessian(self: Any) -> Any:
        importlib.import_module("pyscf.hessian")
        refuse_spinors(self)
        return _hessian.with_fit(self._base().Hessian())

    # These two make an object of a new class; the other conversions keep every wrapper by themselves.
    def to_ks(self: Any, *args: Any, **options: Any) -> Any:
        follow_geometry(self)
        return attach(self._base().to_ks(*args, **options), self._orthofit)

    def to_hf(self: Any) -> Any:
        follow_geometry(self)
        return attach(self._base().to_hf(), self._orthofit)

    def to_gpu(self: Any) -> Any:
        raise InputError("orthofit does not run on a GPU: call undo_orthofit() first")
