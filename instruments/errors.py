"""What can go wrong on the bench. None of it is ever held against a part."""


class BenchError(Exception):
    """The bench failed. The message names the instrument and what to check."""


class LinkError(BenchError):
    """An instrument cannot be reached, or did not answer in time."""


class ReplyError(BenchError):
    """A reply was cut, garbled, an overload marker or absurd."""


class InstrumentError(BenchError):
    """The instrument reported an error, or did not take a setting."""


class RefusedError(BenchError):
    """A setting lies outside what is allowed. It was not sent."""


class WrongInstrumentError(BenchError):
    """Something other than the expected model answered, or it speaks another command set."""
