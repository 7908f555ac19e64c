import os

# The arrays are small: BLAS threads would only fight with the other test workers.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import settings

from support.slow import pytest_configure, pytest_pycollect_makeitem  # noqa: F401

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True, scope="session")
def _own_home(tmp_path_factory):
    """Keep the tests away from the user's stored runs, and from waiting for the disk."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("ECGTESTER_HOME", str(tmp_path_factory.mktemp("home")))
        patch.delenv("ECGTESTER_KEYS", raising=False)  # so each key lies beside its test's home
        patch.setattr(os, "fsync", lambda descriptor: None)  # no test cuts the power
        yield


@pytest.fixture(autouse=True)
def home(tmp_path_factory, monkeypatch):
    """And away from each other's: a failed self-check stops later runs."""
    folder = tmp_path_factory.mktemp("test") / "home"
    monkeypatch.setenv("ECGTESTER_HOME", str(folder))
    return folder


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("ECGTESTER_NO_SKIPS"):
        report.outcome = "failed"
        report.longrepr = f"No test may skip here. {report.longrepr[2]}"
    return report
