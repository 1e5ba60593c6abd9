"""The single sampling tables of ANSI/ASQ Z1.4 (MIL-STD-105E), for AQLs up to 10."""

from reports.lots.sampling import SAMPLE_SIZES, Severity

LEVELS = ("S-1", "S-2", "S-3", "S-4", "I", "II", "III")
AQLS = (0.01, 0.015, 0.025, 0.04, 0.065, 0.1, 0.15, 0.25, 0.4, 0.65, 1.0, 1.5, 2.5, 4.0, 6.5, 10.0)

# The largest lot of each range, and its code letter at each level.
_CODE_LETTERS = (
    (8, "AAAAAAB"),
    (15, "AAAAABC"),
    (25, "AABBBCD"),
    (50, "ABBCCDE"),
    (90, "BBCCCEF"),
    (150, "BBCDDFG"),
    (280, "BCDEEGH"),
    (500, "BCDEFHJ"),
    (1_200, "CCEFGJK"),
    (3_200, "CDEGHKL"),
    (10_000, "CDFGJLM"),
    (35_000, "CDFHKMN"),
    (150_000, "DEGJLNP"),
    (500_000, "DEGJMPQ"),
    (float("inf"), "DEHKNQR"),
)
_LETTERS = "".join(SAMPLE_SIZES)
_UP, _DOWN = "^", "v"
# Each master table is constant along its diagonals: every column is this run of acceptance numbers and
# arrows, moved up a row for each step in AQL. The number is the row at which it starts for AQL 0.010.
_COLUMNS: dict[Severity, tuple[int, tuple[int | str, ...]]] = {
    Severity.NORMAL: (14, (0, _UP, _DOWN, 1, 2, 3, 5, 7, 10, 14, 21)),
    Severity.TIGHTENED: (15, (0, _DOWN, _DOWN, 1, 2, 3, 5, 8, 12, 18)),
}
# The few cells at the tables' edges that break the pattern.
_EXCEPTIONS = {
    (Severity.NORMAL, "A", 10.0): _DOWN,
    (Severity.NORMAL, "R", 0.015): _UP,
    (Severity.TIGHTENED, "A", 10.0): _DOWN,
    (Severity.TIGHTENED, "R", 0.015): _UP,
}


def code_letter(lot_size: int, level: str) -> str:
    return next(letters for largest, letters in _CODE_LETTERS if lot_size <= largest)[LEVELS.index(level)]


def sample_size_and_ac(letter: str, aql: float, severity: Severity) -> tuple[int, int]:
    """An arrow leads to the first number in its direction, and the sample size is that row's."""
    row = _LETTERS.index(letter)
    cell = _cell(row, aql, severity)
    step = -1 if cell == _UP else 1
    while isinstance(cell, str):
        row += step
        cell = _cell(row, aql, severity)
    return SAMPLE_SIZES[_LETTERS[row]], cell


def _cell(row: int, aql: float, severity: Severity) -> int | str:
    first_row, column = _COLUMNS[severity]
    place = row - first_row + AQLS.index(aql)
    pattern = _DOWN if place < 0 else column[place] if place < len(column) else _UP
    return _EXCEPTIONS.get((severity, _LETTERS[row], aql), pattern)
