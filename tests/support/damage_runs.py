"""Runs `inspect` on damaged files in a child process, which may crash, hang or swell."""

import contextlib
import io
import json
import os
import random
import signal
import subprocess
import sys
import traceback
import warnings
from pathlib import Path

from .damage import damaged

MOST_MB = 500  # as docs/limits.md states
HANG = 20  # seconds of processor time, which a busy machine does not stretch
ADDRESS_SPACE = 4 * 2**30  # so that a runaway reader does not take the machine with it


def outcomes(cases, folder):
    """What became of each (sample, seed): a dict with `end`, `detail`, `mb` and `seconds`.

    The end is `read` or `refused` if all is well. The file of any other end stays in `folder`.
    """
    found = []
    while len(found) < len(cases):
        child = subprocess.run(
            [sys.executable, "-m", __name__, str(folder)],
            input=json.dumps([(str(sample), seed) for sample, seed in cases[len(found) :]]),
            capture_output=True,
            encoding="utf-8",
            cwd=Path(__file__).parents[1],
            timeout=3600,
            check=False,
        )
        found += map(json.loads, child.stdout.splitlines())
        if child.returncode > 0:
            raise RuntimeError(child.stderr)
        if child.returncode:
            end = "hang" if child.returncode == -signal.SIGPROF else "crash"
            found.append({"end": end, "detail": child.stderr[-300:], "mb": 0, "seconds": 0})
    return found


def _write(sample, seed, folder):
    """Write the damaged file, with the other files of a WFDB record, and return its path."""
    draw = random.Random(f"{sample.name} {seed}")
    files = [sample]
    if sample.suffix == ".hea":
        files = sorted(sample.parent.glob(f"{sample.stem}[._]*"))
    victim = draw.choice([sample, *files])
    folder.mkdir(parents=True, exist_ok=True)
    for file in files:
        data = file.read_bytes()
        (folder / file.name).write_bytes(damaged(data, draw) if file == victim else data)
    return folder / sample.name


def _inspect(path):
    import typer

    from ecgtester.cli.inspecting import inspect

    # A format that states no unit or rate would be refused before its samples are read.
    hints = {"unit": "uV", "rate": "500"} if path.suffix in (".npy", ".npz", ".wav", ".mat") else {}
    said = io.StringIO()
    with (
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(said),
        warnings.catch_warnings(record=True) as warned,
    ):
        try:
            inspect([path], as_json=True, **hints)
        except typer.Exit as stop:
            status = stop.exit_code
        except Exception:
            return "traceback", traceback.format_exc(-3)
    message = said.getvalue()
    if status not in (0, 2) or "Traceback" in message:
        return "traceback", message
    if "Unable to allocate" in message or "more memory" in message:
        return "memory", message
    if "not read within" in message:  # a library hung, and the reader had to end it
        return "stopped", message
    if warned:
        return "noise", f"{warned[0].filename}:{warned[0].lineno}: {warned[0].message}"
    if status and path.parent.name not in message:
        return "nameless", message
    return ("refused" if status else "read"), message[:400]


def _peak_mb():
    """The most that this process, or one that a reader started, has held."""
    import resource

    # For this process, `getrusage` would count its parent's memory too.
    status = Path("/proc/self/status").read_text(encoding="ascii")
    own = int(status.split("VmHWM:")[1].split()[0])
    return max(own, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss) * 1024 / 1e6


def _serve(root):
    import resource
    import shutil

    resource.setrlimit(resource.RLIMIT_AS, (ADDRESS_SPACE, ADDRESS_SPACE))
    for name, seed in json.load(sys.stdin):
        sample = Path(name)
        path = _write(sample, seed, root / f"{sample.name}-{seed}")
        signal.setitimer(signal.ITIMER_PROF, HANG)  # its signal ends the process
        start = sum(os.times()[:4])
        end, detail = _inspect(path)
        seconds = sum(os.times()[:4]) - start
        mb = _peak_mb()
        end = "memory" if mb > MOST_MB else end
        print(json.dumps({"end": end, "detail": detail, "mb": mb, "seconds": seconds}), flush=True)
        if end in ("read", "refused"):
            shutil.rmtree(path.parent)
        if mb > MOST_MB:  # the peak would be charged to every later file
            return


if __name__ == "__main__":
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    _serve(Path(sys.argv[1]))
