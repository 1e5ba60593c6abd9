import json
import os

import pytest
from typer.testing import CliRunner

from bench.cli import app
from bench.figures.postgres import Postgres, why_no_postgres


@pytest.fixture(scope="session")
def postgres():
    if reason := why_no_postgres():
        (pytest.fail if os.environ.get("CI") else pytest.skip)(reason)
    with Postgres() as server:
        yield server


@pytest.fixture
def db(postgres):
    postgres.start()
    return postgres.new_database()


@pytest.fixture(autouse=True)
def own_environment(monkeypatch, tmp_path_factory):
    for name in ("CELLBENCH_DB", "PGPASSWORD"):
        monkeypatch.delenv(name, raising=False)
    for name in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(name, str(tmp_path_factory.mktemp("home")))


@pytest.fixture
def cellbench(tmp_path):
    """Gives what was printed as JSON, and leaves all that was said in `said`."""

    def invoke(words, *more, status=0):
        command, *rest = words.split()
        ended = CliRunner().invoke(app, [command, "--json", "--out", str(tmp_path), *rest, *map(str, more)])
        invoke.said = ended.stdout + ended.stderr
        assert ended.exit_code == status and "Traceback" not in invoke.said, invoke.said
        return json.loads(ended.stdout) if ended.stdout else None

    return invoke
