"""One driver a model family."""
