"""Write isotope_masses.inc, the mass of each element's most common isotope in daltons, from PySCF's table."""

from pathlib import Path

from pyscf.data.elements import COMMON_ISOTOPE_MASSES

RADON = 86


def main() -> None:
    masses = [f"{mass}," for mass in COMMON_ISOTOPE_MASSES[1 : RADON + 1]]
    rows = [" ".join(masses[first : first + 8]) for first in range(0, RADON, 8)]
    head = "// H to Rn, from PySCF's table of common isotopes. Written by generate_masses.py."
    Path(__file__).with_name("isotope_masses.inc").write_text("\n".join([head, *rows, ""]))


if __name__ == "__main__":
    main()
