"""The hospital's settings, meetings, decisions and follow-ups."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    tables: dict[str, dict[str, sa.types.TypeEngine]] = {  # type: ignore[type-arg]
        "hospital": {},
        "meetings": {"date": sa.Date(), "title": sa.Text()},
        "follow_ups": {"is_done": sa.Boolean()},
        "decisions": {
            "meeting": sa.String(40),
            "review": sa.String(40),
            "date": sa.Date(),
            "drug": sa.Text(),
            "follow_up": sa.Date(),
            "frozen_review": sa.JSON(),
            "frozen_report": sa.LargeBinary(),
        },
    }
    for table, columns in tables.items():
        op.create_table(
            table,
            sa.Column("id", sa.String(40), primary_key=True),
            sa.Column("revision", sa.Integer, nullable=False),
            *(sa.Column(name, kind) for name, kind in columns.items()),
            sa.Column("details", sa.JSON, nullable=False),
        )
