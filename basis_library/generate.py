"""Write the bundled basis files from the Basis Set Exchange package: ./dev basis-library."""

from pathlib import Path

import basis_set_exchange as bse

POPLE = [
    "3-21G", "6-31G", "6-31G*", "6-31G**", "6-31+G", "6-31+G*", "6-31+G**", "6-31++G", "6-31++G*",
    "6-31++G**", "6-31G(2df,p)", "6-311G", "6-311G*", "6-311G**", "6-311+G", "6-311+G*", "6-311+G**",
    "6-311++G", "6-311++G*", "6-311++G**", "6-311+G(2d,p)", "6-311G(2df,2pd)", "6-311++G(2d,2p)",
    "6-311++G(3df,3pd)",
]  # fmt: skip
DUNNING = [f"{aug}cc-p{core}V{x}Z" for aug in ("", "aug-") for core in ("", "C", "wC") for x in "DTQ5"]
KARLSRUHE = [
    f"def2-{size}"
    for size in (
        "SV(P)",
        "SVP",
        "SVPD",
        "TZVP",
        "TZVPD",
        "TZVPP",
        "TZVPPD",
        "QZVP",
        "QZVPD",
        "QZVPP",
        "QZVPPD",
    )
]
JENSEN = [f"{aug}pc-{n}" for aug in ("", "aug-") for n in range(5)]
# Our name -> the name in the Basis Set Exchange.
AUXILIARY = {"def2-J": "def2-universal-JFIT", "def2-JKFIT": "def2-universal-JKFIT"} | {
    f"cc-pV{x}Z-JKFIT": f"cc-pV{x}Z-JKFIT" for x in "TQ5"
}
KRYPTON = 36
RADON = 86


def file_name(name: str) -> str:
    """Spell a name without characters that shells and file systems dislike, as src/io/library.cpp does."""
    return name.lower().translate(str.maketrans("*+(),", "sp___")) + ".nw"


def credit(name: str, source: str, elements: list[int]) -> list[str]:
    """Return the comment that opens a file: its name, its origin and the papers to cite."""
    lines = [name, f"From the Basis Set Exchange {bse.version()} ({source}); see README.md. Please cite:"]
    papers = {
        key: paper
        for group in bse.get_references(source, elements=elements)
        for info in group["reference_info"]
        for key, paper in info["reference_data"]
    }
    for paper in papers.values():
        authors = "; ".join(paper.get("authors", []))
        doi = f", doi:{paper['doi']}" if "doi" in paper else ""
        lines.append(f"  {authors} ({paper.get('year', 'unpublished')}){doi}")
    return [f"# {line}" for line in lines]


def render(name: str, source: str) -> str:
    """Return one basis in NWChem format, with spherical functions throughout."""
    last = RADON if name.startswith("def2") else KRYPTON
    elements = [int(z) for z in bse.get_basis(source)["elements"] if int(z) <= last]
    # Taking free primitives out of general contractions keeps the span and speeds up exact integrals.
    text = bse.get_basis(
        source, elements=elements, fmt="nwchem", header=False, optimize_general=name in DUNNING + JENSEN
    )
    rows = [" ".join(row.split()) for row in text.replace("CARTESIAN", "SPHERICAL").splitlines()]
    body = [row for row in rows if row and not row.startswith("#")]
    return "\n".join(credit(name, source, elements) + body) + "\n"


def main() -> None:
    folder = Path(__file__).parent
    orbital = {name: name for name in ["STO-3G", *POPLE, *DUNNING, *KARLSRUHE, *JENSEN]}
    for kind, names in (("orbital", orbital), ("auxiliary", AUXILIARY)):
        (folder / kind).mkdir(exist_ok=True)
        for name, source in names.items():
            (folder / kind / file_name(name)).write_text(render(name, source), encoding="utf-8")


if __name__ == "__main__":
    main()
