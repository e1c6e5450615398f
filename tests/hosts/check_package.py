"""Runs PBE0 by the command and by the plugin of the installed package, and checks what each of them loads."""

import argparse
import json
import os
import re
import subprocess
import sys
from importlib.metadata import files
from pathlib import Path

from pyscf import gto

import orthofit

# What the manylinux standard lets a wheel take from any system.
EVERYWHERE = re.compile(r"(ld-linux[\w-]*|lib(c|m|dl|rt|pthread|mvec|z|gcc_s|stdc\+\+))\.so")


def loaded_by(*command):
    """Every file that the loader opens, in a Python process and in the program that it becomes."""
    done = subprocess.run(
        command, env={**os.environ, "LD_DEBUG": "files"}, capture_output=True, text=True, check=True
    )
    return {Path(path).resolve() for path in re.findall(r"calling init: (/.*)", done.stderr)}


def from_the_system(libraries):
    return {
        path
        for path in libraries
        if not path.is_relative_to(sys.prefix)
        and not EVERYWHERE.match(path.name)
        and path.parent.name != "lib-dynload"  # Python's standard modules
    }


def faults_of_a_wheel(geometry):
    # Python's own modules, such as ssl, load libraries of the system that are not ours to bundle.
    peer = f"from pyscf import gto; mol = gto.M(atom={geometry!r}, basis='cc-pVDZ', verbose=0); "
    without_us = loaded_by(sys.executable, "-c", peer + "mol.RKS(xc='pbe0').kernel()")
    runs = {
        "plugin": [
            sys.executable,
            "-c",
            peer + "import orthofit; orthofit.pyscf.fit(mol.RKS(xc='pbe0')).kernel()",
        ],
        "command": [
            Path(sys.prefix, "bin/orthofit"),
            "scf",
            geometry,
            "--basis",
            "cc-pVDZ",
            "--method",
            "pbe0",
        ],
    }
    for name, command in runs.items():
        libraries = loaded_by(*command)
        ours = sorted(path.name for path in libraries if path.parent.name == "orthofit.libs")
        print(f"the {name} loads from the wheel:", *ours)
        if not any(name.startswith("libopenblas") for name in ours):
            yield f"the {name} does not load the wheel's OpenBLAS"
        yield from (f"the {name} loads {path}" for path in from_the_system(libraries - without_us))
    listed = next(file for file in files("orthofit") if file.match("bundled/README"))
    sources = dict(re.findall(r"^(\S+): (\S+)", listed.read_text(), re.MULTILINE))
    for file in files("orthofit"):
        if file.parent.name == "orthofit.libs":
            notice = listed.locate().parent / sources.get(file.name, "") / "copyright"
            if not notice.is_file():
                yield f"{file.name} has no licence"
    libint = listed.locate().parent / next(source for file, source in sources.items() if "libint2" in file)
    if {path.name for path in libint.iterdir()} != {"copyright", "LGPL-3", "GPL-3"}:
        yield "libint2 does not come with the LGPL 3 and the GPL 3 alone"


def faults_of_energies(geometry):
    mol = gto.M(atom=geometry, basis="cc-pVDZ", verbose=0)

    def kohn_sham():
        method = mol.RKS(xc="pbe0").set(conv_tol=1e-11)
        method.grids.level = 7
        return method

    exact = kohn_sham().kernel()
    options = [
        "--basis",
        "cc-pVDZ",
        "--method",
        "pbe0",
        "--grid",
        "fine",
        "--tolerance",
        "1e-7",
        "--json",
        "out.json",
    ]
    subprocess.run(
        [Path(sys.prefix, "bin/orthofit"), "scf", geometry, *options], stdout=subprocess.DEVNULL, check=True
    )
    # The command has a grid of its own.
    for name, energy, permitted in [
        ("plugin", orthofit.pyscf.fit(kohn_sham(), 1e-7).kernel(), 1e-7 * mol.natm),
        ("command", json.loads(Path("out.json").read_text())["energy"]["total"], 2e-6),
    ]:
        print(f"PBE0 by the {name} differs from PySCF's exact integrals by {energy - exact:.1e} Eh")
        if not abs(energy - exact) <= permitted:
            yield f"the {name}'s energy is wrong"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("geometry")
    parser.add_argument("--alone", action="store_true", help="demand that no library of the system is used")
    arguments = parser.parse_args()
    faults = list(faults_of_energies(arguments.geometry))
    if arguments.alone:
        faults += faults_of_a_wheel(arguments.geometry)
    sys.exit("\n".join(faults) or None)
