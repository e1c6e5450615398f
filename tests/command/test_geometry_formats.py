"""One molecule in every format, against PySCF's Z-matrix and the files that IOData writes."""

import json
import warnings

import iodata
import numpy as np
import pytest
from pyscf import gto

BOHR = 0.529177210903
# A twisted hydroxylamine without symmetry, so that a mirror image shows.
ZMATRIX = "N\nO 1 1.45\nH 1 1.02 2 104\nH 1 1.01 2 106 3 112\nH 2 0.97 1 102 3 -75\n"
SYMBOLS = ["N", "O", "H", "H", "H"]
PLACES = np.array([place for _, place in gto.mole.from_zmatrix(ZMATRIX)])
BONDS = [(1, 2), (1, 3), (1, 4), (2, 5)]
NAMED = "N1\nO2 N1 rno\nH3 N1 1.02 O2 a\nH4 N1 1.01 O2 106 H3 112\nH5 O2 0.97 N1 102 H3 -d\n"


def rows(form="{s} {x:.8f} {y:.8f} {z:.8f}", unit=1.0, which=range(5), places=PLACES):
    return "".join(
        form.format(s=SYMBOLS[a], n=a + 1, **dict(zip("xyz", places[a] / unit, strict=True))) + "\n"
        for a in which
    )


def molfile(more="", kind="3D", which=range(5), places=PLACES, code=0):
    bonds = [pair for pair in BONDS if pair[1] - 1 in which]
    atoms = rows("{x:10.4f}{y:10.4f}{z:10.4f} {s:<3} 0  0  0  0  0  0", which=which, places=places)
    return (
        f"787\n  orthofit0101260000{kind}\n\n{len(which):3}{len(bonds):3}  0  0  0  0  0  0  0  0999 V2000\n"
        + atoms.replace("N   0  0", f"N   0{code:3}")
        + "".join(f"{a:3}{b:3}  1  0\n" for a, b in bonds)
        + f"{more}M  END\n"
    )


def pdb(element="{s:>2}", **options):
    form = "HETATM{n:5}  {s}{n}  HOA A   1    {x:8.3f}{y:8.3f}{z:8.3f}  1.00  0.00          "
    return rows(form + element, **options)


def schema(**keys):
    return {"symbols": SYMBOLS, "geometry": list((PLACES / BOHR).flat), **keys}


