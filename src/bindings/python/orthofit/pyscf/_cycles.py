"""The cycles of PySCF's first-order solver, on an IterativeFit. All other callers get the linear fit."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any

import numpy as np
from pyscf import lib, scf

from orthofit import _core
from orthofit.pyscf._builder import Builder
from orthofit.pyscf._mix import mix_of
from orthofit.pyscf._wrappers import overrides, replaced

# Not on the mean-field object, which a callback may copy or pickle.
_running: ContextVar["Cycles | None"] = ContextVar("orthofit_cycles", default=None)


def cycles_of(mf: Any) -> "Cycles | None":
    cycles = _running.get()
    return cycles if cycles is not None and cycles.mf is mf else None


class Cycles:
    """One call of scf(). `restart` says that it begins with the user's density, and not with a guess."""

    def __init__(self, mf: Any, restart: bool, builder: Builder | None = None) -> None:
        self.mf = mf
        self.builder: Builder | None = None  # if it made the J of the last cycle
        self.building = False
        self._upset = False  # An anchor in PySCF's extra cycle has undone the convergence.
        self._restart = restart
        self._count = 0
        self._once = False
        self._settling = _core.Settling()  # It outlasts a change of the builder.
        self.anchored = False  # in the last cycle
        self._idle = builder  # That of an earlier call may go on.
        self._known: dict[float, tuple[Any, Any]] = {}  # By omega, this cycle's density and K.
        # The density, J and K that came with the functional.
        self._waiting: tuple[Any, Any, Any] | None = None
        self._exchanges: dict[float, tuple[Any, Any]] = {}

    def run(self, solve: Callable[[], Any]) -> None:
        mf = self.mf
        if mf.max_cycle <= 0 or not _builds_as_pyscf(mf):
            _outside(solve)
            return
        hooks: dict[str, Any] = {"check_convergence": partial(_converged, mf.check_convergence)}
        if callable(mf.callback):
            hooks["callback"] = partial(_outside, mf.callback)
        if mf.DIIS is scf.diis.CDIIS and not mf.diis_space_rollback:
            hooks["DIIS"] = AnchoredDiis
        with replaced(mf, hooks), _serving(self):
            solve()

    def once(self, work: Callable[[], Any]) -> Any:
        """Make the first potential that `work` asks for a settled one, good on the occupied orbitals."""
        self._once = True
        with _serving(self if _builds_as_pyscf(self.mf) else None):
            return work()

    @property
    def unfinished(self) -> bool:
        """Whether the SCF must resume. It ends unsettled only if a callback has changed its rules."""
        return self._upset or (self.builder is not None and not self.builder.settled)

    def is_next(self, dm_last: Any) -> bool:
        """Whether a call of get_veff is the solver's, which passes the last density from its second on."""
        return not self.building and (self._count == 0 or np.ndim(dm_last) > 0)

    def potential(self, build: Callable[[], Any]) -> Any:
        """`build` is PySCF's get_veff on the whole density. It comes back here for J and K."""
        self._idle, self.builder = self.builder or self._idle, None
        self.building = True
        try:
            return build()
        finally:
            self.building, self._known, self._waiting = False, {}, None
            self._count += 1

    def takes(self, dm: Any) -> bool:
        spins = np.ndim(dm) == 3 and len(dm) == 2 and isinstance(self.mf, scf.uhf.UHF | scf.rohf.ROHF)
        return self.builder is None and (spins or np.ndim(dm) == 2) and not np.iscomplexobj(dm)

    def functional(self, dm: Any, terms: tuple[Any, ...]) -> tuple[float, Any]:
        """PySCF asks for this first, but J and K must come from the same build."""
        mix = mix_of(self.mf)
        # It asks for a short-range K apart from J.
        coulomb, exchange, functional = self._build(dm, bool(mix.whole and mix.whole + mix.long_range), terms)
        self._waiting = (np.array(dm), coulomb, exchange)
        return functional

    def coulomb_exchange(self, dm: Any, with_k: bool) -> tuple[Any, Any] | None:
        """None unless this is the cycle's first call for its density."""
        if self.takes(dm):
            return self._build(dm, with_k, ())[:2]
        if self._waiting is None:
            return None
        density, coulomb, exchange = self._waiting
        if density.ndim > np.ndim(dm):  # Without exchange, it asks for the J of both spins together.
            density, coulomb, exchange = density[0] + density[1], coulomb[0] + coulomb[1], None
        if not np.array_equal(density, dm):
            return None
        self._waiting = None
        return None if with_k and exchange is None else (coulomb, exchange if with_k else None)

    def _build(self, dm: Any, with_k: bool, terms: tuple[Any, ...]) -> tuple[Any, Any, tuple[float, Any]]:
        mf = self.mf
        builder = (
            self._idle if self._idle is not None and self._idle.serves(mf, terms) else Builder(mf, terms)
        )
        # PySCF asks for J before it asks for a short-range K, but all must come from one build.
        builds_k = with_k or bool(builder.share and builder.mix.long_range)
        spins = builder._fit._spins(dm)
        total = spins if spins.ndim == 2 else spins[0] + spins[1]
        builder._settling = self._settling
        builder.set_options(
            convergence=mf.conv_tol_grad or np.sqrt(mf.conv_tol),
            always_settled=self._once or self._count >= mf.max_cycle,
            restart=self._restart and self._count == 0,
        )
        anchors = builder.anchors
        coulomb, exchange, far, functional, energy = builder._build(total, spins, builds_k)
        self.builder, self.anchored = builder, builder.anchors > anchors
        if builds_k and builder.share and not builder.fits_exchange:
            mf._note_exact("exchange to this tolerance in this basis")
        if builder.share and builder.mix.long_range:
            self._known[0.0] = (spins, exchange.copy())
        if far.size:
            self._known[builder.mix.omega] = (spins, far)
        if spins.ndim == 3:  # PySCF only adds the two up.
            coulomb = np.stack([coulomb / 2] * 2)
        return coulomb, exchange if with_k else None, (energy, functional)

    def known_exchange(self, dm: Any, omega: float) -> Any:
        """The K that came with this cycle's J, or None. An omega of zero stands for the whole."""
        density, exchange = self._known.get(omega, (None, None))
        return exchange.copy() if exchange is not None and np.array_equal(density, dm) else None

    def exact_exchange(self, dm: Any, omega: float, exact: Callable[[Any], Any]) -> Any:
        """PySCF's direct code screens on the density, so it still gets differences."""
        last, result = self._exchanges.get(omega, (0.0, 0.0))
        result = result + exact(np.asarray(dm) - last)
        self._exchanges[omega] = (np.array(dm), result)
        return result.copy()

    def accepts(self, passed: bool, extra: bool) -> bool:
        """From the first cycle that passes the test of convergence, all results are settled ones."""
        self._upset = extra and not passed and self.anchored
        return bool(self._settling.accepts(bool(passed), self.builder is None or self.builder.settled))


