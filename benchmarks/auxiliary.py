"""`orthofit auxiliary`: bases made on five molecules and used in PySCF on others, beside AutoAux."""

import math
import subprocess
import tempfile
import time
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import basis_set_exchange as bse
import numpy as np
from pyscf import ao2mo, df, gto
from scipy.linalg import cholesky, solve_triangular

from benchmarks import peer
from benchmarks.claims import Claims
from benchmarks.molecules import ETHANOL, WATER, Atoms, on_axis, ring, tetrahedral, zmatrix
from benchmarks.systems import BUILD, System

MOST_TOLERANCES = 3
MOST_SIZE = 0.8
MOST_SECONDS = 180

ENERGIES = {"coulomb": ("E_J",), "exchange": ("E_J", "E_K"), "correlation": ("MP2",)}


def bent(centre: str, outer: str, length: float, angle: float) -> Atoms:
    return zmatrix(f"{centre}; {outer} 1 {length}; {outer} 1 {length} 2 {angle}")


def linear(*atoms: str | float) -> Atoms:
    """Symbols, with the length of each bond between them."""
    places = np.cumsum([0.0, *map(float, atoms[1::2])])
    return on_axis(*zip(map(str, atoms[::2]), places, strict=True))


def methyl(symbol: str, length: float) -> Atoms:
    return on_axis(("C", 0), (symbol, length)) + ring("H", 3, 1.03, -0.35)


@dataclass(frozen=True)
class MoleculeList:
    basis: str
    made_on: dict[str, Atoms]
    held_back: dict[str, Atoms]
    standard: dict[str, str]  # The tabulated basis of each purpose

    def systems(self, molecules: dict[str, Atoms]) -> list[System]:
        return [System(name, atoms, self.basis) for name, atoms in molecules.items()]


def def2(basis: str) -> dict[str, str]:
    return {"coulomb": "def2-J", "exchange": "def2-JKFIT", "correlation": f"{basis}-RIFIT"}


LISTS = {
    "organic": MoleculeList(
        "def2-TZVP",
        {
            "water": WATER,
            "ammonia": on_axis(("N", 0.38)) + ring("H", 3, 0.94),
            "ethylene": zmatrix(
                "C; C 1 1.34; H 1 1.09 2 121; H 1 1.09 2 121 3 180; H 2 1.09 1 121 3 0; H 2 1.09 1 121 3 180"
            ),
            "methanol": zmatrix(
                "C; O 1 1.43; H 2 0.96 1 108; H 1 1.09 2 107 3 180; H 1 1.1 2 112 3 61; H 1 1.1 2 112 3 -61"
            ),
            "HNCO": zmatrix("N; C 1 1.21; H 1 1.0 2 124; O 2 1.17 1 172 3 180"),
        },
        {
            "methane": on_axis(("C", 0)) + tetrahedral("H", 1.09),
            "acetylene": linear("H", 1.06, "C", 1.2, "C", 1.06, "H"),
            "HCN": linear("H", 1.06, "C", 1.16, "N"),
            "CO2": linear("O", 1.16, "C", 1.16, "O"),
            "N2O": linear("N", 1.13, "N", 1.19, "O"),
            "peroxide": zmatrix("O; O 1 1.47; H 1 0.97 2 99; H 2 0.97 1 99 3 115"),
            "formic acid": zmatrix("C; O 1 1.2; O 1 1.34 2 125; H 1 1.1 2 124 3 180; H 3 0.97 1 106 2 0"),
            "acetonitrile": (*methyl("C", 1.46), ("N", (0, 0, 2.62))),
            "formamide": zmatrix(
                "C; O 1 1.22; N 1 1.35 2 125; H 1 1.1 2 122 3 180; H 3 1.0 1 119 2 0; H 3 1.0 1 121 2 180"
            ),
            "ethanol": ETHANOL,
        },
        def2("def2-TZVP"),
    ),
    "3d": MoleculeList(
        "def2-SVP",
        {
            "CuOH": zmatrix("O; Cu 1 1.77; H 1 0.96 2 110"),
            "ZnHF": linear("H", 1.5, "Zn", 1.74, "F"),
            "TiOF2": zmatrix("Ti; O 1 1.61; F 1 1.79 2 116; F 1 1.79 2 116 3 180"),
            "TiH3F": on_axis(("Ti", 0), ("F", 1.75)) + ring("H", 3, 1.58, -0.62),
            "CuF": linear("Cu", 1.75, "F"),
        },
        {
            "CuH": linear("Cu", 1.46, "H"),
            "Cu2": linear("Cu", 2.22, "Cu"),
            "CuZnH": linear("Cu", 2.35, "Zn", 1.55, "H"),
            "Cu2O": bent("O", "Cu", 1.75, 110),
            "ZnH2": linear("H", 1.53, "Zn", 1.53, "H"),
            "ZnF2": linear("F", 1.74, "Zn", 1.74, "F"),
            "ZnO": linear("Zn", 1.7, "O"),
            "HZnOH": zmatrix("O; Zn 1 1.77; H 1 0.96 2 116; H 2 1.52 1 176 3 180"),
            "TiH4": on_axis(("Ti", 0)) + tetrahedral("H", 1.7),
            "TiF4": on_axis(("Ti", 0)) + tetrahedral("F", 1.75),
            "TiO2": bent("Ti", "O", 1.64, 112),
        },
        def2("def2-SVP"),
    ),
    "pseudopotentials": MoleculeList(
        "def2-SVP",
        {
            "CH3I": methyl("I", 2.14),
            "H2Te": bent("Te", "H", 1.66, 90),
            "AgCl": linear("Ag", 2.28, "Cl"),
            "AgTeH": zmatrix("Te; Ag 1 2.55; H 1 1.67 2 92"),
            "ICl": linear("I", 2.32, "Cl"),
        },
        {
            "HI": linear("H", 1.61, "I"),
            "I2": linear("I", 2.67, "I"),
            "AgH": linear("Ag", 1.62, "H"),
            "AgI": linear("Ag", 2.54, "I"),
            "Ag2": linear("Ag", 2.53, "Ag"),
            "Ag2Te": bent("Te", "Ag", 2.55, 80),
            "AgCH3": methyl("Ag", 2.12),
            "TeCl2": bent("Te", "Cl", 2.33, 97),
            "HCCI": linear("H", 1.06, "C", 1.21, "C", 1.99, "I"),
            "CH2Te": zmatrix("C; Te 1 1.95; H 1 1.09 2 122; H 1 1.09 2 122 3 180"),
            "ICl3": zmatrix("I; Cl 1 2.34; Cl 1 2.46 2 87; Cl 1 2.46 2 87 3 180"),
        },
        def2("def2-SVP"),
    ),
}


