"""How much exact exchange a PySCF method takes."""

from typing import Any, NamedTuple

from pyscf import scf


class Mix(NamedTuple):
    """The method's K is `whole` times that of 1/r, plus `long_range` times that of erf(omega r)/r."""

    whole: float = 0.0
    long_range: float = 0.0
    omega: float = 0.0


def mix_of(mf: Any) -> Mix:
    if not isinstance(mf, scf.hf.KohnShamDFT):
        return Mix(1.0)
    numint = mf._numint
    if not getattr(numint, "is_hybrid_xc", numint.libxc.is_hybrid_xc)(mf.xc):
        return Mix()
    omega, far, near = map(float, numint.rsh_and_hybrid_coeff(mf.xc, spin=mf.mol.spin))
    if omega < 0:  # To PySCF, that swaps the two ranges.
        near, far = far, near
    return Mix(near, far - near, abs(omega)) if omega else Mix(near)
