"""Files as people save them, and the shaping of a source."""

import gzip
import io
from datetime import date, datetime

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hubs import HEADER, WEEKS, as_csv, config, days, pick, task

PLACES = ["01", "Doña Ana"]
ROWS = [
    [WEEKS[0], "01", "cases", 1234.5],
    [WEEKS[1], "Doña Ana", "cases", 7.0],
    [WEEKS[2], "01", "cases", 0.25],
]
CLEAN = as_csv(ROWS)


def varied(column, change, separator=","):
    return as_csv(
        [[change(cell) if i == column else cell for i, cell in enumerate(row)] for row in ROWS],
        separator=separator,
    )


def dates(pattern):
    return varied(0, lambda day: f'"{date.fromisoformat(day):{pattern}}"')


def parquet(**columns):
    buffer = io.BytesIO()
    pq.write_table(pa.table(columns), buffer)
    return buffer.getvalue()


SAVED = {
    "byte-order mark": "\ufeff" + CLEAN,
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 unmarked": CLEAN.encode("utf-16-be"),
    "windows-1252": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode()),
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "no last line break": CLEAN.rstrip(),
    "excel's sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "decimal commas": varied(3, lambda x: f"{x:,}".translate(str.maketrans(",.", ".,")), ";"),
    "thousands": varied(3, lambda x: f'"{x:,}"'),
    "spaced thousands": varied(3, lambda x: f"{x:,}".replace(",", "\u202f")),
    "title rows": 'Weekly "final, report\nlocation: all\n\n' + CLEAN,
    "blank rows": CLEAN.replace("\n", "\n,,,\n\n \n"),
    "write.csv's row numbers": as_csv(
        [[f'"{i}"', *row] for i, row in enumerate(ROWS)], '"",' + HEADER
    ),
    "write.table's row numbers": as_csv([[f'"{i}"', *row] for i, row in enumerate(ROWS)]),
    "trailing commas": as_csv([[*row, ""] for row in ROWS]),
    "header case": as_csv(ROWS, "Target End Date, LOCATION ,Target,observation\u00a0"),
    "padded cells": CLEAN.replace(",", " , "),
    "letter case": varied(1, str.upper),
    "lost zeros": varied(1, lambda place: place.lstrip("0")),
    "midnight": dates("%Y-%m-%dT00:00:00.000Z"),
    "midnight, American": dates("%-m/%-d/%Y 12:00:00 AM"),
    "day first": dates("%d.%m.%Y"),
    "short year": dates("%m/%d/%y"),
    "month names": dates("%a, %B %d, %Y"),
    "compact dates": dates("%Y%m%d"),
    "parquet from pandas": parquet(
        target_end_date=[datetime.fromisoformat(row[0]) for row in ROWS],
        location=pa.array([row[1] for row in ROWS]).dictionary_encode(),
        target=pa.array(["cases"] * 3, pa.large_string()),
        observation=pa.array([row[3] for row in ROWS], pa.float32()),
    ),
}


@pytest.fixture
def places(make_hub):
    return make_hub(task("cases", location=PLACES))


@pytest.mark.parametrize("form", SAVED)
def test_a_saved_file_reads_as_the_clean_one(places, form):
    places.add(SAVED[form], "2024-12-18", command="ingest")
    assert places.known() == sorted(ROWS)


def test_a_note_says_what_was_understood(places):
    said = places.add(
        "Title\n" + varied(3, lambda x: str(x).replace(".", ","), ";").replace(";01;", ";1;"),
        "2024-12-18",
    ).stderr
    assert all(
        part in said
        for part in ['";" between fields', "header on line 2", "decimal commas", '"1" as "01"']
    )


