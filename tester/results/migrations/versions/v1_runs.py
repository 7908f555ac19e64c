"""Runs, and the extremes of their measurements."""

import sqlalchemy as sa
from alembic import op

revision = "1"
down_revision = None


def upgrade() -> None:
    """Create the tables of the first schema."""
    texts = "started day serial sequence station eut operator lot verdict label outcome folder seal"
    op.create_table(
        "runs",
        sa.Column("id", sa.Text, primary_key=True),
        *(sa.Column(name, sa.Text) for name in texts.split()),
        sa.Column("simulated", sa.Boolean),
        sa.Column("bench_seconds", sa.Double),
        sa.Column("result", sa.Text),
    )
    op.create_index("runs_by_serial", "runs", ["serial", "started"])
    op.create_index("runs_by_day", "runs", ["day"])
    op.create_index("runs_by_time", "runs", ["started"])
    op.create_table(
        "series",
        sa.Column("id", sa.BigInteger, primary_key=True, autoincrement=False),
        *(sa.Column(name, sa.Text) for name in ("sequence", "step", "name", "unit")),
        sa.Column("low", sa.Double),
        sa.Column("high", sa.Double),
    )
    op.create_table(
        "readings",
        sa.Column("run", sa.Text, primary_key=True),
        sa.Column("series", sa.BigInteger, primary_key=True),
        sa.Column("least", sa.Double),
        sa.Column("most", sa.Double),
        sa.Column("failed", sa.Integer),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "state", sa.Column("key", sa.Text, primary_key=True), sa.Column("value", sa.Text)
    )
