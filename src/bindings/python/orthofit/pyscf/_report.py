"""What the plugin tells of a calculation."""

from dataclasses import dataclass
from typing import Any

from pyscf import lib

from orthofit import __version__
from orthofit.pyscf._builder import Builder


@dataclass(frozen=True)
class Report:
    """What `mf.orthofit` gives."""

    tolerance: float
    """In Eh per atom."""
    error: float | None
    """Of the last run's energy, as measured, in Eh for the whole molecule. None unless it converged."""


def log_run(mf: Any, builder: Builder | None, report: Report) -> None:
    fitted = ["Coulomb"]
    if builder is not None and builder.share and builder.fitted_exchange:
        fitted.append("exchange")
    if builder is not None and builder._long_range[0]:
        fitted.append("long-range exchange")
    terms = " and ".join(filter(None, (", ".join(fitted[:-1]), fitted[-1])))
    grid = " and a fast quadrature of the functional on PySCF's grid" * bool(builder and builder._functionals)
    error = "was not measured" if report.error is None else f"is at most {report.error:.1e} Eh, as measured"
    lib.logger.note(
        mf,
        f"orthofit {__version__}: fitted {terms} integrals{grid}, with a tolerance of "
        f"{report.tolerance:g} Eh per atom; their error in the total energy {error}",
    )