XYZ = "5\n\n" + rows()
COORD = "$coord\n" + rows("{x:.8f} {y:.8f} {z:.8f} {s}", BOHR).lower()
IN_BOHR = rows(unit=BOHR)
V3000 = (
    "\n\n\n  0  0  0     0  0            999 V3000\n"
    "M  V30 BEGIN CTAB\nM  V30 COUNTS 5 4 0 0 0\nM  V30 BEGIN ATOM\n"
    + rows("M  V30 {n} {s} {x:.6f} {y:.6f} -\nM  V30 {z:.6f} 0").replace(" 0\n", " 0 CHG=1 RAD=2\n", 1)
    + "M  V30 END ATOM\nM  V30 BEGIN BOND\n"
    + "".join(f"M  V30 {k + 1} 1 {a} {b}\n" for k, (a, b) in enumerate(BONDS))
    + "M  V30 END BOND\nM  V30 END CTAB\nM  END\n"
)
FILES = {
    "qcelemental": (f"5 au\n1 2 H3NO\n{IN_BOHR}", 1, 2),
    "nanometres": (f"5 nm\n0 3\n{rows(unit=10)}", 0, 3),
    "unit-key": (f"5\nenergy=-131.1 units=Bohr\n{IN_BOHR}", 0, 1),
    "unit-phrase": (f"5\ncoordinates in a.u.\n{IN_BOHR}", 0, 1),
    "unit-remark": (f"# hydroxylamine (bohr)\n{IN_BOHR}", 0, 1),
    "unit-of-energy": (f"5\nenergy=-131.1 units=au\n{rows()}", 0, 1),
    "unit-of-a-bond": (f"5\nr(NO) = 2.74 bohr\n{rows()}", 0, 1),
    "zmatrix": (ZMATRIX, 0, 1),
    "variables": (f"# a comment\n\n1 2\n{NAMED}\nVariables:\nrno 1.45\nA = 104\nd=75.\n", 1, 2),
    "dummy": (
        "N\nO 1 1.45\nX 1 1 2 90\nH 1 1.02 2 104 3 9\nH 1 1.01 2 106 4 112\nH 2 0.97 1 102 4 -75\n",
        0,
        1,
    ),
    "mixed": (rows(which=range(4)) + "H 2 0.97 1 102 3 d\nd = -75\n", 0, 1),
    "block": (f"# a comment\n\nunits bohr\n\n-1 2\n{IN_BOHR}symmetry c1\nno_com\n", -1, 2),
    "fragments": (f"1 1\n{rows(which=[0])}--\n-2 1\n{rows(which=[1])}--\n{rows(which=[2, 3, 4])}", -1, 2),
    "totals": (f"0 1\n--\n0 4\n{rows(which=[0])}--\n0 4\n{rows(which=[1, 2, 3, 4])}", 0, 1),
    "psi4": (f"memory 1 GB\nmolecule m {{\n1 2\n{IN_BOHR}units au\n}}\nset {{\nbasis x\n}}\n", 1, 2),
    "psi4-python": (f'import psi4\nm = psi4.geometry("""\n0 3\n{rows().replace("N", "15N")}""")\n', 0, 3),
    "gaussian": (f"%mem=1GB\n#p hf/sto-3g\n Units=(AU)\n\ntitle\n\n1 2\n{IN_BOHR}\n1 2 1.0\n", 1, 2),
    "gaussian-zmatrix": (f"# hf\n\n7\n\n0,3\n{NAMED}\nrno=1.45 S 3 0.1\na 104.\n\nd 75.\n\nN 0\n", 0, 3),
    "gaussian-labels": (
        "# hf counterpoise=2\n\nt\n\n1 2 0 1 1 2\n"
        + rows("{s}-T--0.1(Iso=2, Fragment=1) -1 {x} {y} {z}")
        + "\n--Link1--\n# hf geom=check\n\nt\n\n0 1\n\n",
        1,
        2,
    ),
    "orca": (f"! HF Bohrs # a comment\n%scf maxiter 9 end\n*xyz -1 2\n{IN_BOHR}*\n", -1, 2),
    "orca-gzmt": (f"! HF\n* gzmt 0 3\n{ZMATRIX}*\n", 0, 3),
    "orca-int": (
        "* int 1 2\nN 0 0 0 0 0 0\nO(1) 1 0 0 1.45$ 0 0\nH 1 2 0 1.02 104 0 M = 2.014\n"
        "H 1 2 3 1.01 106 112\nH 2 1 3 0.97 102 285 *\n",
        1,
        2,
    ),
    "orca-coords": (f"%coords\nCTyp xyz\nCharge 1\nMult 2\nUnits Bohrs\ncoords\n{IN_BOHR}end\nend\n", 1, 2),
    "orca-xyzfile": ("! HF\n* xyzfile 1 2 beside.xyz\n", 1, 2),
    "qchem": (
        f"$molecule\n1 2\n{IN_BOHR}$end\n$rem\nINPUT_BOHR = true\n$end\n@@@\n$molecule\nread\n$end\n",
        1,
        2,
    ),
    "qchem-zmatrix": (f"$molecule\n0 3 ! triplet\n{NAMED}\nrno = 1.45\na 104\nd 75\n$end\n", 0, 3),
    "coord": (f"{COORD}$user-defined bonds\n$eht charge=1 unpaired=3\n$end\n", 1, 4),
    "coord-angstrom": ("$coord angs\n" + rows("{x} {y} {z} {s} f") + "$end\n", 0, 1),
    "mol": (molfile("M  CHG  1   1   1\nM  RAD  1   1   2\n", code=5) + "> <ID>\n7\n\n$$$$\n", 1, 2),
    "v3000": (V3000, 1, 2),
    "pdb": ("HEADER    AMINE\n" + pdb().replace(" N\n", " N1+\n") + "END\n", 1, 2),
    "pdb-names": (pdb(""), 0, 1),
    "qcschema": (json.dumps({"molecule": schema(molecular_charge=-1.0, molecular_multiplicity=2)}), -1, 2),
}


@pytest.fixture
def read(orthofit, tmp_path):
    """The result, the positions in angstrom, and what was said."""

    def run(text, *flags):
        (tmp_path / "in").write_text(text)
        (tmp_path / "beside.xyz").write_text(XYZ)
        quick = ["--basis", "sto-3g", "--fit", "exact", "--max-iterations", 1, "--threads", 1]
        done = orthofit("scf", "in", *quick, "--json", "out.json", "--molden", "out.molden", *flags)
        assert done.returncode in (0, 3), done.stderr
        result = json.loads((tmp_path / "out.json").read_text())
        lines = (tmp_path / "out.molden").read_text().splitlines()[2 : 2 + result["atoms"]]
        return result, BOHR * np.array([line.split()[3:] for line in lines], float), done.stderr

    return run


