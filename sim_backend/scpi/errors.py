"""The error numbers of the SCPI standard that the twins use."""

from enum import IntEnum


class Error(IntEnum):
    """Each name spells the standard's text."""

    NO_ERROR = 0
    SYNTAX_ERROR = -102
    DATA_TYPE_ERROR = -104
    PARAMETER_NOT_ALLOWED = -108
    MISSING_PARAMETER = -109
    UNDEFINED_HEADER = -113
    HEADER_SUFFIX_OUT_OF_RANGE = -114
    INVALID_SUFFIX = -131
    EXECUTION_ERROR = -200
    TRIGGER_IGNORED = -211
    INIT_IGNORED = -213
    TRIGGER_DEADLOCK = -214
    SETTINGS_CONFLICT = -221
    DATA_OUT_OF_RANGE = -222
    TOO_MUCH_DATA = -223
    ILLEGAL_PARAMETER_VALUE = -224
    LISTS_NOT_SAME_LENGTH = -226
    DATA_CORRUPT_OR_STALE = -230
    QUEUE_OVERFLOW = -350
    QUERY_INTERRUPTED = -410

    @property
    def text(self) -> str:
        return self.name.replace("_", " ").capitalize()


class ScpiError(Exception):
    """Refuses a command. A maker's own error has a plain number and needs a text."""

    def __init__(self, code: int, text: str = "") -> None:
        self.code = int(code)
        self.text = text or Error(code).text
        super().__init__(f"{self.code},{self.text}")

    @property
    def ends_message(self) -> bool:
        """After an error of syntax the parser skips the rest of the message."""
        return -199 <= self.code <= -100
