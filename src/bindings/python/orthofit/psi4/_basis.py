"""From a Psi4 basis to ours, and from our matrices to its blocks of symmetry."""

from typing import Any

from psi4 import core

from orthofit import Atom, Basis, InputError, Pseudopotential, Shell

# A built basis does not tell the powers of r in its pseudopotentials. They are kept by l, exponents and
# coefficients.
Powers = dict[tuple[int, tuple[float, ...], tuple[float, ...]], tuple[int, ...]]


def note_powers(description: dict[str, Any], powers: Powers) -> None:
    """From the dictionary out of which Psi4 builds a basis."""
    for _label, _hash, _electrons, *shells in description.get("ecp_shell_map", ()):
        for momentum, *terms in shells:
            exponents, coefficients, own = zip(*terms, strict=True)
            powers[abs(momentum), exponents, coefficients] = own


def _primitives(shell: Any) -> tuple[tuple[float, ...], tuple[float, ...]]:
    indices = range(shell.nprimitive)
    return tuple(map(shell.exp, indices)), tuple(map(shell.original_coef, indices))


def _pseudopotential(basis: Any, atom: int, powers: Powers) -> Pseudopotential:
    terms: list[tuple[int, int, float, float]] = []
    for index in range(basis.n_ecp_shell_on_center(atom)):
        shell = basis.ecp_shell(basis.ecp_shell_on_center(atom, index))
        key = (shell.am, *_primitives(shell))
        if key not in powers:
            raise InputError(
                "a basis with pseudopotentials must be built inside the block of orthofit.psi4.fit"
            )
        momentum = shell.am if index > 0 else -1  # The local part comes first.
        terms += [(momentum, *term) for term in zip(powers[key], *key[1:], strict=True)]
    return Pseudopotential(basis.n_ecp_core(basis.molecule().label(atom)), terms)


def basis_of(basis: Any, powers: Powers) -> Basis:
    """For CoulombFit(..., convention="psi4")."""
    molecule = basis.molecule()
    atoms = [
        # A ghost's element only sizes its grid.
        Atom(molecule.true_atomic_number(a) or 1, position, ghost=molecule.Z(a) == 0)
        for a, position in enumerate(molecule.geometry().to_array())
    ]
    shells = [
        Shell(shell.ncenter, shell.am, *_primitives(shell), shell.is_pure())
        for shell in map(basis.shell, range(basis.nshell()))
    ]
    cores = {
        a: _pseudopotential(basis, a, powers)
        for a, atom in enumerate(atoms)
        if basis.has_ECP() and basis.n_ecp_shell_on_center(a) and not atom.ghost
    }
    return Basis(atoms, shells, cores)


def blocked(wfn: Any, matrix: Any) -> Any:
    """An operator in the functions that are adapted to the wavefunction's symmetry."""
    copies = core.Matrix.from_array([matrix] * wfn.nirrep())
    return (
        copies if wfn.nirrep() == 1 else core.triplet(wfn.aotoso(), copies, wfn.aotoso(), True, False, False)
    )
