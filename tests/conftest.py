import json
from typing import NamedTuple

import pytest
from typer.testing import CliRunner

from bench.cli import app


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(tmp_path, monkeypatch):
    """Runs a command in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def invoke(*arguments, typed=None):
        words = [
            word
            for argument in arguments
            for word in (argument.split() if isinstance(argument, str) else argument)
        ]
        result = CliRunner().invoke(app, list(map(str, words)), input=typed, catch_exceptions=False)
        assert "Traceback" not in result.stderr
        return Outcome(result.exit_code, result.stdout, result.stderr)

    return invoke
