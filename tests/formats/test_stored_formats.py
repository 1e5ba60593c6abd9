"""Files as each version of the formats wrote them. They are never changed, and must always open whole."""

import json
import shutil
from pathlib import Path

import pytest

import bench

VERSIONS = sorted(Path(__file__).parent.glob("v*"))


@pytest.fixture(params=VERSIONS, ids=lambda folder: folder.name)
def expected(request, tmp_path, cli):
    """What that version said of its own files, which now lie in the working folder."""
    shutil.copytree(request.param, tmp_path, dirs_exist_ok=True)
    return json.loads(Path("expected.json").read_text(encoding="utf-8"))


def assert_holds(now, then, place):
    """Keys may have been added since."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value, f"{place}.{key}")
    elif isinstance(then, list):
        for number, (new, old) in enumerate(zip(now, then, strict=True)):
            assert_holds(new, old, f"{place}[{number}]")
    else:
        assert now == (pytest.approx(then) if isinstance(then, float) else then), place


def test_everything_reads_as_it_did(cli, expected):
    assert len(expected) >= 5
    for name, then in expected.items():
        assert_holds(
            cli("parts show" if name.endswith(".toml") else "report", name, "--json").json, then, name
        )


def test_raw_data_is_still_there(expected):
    with bench.open_results() as results:
        record = results.record(next(iter(expected)))
    assert [sweep.symbol for sweep in record.sweeps] == ["VCU", "IIOV1"]
    assert len(record.waveforms[0].channels["VDD"]) == 1200


def test_the_store_takes_more_and_the_files_still_run(cli, expected):
    record = cli("run part.toml --sim --bench bench.toml --only VCU --json").json
    assert (record["verdict"], record["serial"], record["results"][0]["max"]) == ("pass", "0002", 4.29)
    assert record["instruments"][3]["calibration_due"] == "2030-12-31"
    assert cli("report 20261220-000000-00000001").status == 0  # it was waiting to be sent
