"""A GS1 barcode in the line's field for serials."""

import asyncio

from textual import events
from textual.app import App

from ecgtester.tui.serial_input import SerialInput


def test_the_separator_is_kept_whether_typed_or_pasted():
    async def scan():
        app = App()
        async with app.run_test() as pilot:
            field = SerialInput()
            await app.mount(field)
            field.focus()
            await pilot.press("7", "ctrl+right_square_bracket", "2")
            field.post_message(events.Paste("1\x1d9"))
            await pilot.pause()
            return field.value

    assert asyncio.run(scan()) == "7<GS>21<GS>9"
