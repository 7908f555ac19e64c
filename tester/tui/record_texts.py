"""What the operator fills in for the record of a run: the unit's tags, and the particulars."""

from ..model.particulars import EXPECTED, HEADINGS
from ..planning.plan import Plan
from ..running.run_writer import tags_for
from .dialogs import FormDialog
from .form import Field
from .reading import Order


class RecordTexts:
    """The texts that hold for the runs of the sequences screen. An empty one was not given."""

    def __init__(self) -> None:
        self._tags = {"serial": "", "lot": "", "operator": ""}
        self._about = dict.fromkeys(EXPECTED, "")

    @property
    def serial(self) -> str:
        """The serial of the unit."""
        return self._tags["serial"]

    def dialog(self, plan: Plan | None) -> FormDialog:
        """Return the form for the texts, with what the plan's files say as hints."""
        fields = [Field(key, key.title(), value) for key, value in self._tags.items()]
        in_files = plan.particulars if plan else {}
        for key, value in self._about.items():
            fields.append(Field(key, HEADINGS[key], value, hint=in_files.get(key, "")))
        return FormDialog("For the record", *fields)

    def take(self, values: dict[str, str] | None) -> None:
        """Keep what was entered in the form, unless it was cancelled."""
        for key, value in (values or {}).items():
            (self._tags if key in self._tags else self._about)[key] = value

    def order(self, plan: Plan) -> Order:
        """Return a run of the plan with these texts on its record."""
        plan = plan.described({key: text for key, text in self._about.items() if text})
        tags = {key: text or None for key, text in self._tags.items()}
        return Order(plan, tags_for(plan, **tags))