def shape(places):
    """The distances, and a volume whose sign tells the hand."""
    distances = np.linalg.norm(places[:, None] - places, axis=2)
    return [*distances.flat, np.linalg.det(places[1:4] - places[0])]


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_molecule_and_its_state(read, name):
    text, charge, multiplicity = FILES[name]
    result, places, _ = read(text)
    assert (result["formula"], result["charge"], result["multiplicity"]) == ("H3NO", charge, multiplicity)
    error = 3e-3 if name.startswith("pdb") else 3e-4 if name == "mol" else 1e-5
    assert shape(places) == pytest.approx(shape(PLACES), abs=error)


@pytest.mark.parametrize("form", ["pdb", "sdf", "json_qcschema"])
def test_files_from_iodata(read, tmp_path, form):
    data = iodata.IOData(atnums=[7, 8, 1, 1, 1], atcoords=PLACES / BOHR, charge=0, spinpol=0)
    data.bonds = np.array([(a - 1, b - 1, 1) for a, b in BONDS])
    data.extra = {"schema_name": "qcschema_molecule", "molecule": {}}
    with warnings.catch_warnings(action="ignore"):
        iodata.dump_one(data, str(tmp_path / "written"), fmt=form)
    assert read((tmp_path / "written").read_text())[1] == pytest.approx(PLACES, abs=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        "0 1\nHe\n--\nGh(Ne) 1 2.0\n",
        "# hf\n\nt\n\n0 1\nHe\nNe-Bq 1 2.0\n",
        "* xyz 0 1\nHe 0 0 0\nNe : 0 0 2\n*\n",
        "$molecule\n0 1\nHe 0 0 0\n@Ne 0 0 2\n$end\n",
        json.dumps({"symbols": ["He", "Ne"], "geometry": [[0, 0, 0], [0, 0, 4]], "real": [True, False]}),
        "[Molden Format]\n[Atoms] Angs\nHe 1 2 0 0 0\nNe 2 0 0 0 2\n",
    ],
)
def test_ghosts(read, text):
    result = read(text)[0]
    assert (result["formula"], result["basis_functions"]) == ("He", 6)


def test_a_flag_overrides_the_unit_of_the_file(read):
    _, places, said = read("5 au\n\n" + rows(), "--units", "angstrom")
    assert places == pytest.approx(PLACES, abs=1e-7)
    assert "--units angstrom overrides the file's bohr" in said


TRAJECTORIES = {
    "xyz": lambda places: "5\n3\n" + rows(places=places),
    "allxyz": lambda places: "5\n\n" + rows(places=places) + ">\n",
    "models": lambda places: f"MODEL\n{pdb(places=places)}ENDMDL\n",
    "ends": lambda places: f"{pdb(places=places)}END\n",
    "sdf": lambda places: molfile(places=places) + "$$$$\n",
    "gaussian": lambda places: f"# hf\n\nt\n\n0 1\n{rows(places=places)}\n--Link1--\n",
}


@pytest.mark.parametrize("name", TRAJECTORIES)
def test_frames(read, orthofit, name):
    text = "".join(TRAJECTORIES[name](PLACES + shift) for shift in (1, 2, 3))
    for frame, shift in ((2, 2), (-1, 3), (-3, 1)):
        assert read(text, "--frame", frame)[1] == pytest.approx(PLACES + shift, abs=1e-3)
    for flags, cause in (
        ([], "--frame"),
        (["--frame", 4], "the file has 3"),
        (["--frame", 0], "count from 1"),
    ):
        done = orthofit("scf", "in", "--basis", "sto-3g", *flags)
        assert done.returncode == 2
        assert cause in done.stderr


