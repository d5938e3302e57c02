"""The steps from a source's rows to a release, alone and together."""

import json

import pytest
from hubs import HEADER, WEEKS, as_csv, config, days, pick, release, round_of, task

COUNTIES = "target_end_date,county,location,observation"


def source(make_hub, keys, *tasks, before="", **options):
    return make_hub(*tasks, definitions=f"{before}\nsources:\n  s: {{{keys}}}", **options)


def values(hub, location):
    return [row[3] for row in hub.known(f"--where=location={location}")]


def warnings(done):
    return [line for line in done.stderr.splitlines() if line.startswith("warning")]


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


STATES = "tables: {t: {key: name, rows: [{name: AL, code: '01'}, {name: MA, code: '25'}]}}"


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
    assert 'no value for "25"' in warnings(hub.add(rows, "2024-12-04"))[0]


@pytest.mark.parametrize(
    ("combine", "second", "expected", "said"),
    [
        ("", 3, 3, "combine: sum"),
        ("combine: agree", 3, 3, ""),
        ("combine: agree", "3.0000000000000004", 3, ""),
        ("combine: sum", 3, 6, ""),
        ("combine: sum", "NA", None, ""),
        ("combine: mean", 0.1, 1.55, ""),
    ],
)
def test_different_rows_of_one_unit(make_hub, combine, second, expected, said):
    """They differ only in a column that the source does not read."""
    hub = source(make_hub, combine)
    rows = [[WEEKS[0], "a", "01", 3], [WEEKS[0], "b", "01", second]]
    found = warnings(hub.add(as_csv(rows, COUNTIES), "2024-12-04"))
    assert values(hub, "01") == [expected]
    assert [said in warning for warning in found] == [True] * bool(said)


@pytest.mark.parametrize("combine", ["", "combine: agree"])
def test_rows_that_must_agree_and_do_not_are_refused(make_hub, combine):
    rows = [[WEEKS[0], "a", "01", 3], [WEEKS[0], "b", "01", 4]]
    assert "release.csv:3" in source(make_hub, combine).refuses(as_csv(rows, COUNTIES))


def test_an_exact_repeat_is_summed_once_with_a_warning(make_hub):
    hub = source(make_hub, "combine: sum")
    rows = [[WEEKS[0], county, "01", 3] for county in "aba"]
    assert "release.csv:4" in warnings(hub.add(as_csv(rows, COUNTIES), "2024-12-04"))[0]
    assert values(hub, "01") == [6]


def test_the_files_of_one_day_are_shaped_together(make_hub):
    hub = source(make_hub, "combine: sum, totals: {location: US}")
    files = [
        hub.write("a.csv", as_csv([[WEEKS[0], "a", "01", 1], [WEEKS[0], "c", "25", 4]], COUNTIES)),
        hub.write("b.csv", as_csv([[WEEKS[0], "b", "01", 1]], COUNTIES)),
    ]
    hub.run("update", "--strict", "--as-of=2024-12-04", "--from", *files)
    assert [row[3] for row in hub.known()] == [2, 4, 6]


def test_a_weekly_mean_is_rounded_after_it_is_taken(make_hub):
    hub = source(make_hub, "weekly_mean: saturday, round: 1")
    daily = [0.04] * 6 + [0.14] + [1.05] * 7 + [9]
    rows = [
        [day, "01", "cases", n] for day, n in zip(days("2024-11-24", 15, 1), daily, strict=True)
    ]
    hub.add(rows, "2024-12-11")
    assert values(hub, "01") == [0.1, 1.1]


def test_a_mean_must_be_rounded_where_values_are_whole(make_hub):
    whole = task("cases", value={"type": "integer"})
    rows = as_csv([[WEEKS[0], "a", "01", 1], [WEEKS[0], "b", "01", 2]], COUNTIES)
    assert "round: 0" in source(make_hub, "combine: mean", whole).refuses(rows, "2024-12-04")
    hub = source(make_hub, "combine: mean, round: 0", whole)
    hub.add(rows, "2024-12-04")
    assert values(hub, "01") == [2]


