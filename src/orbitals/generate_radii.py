"""Write covalent_radii.inc, the covalent radius of each element in angstrom, from PySCF's table."""

from pathlib import Path

from pyscf.data.radii import BOHR, COVALENT


def main() -> None:
    radii = [f"{radius * BOHR:.2f}," for radius in COVALENT[1:]]
    rows = [" ".join(radii[first : first + 16]) for first in range(0, len(radii), 16)]
    head = "// H to Cm, from PySCF's table after Cordero et al. (2008). Written by generate_radii.py."
    Path(__file__).with_name("covalent_radii.inc").write_text("\n".join([head, *rows, ""]))


if __name__ == "__main__":
    main()