class Reference:
    """Restricted Hartree-Fock and MP2 of all electrons from PySCF, with exact integrals."""

    def __init__(self, system: System) -> None:
        mf = peer.mean_field(system).run(conv_tol=1e-9, max_cycle=200)
        if not mf.converged:
            raise RuntimeError(f"{system.name}: PySCF did not converge")
        self.system, self.mol, self.density = system, mf.mol, mf.make_rdm1()
        filled = mf.mo_occ > 0
        self.occupied, self.empty = mf.mo_coeff[:, filled], mf.mo_coeff[:, ~filled]
        self.gaps = mf.mo_energy[~filled] - mf.mo_energy[filled, None]
        coulomb, exchange = mf.get_jk(dm=self.density)
        self.energies = {
            "E_J": np.sum(coulomb * self.density) / 2,
            "E_K": -np.sum(exchange * self.density) / 4,
            "MP2": self.mp2(ao2mo.general(mf._eri, (self.occupied, self.empty) * 2, compact=False)),
        }

    def mp2(self, integrals: Any) -> float:
        direct = integrals.reshape(self.gaps.shape * 2)
        amplitudes = (2 * direct - direct.transpose(0, 3, 2, 1)) / np.add.outer(self.gaps, self.gaps)
        return -float(np.sum(direct * amplitudes))

    def errors(self, shells: Any) -> dict[str, float]:
        """Return the signed errors per atom, the "size" per atom and the "condition" number."""
        auxiliary = df.addons.make_auxmol(self.mol, shells)
        metric = auxiliary.intor("int2c2e")
        half = self.occupied.T @ df.incore.aux_e2(self.mol, auxiliary).T
        half = solve_triangular(cholesky(metric, lower=True), half.reshape(len(metric), -1), lower=True)
        half = half.reshape(len(metric), -1, self.mol.nao)
        products, pairs = half @ self.occupied, (half @ self.empty).reshape(len(metric), -1)
        fitted = {
            "E_J": 2 * np.sum(np.einsum("pii->p", products) ** 2),
            "E_K": -np.sum(products**2),
            "MP2": self.mp2(pairs.T @ pairs),
        }
        errors = {key: (fitted[key] - exact) / self.mol.natm for key, exact in self.energies.items()}
        spectrum = np.linalg.eigvalsh(metric)
        return {**errors, "size": len(metric) / self.mol.natm, "condition": spectrum[-1] / spectrum[0]}


