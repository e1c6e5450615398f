"""Write lebedev_orbits.inc from SciPy's copy of the rules: python src/grid/generate_lebedev.py."""

from pathlib import Path

from scipy.integrate import lebedev_rule

# The rules of degree 13, 25 and 27 have negative weights.
DEGREES = [5, 7, 9, 11, 15, 17, 19, 21, 23, 29, 31, 35, 41, 47, 53, 59, 65, 71, 77, 83, 89]

HEADER = """\
// Written by generate_lebedev.py. One point of each octahedral orbit: degree, x >= y >= z >= 0, weight.
// The rules are those of Lebedev and Laikov, "A quadrature formula for the sphere of the 131st
// algebraic order of accuracy" (1999), as SciPy gives them.
"""


def main() -> None:
    rows = []
    for degree in DEGREES:
        points, weights = lebedev_rule(degree)
        for (x, y, z), weight in zip(points.T.tolist(), weights.tolist(), strict=True):
            if x >= y >= z >= 0:
                rows.append(f"{{{degree}, {{{x!r}, {y!r}, {z!r}}}, {weight!r}}},\n")
    Path(__file__).with_name("lebedev_orbits.inc").write_text(HEADER + "".join(rows))


if __name__ == "__main__":
    main()
