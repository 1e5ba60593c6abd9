import json
from pathlib import Path

import pytest

import procedures
from procedures.errors import InputError
from procedures.parts.loader import built_in_names, load_part
from procedures.parts.model import Part
from tests.support import dry_run, part_named

BUILT_IN = (Path(procedures.__file__).parent / "parts" / "data" / "XB4908AJL.toml").read_text(
    encoding="utf-8"
)
HOUSE = 'format = 1\nname = "House"\nextends = "xb4908ajl"\n'


@pytest.fixture
def load(tmp_path):
    def load(content, name="part.toml"):
        (tmp_path / name).write_bytes(content.encode("utf-8") if isinstance(content, str) else content)
        return load_part(tmp_path / name)

    return load


def house(*rows, head=HOUSE):
    return f"{head}parameters = [{', '.join(f'{{ {row} }}' for row in rows)}]\n"


def figures(row):
    return row.min, row.typ, row.max


def test_the_built_in_parts_have_all_their_rows():
    counts = {name: len(load_part(name.lower()).parameters) for name in built_in_names()}
    assert counts == {"AP9101C-BR": 33, "BQ29700": 19, "DW01-8205A": 13, "DW01-P": 13} | {
        "XB3153IS": 14,
        "XB4908AJL": 20,
        "XB6087I2AS": 19,
        "XB8089D": 20,
        "XB8686E": 20,
    }


@pytest.mark.parametrize(
    ("name", "symbol", "vdd", "expected"),
    [
        ("XB3153IS", "IIOV1", 3.6, (0.7, 1.4, 2.0)),
        ("XB4908AJL", "VDL", None, (2.3, 2.4, 2.5)),
        ("XB4908AJL", "tSHORT", 3.6, (50e-6, 200e-6, 600e-6)),
        ("XB6087I2AS", "IPDN", 2.0, (None, None, 1e-7)),
        ("XB6087I2AS", "ISHORT", 1.5, (2, 4, 6)),
        ("XB8089D", "tIOV2", 3.6, (None, 4e-4, None)),
        ("XB8686E", "RSS", 4.2, (0.027, 0.033, 0.04)),
        ("XB8686E", "RVMD", 2.0, (200e3, 320e3, 400e3)),
    ],
)
def test_spot_figures(name, symbol, vdd, expected):
    assert [figures(row) for row in part_named(name).rows(symbol) if row.vdd == vdd] == [expected]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_file_saved_by_notepad_reads_like_a_clean_one(load, encoding):
    text = (
        BUILT_IN.replace('"uA"', '"µA"').replace("format =", "# Müller\nformat\u00a0=").replace("\n", "\r\n")
    )
    assert load(text.encode(encoding)) == part_named("XB4908AJL")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("min = 4.25", "min = 4.45", r"row 1 \(VCU\): min, typ and max are out of order"),
        ("min = 4.25", "mni = 4.25", r"row 1 \(VCU\): 'mni' is not a key here"),
        ("min = 4.25", 'min = "4.25"', r"row 1 \(VCU\), min: must be a number"),
        ("min = 4.25", "min = nan", "min: must be a finite number"),
        ("min = 4.25", "min = 4.25V", "line 18.*Write the number alone"),
        ("min = 4.25", "vdd = 3.6, min = 4.25", "VCU: is a level of VDD"),
        ("min = 4.25", "ta = [60, -20], min = 4.25", "VCU: .*must run upwards"),
        ("min = 4.25", 'ta = "hot", min = 4.25', r"\(VCU\), ta: must be"),
        ('"VCL"', '"VCU"', r"row 2 \(VCU\): repeats"),
        ('"VCL"', '"VCLL"', "Did you mean VCL"),
        ('"mOhm"', '"mA"', r"\(RSS\): 'mA' is the wrong kind of unit"),
        ('"mOhm"', '"MOhm"', "Check the unit"),
        ('"us"', '"ms"', "tSHORT: 600 ms is too long"),
        ("power_w = 0.3", "power_w = 0,3", "decimal point"),
        ("power_w = 0.3", "power_w = 300", "ratings, power_w: 300 is not within"),
        ("power_w = 0.3", "", "ratings, power_w: is missing"),
        ("power_w = 0.3", 'power_w = 0.3\nto_review = ["vmm"]', "to_review.*Did you mean vm"),
        ('"XySemi"', "\u201cXySemi\u201d", "straight quotes"),
        ('"XySemi"', '"\\u001b[2J"', "maker.*control character"),
        ("format = 1", "", "needs its format version"),
        ("format = 1", "format = 2", "Upgrade"),
        ("format = 1", "format = 1\n" + "#" * 1_000_000, "limit of 1 MB"),
    ],
    ids=lambda value: value[:25],
)
def test_a_fault_is_named_with_its_file_and_place(load, old, new, message):
    with pytest.raises(InputError, match=f"part.toml: .*{message}"):
        load(BUILT_IN.replace(old, new, 1))