GAUSSIAN = "# hf {}\n\nt\n\n0 1\nHe 0 0 0\n{}\n"
CARBONS = "".join(
    f"ATOM  {n:5}  C{n}  ETH A   1    {x:8.3f}   0.000   0.000\n" for n, x in ((1, 0), (2, 1.53))
)
REFUSALS = [
    ("O\nH 1 r\n", 'in:2: "r" is neither a number nor a variable'),
    ("O\nH 2 1.0\n", "in:2: this row refers to centre 2"),
    ("O\nH 1\n", "in:2: expected a whole row"),
    ("O\nH 1 1.0\nH 1 1.0\n", "in:3: expected"),
    ("O\nH 1 1.0\nH 1 1.0 1 90\n", "one centre twice"),
    ("O\nH 1 1.0\nH 1 1.0 2 90\nH H 1 1 90 2 90\n", "several centres"),
    ("C\nC 1 1.2\nC 2 1.5 1 180\nH 3 1 2 110 1 0\nH 3 1 2 110 1 120\n", "in:5: the dihedral angle has no"),
    ("O\nH 1 1.0\nH 0 1 0\n", "orientation"),
    ("O\nH 1 r\nr = 1\nr = 2\n", "in:4: a second value"),
    ("1 1\n--\n0 1\nHe 0 0 0\n--\n0 1\nHe 0 0 2\n", "add up to 0"),
    ("0 1\nHe 0 0 0\n--\nefp h2o 0 0 3 0 0 0\n", "in:4: this line brings an effective fragment"),
    ("molecule m {\nHe\n}\nm.set_molecular_charge(1)\n", "in:4: this line changes the molecule"),
    (GAUSSIAN.format("charge", ""), "in:1: this line brings point charges"),
    (GAUSSIAN.format("", "Tv 3 0 0"), "in:7: this line brings a periodic cell"),
    (GAUSSIAN.format("", "He(Znuc=1.5) 3 0 0"), "nuclear charge"),
    ("%chk=a\n# hf geom=allcheck\n\n", "in:2: this route of Gaussian"),
    ("* xyz 0 1\nHe 0 0 0\nQ 0.5 0 0 2\n*\n", "in:3: this line brings a point charge"),
    ('%pointcharges "a.pc"\n* xyz 0 1\nHe 0 0 0\n*\n', "in:1: this line brings point charges"),
    ("* xyz 0 1\nHe 0 0 0\n", "no star closes"),
    ("$molecule\n0 1\nHe\n$end\n$external_charges\n0 0 2 1\n$end\n", "in:5: this line brings point charges"),
    (COORD + "$periodic 3\n$end\n", "in:7: this line brings a periodic cell"),
    (COORD, "expected $end"),
    (COORD + "$closed shells\n a 1-8 ( 2 )\n$end\n", "give --charge"),
    (molfile(which=range(4)), "in:6: by its bonds this atom has 1 implicit hydrogen"),
    (molfile(code=3), "in:5: by its bonds"),
    (molfile(kind="2D", places=PLACES[:, [0, 1, 1]] * [1, 1, 0]), "flat drawing"),
    (molfile().replace(" O  ", " R# "), '"R#" is no element'),
    (CARBONS, "in:1: by its neighbours this atom lacks hydrogens"),
    (pdb().replace("H4  HOA", "H4 AHOA").replace("H5  HOA", "H4 BHOA"), "in:5: this atom has an alternative"),
    (pdb("").replace(" N1  ", "NA   "), "leaves the element open"),
    (json.dumps(schema(molecular_charge=0.5)), '"molecular_charge" must be'),
    (json.dumps(schema(geometry=[0, 0, 0])), "three numbers for each atom"),
    ('{"atoms": {}}', "no molecule of QCSchema"),
    ("[Molden Format]\n[Cell]\n[Atoms] AU\nHe 1 2 0 0 0\n", "periodic cell"),
    ("data_x\n_cell_length_a 5\n", "CIF"),
    ("@<TRIPOS>MOLECULE\nx\n", "MOL2"),
    ('<?xml version="1.0"?>\n<molecule>\n', "CML"),
    ("a\nb\n1 0. 0. 0.\n2 1. 0. 0.\n2 0. 1. 0.\n2 0. 0. 1.\n2 2. 0. 0. 0.\n", "cube"),
    ("t\nSP RHF STO-3G\nNumber of atoms                 I     1\n", "fchk"),
    ("He\n1.0\n4 0 0\n0 4 0\n0 0 4\nHe\n1\nDirect\n0 0 0\n", "POSCAR"),
    ("  * O   R   C   A *\n* xyz 0 1\nHe 0 0 0\n*\n", "an output of ORCA"),
    ("Welcome to Q-Chem\n$molecule\n0 1\nHe\n$end\n", "an output of Q-Chem"),
]


@pytest.mark.parametrize(("text", "cause"), REFUSALS, ids=[cause for _, cause in REFUSALS])
def test_what_would_change_the_molecule_is_refused(orthofit, tmp_path, text, cause):
    (tmp_path / "in").write_text(text)
    done = orthofit("scf", "in", "--basis", "sto-3g")
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
