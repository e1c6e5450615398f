"""What the plugins tell of a calculation."""

from collections.abc import Sequence
from dataclasses import dataclass

from orthofit._core import version


@dataclass(frozen=True)
class Report:
    """What `mf.orthofit` gives in PySCF, and `wfn.orthofit` in Psi4."""

    tolerance: float
    """In Eh per atom."""
    error: float | None
    """Of the last run's energy, as measured, in Eh for the whole molecule. None unless it converged."""


def listed(words: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def summary(report: Report, fitted: Sequence[str], grid_of: str | None) -> str:
    """`grid_of` names the host, if the library has integrated the functional on its grid."""
    grid = f" and a fast quadrature of the functional on {grid_of}'s grid" if grid_of else ""
    error = "was not measured" if report.error is None else f"is at most {report.error:.1e} Eh, as measured"
    return (
        f"orthofit {version}: fitted {listed(fitted)} integrals{grid}, with a tolerance of "
        f"{report.tolerance:g} Eh per atom; their error in the total energy {error}"
    )
