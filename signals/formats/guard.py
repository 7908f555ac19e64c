"""The last guard around every format's reader, for damage that the reader did not foresee."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from ..errors import InputError


@contextmanager
def guarding(path: Path) -> Iterator[None]:
    """Turn an unforeseen exception in the block into an InputError that names the file.

    The message gives only the kind of exception, whose own words may quote a patient's field.
    Trouble with the disk stays an OSError.
    """
    try:
        with np.errstate(all="ignore"):  # a damaged scale overflows; such samples are missing
            yield
    except InputError:
        raise
    except MemoryError as error:
        raise InputError(f"{path}: it asks for more memory than there is.") from error
    except Exception as error:
        if isinstance(error, OSError) and error.errno:
            raise
        raise InputError(
            f"{path}: it is damaged, or in a form that is not read ({type(error).__name__})."
        ) from error
