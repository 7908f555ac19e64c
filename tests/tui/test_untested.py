"""The list of clauses that are not tested, before a run and in its record."""

import pytest

from support.runs import SHORT_SEQUENCE
from support.screens import drive, see

LISTING = "not_tested:\n  emc: {clause: 202, title: 'EMC [/x]', reason: No chamber.}\n"


@pytest.mark.slow
def test_n_lists_them(tmp_path):
    async def script(app, pilot):
        await see(app, "Press n for")
        await pilot.press("n")
        await see(app, "202: EMC [/x]", "No chamber.")
        await pilot.press("escape", "r")
        await see(app, "PASS (simulated)", "Not tested: 1 clause")
        await pilot.press("f5")
        await see(app, "Serial", "PASS", "Yield and trends")
        await pilot.press("enter")
        await see(app, "Not tested: 1 clause")
        await pilot.press("n")
        await see(app, "202: EMC [/x]")

    drive(tmp_path, LISTING + SHORT_SEQUENCE, script)
