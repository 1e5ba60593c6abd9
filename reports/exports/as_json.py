"""JSON: the object that `--json` prints."""

import json

from reports.exports.batch import Batch


def render(batch: Batch) -> bytes:
    return (json.dumps(batch.summary(), allow_nan=False) + "\n").encode("ascii")
