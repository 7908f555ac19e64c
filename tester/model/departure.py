"""A step's departure from the bundled step whose clause it claims."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Departure:
    """`text` names the step and the figures. If `confirmed`, an owner of the standard set them."""

    step: str
    text: str
    confirmed: bool
