import sqlite3
from contextlib import closing

import pytest

from bench.files.overwrite_rule import STORE_NAME
from bench.store import Store, schema


def test_the_tables_are_made_in_one_transaction(tmp_path, monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(schema, "insert_if_absent", interrupt)
        Store.open(tmp_path)
    with closing(sqlite3.connect(tmp_path / STORE_NAME)) as file:
        assert file.execute("SELECT name FROM sqlite_master").fetchall() == []
    with Store.open(tmp_path) as store:
        assert store.next_serial("XB4908AJL") == "0001"
