"""The measurement program's agreement with cardiologists."""

from harness import Figure

from ecgtester.signals.measuring.program import measure
from ecgtester.signals.scoring.measurements import differences, spread
from support import ludb, qtdb

AIMS = {"p": 7, "pr": 5, "qrs": 6, "qt": 9}  # ms, for the SD on LUDB
MEAN_LIMITS = {"p": 10, "pr": 10, "qrs": 10, "qt": 25}
SD_LIMITS = {"p": 15, "pr": 10, "qrs": 10, "qt": 30}


def agreement(title, database, outliers, most_sd):
    reference = database.reference()
    reference = {name: reference[name] for name in database.held_out(reference)}
    measured = {name: measure(database.recording(name)).figures() for name in reference}
    for interval, most in MEAN_LIMITS.items():
        found = spread(list(differences(reference, measured, (interval,))), outliers)
        name, count = f"{title}, held out: {interval.upper()}", f"of {found.count}"
        yield Figure(f"{name}, mean", found.mean, "ms", at_least=-most, at_most=most)
        yield Figure(f"{name}, SD", found.sd, "ms", at_most=most_sd[interval], beside=count)


def figures():
    yield from agreement("LUDB", ludb, 2, AIMS)
    yield from agreement("QT Database", qtdb, 1, SD_LIMITS)
    for code, row in ludb.scored(ludb.held_out(ludb.reference())).items():
        aimed = code in ("atrial-fibrillation", "rbbb", "lbbb")
        counts = ", ".join(f"{key.upper()} {row[key]}" for key in ("tp", "fn", "fp", "tn"))
        for name, aim in (("sensitivity", 90), ("specificity", 95)):
            if row[name] is None:  # no held-out record has this diagnosis
                continue
            yield Figure(
                f"LUDB: {name} for {code}",
                row[name]["value"],
                "%",
                at_least=aim if aimed else None,
                beside=counts,
            )
