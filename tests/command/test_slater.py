import pytest

from benchmarks import cases, limits
from benchmarks.systems import run_scf


@pytest.mark.parametrize(
    "system",
    [s for s in limits.LIMITS if s.name.split()[0] in ("He", "Ar", "H-H", "H-F")],
    ids=lambda s: s.name,
)
def test_slater_large_reaches_the_limit(system):
    assert limits.check(system) == []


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
