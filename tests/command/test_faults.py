import json
import resource
import signal

import pytest

from benchmarks.systems import ROOT

N2, WATER, NEON = (ROOT / f"examples/{name}.xyz" for name in ("n2", "water", "ne"))


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.xyz", "--basis", "sto-3g"], "missing.xyz: cannot open"),
        ([N2], "--basis is required"),
        ([N2, "--basis", "cc-pV9Z"], 'unknown basis "cc-pV9Z"'),
        ([N2, "--basis", "O=cc-pVDZ"], "no basis is given for N"),
        ([N2, "--basis", "sto-3g", "--multiplicity", 2], "multiplicity 2 is impossible with 14 electrons"),
        ([N2, "--basis", "sto-3g", "--charge", 14], "no electrons"),
        ([N2, "--basis", "sto-3g", "--multiplicity", 13], "do not fit"),
        ([N2, "--basis", "cc-pV5Z-JKFIT"], "angular momentum too high"),
        ([N2, "--basis", "valence.nw"], "needs a pseudopotential"),
        ([N2, "--basis", "sto-3g", "--tolerance", 0], "--tolerance"),
        ([N2, "--basis", "sto-3g", "--aux", "def2-J"], "--aux needs --fit ri"),
        ([N2, "--basis", "sto-3g", "--method", "camy-b3lyp"], "Yukawa"),
        ([N2, "--basis", "sto-3g", "--method", "hse06", "--fit", "ri"], "range-separated"),
        ([N2, "--basis", "sto-3g", "--fit", "exact", "--exchange", "fitted"], "needs --fit auto"),
        ([N2, "--basis", "sto-3g", "--method", "mgga_x_scan,mgga_c_scan_rvv10"], "rVV10"),
        ([N2, "--basis", "sto-3g", "--method", "mp2"], 'unknown method "mp2"'),
        ([N2, "--basis", "sto-3g", "--memory", "lots"], "--memory"),
        ([WATER, "--basis", "sto-3g", "--memory", "5MB"], "MB of memory, but the cap is 5 MB"),
        ([N2, "--basis", "sto-3g", "--memory", "5MB"], "MB of memory, but the cap is 5 MB"),
        ([N2, "--basis", "sto-3g", "--memory", "5MB", "--fit", "exact"], "but the cap is 5 MB"),
        ([WATER, "--basis", "slater-medium"], "atoms and diatomics only"),
        ([N2, "--basis", "slater-medium", "--fit", "exact"], "needs Gaussian orbitals"),
        ([N2, "--basis", "sto-3g", "--family", "oblate"], "does not suit a diatomic"),
        ([N2, "--basis", "sto-3g", "--json", "out", "--molden", "./out"], "two results"),
        ([N2, "--basis", "sto-3g", "--json", "."], "cannot write"),
        ([N2, "--basis", "cc-pV5Z", "--molden", "out.molden"], "up to g"),
        ([N2, "--basis", "sto-3g", "--json", "nowhere/out.json"], "cannot write"),
        ([N2, "--basis", "valence.nw", "--json", "valence.nw"], "input file"),
    ],
)
@pytest.mark.quick
def test_bad_input_gets_one_line_and_status_2(orthofit, tmp_path, arguments, cause):
    (tmp_path / "valence.nw").write_text("N SP\n 0.9 1 1\nN SP\n 0.2 1 1\n")
    done = orthofit("scf", *arguments)
    assert (done.returncode, done.stderr.count("\n"), done.stdout) == (2, 1, "")
    assert cause in done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["valence.nw"]


def test_an_unreachable_tolerance_says_what_was_reached(orthofit):
    done = orthofit("scf", NEON, "--basis", "cc-pVDZ", "--family", "gaussian", "--tolerance", 1e-10)
    assert done.returncode == 3
    assert "it reaches about" in done.stderr


def test_an_unconverged_result_is_written_and_marked(orthofit, tmp_path):
    done = orthofit("scf", N2, "--basis", "cc-pVDZ", "--max-iterations", 2, "--json", "out.json")
    assert done.returncode == 3
    assert json.loads((tmp_path / "out.json").read_text())["converged"] is False


def test_a_failed_write_leaves_the_earlier_result(orthofit, tmp_path):
    def limit_file_size():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (100, 100))

    (tmp_path / "out.json").write_text("earlier")
    done = orthofit("scf", N2, "--basis", "sto-3g", "--json", "out.json", preexec_fn=limit_file_size)
    assert done.returncode == 2
    assert "cannot write" in done.stderr
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_a_full_disk_is_an_error(orthofit):
    done = orthofit("scf", NEON, "--basis", "sto-3g", "--json", "/dev/full")
    assert done.returncode == 2
    assert "No space left" in done.stderr
