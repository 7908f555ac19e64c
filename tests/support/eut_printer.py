"""World's simulated EUT as a cardiograph that prints its reports to a folder, as PDFs."""

import numpy as np

from .eut_exports import Exporter
from .printouts.muse import muse_sheet
from .printouts.paper import TWELVE
from .printouts.sheet import pdf

RATE = 500
PATIENT = ("SPECIMEN", "000424242")  # on every page, and in every file's name


class Printer(Exporter):
    """Prints 10 s at the gain that is set. `options` go to `muse_sheet`, and may override it."""

    def __init__(self, world, folder, rate_error=0.0, **options):
        super().__init__(world, folder, 10)
        self.rate_error, self.options = rate_error, {"layout": "12x1"} | options

    def save(self, samples, name, **options):
        eut = self.world.rig.eut
        leads = dict.fromkeys(TWELVE, np.zeros(samples.shape[1]))
        leads |= dict(zip(eut.names, samples, strict=True))
        options = {"gain": eut.gain} | self.options | options
        sheet = muse_sheet(leads, RATE, **options)
        rate = f"{heart_rate(leads['II']) * (1 + self.rate_error):.0f}"
        sheet.ops = [op.replace(f"<{b'72'.hex()}>", f"<{rate.encode().hex()}>") for op in sheet.ops]
        path = self.folder / f"{'_'.join(PATIENT)}_{name}.pdf"
        path.write_bytes(pdf(sheet))
        return path

    def _export(self):
        # A slow clock takes longer to fill the page.
        if self._blocks and sum(block.shape[1] for block in self._blocks) >= self.length * RATE:
            super()._export()


def heart_rate(lead):
    """Beats a minute, from where the lead rises through the middle of its range."""
    high = lead > (lead.max() + lead.min()) / 2
    rises = np.flatnonzero(high[1:] & ~high[:-1])
    return 60 * RATE / np.median(np.diff(rises)) if len(rises) > 1 else 0
