"""Price lists, and the columns that users have matched."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "price_lists",
        sa.Column("id", sa.Integer, primary_key=True),
        *(sa.Column(name, sa.Text, nullable=False) for name in ("name", "file")),
        sa.Column("as_of", sa.Date, nullable=False),
        sa.Column("entries", sa.Integer, nullable=False),
    )
    texts = ("search_text", "list_name", "name", "ndc", "hcpcs", "price_type", "per", "package", "remark")
    op.create_table(
        "listings",
        sa.Column("key", sa.Text, primary_key=True),
        sa.Column("list_id", sa.Integer, sa.ForeignKey("price_lists.id", ondelete="CASCADE"), primary_key=True),
        sa.Column("newest", sa.Boolean, nullable=False),
        *(sa.Column(name, sa.Text, nullable=False) for name in texts),
        sa.Column("price", sa.Float),
        *(sa.Column(name, sa.Date, nullable=False) for name in ("effective", "as_of")),
    )
    op.create_index("listings_search", "listings", ["newest", "search_text"])
    op.create_index("listings_ndc", "listings", ["ndc"])
    op.create_index("listings_hcpcs", "listings", ["hcpcs"])
    op.create_table(
        "column_mappings",
        sa.Column("headings", sa.String(64), primary_key=True),
        sa.Column("mapping", sa.JSON, nullable=False),
    )
