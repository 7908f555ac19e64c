"""Beat detection against the cardiologists' labels, in clean records and in noise."""

from harness import Figure

from support import mitdb, noise_stress


def figures():
    yield from _shares("MIT-BIH", mitdb.beat_counts(), (99.5, 99.5))
    for decibels in (12, 0, -6):
        counts = noise_stress.held_out_counts(decibels)
        yield from _shares(f"Held out, noise at {decibels} dB", counts, (95, 88))


def _shares(records, counts, targets):
    true, missed, extra = counts
    names = ("sensitivity", "positive predictivity")
    for name, wrong, target in zip(names, (missed, extra), targets, strict=True):
        share, beside = 100 * (true - missed) / (true - missed + wrong), f"{wrong} of {true} wrong"
        yield Figure(f"{records}: {name}", share, "%", at_least=target, beside=beside)
