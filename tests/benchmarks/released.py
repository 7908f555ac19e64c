"""The first release, taken from this repository's history to be run beside today's code."""

import compileall
import io
import subprocess
import tomllib
import zipfile
from pathlib import Path

COMMIT = "16d879e"
ROOT = Path(__file__).parents[2]


def unpack_released(site):
    """Lay the release out in this folder, so that it is the one that runs with it on PYTHONPATH.

    Return False if the history is not at hand, as in a shallow clone.
    """
    try:
        command = ["git", "archive", "--format=zip", COMMIT]
        archive = subprocess.run(command, cwd=ROOT, capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return False
    source = site / "source"
    zipfile.ZipFile(io.BytesIO(archive)).extractall(source)
    package = (source / "tester").rename(site / "ecgtester")
    for name in ("config", "drivers", "sequences", "signals"):
        (source / name).rename(package / name)
    compileall.compile_dir(package, quiet=1)  # as an installer does

    # Its items and drivers are found by entry points. The first distribution of a name wins.
    project = tomllib.loads((source / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    lines = []
    for group, points in project["entry-points"].items():
        lines += [f"[{group}]", *(f"{name} = {target}" for name, target in points.items())]
    info = site / f"ecgtester-{project['version']}.dist-info"
    info.mkdir()
    (info / "entry_points.txt").write_text("\n".join(lines), encoding="utf-8")
    metadata = f"Metadata-Version: 2.1\nName: ecgtester\nVersion: {project['version']}\n"
    (info / "METADATA").write_text(metadata, encoding="utf-8")
    return True
