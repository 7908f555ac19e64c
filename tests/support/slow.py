"""Which tests `pytest` runs by default, and which wait for `pytest -m slow`.

`@pytest.mark.slow` makes a whole test slow. `@slow_except(...)` makes all of its cases slow but the
named ones. `conftest.py` installs the two hooks.
"""

import pytest

from .needs import FULL


def slow_except(*starts):
    """A decorator that marks as slow each case whose id begins with none of these texts.

    The id is what pytest prints between the brackets after the test's name.
    """
    return pytest.mark.slow_except(*starts)


def pytest_configure(config):
    """Declare the mark, and let the long form take the slow tests too."""
    config.addinivalue_line("markers", "slow_except(*starts): the other cases are slow")
    if FULL and config.option.markexpr == "not slow":
        config.option.markexpr = ""


@pytest.hookimpl(wrapper=True)
def pytest_pycollect_makeitem():
    """Mark the cases of each test function as it is collected."""
    cases = yield
    if isinstance(cases, list) and cases:
        mark = cases[0].get_closest_marker("slow_except")
        if mark:
            _mark_the_others(cases, mark.args)
    return cases


def _mark_the_others(cases, starts):
    for start in starts:
        # A renamed case must not leave the default set unnoticed. The long form has other cases.
        if not FULL and not any(case.callspec.id.startswith(start) for case in cases):
            pytest.fail(f"No case of {cases[0].originalname} begins with {start!r}.", pytrace=False)
    for case in cases:
        if not case.callspec.id.startswith(starts):
            case.add_marker(pytest.mark.slow)
