"""Store what a released orthofit writes: generate_files.py COMMAND FOLDER

The folder 0.1.0 is from a build of commit 4066cda, and 0.2.0 from one of 1471b26. The hosts/ of each holds
that commit's examples/hosts. From 0.2.0 on it also has pyscf_calls.py, whose output under that build is
pyscf_calls.json. Nothing in such a folder is ever edited. A new release gets a new one.
"""

import json
import signal
import subprocess
import sys
from pathlib import Path

INPUTS = {
    "ammonia.xyz": "4\n\nN 0 0 0.11\nH 0 0.94 -0.27\nH 0.81 -0.47 -0.27\nH -0.81 -0.47 -0.27\n",
    "lih.xyz": "2\n\nLi 0 0 0\nH 0 0 1.6\n",
    "masses.csv": "x,y,z,mass\n0.1,0.2,0.3,1\n-0.7,0.4,0.2,2\n0.5,-1.1,-0.6,0.5\n",
    "points.txt": "0.3 0.1 -0.2\n2 -1 1.5\n",
    "small.nw": "BASIS SPHERICAL\nHe S\n 13.6 0.18\n 2.0 0.89\nHe SP\n 0.38 1 1\nEND\n",
}

FINISHED = {
    "result.json": "scf ammonia.xyz --basis 6-31G --charge 1",
    "comparison.json": "compare lih.xyz --basis 6-31G --aux def2-JKFIT --tolerance 1e-5",
    "coefficients.json": "expand masses.csv --family hernquist --n 3 --l 2 --gravity --points points.txt",
}

# Each is interrupted after its minimum, so that it holds the orbitals of two points.
UNFINISHED = {
    "scan.json": "scan H F --from 0.7 --to 1.6 --points 10 --basis 6-31G",
    "scan-open-shell.json": "scan He He --from 1.6 --to 3.4 --points 10 --basis small.nw --charge 1"
    " --units bohr",
}
POINTS_KEPT = 5


def interrupt(command: list[str], path: Path) -> None:
    with subprocess.Popen(command, cwd=path.parent, stdout=subprocess.PIPE, text=True) as running:
        assert running.stdout is not None
        for _ in running.stdout:
            if len(json.loads(path.read_text())["points"]) >= POINTS_KEPT:
                running.send_signal(signal.SIGTERM)
                break
    stored = json.loads(path.read_text())
    if len(stored["points"]) == stored["request"]["points"]:
        sys.exit(f"{path}: the scan ended before the signal; try again")


def main(program: Path, folder: Path) -> None:
    for name, text in INPUTS.items():
        (folder / name).write_text(text)
    (folder / "requests.json").write_text(json.dumps(FINISHED | UNFINISHED, indent=2) + "\n")
    for name, request in (FINISHED | UNFINISHED).items():
        (folder / name).unlink(missing_ok=True)
        command = [str(program), *request.split(), "--threads", "1", "--json", name]
        if name in UNFINISHED:
            interrupt(command, folder / name)
            continue
        output = subprocess.check_output(command, cwd=folder, text=True)
        if "--points" in request:
            (folder / "field.txt").write_text(output)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve(), Path(sys.argv[2]))
