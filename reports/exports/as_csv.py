"""CSV: a row for each result of each run."""

import csv
import io

from reports.exports.batch import Batch, Cell
from reports.exports.tables import RESULT_COLUMNS, looks_like_formula, result_rows


def render(batch: Batch) -> bytes:
    text = io.StringIO()
    writer = csv.writer(text)
    writer.writerow(RESULT_COLUMNS)
    writer.writerows(map(_cell, row) for row in result_rows(batch))
    return text.getvalue().encode("utf-8-sig", "replace")  # without the mark, Excel takes a code page


def _cell(cell: Cell) -> Cell:
    if isinstance(cell, bool):
        return str(cell).lower()
    return f"'{cell}" if isinstance(cell, str) and looks_like_formula(cell) else cell
