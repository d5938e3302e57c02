"""JSON records as a release or a look-up table."""

import gzip
import json

import pytest
from hubs import HEADER, WEEKS, release, task

RECORDS = [dict(zip(HEADER.split(","), row, strict=True)) for row in release()]
LINES = "".join(json.dumps(record) + "\r\n\n" for record in RECORDS)


@pytest.mark.parametrize(
    "content",
    [
        json.dumps(RECORDS),
        json.dumps(RECORDS, indent=2).encode("utf-16"),
        json.dumps([{key: str(cell) for key, cell in r.items()} for r in RECORDS]),
        json.dumps([r | {"tags": [1, {"a": [None]}], "geo": {"location": "x"}} for r in RECORDS]),
        LINES,
        gzip.compress(LINES.encode()),
    ],
    ids=["array", "utf-16", "text", "nested", "lines", "gzip"],
)
def test_records_are_a_release(hub, content):
    hub.add(content)
    assert hub.known() == sorted(release())


def test_an_absent_or_null_key_is_na_and_moves_no_other_value(hub):
    first, second, third, fourth = (dict(record) for record in RECORDS[:4])
    del first["observation"], fourth["observation"]
    second["observation"] = None
    hub.add(json.dumps([first, second, dict(reversed(third.items())), fourth]))
    assert [row[3] for row in hub.known()] == [None, None, 12, None]


def test_a_number_is_never_taken_for_thousands_and_a_code_gets_its_zero(make_hub):
    hub = make_hub(task("cases", kind="discrete"))
    records = [RECORDS[0] | {"location": 1, "observation": 1.234}]
    hub.add(json.dumps(records), "2024-12-04", "--decimal=comma")
    assert hub.known() == [[WEEKS[0], "01", "cases", 1.234]]


def test_nested_records_need_their_path(hub):
    text = json.dumps({"meta": {"links": [{"a": 1}]}, "data": {"n": 3, "rows": RECORDS}})
    assert "data.rows" in hub.refuses(text)
    assert 'Did you mean "data.rows"' in hub.refuses(text, "2024-12-25", "--records=data.row")
    hub.add(text, "2024-12-25", "--records=data.rows")
    assert hub.known() == sorted(release())


def test_a_nested_object_gives_columns_and_a_table_may_be_json(hub):
    hub.write("codes.json", json.dumps({"codes": [{"name": "Alabama", "code": "01"}]}))
    hub.define("""
tables: {codes: {key: name, file: codes.json, format: {records: codes}}}
sources:
  s:
    format: {records: features}
    columns: {target_end_date: at.week, location: "codes[`at.state`].code", observation: n}
""")
    features = [{"at": {"week": WEEKS[0], "state": "Alabama"}, "n": 7}]
    hub.add(json.dumps({"features": features}))
    assert hub.known() == [[WEEKS[0], "01", "cases", 7]]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (json.dumps(RECORDS)[:-1], "release.csv:1: this is not valid JSON"),
        (LINES[:-6], "release.csv:23: this is not valid JSON"),
        (json.dumps(RECORDS) + "oops", "not valid JSON"),
        (json.dumps([*RECORDS, 5]), '"5" stands where a record should'),
        (json.dumps([RECORDS[0] | {"observation": [1, 2]}]), "row 1: observation is"),
        (json.dumps([*RECORDS[1:], RECORDS[0] | {"observation": {"n": 2}}]), "row 12: observation"),
        (json.dumps(RECORDS)[:-2] + ', "observation": 1}]', 'the key "observation" twice'),
        (json.dumps(RECORDS).replace("observation", "n"), 'no column "observation"'),
        ("[" * 100, "nests deeper"),
        ("[]", "no rows"),
    ],
    ids=lambda text: text[-30:],
)
def test_a_fault_is_refused_with_its_place(hub, content, said):
    assert said in hub.refuses(content)


def test_a_number_among_text_is_not_read_by_the_marks_of_the_text(hub):
    hub.define("sources: {s: {suppressed: ['*'], format: {decimal: comma}}}")
    cells = [1.234, "*", "2,5"]
    hub.add(json.dumps([RECORDS[i] | {"observation": cell} for i, cell in enumerate(cells)]))
    assert [row[3] for row in hub.known()] == [1.234, None, 2.5]


def test_one_key_in_two_spellings_is_refused(hub):
    assert "could each be" in hub.refuses(
        json.dumps(RECORDS).replace("observation", "Observation", 1)
    )
