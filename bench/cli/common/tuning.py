"""Sets the interpreter up for a command. Only the command line does, since a library must leave it alone."""

import atexit
import gc
import os

# More than the imports make. Python's 700 has it search those modules again and again, for nothing.
_OBJECTS_BETWEEN_COLLECTIONS = 250_000


def tune_process() -> None:
    """Before numpy is imported."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the matrices are tiny, and idle threads spin
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    atexit.register(gc.freeze)  # what is left by then need not be searched