class AnchoredDiis(scf.diis.CDIIS):  # type: ignore[misc]
    """After an anchor, the points with a smaller error look better than they are, and would stall the SCF."""

    def push_err_vec(self, xerr: Any) -> None:
        cycles = _running.get()
        if cycles is not None and cycles.anchored:
            _outside(self._forget_below, np.linalg.norm(xerr))
        super().push_err_vec(xerr)

    def _forget_below(self, error: float) -> None:
        sizes = {k: np.linalg.norm(self.get_err_vec(k)) for k in range(self.get_num_vec())}
        kept = sorted((k for k in sizes if sizes[k] >= error), key=lambda k: -sizes[k])
        if len(kept) < len(sizes):
            points = [(np.asarray(self.get_vec(k)), np.asarray(self.get_err_vec(k))) for k in kept]
            self._bookkeep: list[int] = []
            self._head = 0
            for fock, commutator in points:
                lib.diis.DIIS.update(self, fock, commutator)


def _converged(own_test: Any, envs: dict[str, Any]) -> bool:
    """Stands in for check_convergence. PySCF's own criteria cannot be called, so they are repeated here."""
    extra = bool(envs["scf_conv"])
    if callable(own_test):
        passed = bool(_outside(own_test, envs))
    else:
        energy = abs(envs["e_tot"] - envs["last_hf_e"]) < envs["conv_tol"]
        passed = (any if extra else all)([energy, envs["norm_gorb"] < envs["conv_tol_grad"]])
    cycles = cycles_of(envs["mf"])
    return passed if cycles is None else cycles.accepts(passed, extra)


def _builds_as_pyscf(mf: Any) -> bool:
    """A user's own potential or solver may rely on J being linear, or tell the J of the two spins apart."""
    return not overrides(mf, {"get_veff", "get_jk", "get_j", "scf"})


def _outside(function: Callable[..., Any], *arguments: Any) -> Any:
    with _serving(None):
        return function(*arguments)


@contextmanager
def _serving(cycles: Cycles | None) -> Iterator[None]:
    token = _running.set(cycles)
    try:
        yield
    finally:
        _running.reset(token)