@pytest.mark.parametrize(("maker", "code_page"), [("Müller", "cp1252"), ("表示", "cp932")])
def test_text_in_an_unnamed_code_page_is_refused(load, maker, code_page):
    with pytest.raises(InputError, match="Save the file as UTF-8"):
        load(BUILT_IN.replace("XySemi", maker).encode(code_page))


def test_a_file_copied_with_its_fence_and_loose_accents(load):
    text = BUILT_IN.replace("XySemi", "Mu\u0308ller\u200c")
    assert load(f"```toml\n{text}```\n").maker == "Müller\u200c"


@pytest.mark.parametrize(
    ("name", "message"),
    [("XB4908", "Did you mean XB4908AJL"), ("no/such.toml", "cannot be read"), ("x" * 999, "not a built-in")],
    ids=["near", "path", "long"],
)
def test_a_part_that_is_not_there(name, message):
    with pytest.raises(InputError, match=message):
        load_part(name)


def test_the_review_note_lasts_until_the_mark_is_removed(load):
    assert load(BUILT_IN + 'to_review = ["vm"]').notes[0].startswith("To review: the ratings vm ")
    assert load(BUILT_IN + "to_review = []").notes == part_named("XB4908AJL").notes


def test_house_limits_replace_only_what_they_give(load):
    part, base = load(house('symbol = "Iq", max = 5, unit = "uA"')), part_named("XB4908AJL")
    changed = base.first("IOPE").model_copy(update={"max": 5e-6})
    assert part.parameters == tuple(changed if row.symbol == "IOPE" else row for row in base.parameters)
    assert (part.name, part.extends, part.ratings) == ("House", "XB4908AJL", base.ratings)
    assert part.notes == ("Extends the XB4908AJL, with its own limits for IOPE.", *base.notes)


def test_limits_to_one_side_of_the_typical_value_drop_it(load):
    assert figures(load(house('symbol = "VCU", max = 4290, unit = "mV"')).first("VCU")) == (4.25, None, 4.29)


def test_limits_at_other_temperatures_leave_those_at_25_c(load):
    part = load(house('symbol = "IIOV1", min = 4, max = 11, unit = "A", ta = [-20, 60]'))
    assert [(row.vdd, row.min) for ta in (25, 60, 61) for row in part.at(ta, "IIOV1")] == [
        (3.6, 5.5),
        (3.6, 4),
    ]


def test_rows_that_were_looked_up_do_not_stick_to_a_part():
    part = part_named("XB4908AJL")
    part.rows("VCU").clear()
    changed = part.first("VCU").model_copy(update={"max": 4.4})
    assert part.model_copy(update={"parameters": (changed,)}).at(25) == [changed]
    assert [row.max for row in part.rows("VCU")] == [4.35]


def test_a_tighter_limit_over_a_range_also_holds_at_25_c(load):
    part = load(house('symbol = "VCU", min = 4.2, max = 4.33, unit = "V", ta = [0, 50]'))
    assert figures(part.first("VCU")) == (4.25, 4.3, 4.33)


