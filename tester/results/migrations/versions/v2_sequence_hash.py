"""The hash of each run's sequence."""

import sqlalchemy as sa
from alembic import op

from ecgtester.model.sequence_hash import stored_hash
from ecgtester.model.storage import home

revision = "2"
down_revision = "1"


def upgrade() -> None:
    """Add the column, and fill it for the runs whose folders are on this computer."""
    op.add_column("runs", sa.Column("sequence_hash", sa.Text))
    connection = op.get_bind()
    if connection.dialect.name != "sqlite":
        return  # a shared database names the folders of other computers
    fill = sa.text("UPDATE runs SET sequence_hash = :digest WHERE id = :run")
    for run, folder in connection.execute(sa.text("SELECT id, folder FROM runs")).all():
        connection.execute(fill, {"digest": stored_hash(home() / folder), "run": run})