@pytest.mark.parametrize(
    ("text", "flag", "expected"),
    [
        ("12/07/2024,01,cases,1", "--date-order=month-first", ["2024-12-07", "01", "cases", 1]),
        ("07/12/2024,01,cases,1", "--date-order=day-first", ["2024-12-07", "01", "cases", 1]),
        ("24-12-07,01,cases,1", "--date-order=year-first", ["2024-12-07", "01", "cases", 1]),
        ('2024-12-07,01,cases,"1,234"', "--decimal=point", ["2024-12-07", "01", "cases", 1234]),
        ('2024-12-07,01,cases,"1,234"', "--decimal=comma", ["2024-12-07", "01", "cases", 1.234]),
        ("2024-12-07;01;cases;1.234", "--decimal=comma", ["2024-12-07", "01", "cases", 1234]),
    ],
)
def test_ambiguity_names_the_setting_that_settles_it(hub, text, flag, expected):
    content = f"{HEADER.replace(',', ';' if ';' in text else ',')}\n{text}\n"
    said = hub.refuses(content, "2024-12-11")
    assert "release.csv:2" in said and "ambiguous" in said and flag.replace("=", " ") in said
    hub.add(content, "2024-12-11", flag)
    assert hub.known() == [expected]


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (b"PK\x03\x04" + bytes(50), "Excel"),
        (b"", "empty"),
        (HEADER + "\n", "no rows"),
        ("<!DOCTYPE html><html>", "web page"),
        (gzip.compress(CLEAN.encode())[:-12], "cut short"),
        (SAVED["parquet from pandas"][:-20], "cut short"),
        (dates("%Y-%m-%d 13:30"), "other than midnight"),
        (varied(3, lambda x: '"1,23,4"'), "not a number"),
        (as_csv(ROWS, "target_end_date,location,target,count"), 'no column "observation"'),
        (as_csv([[*row, 1] for row in ROWS], HEADER + ",observation"), "two columns"),
    ],
)
def test_what_cannot_be_read_says_why(places, content, said):
    assert said in places.refuses(content)


def test_a_short_year_comes_last_only_if_that_keeps_the_dates_together(hub):
    def written(*cells):
        return [[cell, "01", "cases", 1] for cell in cells]

    assert "year-first" in hub.refuses(written("24/12/07", "24/12/14"), "2024-12-18")
    hub.add(written("07/12/24", "14/12/24"), "2024-12-18")
    assert [row[0] for row in hub.known()] == WEEKS[1:3]


@pytest.mark.parametrize("cell", ["-999.0", "-9.99e2", '"-999,0"'])
def test_a_marker_matches_as_a_number(make_hub, cell):
    hub = make_hub(definitions="sources: {s: {suppressed: [-999]}}")
    hub.add([[WEEKS[0], "01", "cases", cell], [WEEKS[0], "25", "cases", 999]], "2024-12-04")
    assert [row[3] for row in hub.known()] == [None, 999]


def test_a_code_page_can_be_named(make_hub):
    hub = make_hub(task("cases", location=["Łódź"]))
    content = as_csv([[WEEKS[0], "Łódź", "cases", 1]]).encode("cp1250")
    assert "--encoding" in hub.refuses(content)
    hub.add(content, "2024-12-04", "--encoding=windows-1250")
    assert hub.known() == [[WEEKS[0], "Łódź", "cases", 1]]


@pytest.mark.parametrize(
    ("name", "encoding"), [("Москва", "cp1251"), ("東京", "cp932"), ("서울", "cp949")]
)
def test_another_script_is_not_taken_for_western_text(make_hub, name, encoding):
    hub = make_hub(target_data=config(extras={"name": "character"}))
    content = as_csv([[WEEKS[0], "01", "cases", 1, name]], HEADER + ",name").encode(encoding)
    assert "--encoding" in hub.refuses(content)
    hub.add(content, "2024-12-04", "--encoding", encoding)
    assert pick(hub.table("get"), "name") == [name]


def test_a_wide_table_with_a_filter_a_formula_codes_and_markers(make_hub):
    hub = make_hub(
        task("cases"),
        task("share"),
        definitions="""
tables:
  states: {key: name, rows: [{name: Alabama, fips: "01"}, {name: Massachusetts, fips: 25}]}
sources:
  wide:
    filter: level == "state" and `Week Ending` >= "2024-11-30"
    columns: {target_end_date: Week Ending, location: "states[state].fips"}
    wide: {cases: Cases (n), share: percent / 100}
    suppressed: ["<5"]
""",
    )
    header = "level,state,Week Ending,Cases (n),percent"
    rows = [
        ["state", "Alabama", "11/30/2024", "<5", 2.5],
        ["state", "Massachusetts", "11/30/2024", 8, 50],
        ["region", "South", "11/30/2024", "?", "?"],
    ]
    hub.add(as_csv(rows, header), "2024-12-04")
    assert hub.known() == [
        [WEEKS[0], "01", "cases", None],
        [WEEKS[0], "01", "share", 0.025],
        [WEEKS[0], "25", "cases", 8],
        [WEEKS[0], "25", "share", 0.5],
    ]
    said = hub.refuses(
        as_csv([*rows, ["state", "Atlantis", "11/30/2024", 1, 1]], header), "2024-12-05"
    )
    assert "release.csv:5" in said and "Atlantis" in said


