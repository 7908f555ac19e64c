"""World's simulated EUT as a machine that exports WFDB records to a folder."""

import numpy as np

from ecgtester.drivers.asking import Nobody

from .records import write_record


class Exporter(Nobody):
    """Also the operator, who presses the button when told. `write` can be replaced."""

    def __init__(self, world, folder, length):
        self.world, self.folder, self.length = world, folder, length
        self.count, self.told, self._blocks, self._due = 0, [], None, 0.0
        folder.mkdir(exist_ok=True)
        world.listeners.append(self._hear)
        world.after.append(self._export)

    def tell(self, message):
        self.told.append(message)
        self.record()

    def record(self):
        self._blocks, self._due = [], self.world.now() + self.length + 0.1

    def write(self, samples, name):
        self.save(samples, name)

    def save(self, samples, name, rate=500, labels=None):
        channels = zip(labels or self.world.rig.eut.names, samples * 1000, strict=True)
        return write_record(self.folder, channels, rate, name=name)

    def _hear(self, samples):
        if self._blocks is not None:
            self._blocks.append(samples)

    def _export(self):
        if self._blocks and self.world.now() >= self._due:
            samples, self._blocks = np.hstack(self._blocks), None
            self.count += 1
            self.write(samples[:, : round(self.length * 500)], f"ecg{self.count}")
