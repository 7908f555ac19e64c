"""Each run's place in the order of testing."""

from datetime import datetime

import sqlalchemy as sa
from alembic import op

revision = "3"
down_revision = "2"


def upgrade() -> None:
    """Add the position, by the clock. A station corrects it from its ledger."""
    op.add_column("runs", sa.Column("position", sa.BigInteger))
    connection = op.get_bind()
    positions = [
        {"id": run, "position": round(datetime.fromisoformat(started).timestamp() * 1000)}
        for run, started in connection.execute(sa.text("SELECT id, started FROM runs"))
    ]
    if positions:
        update = sa.text("UPDATE runs SET position = :position WHERE id = :id")
        connection.execute(update, positions)
    op.drop_index("runs_by_serial", "runs")
    op.drop_index("runs_by_time", "runs")
    op.create_index("runs_by_serial", "runs", ["serial", "position"])
    op.create_index("runs_by_position", "runs", ["position"])
