"""The help's names of keys."""

from ecgtester.tui.help import key_name


def test_keys_are_written_as_in_the_manual():
    shown = ["^r", "pgup", "pgdn", "esc", "space", "r", "+"]
    assert list(map(key_name, shown)) == ["Ctrl+R", "PgUp", "PgDn", "Esc", "Space", "r", "+"]
