"""The tables of inspected lots."""

import sqlalchemy as sa

from bench.store.schema import metadata, parts, units

lots = sa.Table(
    "lots",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("limits", sa.ForeignKey(parts.c.digest), nullable=False),
    sa.Column("lot", sa.Text, nullable=False),  # JSON, without its limits
    # The rest is for searching. Databases differ in how they fold letter case, so Python does it.
    sa.Column("id_folded", sa.Text, nullable=False, unique=True),
    sa.Column("supplier_folded", sa.Text),
    sa.Column("part", sa.Text, nullable=False),
    sa.Column("simulated", sa.Boolean, nullable=False),
    sa.Column("opened", sa.DateTime, nullable=False, index=True),  # UTC, as are all times here
    sa.Column("changed", sa.DateTime, nullable=False),
    sa.Column("decision", sa.String(16), nullable=False),
    sa.Column("tested", sa.Integer, nullable=False),
    sa.Column("failed", sa.Integer, nullable=False),
    sa.Column("checked", sa.Integer, nullable=False),  # limits, on the unit that had fewest
)
# A row is a place in the sample. Its key makes it count once, and a serial can have only one place.
samples = sa.Table(
    "lot_samples",
    metadata,
    sa.Column("lot", sa.ForeignKey(lots.c.id), primary_key=True),
    sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
    sa.Column("serial", sa.Text),
    sa.Column("verdict", sa.String(16)),  # null until a run counts
    sa.Column("checked", sa.Integer),
    sa.Column("holder", sa.String(32)),  # the station that is testing it
    sa.Column("computer", sa.Text, nullable=False),
    sa.Column("bench", sa.Text, nullable=False),
    sa.Column("renewed", sa.DateTime, nullable=False),
    sa.UniqueConstraint("lot", "serial"),
    sa.Index("lot_samples_by_verdict", "lot", "verdict", "checked"),
)
attempts = sa.Table(
    "lot_attempts",
    metadata,
    sa.Column("unit", sa.ForeignKey(units.c.id), primary_key=True),
    sa.Column("lot", sa.Text, nullable=False),
    sa.Column("number", sa.Integer, nullable=False),
    sa.Column("turn", sa.Integer, nullable=False),
    sa.Column("purpose", sa.String(16), nullable=False),
    sa.Column("reason", sa.Text),
    sa.ForeignKeyConstraint(["lot", "number"], [samples.c.lot, samples.c.number]),
    sa.UniqueConstraint("lot", "number", "turn"),
)

# Building a statement takes longer than running it, so those that every unit needs are built once, on these.
THE_LOT = lots.c.id == sa.bindparam("of_lot")
IN_LOT = samples.c.lot == sa.bindparam("of_lot")
AT_PLACE = IN_LOT & (samples.c.number == sa.bindparam("at_number"))
WITH_SERIAL = IN_LOT & (samples.c.serial == sa.bindparam("with_serial"))
