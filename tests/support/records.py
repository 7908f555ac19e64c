"""Small WFDB records for tests, written without the library that reads them."""

import numpy as np


def write_record(folder, channels, rate=360, gain="1000/mV", name="rec"):
    """Write (label, integer samples) pairs in format 16, and return the header's path."""
    labels, rows = zip(*channels, strict=True)
    np.round(rows).T.astype("<i2").tofile(folder / f"{name}.dat")
    lines = [f"{name} {len(rows)} {rate} {len(rows[0])}"]
    lines += [f"{name}.dat 16 {gain} 16 0 0 0 0 {label}" for label in labels]
    header = folder / f"{name}.hea"
    header.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return header
