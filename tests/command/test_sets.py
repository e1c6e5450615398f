"""The commands sets, plot and expand."""

import io
import json
from xml.etree import ElementTree

import numpy as np
import pytest

from benchmarks.systems import ROOT

PARTICLES = np.array([[0.5, -0.25, 1, 2], [-1.5, 0.125, 0, 0.5], [0, 0, -0.001, 1]])
CONFINED = ["thin-disc", "periodic-polar", "periodic-parabolic", "periodic-elliptic", "parabolic-cavity"]
ROWS = ["0.5 -0.25 1 2", "-1.5 0.125 0 0.5", "0 0 -1e-3 1"]


def rows(done):
    assert done.returncode == 0, done.stderr
    return np.loadtxt(io.StringIO(done.stdout), ndmin=2)


def text(separator, head="", decimal=".", end="\n", order=(0, 1, 2, 3), cell="{}"):
    lines = [
        separator.join(cell.format([*row.split(), "7"][k].replace(".", decimal)) for k in order)
        for row in ROWS
    ]
    return head + end.join(lines) + end


def npy(array):
    stream = io.BytesIO()
    np.save(stream, array)
    return stream.getvalue()


def expand(orthofit, tmp_path, content, *options):
    (tmp_path / "in").write_bytes(content.encode() if isinstance(content, str) else content)
    return orthofit("expand", "in", "--n", 2, "--l", 2, "--json", "out.json", *options)


@pytest.mark.quick
def test_the_first_hernquist_function_is_the_hernquist_model(orthofit, tmp_path):
    (tmp_path / "points").write_text("0 3 4\n1 0 0\n")
    table = rows(orthofit("sets", "hernquist", "--param", "scale=2", "--points", "points", "--gradient"))
    r, mass = np.array([5, 1]), 6**0.5
    assert table[:, 3] == pytest.approx(mass / (r + 2))
    assert table[:, 4] == pytest.approx(mass / (np.pi * r * (r + 2) ** 3))
    assert table[:, 5:] == pytest.approx(-table[:, :3] * (mass / (r * (r + 2) ** 2))[:, None])


def test_every_listed_family_can_be_drawn(orthofit):
    families = [line.split()[0] for line in orthofit("sets").stdout.splitlines()]
    assert len(families) == 21
    for family in families:
        picture = ElementTree.fromstring(orthofit("plot", family, "--n", 1, "--l", 1).stdout)
        assert family in "".join(picture.itertext())
        assert any(
            len(path.get("d", "")) > 200 and path.get("stroke-dasharray") != "none" for path in picture
        )


@pytest.mark.parametrize(
    "content",
    [
        text(" "),
        text(" \t ", end="\r\n\r\n"),
        text(",", "\ufeffx,y,z,mass\n"),
        text(", ", end=",\r"),
        text(";", "sep=;\nMy halo, run 3\n\nX [kpc];Y [kpc];Z [kpc];M\n;;;\n", ","),
        text("\t", decimal=",").encode("utf-16"),
        text(" ", decimal=","),
        text(",", decimal=",", cell='"{}"'),
        text(" ", "3\n# columns: m x y z\n", order=(3, 0, 1, 2)),
        text(" ", "q (e) x (nm) y (nm) z (nm)\n", order=(3, 0, 1, 2)),
        text(",", ",pos_x,pos_y,pos_z,charge\n,m,m,m,C\n", order=(4, 0, 1, 2, 3)),
        text(" ", end=" # note\n% more\n").replace("-", "\u2212").replace("1e", "1D"),
        npy(PARTICLES),
        npy(np.asfortranarray(PARTICLES.astype(">f8"))),
    ],
    ids=lambda content: repr(content[:20]),
)
@pytest.mark.quick
def test_particles_give_one_result_however_they_are_saved(orthofit, tmp_path, content):
    done = expand(orthofit, tmp_path, content)
    assert done.returncode == 0, done.stderr
    first = json.loads((tmp_path / "out.json").read_text())["coefficients"][0]["values"][0]
    assert first == pytest.approx(
        3**0.5 * np.sum(PARTICLES[:, 3] / (1 + np.linalg.norm(PARTICLES[:, :3], axis=1))), abs=1e-13
    )


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "found no row"),
        (text(" ") + "1 2 3\n", "in:4: expected 4 columns"),
        (text(" ") + "1 nan 3 4\n", "in:4: expected a finite number in column 2"),
        ("#DIV/0!,1,2,3\n" + text(","), "in:1: expected a number, found a spreadsheet's error"),
        (text(";") + "#N/A;#N/A;#N/A;#N/A\n", "in:4: expected a number, found a spreadsheet's error"),
        ("1 2 x y\n" + text(" "), "in:1: expected a row of 4 numbers"),
        (text(" ", order=(4, 0, 1, 2, 3)), "has 5 columns"),
        (text(",", "x,y,z,m\n", ","), "in:1: the header has 4 columns"),
        (text(",", "id,x,y,z\n"), "exactly one mass, charge or weight"),
        (text(",", "mass,a,b,c\n"), "does not have the order"),
        (text(";") + "1,234;0;0;1\n", "in:4: the numbers hold both commas and points"),
        ("1" * 2_000_000, "longer than the limit"),
        (npy(PARTICLES)[:-8], "ends before its array"),
        (npy(np.ones((4, 9))), "has 9 columns"),
        (npy(PARTICLES.astype(complex)), "save plain float64"),
    ],
    ids=lambda value: repr(value[:20]),
)
def test_doubtful_particles_are_refused_with_the_cause(orthofit, tmp_path, content, cause):
    done = expand(orthofit, tmp_path, content)
    assert (done.returncode, done.stdout, (tmp_path / "out.json").exists()) == (2, "", False)
    assert cause in done.stderr


