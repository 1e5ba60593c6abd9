"""cellbench's Python API. The names in `__all__` are public, and nothing else in any of its packages is.

They load on first use, so that the command line and the pytest plugin start quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bench.api.benches import Bench, open_bench
    from bench.api.results import Results, frame, open_results
    from instruments.errors import BenchError
    from procedures.errors import InputError, StoreError
    from procedures.own import Controls, Measurement, procedure
    from procedures.record import Record, Result

__all__ = [
    "Bench",
    "BenchError",
    "Controls",
    "InputError",
    "Measurement",
    "Record",
    "Result",
    "Results",
    "StoreError",
    "frame",
    "open_bench",
    "open_results",
    "procedure",
]

_HOMES = {
    "bench.api.benches": ("Bench", "open_bench"),
    "bench.api.results": ("Results", "frame", "open_results"),
    "instruments.errors": ("BenchError",),
    "procedures.errors": ("InputError", "StoreError"),
    "procedures.own": ("Controls", "Measurement", "procedure"),
    "procedures.record": ("Record", "Result"),
}


def __getattr__(name: str) -> object:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(module), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
