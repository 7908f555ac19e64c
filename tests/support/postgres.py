"""A PostgreSQL server of the test's own, on loopback."""

import os
import shutil
import socket
import subprocess
import tempfile
from pathlib import Path

import pytest

PASSWORD = "s3cret-word"


class Postgres:
    def __enter__(self):
        found = [shutil.which("initdb"), *Path("/usr/lib/postgresql").glob("*/bin/initdb")]
        if not any(found):
            pytest.skip("needs PostgreSQL's initdb")
        self._programs = Path(next(filter(None, found))).parent
        self._user = (
            "nobody" if getattr(os, "geteuid", lambda: 1)() == 0 else None
        )  # it refuses root
        self._folder = Path(tempfile.mkdtemp())
        (self._folder / "password").write_text(PASSWORD, encoding="utf-8")
        if self._user:
            shutil.chown(self._folder, self._user)
        with socket.create_server(("127.0.0.1", 0)) as free:
            self._port = free.getsockname()[1]
        self._do(
            "initdb",
            "-U",
            "line",
            "-E",
            "UTF8",
            "--no-locale",
            "-N",
            "-A",
            "password",
            "--pwfile=password",
        )
        self.url = f"postgresql://line:{PASSWORD}@127.0.0.1:{self._port}/postgres"
        self.start()
        return self

    def _do(self, program, *arguments, check=True):
        command = [self._programs / program, "-D", "data", *arguments]
        subprocess.run(
            command, cwd=self._folder, user=self._user, check=check, stdout=subprocess.DEVNULL
        )

    def start(self):
        self._do("pg_ctl", "start", "-l", "log", "-o", f"-p {self._port} -h 127.0.0.1 -k ''")

    def crash(self):
        self._do("pg_ctl", "stop", "-m", "immediate", check=False)

    def __exit__(self, *error):
        self.crash()
        shutil.rmtree(self._folder, ignore_errors=True)
