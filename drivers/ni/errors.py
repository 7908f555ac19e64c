"""This module turns NI's errors into messages that say what to do."""

from collections.abc import Iterator
from contextlib import contextmanager

from ..errors import DeviceError, DeviceLostError

MISSING_DRIVER = (
    "NI-DAQmx, the driver for NI hardware, is not installed on this computer. Install it from "
    "ni.com/downloads or with `python -m nidaqmx installdriver` (Windows and Linux), then restart "
    "the computer. To work without hardware, use the simulator: --station simulated, with a "
    "simulated EUT."
)

# These are NI-DAQmx's error codes, grouped by cause.
NO_ROUTE = (-89120, -89125, -89126, -89136, -89137, -200265)
UNSUPPORTED = (-200077, -200197, -200452)
_NO_SUCH = (-200220, -200170)
_GONE = (-201003, -88705, -88708, -88709, -50405)
_UNDERFLOW = (-200290, -200621, -200018, -200016)
_OVERRUN = (-200279, -200361)
_WRITE_TIMED_OUT = (-200292,)
_READ_TIMED_OUT = (-200284,)
_RESERVED = (-50103, -200022, -200587)
_LINES_IN_USE = (-201133,)
_VOLTAGE_OUT_OF_RANGE = (-200561,)
_BAD_RATE = (-200332, -200081)

_ADVICE: dict[tuple[int, ...], str] = {
    _UNDERFLOW: (
        "ran out of samples (underflow), so the signal had a gap. Close other programs, turn off "
        "power saving, or lower its `rate`, then run the step again."
    ),
    _OVERRUN: (
        "lost samples that were not read in time (overrun). Close other programs or lower its "
        "`rate`, then run the step again."
    ),
    _WRITE_TIMED_OUT: "stopped taking samples. Check its cable, and reset it in NI MAX.",
    _READ_TIMED_OUT: "gave no samples in time. Check its cable, and reset it in NI MAX.",
    _RESERVED: (
        "is reserved by another task or program. Close NI MAX's test panels and any other program "
        "that uses it, then try again."
    ),
    _LINES_IN_USE: (
        "cannot set the direction of its lines while another task uses the module. Give the "
        "serial link and the pace timer a module each."
    ),
    _GONE: (
        "was removed, reset or switched off. Check its cable and power, see that NI MAX lists it, "
        "then start again."
    ),
    _NO_SUCH: "names a device or channel that is not there. Correct it to a name in NI MAX.",
    _VOLTAGE_OUT_OF_RANGE: "cannot give that voltage. Set its `range` to that of the card.",
    UNSUPPORTED + _BAD_RATE: (
        "cannot do what its section asks. Check `rate`, `range` and the other keys against the "
        "card's data sheet."
    ),
    NO_ROUTE: "cannot use that terminal. Choose one from Device Routes in NI MAX.",
}
_OTHER = "reported an error. Run its self-test in NI MAX, then try again."
_LONGEST_QUOTE = 400  # characters of NI's own message


@contextmanager
def explained(what: str) -> Iterator[None]:
    """Turn nidaqmx's exceptions into ours. `what` is the subject, such as "The generator"."""
    from nidaqmx import errors

    try:
        yield
    except (errors.DaqNotFoundError, errors.DaqNotSupportedError) as error:
        raise DeviceLostError(MISSING_DRIVER) from error
    except errors.RpcError as error:
        raise DeviceLostError(
            f"{what} cannot be reached through NI's gRPC Device Server ({error.rpc_code.name}). "
            "Check that the server is running, and the address under `grpc`."
        ) from error
    except errors.DaqError as error:
        code = error.error_code
        kind = DeviceLostError if code in _GONE + _NO_SUCH else DeviceError
        raise kind(f"{what} {_advice(code)} (NI-DAQmx {code}: {_quote(error)})") from error
    except errors.Error as error:
        raise DeviceLostError(
            f"{what} does not work with this NI-DAQmx. Update it. ({_quote(error)})"
        ) from error


def code_of(error: DeviceError) -> int | None:
    """Return NI's number for an error that `explained` raised, or None if it has none."""
    return getattr(error.__cause__, "error_code", None)


def _advice(code: int) -> str:
    for codes, advice in _ADVICE.items():
        if code in codes:
            return advice
    return _OTHER


def _quote(error: Exception) -> str:
    text = str(error).partition("Task Name:")[0].partition("Status Code:")[0]
    return " ".join(text.split())[:_LONGEST_QUOTE]
