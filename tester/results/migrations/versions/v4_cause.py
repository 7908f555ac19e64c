"""The leading cause of each failed run."""

import json
from contextlib import suppress

import sqlalchemy as sa
from alembic import op

from ecgtester.model.leading_cause import leading_cause
from ecgtester.model.result import RunResult
from ecgtester.model.storage import home

revision = "4"
down_revision = "3"


def upgrade() -> None:
    """Add the column, and fill it from each result that is in the database or on this computer."""
    op.add_column("runs", sa.Column("cause", sa.Text))
    connection = op.get_bind()
    failed = sa.text("SELECT id, folder FROM runs WHERE verdict <> 'pass'")
    stored = sa.text("SELECT result FROM runs WHERE id = :run")
    fill = sa.text("UPDATE runs SET cause = :cause WHERE id = :run")
    for run, place in connection.execute(failed).all():
        folder = home() / place
        with suppress(OSError, ValueError, LookupError, TypeError):  # archived, or damaged
            text = connection.scalar(stored, {"run": run}) or (folder / "result.json").read_bytes()
            if cause := leading_cause(RunResult.from_json(json.loads(text), folder)):
                connection.execute(fill, {"cause": cause.name, "run": run})
