"""Values that were typed but not entered, the question before an abort, and help."""

import pytest

from ecgtester.tui.dialogs import PromptDialog
from support.runs import SHORT_SEQUENCE
from support.screens import drive, see, until


@pytest.mark.slow
def test_a_fault_counts_without_enter_and_a_bad_one_holds_the_page(tmp_path):
    async def script(app, pilot):
        await pilot.press("f6")
        await see(app, "Calibration none")
        await pilot.press("tab", "x", "f1")
        assert (app.current_mode, app.workbench.faults) == ("station", {})
        await pilot.press("8", "%", "f1", "r")
        await see(app, "FAIL (simulated)", "with faults")

    drive(tmp_path, SHORT_SEQUENCE, script)


@pytest.mark.slow
def test_help_opens_and_escape_asks_before_it_aborts(tmp_path):
    async def script(app, pilot):
        await pilot.press("?")
        await see(app, "Help: Sequences", "Run the ticked steps")
        await pilot.press("escape", "r")
        await see(app, "Clip RA on")
        await pilot.press("escape")
        await see(app, "Do you want to abort?")
        await pilot.press("enter")
        await until(lambda: isinstance(app.screen, PromptDialog))
        assert app.workbench.running[0].prompt
        await pilot.press("escape", "ctrl+z")
        await see(app, "ABORTED")
        assert len(app.screen_stack) == 1

    drive(tmp_path, SHORT_SEQUENCE + "    prompt: Clip RA on\n", script)