def test_increments_go_by_date(make_hub):
    hub = source(make_hub, "cumulative: true")
    counts = {WEEKS[4]: 600, WEEKS[0]: 512.2, WEEKS[1]: 512.3, WEEKS[3]: 590}
    said = hub.add([[week, "01", "cases", n] for week, n in counts.items()], "2025-01-01")
    assert [(row[0], row[3]) for row in hub.known()] == [
        (WEEKS[1], 0.1),
        (WEEKS[3], None),
        (WEEKS[4], 10),
    ]
    assert "release.csv:5" in warnings(said)[0]


def test_cumulative_counties_become_weekly_states_and_a_total(make_hub):
    keys = "combine: sum, cumulative: true, weekly_total: saturday, totals: {location: US}"
    hub = source(make_hub, keys + ", unlisted: drop")
    places = [("a", "01", 1), ("b", "01", 2), ("c", "25", 10), ("d", "66", 100)]
    rows = [
        [day, county, state, 1000 + i * rate]
        for i, day in enumerate(days("2024-11-23", 10, 1))
        for county, state, rate in places
    ]
    hub.add(as_csv(rows, COUNTIES), "2024-12-04", "--strict")
    assert [row[1::2] for row in hub.known()] == [["01", 21], ["25", 70], ["US", 791]]


TOTAL = "totals: {location: US}"
TWO = ["01", "25"]


def test_a_total_stays_missing_for_as_long_as_a_known_level_is(make_hub):
    hub = source(make_hub, TOTAL)
    hub.add(release(2, locations=TWO), "2024-12-11")
    for weeks, as_of in [(3, "2024-12-18"), (4, "2024-12-25")]:
        said = hub.add(release(weeks, locations=["01"]), as_of, "--force").stderr
        assert "lacks location=25" in said
        assert values(hub, "US") == [None] * weeks
    hub.define(f"sources: {{s: {{{TOTAL}, covers: location != '25'}}}}")
    hub.add(release(5, locations=["01"]), "2025-01-01")
    assert values(hub, "US") == values(hub, "01")


def test_a_declared_cover_says_which_levels_the_first_total_needs(make_hub):
    hub = source(make_hub, TOTAL + ", covers: true")
    hub.add(release(locations=["01"]))
    assert values(hub, "US") == [None] * 4


def test_a_release_that_would_make_the_hub_forget_a_level_needs_force(make_hub):
    hub = source(make_hub, TOTAL + ", max_loss: 1", target_data=config(versioned=False))
    hub.add(release(3, locations=TWO))
    assert "last rows of location 25" in hub.refuses(release(4, locations=["01"]))


def test_totals_that_were_stored_before_a_level_was_known_are_named(make_hub):
    hub = source(make_hub, TOTAL + ", max_loss: 1")
    hub.add(release(4, locations=["01"]))
    said = hub.add(release(3, locations=TWO), "2024-12-18").stderr
    assert "the totals in the stored version of 2024-12-25 leave out" in said


def test_a_level_that_joins_later_leaves_earlier_totals_as_they_were(make_hub):
    hub = source(make_hub, TOTAL)
    hub.add(release(3, locations=["01"]), "2024-12-18")
    hub.add(release(4, locations=TWO))
    again = hub.add(release(3, locations=["01"]), "2024-12-18", "--format=json")
    assert pick(json.loads(again.stdout)["releases"], "status") == ["unchanged"]


def test_a_missing_part_reaches_the_totals_over_both_strata(make_hub):
    unit = ["target_end_date", "location", "target", "age"]
    ages = task("cases", age=["young", "old", "all"])
    hub = source(make_hub, "totals: {location: US, age: all}", ages, target_data=config(unit))
    rows = [[*row, age] for row in release(1, locations=TWO) for age in ("young", "old")]
    hub.add(as_csv(rows, HEADER + ",age"), "2024-12-04")
    hub.add(as_csv(rows[:3], HEADER + ",age"), "2024-12-05", "--force")
    table = hub.table("get", "--resolve=target")
    missing = [row for row in table if row["observation"] == "NA"]
    assert pick(missing, "location", "age") == [("25", "all"), ("US", "all"), ("US", "old")]
    assert ("US", "young", "30") in pick(table, "location", "age", "observation")


