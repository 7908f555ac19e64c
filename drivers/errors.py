"""These errors are trouble with the station. They end in `error`, and never blame the EUT."""


class DeviceError(Exception):
    """A trial is void, but the device may serve again. The message says what to do."""


class DeviceLostError(DeviceError):
    """The device cannot be reached or trusted any more, so the run ends."""


class UnsafeError(DeviceLostError):
    """A device could not be brought to rest, so its outputs may still be on."""
