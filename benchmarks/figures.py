"""Draw the figures of the docs anew, and print the tables of docs/accuracy.md."""

import argparse
import subprocess
import tempfile
from pathlib import Path

from benchmarks import cases
from benchmarks.systems import BUILD, ROOT, System

FIGURES = ROOT / "docs/figures"
BASIS = "def2-TZVP"

# Near their bond lengths, in angstrom.
BONDS = (
    "H H 0.74, Li H 1.60, Li Li 2.67, Li F 1.56, Be O 1.33, B H 1.23, B F 1.26, C O 1.13, N N 1.10, "
    "H F 0.92, F F 1.41, Na Cl 2.36, Si O 1.51, C S 1.53, P N 1.49, H Cl 1.27, Cl F 1.63, Cl Cl 1.99, "
    "Cu H 1.46, H Br 1.41"
)
LARGER = (
    "water",
    "ammonia",
    "methane",
    "HCN",
    "formaldehyde",
    "ethanol",
    "SO2",
    "ClF3",
    "CH3Br",
    "CH3I",
    "LiOH",
    "water dimer",
)

GALLERY = {
    "slater": ["--extent", "6"],
    "gaussian": [],
    "zhao": [],
    "hernquist": [],
    "clutton-brock": [],
    "prolate-plummer": [],
    "prolate-isochrone": [],
    "prolate-general": [],
    "prolate-power": ["--param", "q=3"],
    "prolate-exponential": ["--extent", "1.5"],
    "cylindrical-hernquist": [],
    "bispherical-hernquist": ["--param", "a=0.7"],
    "bispherical-plummer": [],
    "toroidal-plummer": ["--l", "1"],
    "toroidal-isochrone": ["--l", "1"],
    "oblate": [],
    "thin-disc": [],
    "periodic-polar": ["--m", "1", "--l", "2", "--param", "period=3"],
    "periodic-parabolic": ["--m", "1", "--l", "2", "--param", "period=3"],
    "periodic-elliptic": ["--m", "1", "--l", "2", "--param", "period=3"],
    "parabolic-cavity": [],
}


def orthofit(*arguments: str | Path) -> str:
    return subprocess.run(
        [BUILD / "orthofit", *arguments], check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def compare(name: str, systems: list[System]) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for system in systems:
            Path(folder, f"{system.name}.xyz").write_text(system.xyz())
        options = ["--aux", "def2-J", "--aux", "def2-JKFIT", "--csv", str(BUILD / f"{name}.csv")]
        options += ["--reference", "exact"]
        text = orthofit("compare", folder, "--basis", BASIS, *options, "--plot", FIGURES / f"{name}.svg")
    print(name, text[text.rindex("builder ") :], sep="\n", flush=True)


def accuracy() -> None:
    print(orthofit("compare", ROOT / "examples/n2.xyz", "--basis", "cc-pVTZ", "--plot", FIGURES / "n2.svg"))
    bonds = [row.split() for row in BONDS.split(",")]
    compare("diatomics", [cases.diatomic(a, b, float(length), BASIS) for a, b, length in bonds])
    compare("polyatomics", [system for system in cases.POLYATOMIC if system.name in LARGER])


def gallery() -> None:
    for family, options in GALLERY.items():
        orthofit("plot", family, "--n", "1", *options, "--plot", FIGURES / f"{family}.svg")


def main() -> None:
    parser = argparse.ArgumentParser(prog="./dev figures", description=__doc__)
    parser.add_argument("page", choices=["accuracy", "sets"])
    page = parser.parse_args().page
    FIGURES.mkdir(exist_ok=True)
    accuracy() if page == "accuracy" else gallery()


if __name__ == "__main__":
    main()
