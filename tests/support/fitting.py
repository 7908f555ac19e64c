"""Finding text that a screen of the terminal UI cuts off with no way to read it."""

import re

from textual.widgets import Footer, Input, Static

from ecgtester.tui.words import Words

SIZES = [(80, 24), (80, 25), (120, 30)]
# An ellipsis is in order before the key that shows the rest, in a path, and after "Reading".
_CUT_WORD = re.compile(r".{0,20}…(?! F9|[/\\])")
_GOES_ON = re.compile(r"(ing|report|record|sequence|trial)…$")


def shown(app):
    return "\n".join(strip.text for strip in app.screen._compositor.render_strips())


def cut_off(app):
    """A line for each text, field or key that the screen in view does not show whole."""
    screen = app.screen
    picture = shown(app)
    faults = [text for text in _CUT_WORD.findall(picture) if not _GOES_ON.search(text)]
    for widget in screen.query("Static, Input, Button, FooterKey"):
        if all(node.display for node in widget.ancestors_with_self):
            faults += [f"{widget}: {fault}" for fault in _faults_of(widget, screen)]
    for widget in screen.query("*"):
        for title in (widget.border_title, widget.border_subtitle):
            if title and widget.region and len(title) > widget.region.width - 4:
                faults.append(f"the title {title}")
    for _, binding, _, _ in screen.active_bindings.values():
        if binding.show and screen.query(Footer) and binding.description not in picture:
            faults.append(f"the key {binding.key}")
    return faults


def _faults_of(widget, screen):
    width, height = widget.size
    if isinstance(widget, Input) and not widget.value and len(widget.placeholder) > width:
        yield f"its hint, {widget.placeholder}"
    if isinstance(widget, Static):
        if not str(widget.content).strip():
            return
        marked = isinstance(widget, Words) and widget.is_cut and height
        if not marked and (not width or widget.visual.get_height(widget.styles, width) > height):
            yield f"too few rows for {widget.content}"
    region = widget.region
    for parent in widget.ancestors[: widget.ancestors.index(screen) + 1]:
        room = parent.content_region
        if region.x < room.x or region.right > room.right:
            yield f"wider than {parent}"
        if parent.show_vertical_scrollbar and parent is not screen:
            region = parent.region
        elif region.y < room.y or region.bottom > room.bottom:
            yield f"higher than {parent}"
