"""What a source's formulas can read: only the branch taken, keys of any type, and the day of release."""

import pytest
from hubs import WEEKS, as_csv, release
from one_source import source, values, warnings


def counts(*cells):
    rows = [[week, "01", cell] for week, cell in zip(WEEKS, cells, strict=False)]
    return as_csv(rows, "target_end_date,location,n", ";")


@pytest.mark.parametrize(
    "formula",
    [
        'if(n == "-", 0, number(n))',
        'if(n != "-", n, 0)',
        'if(n == "-", 0, if(n == "4", n * 1, n + 0))',
    ],
)
def test_a_branch_reads_only_the_cells_of_its_rows(make_hub, formula):
    hub = source(make_hub, f"columns: {{observation: '{formula}'}}")
    hub.add(counts(4, "-", "", 5), "2024-12-25", "--strict")
    assert values(hub, "01") == [4, 0, None, 5]
    assert 'release.csv:3: n is "?"' in hub.refuses(counts(4, "?", "-"))


def test_the_cells_of_another_branch_still_show_how_numbers_are_written(make_hub):
    formula = f'if(n == "-", 0, if(target_end_date == "{WEEKS[0]}", n, n * 2))'
    hub = source(make_hub, f"columns: {{observation: '{formula}'}}")
    hub.add(counts("1.234", "2,5", "-"), "2024-12-18")
    assert values(hub, "01") == [1234, 5, 0]


def test_a_look_up_in_a_branch_that_is_not_taken_misses_nothing(make_hub):
    table = "tables: {t: {key: location, rows: [{location: '25', n: 2}]}}"
    keys = "columns: {observation: 'if(location == \"01\", n, t.n)'}"
    hub = source(make_hub, keys, before=table)
    assert "no value for" not in hub.add(counts(1, ""), "2024-12-11").stderr


@pytest.mark.parametrize(
    ("key", "cells"),
    [
        ("year(target_end_date)", ["2024", "2023"]),
        ("month(target_end_date) - 10", ["01", "02"]),
        ("date(target_end_date)", WEEKS[:2]),
    ],
)
def test_a_table_takes_a_computed_key(make_hub, key, cells):
    rows = ", ".join(f"{{k: '{cell}', v: {i + 2}}}" for i, cell in enumerate(cells))
    table = f"tables: {{t: {{key: k, rows: [{rows}]}}}}"
    hub = source(make_hub, f"columns: {{observation: 'n * t[{key}].v'}}", before=table)
    hub.add(counts(5), "2024-12-04", "--strict")
    assert values(hub, "01") == [10]


def test_a_failed_look_up_names_its_whole_key(make_hub):
    table = "tables: {t: {key: [location, year], rows: [{location: '01', year: 2023, v: 2}]}}"
    keys = "columns: {observation: 'n * t[location, year(target_end_date)].v'}"
    said = warnings(source(make_hub, keys, before=table).add(counts(5), "2024-12-04"))
    assert "no value for location=01, year=2024" in said[0]


@pytest.mark.parametrize("formula", ["substring(pad(n, 5), 1, 2)", "t[n].state"])
def test_a_code_that_was_a_float_is_the_code(make_hub, formula):
    table = "tables: {t: {key: k, rows: [{k: '01001', state: '01'}]}}"
    keys = f"columns: {{location: '{formula}'}}, constants: {{observation: 7}}"
    hub = source(make_hub, keys, before=table)
    hub.add(f"target_end_date,n\n{WEEKS[0]},1001.0\n", "2024-12-04", "--strict")
    assert hub.known() == [[WEEKS[0], "01", "cases", 7]]


def test_a_formula_reads_the_day_of_release(make_hub):
    keys = "columns: {target_end_date: mmwr_week_end(as_of - 7)}, kind: window"
    hub = source(make_hub, keys)
    hub.add("location,observation\n01,3\n", "2024-12-04")
    hub.add("location,observation\n01,4\n", "2024-12-11")
    assert hub.known() == [[WEEKS[0], "01", "cases", 3], [WEEKS[1], "01", "cases", 4]]

    hub = source(make_hub, "filter: target_end_date < as_of")
    hub.add(release(4), "2024-12-11", "--strict")
    assert hub.known() == sorted(release(2))


def test_a_release_that_is_dated_by_its_rows_has_no_day_for_a_formula(make_hub):
    hub = source(make_hub, "filter: target_end_date < as_of, as_of: last date, file: release.csv")
    hub.source(release(2))
    assert "not known before its rows" in hub.fails("update")


def test_advice_names_a_look_up_table_only_if_the_formula_has_one(make_hub):
    hub = source(make_hub, "columns: {target_end_date: 'iso_week_end(year, week) - 1'}")
    said = hub.refuses("year,week,location,observation\n2025,53,01,7\n")
    assert 'week is "53"' in said and "look-up" not in said