@pytest.mark.parametrize(
    ("setting", "cell", "expected"),
    [
        ("dates: mmwr week", "202448,0", "2024-11-30"),
        ("dates: mmwr week", "EW202053,0", "2021-01-02"),
        ("dates: iso week", "2025-W01,0", "2025-01-05"),
        ("dates: week start", "2024-11-24,0", "2024-11-30"),
        (
            "columns: {target_end_date: 'mmwr_week_end(target_end_date, week)'}",
            "2025,1",
            "2025-01-04",
        ),
    ],
)
def test_weeks_as_the_time_index(make_hub, setting, cell, expected):
    hub = make_hub(definitions=f"sources: {{s: {{{setting}}}}}")
    hub.add(
        f"target_end_date,week,location,observation\n{cell},01,5\n", "2025-01-08", command="ingest"
    )
    assert hub.known() == [[expected, "01", "cases", 5]]


def test_daily_rows_become_whole_weeks_with_zeros_and_a_total(make_hub):
    hub = make_hub(
        definitions="sources: {s: {fill_zeros: true, weekly_total: saturday, totals: {location: US}}}"
    )
    hub.add(
        [[day, "01", "cases", 1] for day in days("2024-11-22", 18, step=1)]
        + [["2024-12-03", "25", "cases", 5]],
        "2024-12-11",
    )
    assert [row[3] for row in hub.known()] == [7, 0, 7, 7, 5, 12]
    assert {row[0] for row in hub.known()} == set(WEEKS[:2])


def test_a_total_with_a_missing_part_is_missing(make_hub):
    hub = make_hub(definitions="sources: {s: {totals: {location: US}}}")
    hub.add(
        [[week, "01", "cases", 1] for week in WEEKS[:3]]
        + [[WEEKS[0], "25", "cases", 2], [WEEKS[1], "25", "cases", "NA"]],
        "2024-12-18",
    )
    assert [row[3] for row in hub.known("--where=location=US")] == [3, None, None]


def test_a_column_holds_the_release_date_and_unlisted_rows_can_be_dropped(make_hub):
    hub = make_hub(
        definitions="sources: {s: {columns: {as_of: issue}, constants: {target: cases}, unlisted: drop}}"
    )
    content = as_csv(
        [
            [WEEKS[0], "01", 1, "2024-12-04"],
            [WEEKS[0], "01", 2, "2024-12-11"],
            [WEEKS[0], "72", 2, "2024-12-11"],
        ],
        "target_end_date,location,observation,issue",
    )
    assert "dated 2024-12-11" in hub.refuses(content, "2024-12-11")
    assert "left out 1 row" in hub.run("update", "--from", hub.source(content)).stderr
    assert pick(hub.table("get", "--all-versions"), "as_of", "observation") == [
        ("2024-12-04", "1"),
        ("2024-12-11", "2"),
    ]


def test_declared_extras_are_kept_and_usable_in_formulas(make_hub):
    hub = make_hub(
        task("cases"),
        task("share"),
        target_data=config(extras={"tested": "integer", "remark": "character"}),
        definitions="targets: {share: {from: cases, value: observation / tested}}",
    )
    hub.add(
        as_csv(
            [[WEEKS[0], "01", "cases", 1, 4, '"two\nlines, ""quoted"""']], HEADER + ",tested,remark"
        ),
        "2024-12-04",
    )
    assert pick(hub.table("get"), "remark") == ['two\nlines, "quoted"']
    assert pick(hub.table("oracle"), "oracle_value") == ["1", "0.25"]


def test_attributes_need_approval_feed_formulas_and_stay_out_of_the_oracle(make_hub):
    hub = make_hub(task("cases"), task("rate"), definitions="# Kept.\nattributes:\n  - area\n")
    rows = [[WEEKS[0], "01", "cases", 5], ["", "01", "population", 1000]]
    assert '--approve-attribute "population"' in hub.refuses(rows, "2024-12-04")
    hub.add(rows, "2024-12-04", "--approve-attribute=population")
    assert (
        hub.read("hub-config/target-definitions.yml")
        == "version: 1\n# Kept.\nattributes: [area, population]\n"
    )
    hub.define(
        "attributes: [population]\ntargets: {rate: {from: cases, value: observation / population}}"
    )
    hub.add([[WEEKS[0], "01", "cases", 6]], "2024-12-05")
    assert pick(hub.table("oracle"), "target", "oracle_value") == [
        ("cases", "6"),
        ("rate", "0.006"),
    ]
    assert "hubValidations rejects" in hub.run("validate", "--strict").stdout
    hub.define("")
    assert "attribute" in hub.checks(status=1)["target_tbl_ts_targets"]["examples"][0]["detail"]
