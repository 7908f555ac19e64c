"""The measurement program's agreement with cardiologists."""

from harness import Figure

from ecgtester.signals.measuring.program import measure
from ecgtester.signals.scoring.measurements import differences, spread
from support import ludb

AIMS = {"p": 7, "pr": 5, "qrs": 6, "qt": 9}


def figures():
    reference = ludb.reference()
    recordings = {name: ludb.recording(name) for name in reference}
    measured = {name: measure(recording).figures() for name, recording in recordings.items()}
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
