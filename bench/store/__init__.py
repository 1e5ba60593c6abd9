"""Where results are kept."""

from bench.store import lot_schema, study_schema  # noqa: F401 - they add their tables to the schema
from bench.store.records import Store

__all__ = ["Store"]