def export(systems: list[System], purpose: str, tolerance: float) -> tuple[dict[str, Any], float]:
    """Return the shells of each element as PySCF reads them from the file, and the seconds taken."""
    with tempfile.TemporaryDirectory() as folder:
        for system in systems:
            Path(folder, f"{system.name}.xyz").write_text(system.xyz())
        output = str(Path(folder, "auxiliary.nw"))
        options = ["--basis", systems[0].basis, "--for", purpose, "--tolerance", f"{tolerance:g}"]
        start = time.perf_counter()
        command = [str(BUILD / "orthofit"), "auxiliary", folder, *options, "--output", output]
        subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
        seconds = time.perf_counter() - start
        symbols = {symbol for system in systems for symbol, _ in system.atoms}
        return {symbol: gto.basis.load(output, symbol) for symbol in symbols}, seconds


class Trial:
    """The molecules that a list holds back."""

    def __init__(self, molecules: MoleculeList) -> None:
        self.molecules = molecules
        self.symbols = {symbol for atoms in molecules.held_back.values() for symbol, _ in atoms}

    @cached_property
    def references(self) -> list[Reference]:
        return [Reference(system) for system in self.molecules.systems(self.molecules.held_back)]

    def row(self, name: str, shells: dict[str, Any]) -> dict[str, float]:
        """Print a row of the table, and return the mean size and the largest of all else."""
        errors = [reference.errors(shells) for reference in self.references]
        row = {key: max(abs(own[key]) for own in errors) for key in errors[0]}
        row["size"] = float(np.mean([own["size"] for own in errors]))
        cells = " | ".join(f"{row[key]:.1e}" for key in ("E_J", "E_K", "MP2", "condition"))
        print(f"| {name} | {row['size']:.0f} | {cells} |", flush=True)
        return row

    def tabulated(self, name: str) -> dict[str, Any]:
        return {symbol: gto.basis.parse(peer.basis_text(name, symbol)) for symbol in self.symbols}

    def autoaux(self) -> dict[str, Any]:
        texts = {
            symbol: bse.get_basis(self.molecules.basis, [symbol], fmt="nwchem", header=False, get_aux=1)
            for symbol in self.symbols
        }
        return {symbol: gto.basis.parse(text.split("\nECP")[0]) for symbol, text in texts.items()}


def check_list(name: str, claims: Claims) -> None:
    """Each purpose gets the tolerance that AutoAux meets, halved until its errors are matched."""
    molecules = LISTS[name]
    trial = Trial(molecules)
    print(f"{name}, {molecules.basis}\n| Basis | Functions per atom | E_J | E_K | MP2 | Condition |")
    for standard in molecules.standard.values():
        trial.row(standard, trial.tabulated(standard))
    rival = trial.row("AutoAux", trial.autoaux())
    for purpose, keys in ENERGIES.items():
        aim = 1e-5 if purpose == "coulomb" else max(rival[key] for key in keys)
        tolerance, error = float(f"{aim:.1e}"), math.inf
        while error > aim:
            shells, seconds = export(molecules.systems(molecules.made_on), purpose, tolerance)
            row = trial.row(f"{purpose} at {tolerance:g}, made in {seconds:.0f} s", shells)
            error = max(row[key] for key in keys)
            if error > MOST_TOLERANCES * tolerance:
                claims.faults.append(f"{name}, {purpose}: {error / tolerance:.1f} times the tolerance")
            if name == "organic" and seconds > MOST_SECONDS:
                claims.faults.append(f"{name}, {purpose}: making the basis takes {seconds:.0f} s")
            if purpose == "coulomb":
                break
            tolerance = float(f"{0.9 * tolerance * aim / error:.1e}")
        if purpose != "coulomb" and row["size"] > MOST_SIZE * rival["size"]:
            claims.faults.append(f"{name}, {purpose}: {row['size'] / rival['size']:.2f} of AutoAux's size")


def run(only: list[str], claims: Claims) -> None:
    for name in only:
        check_list(name, claims)
