"""Tells the items on the simulated station what they would be told on another maker's tester."""

from ecgtester.planning import doubts as planning


def declare_doubts(monkeypatch, doubts):
    monkeypatch.setattr(planning, "Doubts", lambda **found: doubts)
