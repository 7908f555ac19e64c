"""The chart of trends."""

from types import SimpleNamespace

from ecgtester.reports import trends
from ecgtester.results.stats import Capability


def test_a_crowded_chart_keeps_the_least_capable(monkeypatch, tmp_path):
    drawn = []
    monkeypatch.setattr(trends, "_MOST", 2)
    monkeypatch.setattr(trends, "save", lambda figure, path: drawn.append(figure))
    found = [
        Capability(f"cpk-{cpk}", "gain", "%", -5, 5, 9, 0, 1, cpk, {"2026-01-05": 0})
        for cpk in (None, 3, 0.5, 2)
    ]
    runs = SimpleNamespace(
        simulated=False, sequence="screen", sequence_hash=None, group="", measurements=found
    )
    trends.save_trends([runs], tmp_path / "t.png")
    assert [axes.get_title().split()[1] for axes in drawn[0].axes] == ["cpk-0.5:", "cpk-2:"]
    assert "2 of 4" in drawn[0].get_suptitle()
