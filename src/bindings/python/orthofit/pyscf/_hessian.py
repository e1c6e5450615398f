"""Hessians, with the second derivatives of J, K and the functional from the library."""

from typing import Any

import numpy as np
from pyscf import lib, scf

from orthofit import InputError, _core
from orthofit.pyscf._linear import Linear, release
from orthofit.pyscf._mix import mix_of
from orthofit.pyscf._perturbed import Channel, relaxation, relaxation_bytes
from orthofit.pyscf._quadrature import integrates, terms_of
from orthofit.pyscf._response import fits_linear, occupied_by_spin
from orthofit.pyscf._wrappers import overrides

# Eh per atom. The fitted Hessian stays at about 1e-6 Eh/bohr^2, however fine the tolerance.
_FINEST_TOLERANCE = 1e-7
# Of max_memory, Python and PySCF take about this much.
_INTERPRETER_BYTES = 3e8


def with_fit(hessian: Any) -> Any:
    """A solvent gets its Hessian from the bare object, so that may have the fit already."""
    if isinstance(hessian, _FittedHessian):
        return hessian
    return lib.set_class(hessian, (_FittedHessian, hessian.__class__))


def _obstacle(hessian: Any) -> str:
    mf = hessian.base
    if not fits_linear(mf) or mf._orthofit.tolerance < _FINEST_TOLERANCE:
        return f"J and K are not fitted to this tolerance, or it is under {_FINEST_TOLERANCE:g}"
    if overrides(hessian, {"partial_hess_elec", "make_h1", "solve_mo1"}):
        return "a method of the user's own takes part in it"
    if isinstance(mf, scf.hf.KohnShamDFT) and not integrates(mf):
        return "PySCF integrates the functional"
    return "the grid is to move with the atoms" if getattr(hessian, "grid_response", False) else ""


def _one_electron(hessian: Any, channels: list[Channel], atoms: list[int]) -> Any:
    """The second derivatives of the core Hamiltonian and of the overlap, from PySCF's integrals."""
    mol, weight = hessian.mol, 2 / len(channels)
    density = weight * sum(own.occupied @ own.occupied.T for own in channels)
    weighted = weight * sum(own.occupied * own.levels @ own.occupied.T for own in channels)
    core, ranges = hessian.hcore_generator(mol), [slice(*row) for row in mol.aoslice_by_atom()[:, 2:]]
    twice, once = (mol.intor(name, comp=9) * weighted for name in ("int1e_ipipovlp", "int1e_ipovlpip"))
    result = np.zeros((len(atoms), 3, len(atoms), 3))
    for i, a in enumerate(atoms):
        for j, b in enumerate(atoms[: i + 1]):
            overlap = once[:, ranges[a], ranges[b]].sum((1, 2)) + (a == b) * twice[:, ranges[a]].sum((1, 2))
            result[i, :, j] = np.tensordot(core(a, b), density) - 2 * overlap.reshape(3, 3)
            result[j, :, i] = result[i, :, j].T
    return result.reshape(3 * len(atoms), -1)


class _FittedHessian:
    """Only hess_elec is fitted. Whoever calls its parts, such as make_h1, gets PySCF's whole matrices."""

    __name_mixin__ = "Orthofit"

    def _base(self: Any) -> Any:
        return super(_FittedHessian, self)  # noqa: UP008

    def hess_elec(
        self: Any, mo_energy: Any = None, mo_coeff: Any = None, mo_occ: Any = None, *args: Any, **options: Any
    ) -> Any:
        mf, mol = self.base, self.mol
        energies, orbitals, occupations = (
            getattr(mf, name) if given is None else given
            for name, given in (("mo_energy", mo_energy), ("mo_coeff", mo_coeff), ("mo_occ", mo_occ))
        )
        if args or any(options.get(name) is not None for name in ("mo1", "mo_e1", "h1ao")):
            return self._base().hess_elec(energies, orbitals, occupations, *args, **options)
        spins = occupied_by_spin(mf, orbitals, occupations)
        cause = _obstacle(self) or "the occupations are fractional" * any(np.any(n != 1) for _, n in spins)
        try:
            if not cause:
                release(mf._fit())
                memory = _core.HostMemory(mf._fit()._handle, _INTERPRETER_BYTES)
                grids = getattr(self, "grids", None) or getattr(mf, "grids", None)
                terms = terms_of(mf, mol, len(spins), (grids,)) if integrates(mf) else ()
                second, first = Linear(mf._fit(), mix_of(mf), terms, [own for own, _ in spins]).curvature()
        except InputError as refusal:
            cause = str(refusal)
        if cause:
            mf._note_exact(f"the second derivatives of the Hessian here ({cause})")
            return self._base().hess_elec(energies, orbitals, occupations, **options)

        atoms = list(range(mol.natm) if options.get("atmlst") is None else options["atmlst"])
        parts = (
            zip(energies, orbitals, occupations, strict=True)
            if len(spins) == 2
            else [(energies, orbitals, occupations)]
        )
        channels = [Channel(*own) for own in parts]
        extra_second, extra_first = _other_terms(self, orbitals, occupations, len(spins))
        places = (3 * np.array(atoms)[:, None] + np.arange(3)).ravel()
        slopes = [
            own[places] + np.concatenate([matrices(a) @ channel.occupied for a in atoms])
            for own, matrices, channel in zip(first, extra_first, channels, strict=True)
        ]
        total = (second + extra_second)[np.ix_(places, places)] + _one_electron(self, channels, atoms)
        own_bytes = relaxation_bytes(mol.nao, len(atoms), [own.count for own in channels])
        memory = _core.HostMemory(mf._fit()._handle, _INTERPRETER_BYTES + own_bytes)
        total += relaxation(mf, mf.gen_response(orbitals, occupations, hermi=1), channels, slopes, atoms)
        del memory
        return ((total + total.T) / 2).reshape(len(atoms), 3, -1, 3).transpose(0, 2, 1, 3).copy()


def _other_terms(hessian: Any, orbitals: Any, occupations: Any, spins: int) -> tuple[Any, list[Any]]:
    """PySCF's second derivatives of VV10, and for each spin what gives the derivatives of its matrices on an
    atom: those of the core Hamiltonian, of VV10 and of a solvent."""
    mf, mol = hessian.base, hessian.mol
    core = mf.nuc_grad_method().hcore_generator(mol)
    second: Any = 0.0
    more = np.zeros((spins, mol.natm, 1, 1, 1))
    if isinstance(mf, scf.hf.KohnShamDFT) and mf.do_nlc():
        from pyscf.hessian import rks

        mf._note("PySCF differentiates the non-local correlation VV10 for the Hessian")
        second = rks._get_enlc_deriv2(hessian, orbitals, occupations, mf.max_memory)
        second = np.transpose(second, (0, 2, 1, 3)).reshape(3 * mol.natm, -1)
        more = more + rks._get_vnlc_deriv1(hessian, orbitals, occupations, mf.max_memory)
    if hasattr(hessian, "de_solvent"):
        from pyscf.solvent.hessian.pcm import analytical_grad_vmat

        density = np.reshape(mf.make_rdm1(orbitals, occupations), (-1, mol.nao, mol.nao)).sum(axis=0)
        more = more + analytical_grad_vmat(
            mf.with_solvent, density, atmlst=range(mol.natm), verbose=hessian.verbose
        )
    return second, [lambda a, own=own: core(a) + own[a] for own in more]
