"""Our pseudopotential integrals against PySCF's, and against plain quadrature where those two differ."""

import subprocess
import tempfile
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from pyscf import gto, scf
from pyscf.data.elements import ELEMENTS

from benchmarks import peer, pseudopotential_quadrature
from benchmarks.cases import atom, diatomic
from benchmarks.molecules import on_axis, ring
from benchmarks.pseudopotential_quadrature import Real
from benchmarks.systems import ANGSTROM_PER_BOHR, BUILD, ROOT, System, run_scf

PERMITTED = 1e-8  # Eh, from PySCF
PERMITTED_FROM_QUADRATURE = 5e-10

# By the name of its basis in PySCF's library: the potential, and elements that it covers.
LIBRARY = {
    "ccecp-cc-pvtz": ("ccecp", "Li C Ne Mg Cl Ti Fe Cu Ga Br I Au"),
    "ccecp-cc-pv5z": ("ccecp", "N Si"),
    "bfd-vtz": ("bfd", "Be C F Na S K Sc Ni Ge Kr"),
    "bfd-v5z": ("bfd", "P"),
    "lanl2dz": ("lanl2dz", "Na Cl K Fe Zn Br Mo Ag I Cs La Pt Bi U"),
    "stuttgart-rlc": ("stuttgart-rlc", "Li C Si Ca Se Sn I Xe Hg Pb"),
    "stuttgart-rsc": ("stuttgart-rsc", "K Cr Cu Zr Pd Ba Ce Gd Yb Os Au U"),
    "cc-pvtz-pp": ("cc-pvtz-pp", "Cu Br Ru Xe Ir Pb"),
    "crenbl": ("crenbl", "Al Ni Te Pt"),
    "sbkjc": ("sbkjc", "Si Co Sb W"),
}


@dataclass(frozen=True)
class Case:
    system: System
    neighbours: str = ""  # The all-electron basis of the atoms unlike the first, if not that of the system
    converge: bool = False  # Also compare the energies of whole calculations

    @property
    def name(self) -> str:
        words = [self.system.name, self.system.basis, self.neighbours, "Cartesian" * self.system.cartesian]
        return " ".join(filter(None, words))

    def molecule(self) -> Any:
        system, basis, potentials = self.system, {}, {}
        for symbol in dict(system.atoms):
            name = self.neighbours if self.neighbours and symbol != system.atoms[0][0] else system.basis
            if name in LIBRARY:
                basis[symbol] = gto.basis.load(name, symbol)
                potentials[symbol] = gto.basis.load_ecp(LIBRARY[name][0], symbol)
                continue
            orbitals, _, potential = peer.basis_text(name, symbol).partition("\nECP")
            basis[symbol] = gto.basis.parse(orbitals)
            if potential:
                potentials[symbol] = gto.basis.parse_ecp(potential)
        # Rounded as in the geometry file.
        atoms = [(symbol, np.round(position, 12) / ANGSTROM_PER_BOHR) for symbol, position in system.atoms]
        options = {"unit": "bohr", "spin": None, "cart": system.cartesian, "verbose": 0}
        return gto.M(atom=atoms, basis=basis, ecp=potentials, **options)


def basis_file(mol: Any) -> str:
    """The basis and the potentials of a molecule of PySCF, in NWChem's form and to the last digit."""
    lines = [f'BASIS "ao basis" {"CARTESIAN" if mol.cart else "SPHERICAL"}']
    for symbol, shells in mol._basis.items():
        for momentum, *rows in shells:
            lines += [f"{symbol} {'SPDFGH'[momentum]}", *(" ".join(map(str, row)) for row in rows)]
    lines += ["END", "ECP"]
    for symbol, (core, channels) in mol._ecp.items():
        lines.append(f"{symbol} nelec {core}")
        for momentum, powers in channels:
            lines.append(f"{symbol} {'ul' if momentum < 0 else 'SPDFGH'[momentum]}")
            lines += [f"{n} {row[0]} {row[1]}" for n, rows in enumerate(powers) for row in rows]
    return "\n".join([*lines, "END", ""])