def test_unlisted_rows_add_to_a_total_and_never_blank_it(make_hub):
    hub = source(
        make_hub, TOTAL + ", unlisted: drop, columns: {location: 't[s].code'}", before=STATES
    )
    rows = [[week, state, 10] for week in WEEKS[:3] for state in ("AL", "MA")]
    rows += [[WEEKS[0], "GU", 1], [WEEKS[0], "AS", 1], [WEEKS[0], "", 2], [WEEKS[0], "", 3]]
    rows += [[WEEKS[1], "GU", "NA"], [WEEKS[3], "GU", 1]]
    said = hub.add(as_csv(rows, "target_end_date,s,observation"), "2024-12-25").stderr
    assert values(hub, "US") == [27, 20, 20]
    assert said.count("warning") == 1 and 'no location where s is "GU"' in said


def test_one_day_of_an_unlisted_row_adds_to_its_week(make_hub):
    hub = source(make_hub, TOTAL + ", unlisted: drop, weekly_total: saturday")
    rows = [[day, place, "cases", 1] for day in days("2024-11-24", 8, 1) for place in TWO]
    hub.add([*rows, ["2024-11-27", "Unassigned", "cases", 5]], "2024-12-04")
    assert values(hub, "US") == [19]


def test_a_gap_in_a_total_of_only_unlisted_rows_warns(make_hub):
    hub = source(make_hub, TOTAL + ", unlisted: drop", task("cases", location=["US"]))
    assert not warnings(hub.add(release(2, locations=TWO), "2024-12-11"))
    assert WEEKS[2] in warnings(hub.add(release(3, locations=TWO)[:-1], "2024-12-18"))[0]


def test_zeros_for_the_tasks_leave_totals_and_other_sources_alone(make_hub):
    places = task("cases", location=["01", "02", "25", "US"])
    keys = f"fill_zeros: tasks, {TOTAL}"
    hub = make_hub(places, definitions=f"sources: {{s: {{{keys}}}, other: {{}}}}")
    rows = release(2, locations=["01"])
    assert "`covers`" in hub.refuses(rows, "2024-12-25", "--source=s")
    hub.define(f"sources: {{s: {{{keys}, covers: location != '25'}}, other: {{}}}}")
    hub.add(rows, "2024-12-11", "--source=s", "--strict")
    assert [values(hub, place) for place in ("02", "US")] == [[0, 0], [10, 11]]
    assert "25" not in pick(hub.table("get"), "location")


def test_zeros_for_a_round_have_its_own_levels_and_no_future_date(make_hub):
    def nowcast(day, clades):
        dates = days("2024-12-01", 10, 1)
        ids = {"reference_date": [day], "horizon": ..., "location": TWO, "target_end_date": dates}
        return round_of(task("cases", unit="day", clade=clades, **ids))

    hub = source(
        make_hub,
        "fill_zeros: tasks, combine: sum, constants: {reference_date: 2024-12-04}, "
        'columns: {clade: \'if(name == "A", name, "other")\'}',
        rounds=[nowcast("2024-12-04", ["A", "other"]), nowcast("2024-12-11", ["B", "other"])],
        target_data=config(["target_end_date", "reference_date", "location", "clade", "target"]),
    )
    rows = [["2024-12-02", "01", "cases", 1, name] for name in ("X", "Y")]
    hub.add(as_csv(rows, HEADER + ",name"), "2024-12-03", "--strict")
    stored = pick(hub.table("get"), "location", "clade", "target_end_date", "observation")
    assert stored == [
        (place, clade, day, "2" if (place, clade, day) == ("01", "other", "2024-12-02") else "0")
        for place in TWO
        for clade in ("A", "other")
        for day in days("2024-12-01", 3, 1)
    ]


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ("cumulative: true, fill_zeros: true", "not zero"),
        ("weekly_total: saturday, weekly_mean: saturday", "either"),
        ("kind: changes, combine: sum", "Changes alone"),
        ("kind: changes, cumulative: true", "Changes alone"),
        ("covers: target_end_date > '2024-01-01'", "no name"),
        ("covers: season == '2024-25'", "season"),
        ("guards: {rescaled: 1}", "factor"),
        ("guards: {no_new_dates: off}", "no_new_date"),
    ],
)
def test_steps_that_make_no_sense_are_refused_on_loading(make_hub, keys, said):
    hub = source(make_hub, keys, before="seasons: {from: 08-01, to: 07-31}")
    message = hub.refuses(release())
    assert "target-definitions.yml:4" in message and said in message


