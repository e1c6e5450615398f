"""What the plugin tells of a calculation."""

from typing import Any

from pyscf import lib

from orthofit._report import Report, summary
from orthofit.pyscf._builder import Builder

__all__ = ["Report", "log_run"]


def log_run(mf: Any, builder: Builder | None, report: Report) -> None:
    fitted = ["Coulomb"]
    if builder is not None and builder.share and builder.fitted_exchange:
        fitted.append("exchange")
    if builder is not None and builder._long_range[0]:
        fitted.append("long-range exchange")
    lib.logger.note(mf, summary(report, fitted, "PySCF" if builder and builder._functionals else None))
