import pytest

from benchmarks import cases, limits, published_limits
from benchmarks.systems import run_scf


@pytest.mark.parametrize(
    "system",
    [s for s in limits.LIMITS if s.name.split()[0] in ("He", "Ar", "H-H", "H-F")],
    ids=lambda s: s.name,
)
def test_slater_large_reaches_the_limit(system):
    assert limits.check(system) == []


@pytest.mark.parametrize(
    "name", ["B lda", "F rohf", "H hyb_gga_xc_cam_b3lyp", "He-He"], ids=["average", "pure", "range", "bond"]
)
def test_the_growing_basis_reaches_a_published_limit_within_its_estimate(name):
    (limit,) = (limit for limit in published_limits.UNSEEN if limit.name.startswith(name))
    assert published_limits.check_one(limit) == []


@pytest.mark.parametrize(
    ("geometry", "options", "cause"),
    [
        ("H 0 0 0\nH 0 0 1\nHe 0 0 3", [], "3 atoms"),
        ("Ra 0 0 0", [], "H to Rn"),
        ("Li 0 0 0\nH 0 0 1.6", ["--basis", "H=slater-large"], "the only --basis"),
    ],
)
def test_the_growing_basis_names_what_it_cannot_serve(orthofit, tmp_path, geometry, options, cause):
    (tmp_path / "in.xyz").write_text(geometry)
    done = orthofit("scf", "in.xyz", "--basis", "slater-limit", *options)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr


def test_an_adf_file_gives_the_textbook_energy_of_helium(tmp_path):
    path = tmp_path / "minimal"
    path.write_text(
        "Helium (SZ)\n\nBASIS\n 1S 1.6875\nEND\n\nCORE 0 0 0 0\nEND\n\nFIT\n 1S 3.4\n 2P 2.0\nEND\n"
    )
    result = run_scf(cases.atom("He", str(path)), "--tolerance", "1e-10")
    assert result["energy"]["total"] == pytest.approx(-((27 / 16) ** 2), abs=1e-10)


def test_a_functional_in_slater_orbitals_lies_just_below_a_large_gaussian_basis():
    slater, gaussian = (
        run_scf(cases.diatomic("H", "H", 0.74, b, method="pbe")) for b in ("slater-large", "pc-4")
    )
    assert 0 < gaussian["energy"]["total"] - slater["energy"]["total"] + 2e-6 < 1e-5
