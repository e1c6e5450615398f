"""One block puts Psi4's SCF and its gradient on the fit: with orthofit.psi4.fit(): psi4.optimize("pbe0")."""

from contextlib import AbstractContextManager

from orthofit.psi4._hooks import Plugin

__all__ = ["fit"]


def fit(tolerance: float = 1e-6) -> AbstractContextManager[None]:
    """Within the block, every SCF has its J, K and functional from the library, to `tolerance` Eh per atom.

    Each wavefunction gets `orthofit.tolerance` and `orthofit.error`. Psi4 is left as it was found.
    """
    return Plugin(tolerance)