def test_a_table_with_some_of_the_sources_columns_is_not_taken_for_the_hubs(make_hub):
    hub = source(make_hub, "columns: {observation: thousands * 1000}, filter: age == 'all'")
    rows = as_csv([[*row, "all"] for row in release()], HEADER + ",age")
    assert "`thousands * 1000`" in hub.refuses(rows)


@pytest.mark.parametrize(
    ("combine", "counties", "people"), [("", "a", 7), ("combine: sum", "ab", 14)]
)
def test_an_attribute_on_every_date_counts_once(make_hub, combine, counties, people):
    keys = f"wide: {{cases: observation, population: people}}, unlisted: drop, {combine}"
    hub = source(make_hub, keys, before="attributes: [population]")
    rows = [
        [week, county, state, 1, 7]
        for week in WEEKS[:4]
        for county in counties
        for state in ("01", "66")
    ]
    hub.add(as_csv(rows, COUNTIES + ",people"), "2024-12-25", "--strict")
    assert [row[1::2] for row in hub.known("--where=target=population")] == [["01", people]]


def counties(absent):
    rows = [[week, county, "01", 100 + i] for i, week in enumerate(WEEKS[:5]) for county in "ab"]
    return as_csv([row for row in rows if row[:2] not in absent], COUNTIES)


def test_a_cumulative_sum_that_lacks_a_part_moves_no_count_between_weeks(make_hub):
    hub = source(make_hub, "combine: sum, cumulative: true")
    assert "So it is NA" in warnings(hub.add(counties([[WEEKS[2], "b"]]), "2025-01-01"))[0]
    assert values(hub, "01") == [2, None, None, 2]


def test_a_sum_that_lacks_one_of_its_usual_parts_warns(make_hub):
    rows = counties([[WEEKS[2], "b"]])
    said = source(make_hub, "combine: sum").refuses(rows, "2025-01-01", "--strict")
    assert f"{WEEKS[2]}, location=01, target=cases is combined from 1 row" in said
    for keys in (
        "fill_zeros: true",
        "guards: {parts_missing: 0.5}",
        "guards: {parts_missing: off}",
    ):
        source(make_hub, f"combine: sum, {keys}").add(rows, "2025-01-01", "--strict")


def test_an_unlisted_row_starts_no_week_of_zeros(make_hub):
    hub = source(make_hub, f"fill_zeros: true, unlisted: drop, {TOTAL}")
    hub.add([*release(2, locations=TWO), [WEEKS[2], "66", "cases", 5]], "2024-12-18")
    assert {row[0] for row in hub.known()} == set(WEEKS[:2])


def test_a_level_can_be_retired_without_a_warning(make_hub):
    hub = source(make_hub, TOTAL)
    hub.add(release(3, locations=TWO), "2024-12-18")
    hub.define(f"sources: {{s: {{{TOTAL}, covers: location != '25'}}}}")
    hub.add(release(4, locations=["01"]), "2024-12-25", "--strict")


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


def test_steps_are_rounded_once(make_hub):
    thirds = "columns: {observation: observation / 3}, weekly_total: saturday, " + TOTAL
    week = days("2024-11-23", 8, 1)
    hub = source(make_hub, thirds)
    rows = [[day, p, "cases", 40 - 7 * (day == week[1])] for day in week[1:] for p in TWO]
    hub.add(rows, "2024-12-04")
    assert [row[3] for row in hub.known()] == [91, 91, 182]
    hub = source(make_hub, thirds + ", cumulative: true")
    rows = [[day, p, "cases", 10**6 + i * i] for i, day in enumerate(week) for p in TWO]
    hub.add([[*row[:3], row[3] - (row[0] == week[7])] for row in rows], "2024-12-04")
    assert [row[3] for row in hub.known()] == [16, 16, 32]
