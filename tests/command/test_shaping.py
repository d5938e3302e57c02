"""The steps from a source's rows to a release, alone and together."""

import pytest
from hubs import HEADER, WEEKS, as_csv, config, days, pick, release, round_of, task
from one_source import COUNTIES, TOTAL, TWO, source, values, warnings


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
    places = [("a", "01", 1), ("b", "01", 2), ("c", "25", 10), ("d", "66", 5)]
    rows = [
        [day, county, state, 1000 + i * rate]
        for i, day in enumerate(days("2024-11-23", 10, 1))
        for county, state, rate in places
    ]
    hub.add(as_csv(rows, COUNTIES), "2024-12-04", "--strict")
    assert [row[1::2] for row in hub.known()] == [["01", 21], ["25", 70], ["US", 126]]


def test_zeros_for_the_tasks_leave_totals_and_other_sources_alone(make_hub):
    places = task("cases", location=["01", "02", "25", "US"])
    keys = "fill_zeros: tasks, totals: {location: {level: US, sources: own}}"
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
        ("weekly_total: saturday, period: week", "Only days"),
        ("cumulative: yearly", "year"),
        ("totals: {location: {level: US, sources: all}, horizon: 0}", "several strata"),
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
    rows = counties([[WEEKS[2], "b"]]).replace(",10", ",")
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
