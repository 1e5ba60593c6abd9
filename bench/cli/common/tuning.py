"""Sets the interpreter up for a command. Only the command line does, since a library must leave it alone."""

import atexit
import gc
import os

_OBJECTS_BEFORE_COLLECTING = 200_000  # more than the imports and one unit make, and those are not garbage
_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # Python's 700 has it search the imported modules again and again


def tune_process() -> None:
    """Before numpy is imported."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are tiny, and idle threads spin
    gc.set_threshold(_OBJECTS_BEFORE_COLLECTING)
    gc.callbacks.append(lambda *_: gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS))
    atexit.register(gc.freeze)  # what is left by then need not be searched
