"""Where the plugin steps into Psi4. These places are not documented, so it takes only known versions."""

from contextlib import ExitStack
from functools import wraps
from typing import Any, ClassVar

import psi4
from psi4 import core
from psi4.driver.procrouting import proc
from psi4.driver.procrouting.scf_proc import scf_iterator

from orthofit import InputError, MeanField
from orthofit.psi4._basis import Powers, note_powers
from orthofit.psi4._gradient import gradient
from orthofit.psi4._method import field_of
from orthofit.psi4._patch import options, replaced
from orthofit.psi4._run import Run

VERSIONS = ("1.11",)

# By its module, each function that is replaced or whose calls are relied on, and the names that it must use.
_RELIED_ON = {
    scf_iterator: {
        "scf_compute_energy": {"initialize", "iterations", "finalize_energy"},
        "scf_initialize": {"_build_jk", "initialize_jk", "V_potential"},
        "scf_iterate": {"form_G", "form_F", "form_initial_F", "compute_E", "_converged"},
        "scf_finalize_energy": {"form_V", "compute_E", "V_potential"},
    },
    proc: {"select_scf_gradient": {"run_scf_gradient"}, "run_scf_gradient": {"scfgrad"}},
}


def _confirm() -> None:
    release = ".".join(psi4.__version__.split(".")[:2])
    if release not in VERSIONS:
        raise InputError(
            f"orthofit knows the hooks of Psi4 {', '.join(VERSIONS)}, and this is {psi4.__version__}"
        )
    for module, functions in _RELIED_ON.items():
        for name, used in functions.items():
            code = getattr(getattr(module, name, None), "__code__", None)
            if missing := used - set(code.co_names if code else ()):
                raise InputError(
                    f"orthofit cannot step into this Psi4: its {name} does not call {min(missing)}"
                )


class Plugin:
    """The outermost block holds the hooks, and the innermost gives the tolerance."""

    _blocks: ClassVar[list["Plugin"]] = []

    def __init__(self, tolerance: float) -> None:
        self._tolerance = float(tolerance)
        self._hooks = ExitStack()
        self._powers: Powers = {}
        self._runs: list[Run] = []
        self._gradient_follows = False
        self._last: Run | None = None  # Its fit may be large, so it is kept for a gradient alone.

    def __enter__(self) -> None:
        if not self._blocks:
            _confirm()
            self._install()
        self._blocks.append(self)

    def __exit__(self, *_: object) -> None:
        self._blocks.pop()
        if not self._blocks:
            self._hooks.close()
            for run in list(self._runs):
                self._end(run)
            self._last = None

    def _install(self) -> None:
        for owner, name, hook in (
            (core.HF, "compute_energy", self._compute_energy),
            (core.HF, "initialize", self._initialize),
            (core.BasisSet, "construct_from_pydict", self._construct_basis),
            (core, "scfgrad", self._gradient),
            (proc, "run_scf_gradient", self._run_gradient),
        ):
            self._hooks.enter_context(replaced(owner, **{name: _around(getattr(owner, name), hook)}))

    def _construct_basis(self, own: Any, molecule: Any, description: Any, *arguments: Any) -> Any:
        note_powers(description, self._powers)
        return own(molecule, description, *arguments)

    def _run_gradient(self, own: Any, *arguments: Any, **keywords: Any) -> Any:
        self._gradient_follows = True
        try:
            return own(*arguments, **keywords)
        finally:
            self._gradient_follows, self._last = False, None

    def _compute_energy(self, own: Any, wfn: Any) -> Any:
        try:
            with options(DF_SCF_GUESS=False):
                return own(wfn)
        finally:
            self._end_runs_of(wfn)

    def _initialize(self, own: Any, wfn: Any) -> None:
        self._end_runs_of(wfn)
        self._last = None
        self._runs.append(Run(wfn, self._blocks[-1]._tolerance, self._powers, self._end))
        self._runs[-1].initialize(own)

    def _end_runs_of(self, wfn: Any) -> None:
        for run in [run for run in self._runs if run.wfn is wfn]:
            self._end(run)

    def _end(self, run: Run) -> None:
        run.close()
        self._runs.remove(run)
        self._last = run if self._gradient_follows else None

    def _gradient(self, own: Any, wfn: Any) -> Any:
        last, self._last = self._last, None
        tolerance = self._blocks[-1]._tolerance

        def field() -> MeanField:
            kept = last.field if last is not None and last.wfn is wfn else None
            return kept or field_of(wfn, tolerance, self._powers)

        return gradient(wfn, tolerance, field, own)


def _around(own: Any, hook: Any) -> Any:
    """A plain function, which binds to an object as a method does."""

    @wraps(own)
    def call(*arguments: Any, **keywords: Any) -> Any:
        return hook(own, *arguments, **keywords)

    return call
