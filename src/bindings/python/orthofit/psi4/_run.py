"""One SCF of Psi4 on a mean field. Its driver is Python, so attributes of the wavefunction can step in."""

import math
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial
from typing import Any

from psi4 import core
from psi4.driver.procrouting.scf_proc import scf_iterator

from orthofit import InputError, MeanField, ToleranceError
from orthofit._report import Report, listed, summary
from orthofit.psi4._basis import Powers, blocked
from orthofit.psi4._fock import Fock, exact_jk
from orthofit.psi4._method import field_of
from orthofit.psi4._patch import option, options, replaced, say


def _uses_of_own_integrals() -> list[str]:
    """Psi4 builds the J and K of these in C++, where nothing can step in."""
    uses = {
        "second-order steps": option("SOSCF"),
        "the analysis of stability": option("STABILITY_ANALYSIS") != "NONE",
        "what follows the SCF": option("SAVE_JK")
        or option("DF_INTS_IO") != "NONE"
        or option("SCF_TYPE") in ("CD", "OUT_OF_CORE"),
    }
    return [name for name, wanted in uses.items() if wanted]


def _convergence(wfn: Any, threshold: float) -> float:
    """As a norm of the orbital gradient. Psi4 tests the mean square, or the largest, of its entries."""
    entries = sum(size**2 for size in wfn.nmopi().to_tuple()) if option("DIIS_RMS_ERROR") else 1
    return threshold * math.sqrt(2 * entries)


class Run:
    """From the wavefunction's initialize() to the end of its finalize_energy(), which calls `done`."""

    def __init__(self, wfn: Any, tolerance: float, powers: Powers, done: Callable[["Run"], None]) -> None:
        if option("ORBITAL_OPTIMIZER_PACKAGE") != "INTERNAL":
            raise InputError("orbital_optimizer_package: only Psi4's internal solver can run on the fit")
        self.wfn, self.tolerance = wfn, tolerance
        self.field: MeanField | None = None
        self._powers, self._done = powers, done
        self._left_to_psi4 = _uses_of_own_integrals()
        self._fock = Fock(wfn)
        self._fitted: list[str] = []
        self._threshold: float | None = None  # While Psi4's own loop runs.
        self._accepted = False
        self._hooks = ExitStack()
        wfn.orthofit = Report(tolerance, None)

    def initialize(self, own: Callable[[Any], None]) -> None:
        wfn = self.wfn
        hooks = {name: getattr(self._fock, name) for name in ("form_F", "form_initial_F", "compute_E")}
        hooks.update(form_G=self._form_g, form_V=self._form_v)
        hooks.update(iterations=self._iterations, finalize_energy=self._finalize_energy)
        self._hooks.enter_context(replaced(wfn, **hooks))
        with ExitStack() as spared:
            if not self._left_to_psi4:  # Neither its integrals nor its orbitals on the grid would be used.
                spared.enter_context(replaced(scf_iterator, _build_jk=lambda *_: exact_jk(wfn)))
                spared.enter_context(replaced(wfn, initialize_jk=lambda _, jk: wfn.set_jk(jk)))
                spared.enter_context(replaced(wfn, V_potential=lambda: None))
            say(f"orthofit builds the Fock matrices, in place of scf_type {option('SCF_TYPE')}.")
            if self._left_to_psi4:
                say(f"orthofit leaves {listed(self._left_to_psi4)} to Psi4's own integrals.")
            own(wfn)

    def close(self) -> None:
        self._hooks.close()

    def _form_g(self) -> None:
        try:
            self._build()
        except BaseException:
            if self._threshold is not None:  # A timer that stays on would fail every later SCF.
                core.timer_off("HF: Form G")
            raise

    def _build(self) -> None:
        wfn = self.wfn
        self.field = self.field or field_of(wfn, self.tolerance, self._powers)
        self.field.set_options(
            convergence=_convergence(wfn, self._threshold or option("D_CONVERGENCE")),
            always_settled=self._threshold is None or wfn.iteration_ >= option("MAXITER"),
            restart=option("GUESS") == "READ",
        )
        self._fock.build(self.field)

    def _form_v(self) -> None:
        """Psi4 calls this to add VV10 after the SCF, on a density that has no Fock matrix yet."""
        self._form_g()
        core.HF.form_V(self.wfn)

    def _converged(self, own: Callable[..., bool], *arguments: Any, **thresholds: Any) -> bool:
        self._accepted = self.field is not None and self.field.accepts(own(*arguments, **thresholds))
        return self._accepted

    def _iterations(self, e_conv: float | None = None, d_conv: float | None = None) -> None:
        wfn = self.wfn
        wfn.orthofit = Report(self.tolerance, None)
        test = partial(self._converged, scf_iterator._converged)
        # The type of its integrals would otherwise label the lines, and change the rules.
        with options(SCF_TYPE="DIRECT"), replaced(scf_iterator, _converged=test):
            while True:
                self._threshold, self._accepted = d_conv or option("D_CONVERGENCE"), False
                try:
                    core.HF.iterations(wfn, e_conv, d_conv)
                finally:
                    self._threshold = None
                if self.field is None or not self._accepted:
                    raise RuntimeError("orthofit: Psi4 has ended its SCF without passing through the hooks")
                if not self._review(self.field):
                    break
        # Its last orbitals are from a mixture of Fock matrices, some of which were coarse.
        wfn.form_F()
        wfn.form_C()
        wfn.form_D()

    def _review(self, field: MeanField) -> bool:
        """Measure the error, and refine the fit if need be. Return whether the SCF goes on."""
        wfn, own = self.wfn, self.wfn.functional()
        shares = {"exchange": own.x_alpha(), "long-range exchange": own.is_x_lrc()}
        self._fitted = ["Coulomb", *(name for name, share in shares.items() if share and field.fits_exchange)]
        if not field.fits_exchange:
            say("orthofit does not fit all exchange to this tolerance here; exact integrals are used for it.")
        if own.needs_xc():  # Its own loop leaves them there.
            matrices = field.functional_potential.reshape(-1, *[wfn.basisset().nbf()] * 2)
            for place, matrix in zip((wfn.Va(), wfn.Vb()), matrices, strict=False):
                place.copy(blocked(wfn, matrix))
        error = field.error
        try:
            if field.refine():
                say("orthofit: the error on this density exceeds the tolerance, so the fit is refined.")
                if wfn.initialized_diis_manager_:
                    wfn.diis_manager_.reset_subspace()
                return True
        except ToleranceError as shortfall:
            self.field = None
            message = f"orthofit: the tolerance was not met: {shortfall}"
            say(message)
            warnings.warn(message, RuntimeWarning, stacklevel=1)
        wfn.orthofit = Report(self.tolerance, error)
        return False

    def _finalize_energy(self) -> float:
        wfn = self.wfn
        on_grid = wfn.functional().needs_xc()
        if on_grid and option("DFT_VV10_POSTSCF") and wfn.functional().vv10_b() > 0:
            say("orthofit leaves the VV10 that follows the SCF to Psi4.")
        # Only Psi4's own quadrature counts the electrons on the grid.
        with options(SCF_TYPE="DIRECT"), replaced(wfn, V_potential=lambda: None):
            energy: float = core.HF.finalize_energy(wfn)
        if on_grid:
            wfn.V_potential().clear_collocation_cache()
        core.print_out("\n")
        say(summary(wfn.orthofit, self._fitted or ["Coulomb"], "Psi4" if on_grid else None))
        say("orthofit leaves correlation, response, excited states and Hessians to Psi4's own integrals.")
        self._done(self)
        return energy
