"""The tables of characterization and gauge studies."""

import sqlalchemy as sa

from bench.store.schema import metadata, parts, units

studies = sa.Table(
    "studies",
    metadata,
    sa.Column("id", sa.Text, primary_key=True),
    sa.Column("part", sa.Text, nullable=False, index=True),
    sa.Column("limits", sa.ForeignKey(parts.c.digest), nullable=False),
    sa.Column("design", sa.Text, nullable=False),  # JSON
    sa.Column("simulated", sa.Boolean, nullable=False),
    sa.Column("bench", sa.Text, nullable=False),
    sa.Column("started", sa.DateTime, nullable=False),  # UTC
    sa.Column("planned", sa.Integer, nullable=False),  # runs
)
study_runs = sa.Table(
    "study_runs",
    metadata,
    sa.Column("unit", sa.ForeignKey(units.c.id), primary_key=True),
    sa.Column("study", sa.ForeignKey(studies.c.id), nullable=False),
    sa.Column("part", sa.Integer, nullable=False),
    sa.Column("ambient_c", sa.Double, nullable=False),
    sa.Column("operator", sa.Integer, nullable=False),
    sa.Column("repeat", sa.Integer, nullable=False),
    # True or NULL. NULLs never collide, so a place takes many attempts and one finished run.
    sa.Column("counted", sa.Boolean),
    sa.UniqueConstraint("study", "part", "ambient_c", "operator", "repeat", "counted"),
)
