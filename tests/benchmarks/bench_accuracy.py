"""The measurement program and the scoring: pace, and agreement with cardiologists."""

import itertools
import statistics
import tempfile
from pathlib import Path

import wfdb
from harness import Figure, best_of

from ecgtester.signals.measuring.program import measure
from ecgtester.signals.recording import Recording
from ecgtester.signals.scoring.ec57 import score_folder
from ecgtester.signals.scoring.measurements import differences, spread
from support import ludb, mitdb
from support.needs import DATA

AIMS = {"p": 7, "pr": 5, "qrs": 6, "qt": 9}


def figures():
    reference, folder = ludb.reference(), DATA / "ec57"
    recordings = {name: ludb.recording(name) for name in reference}
    measured = {name: measure(recording).figures() for name, recording in recordings.items()}
    times = [best_of(2, lambda r=recording: measure(r)) for recording in recordings.values()]
    yield Figure(
        "measure: 10 s of 12 leads",
        1e3 * statistics.median(times),
        "ms",
        at_most=50,
        beside="ecgdeli: 600 ms",
    )
    one = recordings["1"]
    longer = Recording(one.names, one.samples[:, [*range(5000)] * 10], one.rate)
    yield Figure("measure: ten times as long", 1e3 * best_of(3, lambda: measure(longer)), "ms")
    for part, names, outliers in (("all", reference, 8), ("held out", ludb.held_out(reference), 2)):
        for interval, aim in AIMS.items():
            found = list(differences({n: reference[n] for n in names}, measured, (interval,)))
            figure = spread(found, outliers)
            beside = f"mean {figure.mean:+.1f} ms, of {figure.count}"
            yield Figure(
                f"LUDB, {part}: SD of {interval.upper()}",
                figure.sd,
                "ms",
                at_most=aim,
                beside=beside,
            )
    for code, row in ludb.scored(reference).items():
        aimed = code in ("atrial-fibrillation", "rbbb", "lbbb")
        counts = ", ".join(f"{key.upper()} {row[key]}" for key in ("tp", "fn", "fp", "tn"))
        for name, aim in (("sensitivity", 90), ("specificity", 95)):
            yield Figure(
                f"LUDB: {name} for {code}",
                row[name]["value"],
                "%",
                at_least=aim if aimed else None,
                beside=counts,
            )
    true, missed, extra = mitdb.beat_counts()
    for name, wrong in (("sensitivity", missed), ("positive predictivity", extra)):
        share, beside = 100 * (true - missed) / (true - missed + wrong), f"{wrong} of {true} wrong"
        yield Figure(f"MIT-BIH: {name}", share, "%", at_least=99.5, beside=beside)
    files = [(str(p.with_suffix("")), s) for p in folder.glob("*.hea") for s in ("atr", "dev")]
    theirs = best_of(1, lambda: [wfdb.rdann(*file) for file in files])
    ours = best_of(7, lambda: score_folder(folder, "dev"))
    yield Figure(
        "score beats: 30 records",
        ours,
        "s",
        at_most=0.13,
        beside=f"wfdb's reader alone: {theirs:.2f} s",
    )
    with tempfile.TemporaryDirectory() as many:
        for copy, path in itertools.product(range(10), folder.glob("*.*")):
            renamed = f"c{copy}{path.stem}"
            data = path.read_bytes()
            if path.suffix == ".hea":
                data = data.replace(path.stem.encode(), renamed.encode())
            Path(many, renamed + path.suffix).write_bytes(data)
        yield Figure(
            "score beats: 300 records", best_of(2, lambda: score_folder(Path(many), "dev")), "s"
        )