def our_matrix(system: System) -> tuple[Real, float]:
    """The matrix, and the seconds that it took."""
    with tempfile.NamedTemporaryFile("w", suffix=".xyz") as geometry:
        geometry.write(system.xyz())
        geometry.flush()
        command = [str(BUILD / "benchmarks/write_pseudopotential"), geometry.name, system.basis]
        numbers = np.frombuffer(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    return numbers[1:].reshape(round(np.sqrt(numbers.size - 1)), -1), float(numbers[0])


def compact_density(mol: Any, potential: Real) -> Real:
    """Of electrons that do not repel. It crowds the cores, where the potentials and their errors are."""
    values, vectors = np.linalg.eigh(mol.intor("int1e_ovlp"))
    basis = vectors[:, values > 1e-7] / np.sqrt(values[values > 1e-7])
    core = mol.intor("int1e_kin") + mol.intor("int1e_nuc") + potential
    occupied = (basis @ np.linalg.eigh(basis.T @ core @ basis)[1])[:, : mol.nelec[0]]
    density: Real = 2 * occupied @ occupied.T
    return density


def scf_difference(system: System, mol: Any, potential: Real) -> float:
    """Our Hartree-Fock energy, less that of PySCF with this matrix of the potentials."""
    mf = scf.RHF(mol)
    mf.get_hcore = lambda *_: mol.intor("int1e_kin") + mol.intor("int1e_nuc") + potential
    ours: float = run_scf(system, "--fit", "exact")["energy"]["total"]
    return ours - peer.converged_energy(mf)


def check(case: Case) -> list[str]:
    mol, system = case.molecule(), case.system
    with tempfile.TemporaryDirectory() as folder:
        if case.neighbours or system.basis in LIBRARY or system.cartesian:
            system = replace(system, basis=str(Path(folder, "basis.nw")))
            Path(system.basis).write_text(basis_file(mol))
        ours, seconds = our_matrix(system)
        reference = mol.intor("ECPscalar")
        density = compact_density(mol, ours)
        errors = {"PySCF": (np.vdot(density, ours - reference), np.abs(ours - reference).max())}
        judge, permitted = "PySCF", PERMITTED
        if np.abs(errors[judge]).max() > PERMITTED and mol.natm <= 2:
            reference = pseudopotential_quadrature.matrix(mol)
            judge, permitted = "quadrature", PERMITTED_FROM_QUADRATURE
            errors[judge] = (np.vdot(density, ours - reference), np.abs(ours - reference).max())
        whole = scf_difference(system, mol, reference) if case.converge else 0.0
    cells = [f"{name} {energy:8.1e} {entry:7.1e}" for name, (energy, entry) in errors.items()]
    print(
        f"{case.name:48}{seconds:6.3f} s",
        *cells,
        *[f"SCF {whole:8.1e}"] * case.converge,
        sep=" | ",
        flush=True,
    )
    faults = [] if np.abs(errors[judge]).max() <= permitted else [f"{case.name}: differs from {judge}"]
    return faults + ([] if abs(whole) <= PERMITTED else [f"{case.name}: the SCF is off by {whole:.1e}"])


def bundled() -> list[Case]:
    """The bases share their potentials, so they take the elements in turn."""
    files = sorted((ROOT / "basis_library/orbital").glob("*.nw"))
    names = [path.stem.replace("_p_", "(p)") for path in files if "nelec" in path.read_text()]
    cases = []
    for number in range(37, 87):
        name = names[number % len(names)]
        # The diffuse bases lack the lanthanides.
        name = name.removesuffix("d") if 58 <= number <= 71 else name
        cases.append(Case(diatomic(ELEMENTS[number], "F", 2.0, name, tilted=True)))
    return cases


CASES = [
    *bundled(),
    *(
        Case(diatomic(symbol, "O", 1.8, name, tilted=True), "cc-pVDZ")
        for name, (_, symbols) in LIBRARY.items()
        for symbol in symbols.split()
    ),
    Case(diatomic("Hf", "O", 1.72, "def2-TZVP", tilted=True), "cc-pV5Z"),
    Case(diatomic("Au", "Cl", 2.2, "def2-QZVPP", cartesian=True), "cc-pV5Z"),
    Case(diatomic("I", "I", 2.67, "def2-QZVPPD", tilted=True)),
    Case(diatomic("Xe", "H", 10, "def2-SVPD")),
    *(Case(diatomic("I", "H", length, "def2-TZVP", tilted=True)) for length in (0.02, 0.3, 0.8)),
    *(Case(diatomic("Pt", "C", length, "def2-SVP"), "cc-pVQZ") for length in (0.4, 1.1)),
    Case(diatomic("Ag", "Br", 0.9, "lanl2dz", tilted=True), "cc-pVDZ"),
    Case(diatomic("Cu", "Cu", 0.6, "stuttgart-rsc")),
    Case(diatomic("N", "N", 0.3, "ccecp-cc-pvtz", cartesian=True)),
    Case(System("PbI2", on_axis(("Pb", 1.8)) + ring("I", 2, 2.1), "def2-SVP"), converge=True),
    Case(atom("Ar", "ccecp-cc-pvtz"), converge=True),
    Case(diatomic("F", "F", 1.41, "bfd-vtz", tilted=True), converge=True),
    Case(diatomic("Au", "H", 1.52, "lanl2dz"), "cc-pVTZ", converge=True),
    Case(diatomic("Ba", "O", 1.94, "stuttgart-rsc"), "cc-pVDZ", converge=True),
    Case(diatomic("Na", "F", 1.93, "lanl2dz"), "cc-pVDZ", converge=True),
    Case(diatomic("Ag", "F", 1.0, "def2-SVP"), converge=True),
]


def check_all(only: str = "") -> list[str]:
    print("case, our time | by reference: the difference in the energy and the largest in the matrix, Eh")
    cases = [case for case in CASES if only in case.name]
    return [fault for case in cases for fault in check(case)] if cases else [f"no case holds {only!r}"]