def test_a_long_file_streams_whole_and_its_coefficients_load_again(orthofit, tmp_path):
    table = np.random.default_rng(1).normal(size=(40_000, 5))
    np.savetxt(tmp_path / "long.csv", table, delimiter=";", newline="\r\n", encoding="utf-16")
    np.save(tmp_path / "long.npy", np.asfortranarray(table))
    (tmp_path / "points").write_text("0.1 0.2 0.3\n1e6 0 0\n")
    options = [
        "--columns",
        "3,4,5,1",
        "--family",
        "oblate",
        "--n",
        30,
        "--l",
        2,
        "--gravity",
        "--points",
        "points",
    ]
    field = rows(orthofit("expand", "long.csv", *options, "--json", "out.json"))
    assert rows(orthofit("expand", "long.npy", *options)) == pytest.approx(field, rel=1e-10)
    assert np.array_equal(rows(orthofit("expand", "--load", "out.json", "--points", "points")), field)
    assert "40000 particles" in orthofit("expand", "long.csv", *options).stdout


@pytest.mark.quick
def test_a_coefficient_file_of_version_1_opens(orthofit, tmp_path):
    """It holds a unit Plummer sphere, as the first function of a custom set."""
    (tmp_path / "points").write_text("1 2 2\n")
    stored = ROOT / "tests/command/plummer-v1.json"
    field = rows(orthofit("expand", "--load", stored, "--points", "points"))[0]
    assert field[3:6] == pytest.approx([-(10**-0.5), 3 / (4 * np.pi) * 10**-2.5, -(10**-1.5)], rel=1e-10)
    (tmp_path / "later.json").write_text(
        stored.read_text().replace('"format_version": 1', '"format_version": 2')
    )
    assert "later version" in orthofit("expand", "--load", "later.json").stderr


@pytest.mark.parametrize("family", CONFINED)
def test_a_confined_family_is_evaluated_stored_and_refused_by_the_fit(orthofit, tmp_path, family):
    (tmp_path / "points").write_text("0.2 0.1 0.05\n-0.1 0.3 -0.2\n")
    indices = ["--n", 3, "--m", 1] + ([] if family == "thin-disc" else ["--l", 2])
    table = rows(orthofit("sets", family, *indices, "--points", "points", "--gradient"))
    assert table.shape == (2, 8)
    assert np.isfinite(table).all()
    assert table.all()
    assert orthofit("plot", family, *indices).stdout.count("n 3") in (2, 4, 6)
    first = orthofit("expand", "points", "--family", family, "--points", "points", "--json", "out.json")
    assert np.array_equal(rows(orthofit("expand", "--load", "out.json", "--points", "points")), rows(first))
    doubled = rows(orthofit("expand", "points", "--load", "out.json", "--points", "points"))
    assert doubled[:, 3:] == pytest.approx(2 * rows(first)[:, 3:], rel=1e-12)
    stored = json.loads((tmp_path / "out.json").read_text())
    assert (stored["format_version"], "line_term" in stored) == (1, family.startswith("periodic"))
    if family != "thin-disc":  # whose charges have dropped to the plane
        assert stored["energy"] == pytest.approx(rows(first)[:, 3].sum() / 2)
    done = orthofit("scf", ROOT / "examples/n2.xyz", "--basis", "STO-3G", "--family", family)
    assert done.returncode == 2
    assert "does not suit a molecule in open space" in done.stderr


@pytest.mark.parametrize(
    ("options", "remark"),
    [
        (["thin-disc"], "2 of them lay off the plane"),
        (["parabolic-cavity"], "2 of them lay outside the cavity"),
        (["periodic-polar", "--param", "period=2"], "net charge per length 1.75,"),
    ],
)
@pytest.mark.quick
def test_expand_says_what_a_confined_family_made_of_the_particles(orthofit, tmp_path, options, remark):
    assert remark in expand(orthofit, tmp_path, text(" "), "--family", *options).stdout


@pytest.mark.quick
def test_a_section_across_the_disc_shows_its_potential_alone(orthofit):
    picture = orthofit("plot", "thin-disc", "--plane", "xz").stdout
    assert ("\u03c6: n" in picture, "\u03c1: n" in picture) == (True, False)
    assert (
        "lies in the plane xy" in orthofit("plot", "thin-disc", "--plane", "xz", "--show", "density").stderr
    )
