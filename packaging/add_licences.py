"""Puts the licences of all that a wheel bundles into its unpacked tree. They come from Debian's packages."""

import argparse
import re
import shutil
import subprocess
from importlib.metadata import distribution
from pathlib import Path

COMPILED_IN = ["libeigen3-dev", "libcli11-dev", "nlohmann-json3-dev"]
INTRODUCTION = """\
This wheel holds the software below, each under the licence in the folder of its name. The libraries are
Debian's builds, changed only in their names and search paths, and you may replace them in orthofit.libs/.
Debian's archive of snapshots has the source package of each, under the name and version given here.

FILE: SOURCE VERSION
"""


# Debian's notice for libint2 dates from before its change of licence.
LIBINT_HEADER = Path("/usr/include/libint2/engine.h")
LIBINT_NOTICE = """\
orthofit uses Libint, which is covered by the GNU Lesser General Public License, version 3 or later. That
licence is in LGPL-3, and the GNU General Public License on which it rests is in GPL-3.

Libint's headers are compiled into orthofit's extension module and its command, which load the rest of Libint
from orthofit.libs/. You may replace that library, and you may change Libint and build orthofit against it:
orthofit's own source is under the MIT licence. The headers carry these notices:

"""


def output(*command: str | Path) -> str:
    return subprocess.check_output(command, text=True).strip()


def owner(path: Path) -> str:
    """The package of a file, which dpkg may know with or without the /usr."""
    for name in (str(path), str(path).removeprefix("/usr")):
        found = subprocess.run(["dpkg-query", "-S", name], capture_output=True, text=True, check=False)
        if found.returncode == 0:
            return found.stdout.split(":")[0]
    raise SystemExit(f"{path} belongs to no Debian package, so its licence is unknown")


def bundled_packages(tree: Path, command: Path) -> dict[str, str]:
    """By file. auditwheel puts a hash into the name of each, and the command links them all."""
    linked = [Path(path).resolve() for path in re.findall(r"=> (/\S+)", output("ldd", command))]
    originals = {path.name: path for path in linked}
    return {
        file.name: owner(originals[re.sub(r"-[0-9a-f]{8}(?=\.)", "", file.name, count=1)])
        for file in sorted((tree / "orthofit.libs").iterdir())
    }


def copy_licence(notice: Path, folder: Path) -> None:
    """With the full texts that Debian's notice only points to."""
    folder.mkdir(parents=True, exist_ok=True)
    shutil.copy(notice, folder)
    for name in re.findall(r"/usr/share/common-licenses/([\w.-]*\w)", notice.read_text()):
        shutil.copy(Path("/usr/share/common-licenses", name), folder)


def write_libint_licence(folder: Path) -> None:
    notice = LIBINT_HEADER.read_text().split("*/")[0] + "*/\n"
    if not re.search(r"Lesser General Public License.*either version 3", notice, re.DOTALL):
        raise SystemExit(
            f"{LIBINT_HEADER} does not name the LGPL 3, so the notice for Libint needs rewriting"
        )
    folder.mkdir(parents=True, exist_ok=True)
    headers = "".join(path.read_text(errors="replace") for path in LIBINT_HEADER.parent.rglob("*.h"))
    holders = sorted(set(re.findall(r"Copyright .*\n", headers)))
    (folder / "copyright").write_text(LIBINT_NOTICE + "".join(holders) + "\n" + notice)
    for name in ("LGPL-3", "GPL-3"):
        shutil.copy(Path("/usr/share/common-licenses", name), folder)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("tree", type=Path)
    parser.add_argument("command", type=Path, help="the orthofit command as it was built")
    arguments = parser.parse_args()
    licences = next(arguments.tree.glob("*.dist-info")) / "licenses" / "bundled"
    packages = bundled_packages(arguments.tree, arguments.command)
    headers = [*COMPILED_IN, owner(LIBINT_HEADER), owner(Path("/usr/include/boost/version.hpp"))]
    lines = []
    for file, package in [*packages.items(), *(("compiled in", package) for package in headers)]:
        source = output("dpkg-query", "-W", "-f=${source:Package} ${source:Version}", package)
        if package.startswith("libint2"):
            write_libint_licence(licences / source.split()[0])
        else:
            copy_licence(Path("/usr/share/doc", package, "copyright"), licences / source.split()[0])
        lines.append(f"{file}: {source}")
    nanobind = distribution("nanobind")
    contents = {file.name: file for file in nanobind.files or []}
    copy_licence(Path(contents["LICENSE"].locate()), licences / "nanobind")
    # The licence of its hash table is only in the first comment of the header.
    (licences / "nanobind/robin-map").write_text(contents["robin_map.h"].read_text().split("*/")[0] + "*/\n")
    lines.append(f"compiled in: nanobind {nanobind.version}, from PyPI, with robin-map")
    (licences / "README").write_text(INTRODUCTION + "\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