def test_a_looser_limit_must_be_meant_and_is_noted(load):
    row = 'symbol = "VCU", max = 4.36, unit = "V"'
    with pytest.raises(InputError, match=r"row 1 \(VCU\): max 4.36 V is looser than the XB4908AJL's 4.35 V"):
        load(house(row))
    part = load(house(row + ", looser = true") + "[ratings]\npower_w = 0.5\nlooser = true")
    assert (part.first("VCU").max, part.ratings.power_w) == (4.36, 0.5)
    assert part.notes[1] == "Looser than the XB4908AJL, on purpose: VCU, the rating power_w."


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (house('symbol = "VCU", min = 4.36, unit = "V"'), "row 1.*above its max"),
        (house('symbol = "VCU", min = 4.2, unit = "V", ta = 25'), "row 1.*looser"),
        (house('symbol = "tCU", max = 150, unit = "ms", vdd = 3.6'), "row 1.*Remove vdd"),
        (house(*['symbol = "VCU", max = 4.33, unit = "V"'] * 2), "row 2.*repeats"),
        (house('symbol = "VCU", max = 4.33, unit = "V", loser = true'), "Did you mean looser"),
        (house('symbol = "RSS", max = 40, unit = "mOhm"').replace("xb4908ajl", "XB8686E"), "Say which"),
        (HOUSE + "[ratings]\nvdd = [-0.3, 7]", "ratings, vdd: allows more"),
        (HOUSE + "[ratings]\ntheta_ja = 100", "ratings, theta_ja: allows more"),
        (HOUSE.replace("xb4908ajl", "XB4908"), "extends: .*Did you mean XB4908AJL"),
        (HOUSE.replace("xb4908ajl", "part.toml"), "extends: leads round in a circle"),
        (HOUSE.replace('"xb4908ajl"', "1"), "extends: must be"),
        (HOUSE.replace('name = "House"', ""), "name: is missing"),
    ],
    ids=lambda value: value[-25:],
)
def test_faults_of_an_extension(load, text, message):
    with pytest.raises(InputError, match=f"part.toml: .*{message}"):
        load(text)


def test_a_file_extends_its_neighbour_and_cannot_loosen_it_by_a_narrower_range(load):
    load(house('symbol = "VCU", min = 4.2, max = 4.4, unit = "V", ta = [-40, 85]'), "wide.toml")
    head = 'format = 1\nname = "Hot"\nextends = "wide.toml"\n'
    part = load(house('symbol = "VCU", max = 4.38, unit = "V", ta = 60', head=head))
    assert [figures(row) for row in part.at(60, "VCU")] == [(4.2, None, 4.38)]
    with pytest.raises(InputError, match="looser than the House's"):
        load(house('symbol = "VCU", max = 4.45, unit = "V", ta = 60', head=head))


def test_a_record_is_judged_by_house_limits_and_needs_no_file(load, tmp_path):
    part = load(house('symbol = "VCU", max = 4.32, unit = "V"'))
    record = dry_run(str(tmp_path / "part.toml"), only=["VCU"], values={"VCU": 4.335}).record
    (tmp_path / "part.toml").unlink()
    assert (record.verdict, record.results[0].max) == ("fail", 4.32)
    assert type(record).model_validate_json(record.model_dump_json()).limits == part


def test_a_stored_part_opens_without_later_keys_and_rules():
    ratings = {"vdd": [-0.3, 6], "vm": [-6, 10], "ambient_c": [-40, 85], "junction_c": 125}
    stored = {
        "format": 1,
        "name": "Old",
        "after_overdischarge": "sleep",
        "ratings": ratings | {"power_w": 400, "theta_ja": 250},
        "parameters": [{"symbol": "tSHORT", "max": 0.6, "unit": "s", "ta": [-20, 60]}],
    }
    assert Part.model_validate_json(json.dumps(stored)).first("tSHORT").max == 0.6
