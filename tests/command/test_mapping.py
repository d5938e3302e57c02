"""Which source a table is read with, and what its filter and look-ups see."""

import pytest
from hubs import HEADER, WEEKS, as_csv, days, release, task
from one_source import STATES, TOTAL, source, values, warnings


def test_a_source_with_an_address_is_never_bypassed(make_hub):
    hub = source(make_hub, "file: latest.csv, columns: {observation: count}")
    hub.write("latest.csv", as_csv(release()))
    assert 'no column "count"' in hub.fails("update", "--as-of=2024-12-25")


@pytest.mark.parametrize("others", ["", "\n  other: {}"])
def test_a_table_in_the_hubs_columns_warns_or_is_refused_if_it_passes_a_source_by(make_hub, others):
    hub = make_hub(definitions="sources:\n  s: {columns: {observation: percent / 100}}" + others)
    assert "no source is applied" in warnings(hub.add(release()))[0]
    hub.define("sources:\n  s: {columns: {location: fips, observation: observation * 9}}" + others)
    assert "`observation * 9`" in hub.refuses(release(5), "2025-01-01")


def test_a_table_of_a_target_with_no_source_passes_none_by(make_hub):
    hub = source(
        make_hub, "target: cases, columns: {observation: n}", task("cases"), task("deaths")
    )
    hub.add(release(target="deaths"), "2024-12-25", "--strict")
    assert hub.known() == sorted(release(target="deaths"))


@pytest.mark.parametrize(
    ("keys", "header", "cells"),
    [
        ("filter: location == '01'", "location", ["1", "25"]),
        ("filter: location == '1'", "location", ["1", "25"]),
        ("filter: location != 'US'", "location", ["01", "us"]),
        ("filter: 'starts_with(location, \"0\")'", "location", ["1", "25"]),
        ("filter: fips == '01', columns: {location: fips}", "fips", ["1.0", "25"]),
        ("filter: location != '25', columns: {location: 't[location].code'}", "location", "AL MA"),
        ("filter: location != 'MA', columns: {location: 't[location].code'}", "location", "AL MA"),
        ("filter: not is_missing(location), columns: {location: 't[s].code'}", "s", "AL GU"),
    ],
)
def test_a_filter_sees_values_as_they_would_be_stored(make_hub, keys, header, cells):
    hub = source(make_hub, keys, before=STATES)
    rows = [[WEEKS[0], cell, 5] for cell in (cells.split() if isinstance(cells, str) else cells)]
    hub.add(as_csv(rows, f"target_end_date,{header},observation"), "2024-12-04", "--strict")
    assert hub.known() == [[WEEKS[0], "01", "cases", 5]]


def test_a_filter_does_not_hide_a_place_that_has_no_code(make_hub):
    hub = source(
        make_hub, "filter: location != '25', columns: {location: 't[s].code'}", before=STATES
    )
    rows = as_csv([[WEEKS[0], "AL", 1], [WEEKS[0], "Mass", 2]], "target_end_date,s,observation")
    assert 's is "Mass"' in hub.refuses(rows, "2024-12-04")


@pytest.mark.parametrize(
    ("dates", "cells"), [("mmwr week", ["202448", "202449"]), ("week start", days("2024-11-24", 2))]
)
def test_a_filter_sees_a_week_as_its_last_day(make_hub, dates, cells):
    hub = source(make_hub, f"dates: {dates}, filter: target_end_date >= '{WEEKS[1]}'")
    hub.add([[cell, "01", "cases", 1] for cell in cells], "2024-12-11")
    assert hub.known() == [[WEEKS[1], "01", "cases", 1]]


def test_a_look_up_warns_only_where_it_leaves_a_value_missing(make_hub):
    table = "tables: {t: {key: location, rows: [{location: '01', n: 2}]}}"
    rows = release(1, locations=["01", "25"])
    hub = source(make_hub, "columns: {observation: 'coalesce(t.n, 1)'}", before=table)
    hub.add(rows, "2024-12-04", "--strict")
    hub = source(make_hub, "columns: {observation: t.n}", before=table)
    assert "no value for location=25" in warnings(hub.add(rows, "2024-12-04"))[0]


def test_a_table_with_some_of_the_sources_columns_is_not_taken_for_the_hubs(make_hub):
    hub = source(make_hub, "columns: {observation: thousands * 1000}, filter: age == 'all'")
    rows = as_csv([[*row, "all"] for row in release()], HEADER + ",age")
    assert "`thousands * 1000`" in hub.refuses(rows)


@pytest.mark.parametrize(
    "keys",
    [
        "columns: {location: fips}, filter: location != 'US'",
        "columns: {location: 't[location].code'}, filter: location != 'US'",
        "columns: {location: 't[location].code'}, filter: \"location in ['01', '25']\"",
        "columns: {location: fips}, filter: location != '00'",
    ],
)
def test_a_filtered_national_row_stays_out_of_the_total(make_hub, keys):
    hub = source(make_hub, f"{keys}, {TOTAL}, unlisted: drop", before=STATES)
    rows = [[WEEKS[0], *row] for row in [("AL", "01", 1), ("MA", "25", 2), ("US", "00", 3)]]
    hub.add(as_csv(rows, "target_end_date,location,fips,observation"), "2024-12-04", "--strict")
    assert values(hub, "US") == [3]


PLACES = "code,kind,size,location\n1,region,5,25\n1,county,50,01\nAll,,,US\n"


@pytest.mark.parametrize(
    ("rule", "location"), [('kind == "region"', "25"), ("size > 9", "01")], ids=["text", "number"]
)
def test_a_table_is_filtered_before_its_keys_must_differ(hub, rule, location):
    hub.write("places.csv", PLACES)
    hub.define(f"""
tables: {{places: {{key: code, file: places.csv, filter: '{rule}'}}}}
sources: {{s: {{columns: {{location: "places[code].location"}}}}}}
""")
    hub.add(f"target_end_date,code,observation\n{WEEKS[0]},1,7\n")
    assert hub.known() == [[WEEKS[0], location, "cases", 7]]


@pytest.mark.parametrize(
    ("rule", "said"),
    [
        ("size > 0", "repeats that of"),
        ("size > 99", "No row of places.csv"),
        ("sise > 9", 'Did you mean "size"'),
        ("places.size > 9", "its own row"),
    ],
)
def test_a_fault_in_a_tables_filter_is_reported_on_loading(hub, rule, said):
    hub.write("places.csv", PLACES)
    hub.define(f"tables: {{places: {{key: code, file: places.csv, filter: '{rule}'}}}}")
    assert said in hub.fails("explain")
