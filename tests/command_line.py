"""The command line in one call, in this process."""

import json
from typing import NamedTuple

from typer.testing import CliRunner

from bench.cli import app


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


def invoke(*arguments, status=None, typed=None, env=None):
    """Text is split into words. A path, or an item of a list, is one word."""
    words = []
    for argument in arguments:
        if isinstance(argument, str):
            words += argument.split()
        else:
            words += argument if isinstance(argument, list | tuple) else [argument]
    ended = CliRunner().invoke(app, list(map(str, words)), input=typed, env=env, catch_exceptions=False)
    assert "Traceback" not in ended.output, ended.output
    assert status in (None, ended.exit_code), ended.output
    return Outcome(ended.exit_code, ended.stdout, ended.stderr)
