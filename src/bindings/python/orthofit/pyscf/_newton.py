"""newton(): its Fock matrices are the cycles of an SCF, and its steps take the coarse response."""

from collections.abc import Callable
from functools import partial
from typing import Any

from orthofit.pyscf._builder import Builder
from orthofit.pyscf._cycles import Cycles, _builds_as_pyscf, _outside, _serving
from orthofit.pyscf._response import on_level
from orthofit.pyscf._run import run
from orthofit.pyscf._stored import are_orthonormal
from orthofit.pyscf._wrappers import replaced


def second_order_kernel(solve: Callable[..., Any]) -> Callable[..., Any]:
    """The method that stands in for `solve`, a kernel of newton()."""

    def kernel(self: Any, mo_coeff: Any = None, mo_occ: Any = None, dm0: Any = None) -> Any:
        stored = mo_coeff is None and dm0 is None and self.mo_coeff is not None and self.mo_occ is not None
        if stored and not are_orthonormal(self.mo_coeff, self._scf.get_ovlp()):
            # The solver only rotates its orbitals, so those of another geometry would give a wrong energy.
            dm0, mo_occ = self.make_rdm1(), None

        def converge(builder: Builder | None, *start: Any) -> Cycles | None:
            owner = self._scf
            if self.max_cycle <= 0 or owner.mol is not self.mol or not _builds_as_pyscf(owner):
                solve(self, *start)
                return None
            restart = self.mo_coeff is not None or any(given is not None for given in start)
            cycles = Cycles(owner, restart, builder)
            hooks = {"check_convergence": partial(_converged, cycles, self.check_convergence)}
            if callable(self.callback):
                hooks["callback"] = partial(_as_usual, self.callback)
            limits = {name: getattr(self, name) for name in ("conv_tol", "conv_tol_grad", "max_cycle")}
            with replaced(self, hooks), replaced(owner, limits), _serving(cycles), on_level(False):
                solve(self, *start)
            return cycles

        return run(self, lambda: converge(None, mo_coeff, mo_occ, dm0), converge)

    return kernel


def _as_usual(function: Callable[..., Any], *arguments: Any) -> Any:
    with on_level(True):
        return _outside(function, *arguments)


def _converged(cycles: Cycles, own_test: Any, envs: dict[str, Any]) -> bool:
    """PySCF's gradient is that before the last Fock matrix, so it says nothing if that has anchored."""
    if callable(own_test):
        passed = bool(_as_usual(own_test, envs))
    else:
        energy = abs(envs["e_tot"] - envs["last_hf_e"]) < envs["conv_tol"]
        passed = energy and envs["norm_gorb"] < envs["conv_tol_grad"]
    return cycles.accepts(passed, False) and not cycles.anchored
