"""Every row of a source is accounted for, and shaping remembers the last delivery."""

import json

import pytest
from hubs import HEADER, LOG, WEEKS, as_csv, config, days, release, task
from one_source import COUNTIES, TOTAL, TWO, source, values, warnings

FIPS = "columns: {location: 'substring(pad(fips, 5), 1, 2)'}, combine: sum, unlisted: drop"


def counties(weeks, codes=("1001", "1003", "25001"), absent=()):
    rows = [[week, code, 10 + i] for week in WEEKS[:weeks] for i, code in enumerate(codes)]
    return as_csv(
        [row for row in rows if row[:2] not in absent], "target_end_date,fips,observation"
    )


def test_the_summary_balances(make_hub):
    hub = source(make_hub, FIPS + f", filter: age == 'all', weekly_total: saturday, {TOTAL}")
    codes = ["1001", "1003", "25001", "66010", ""]
    rows = [
        [day, code, age, 1]
        for day in days("2024-11-24", 8, 1)
        for code in codes
        for age in ("all", "old")
    ]
    text = as_csv([*rows, rows[0]], "target_end_date,fips,age,observation")
    summary = json.loads(hub.add(text, "2024-12-04", "--format=json").stdout)
    assert summary["source_rows"] == [
        {
            **{"source": "s", "read": 81, "kept": 2, "filtered_out": 40, "repeated": 1},
            **{"summed": 19, "unlisted": 7, "no_code": 7, "incomplete": 5},
        }
    ]


def test_a_wide_row_counts_for_each_target(make_hub):
    keys = "wide: {cases: a, deaths: b}, filter: a > 0"
    hub = source(make_hub, keys, task("cases"), task("deaths"))
    text = as_csv([[WEEKS[0], "01", 1, 2], [WEEKS[0], "25", 0, 2]], "target_end_date,location,a,b")
    (tally,) = json.loads(hub.add(text, "2024-12-04", "--format=json").stdout)["source_rows"]
    assert (tally["read"], tally["kept"], tally["filtered_out"]) == (4, 2, 2)


@pytest.mark.parametrize(("code", "is_news_again"), [("", True), ("Unknown", False), ("0", False)])
def test_a_row_with_no_usable_code_warns_with_its_share(make_hub, code, is_news_again):
    hub = source(make_hub, FIPS)
    codes = ("1001", "25001", code)
    (said,) = warnings(hub.add(counties(2, codes), "2024-12-11"))
    assert "release.csv:7" in said and "12 of the 33 (36%)" in said
    assert bool(warnings(hub.add(counties(3, codes), "2024-12-18"))) == is_news_again


@pytest.mark.parametrize("versioned", [True, False])
def test_an_unlisted_code_is_news_once(make_hub, versioned):
    hub = source(make_hub, "unlisted: drop", target_data=config(versioned=versioned))
    hub.add(release(1, locations=["01", "66"]), "2024-12-04", "--strict")
    (said,) = warnings(hub.add(release(2, locations=["01", "66", "72"]), "2024-12-11"))
    assert "no earlier delivery had: location=72." in said
    hub.add(release(3, locations=["01"]), "2024-12-18", "--strict")
    hub.add(release(4, locations=["01", "66", "72"]), "2024-12-25", "--strict")
    assert hub.read(LOG).count("location=66") == 1


def test_a_refused_release_is_not_remembered(make_hub):
    hub = source(make_hub, "unlisted: drop")
    files = [
        hub.write(f"r_{day}.csv", as_csv(release(i + 1, locations=["01", "72"][: 1 + (i > 0)])))
        for i, day in enumerate(days("2024-12-04", 3))
    ]
    done = hub.run("update", "--strict", "--skip-refused", "--as-of=filename", "--from", *files)
    assert ["location=72" in warning for warning in warnings(done)] == [True, True]


def test_a_county_that_the_whole_release_lacks(make_hub):
    hub = source(make_hub, FIPS)
    hub.add(counties(3), "2024-12-18", "--strict")
    said = hub.refuses(counties(4, ("1001", "25001")), "2024-12-25", "--strict")
    assert "location=01 lacks 3 of the 6 source rows" in said


def test_an_old_fault_is_a_note_and_a_new_one_beside_it_a_warning(make_hub):
    hub = source(make_hub, FIPS)
    absent = [[WEEKS[1], "1003"]]
    assert warnings(hub.add(counties(3, absent=absent), "2024-12-18"))
    said = hub.add(counties(4, absent=absent), "2024-12-25", "--strict").stderr
    assert "still has the faults of its last delivery: parts" in said
    (said,) = warnings(hub.add(counties(5, absent=[*absent, [WEEKS[4], "1003"]]), "2025-01-01"))
    assert f"target_end_date={WEEKS[4]}, location=01" in said and "like it" not in said


def test_a_county_that_joins_warns_once(make_hub):
    hub = source(make_hub, FIPS)
    absent = [[week, "1003"] for week in WEEKS[:4]]
    hub.add(counties(4, absent=absent), "2024-12-25", "--strict")
    assert warnings(hub.add(counties(5, absent=absent), "2025-01-01"))
    hub.add(counties(6, absent=absent), "2025-01-08", "--strict")


def test_a_tolerated_share_of_parts_makes_no_gap(make_hub):
    hub = source(make_hub, FIPS + ", cumulative: true, guards: {parts_missing: 0.5}")
    hub.add(counties(4, absent=[[WEEKS[3], "1003"]]).replace(",11", ",0"), "2024-12-25", "--strict")
    assert values(hub, "01") == [0, 0, 0]


@pytest.mark.parametrize("combine", ["", ", combine: sum"])
def test_a_row_that_the_filter_cannot_decide_on_is_no_zero(make_hub, combine):
    hub = source(
        make_hub, "suppressed: ['*'], filter: observation >= 0, fill_zeros: true" + combine
    )
    rows = [[WEEKS[0], "a", "01", 12], [WEEKS[1], "a", "01", "*"], [WEEKS[3], "a", "01", 14]]
    rows += [[WEEKS[1], "b", "01", 5]] * bool(combine)
    (said,) = warnings(hub.add(as_csv(rows, COUNTIES), "2024-12-25"))
    assert values(hub, "01") == [12, None, 0, 14] and "release.csv:3" in said


@pytest.mark.parametrize("stray", ["1899-12-30", "1970-01-01", "2052-12-07"])
def test_no_zeros_lead_to_a_stray_date(make_hub, stray):
    hub = source(make_hub, "fill_zeros: true")
    rows = [row for row in release(4, locations=TWO) if row[3] != 11]
    said = hub.add([[stray, "01", "cases", 1], *rows], "2024-12-25").stderr
    assert f"target_end_date={stray}, location=01, target=cases lies over a year" in said
    assert values(hub, "25") == [20, 21, 22, 23]
    assert [row[3] for row in hub.known("--where=location=01") if row[0] != stray] == [
        10,
        0,
        12,
        13,
    ]


def test_zeros_up_to_a_mistyped_year_warn(make_hub):
    hub = source(make_hub, "fill_zeros: true")
    rows = [["2023-12-09", "01", "cases", 1], *release(3, locations=["01"])]
    assert f"between 2023-12-09 and {WEEKS[0]}" in hub.refuses(rows, "2024-12-18", "--strict")


def test_a_declared_period_settles_what_few_dates_cannot(make_hub):
    hub = source(make_hub, "fill_zeros: true, period: day", before="aggregate: mean")
    hub.add([[week, "01", "cases", 14] for week in WEEKS[:2]], "2024-12-11", "--strict")
    assert values(hub, "01") == [14, *[0] * 6, 14]
    assert [row["oracle_value"] for row in hub.table("get", "--dataset=oracle-output")] == ["2"]


def test_dates_that_contradict_the_declared_period_are_refused(make_hub):
    rows = [[day, "01", "cases", 1] for day in days(WEEKS[0], 2, 1)]
    said = source(make_hub, "period: week").refuses(rows)
    assert "release.csv:3" in said and "`period: week`" in said


def test_a_weekly_place_among_averaged_days_with_zeros_warns(make_hub):
    rows = [[day, "01", "cases", 1] for day in days("2024-11-24", 28, 1)] + release(
        4, locations=["25"]
    )
    said = source(make_hub, "fill_zeros: true", before="aggregate: mean").refuses(
        rows, "2024-12-25", "--strict"
    )
    assert "location=25, target=cases looks like a week" in said


@pytest.mark.parametrize(
    ("keys", "value", "fate"),
    [("", None, "has no row"), ("", "NA", "is NA"), ("fill_zeros: true", None, "is a filled zero")],
)
def test_one_lost_value_is_named(make_hub, keys, value, fate):
    rows = [[*row[:3], value if row[3] == 21 else row[3]] for row in release(5)]
    rows = [row for row in rows if row[3] is not None]
    for guards, count in [
        ("rescaled: 5", 1),
        ("values_missing: 0.3", 0),
        ("values_missing: off", 0),
    ]:
        hub = source(make_hub, f"guards: {{{guards}}}, {keys}")
        hub.add(release(4))
        said = warnings(hub.add(rows, "2025-01-01"))
        assert [f"location=25, target=cases was 21, and {fate}" in one for one in said] == [
            True
        ] * count


def test_a_series_that_always_skips_weekends_is_quiet(make_hub):
    hub = source(make_hub, "", task("cases", unit="day"))
    weekdays = [
        [day, "01", "cases", 1] for i, day in enumerate(days("2024-11-18", 26, 1)) if i % 7 < 5
    ]
    hub.add(weekdays[:15], "2024-12-07")
    assert not any("skips" in one for one in warnings(hub.add(weekdays, "2024-12-14")))


def test_a_large_series_with_no_row_in_a_window_is_no_quiet_zero(make_hub):
    hub = source(
        make_hub, "fill_zeros: true, kind: window, max_loss: 1, guards: {newest_date_missing: off}"
    )
    hub.add(release(2, locations=TWO), "2024-12-11")
    text = as_csv([[WEEKS[2], "01", "cases", 5]], HEADER)
    assert "no row of location 25" in hub.refuses(text, "2024-12-18", "--strict")


def test_a_county_that_joins_is_no_news_when_it_has_most_dates(make_hub):
    hub = source(make_hub, FIPS)
    absent = [[week, "1003"] for week in WEEKS[:2]]
    said = [
        warnings(hub.add(counties(n, absent=absent), days(WEEKS[n - 1], 2, 4)[1]))
        for n in range(2, 7)
    ]
    assert list(map(len, said)) == [0, 1, 0, 0, 0]


def test_a_county_that_goes_between_short_windows_is_named(make_hub):
    hub = source(make_hub, FIPS + ", kind: window")

    def window(first, absent=()):
        earlier = [[week, code] for week in WEEKS[:first] for code in ("1001", "1003", "25001")]
        return counties(first + 2, absent=[*earlier, *absent])

    hub.add(window(0), "2024-12-11", "--strict")
    assert "location=01" in warnings(hub.add(window(2, [[WEEKS[2], "1003"]]), "2024-12-25"))[0]
    gone = [[week, "1003"] for week in WEEKS]
    assert (
        "location=01 comes from 1 row a date" in warnings(hub.add(window(4, gone), "2025-01-08"))[0]
    )


def test_with_zeros_left_out_extra_rows_are_noticed_too(make_hub):
    hub = source(make_hub, FIPS + ", fill_zeros: true")
    hub.add(counties(3), "2024-12-18", "--strict")
    state_totals = counties(4, ("1001", "1003", "25001", "1000"))
    assert "more source rows on each date" in hub.refuses(state_totals, "2024-12-25", "--strict")
    lines = counties(4).splitlines()
    text = "\n".join(
        [lines[0] + ",deaths", *(line + ",1" for line in lines[1:]), f"{WEEKS[3]},1001,12,2"]
    )
    assert "differs from" in hub.refuses(text, "2024-12-25", "--strict")


def test_a_late_report_does_not_hide_that_a_large_part_has_gone(make_hub):
    hub = source(make_hub, "combine: sum, fill_zeros: true")
    hub.add(as_csv([[WEEKS[0], "a", "01", 20]], COUNTIES), "2024-12-04")
    rows = [[WEEKS[0], "b", "01", 1], [WEEKS[1], "a", "01", 20]]
    assert "was 20, and is 1" in hub.refuses(as_csv(rows, COUNTIES), "2024-12-11", "--strict")


@pytest.mark.parametrize(("size", "warns"), [(5, False), (500, True)])
@pytest.mark.parametrize("kind", ["snapshot", "window"])
@pytest.mark.parametrize("parts", ["", "a", "abc"])
def test_a_new_row_that_is_absent_is_a_zero_only_if_it_is_small(make_hub, size, warns, kind, parts):
    keys = f"combine: sum, fill_zeros: true, kind: {kind}, max_loss: 1"
    hub = source(make_hub, keys + ", guards: {newest_date_missing: off, values_missing: off}")
    other = [[week, "z", "25", 1] for week in WEEKS[:4]]
    old = [[week, county, "01", size] for week in WEEKS[:3] for county in "ab"] + other[:3]
    hub.add(as_csv(old, COUNTIES), "2024-12-18", "--strict")
    new = [[WEEKS[3], county, "01", size] for county in parts] + other[3:]
    said = warnings(hub.add(as_csv(new + old * (kind == "snapshot"), COUNTIES), "2024-12-25"))
    assert ["location=01" in one for one in said] == [True] * warns


def test_large_counts_with_no_rows_at_weekends_are_quiet(make_hub):
    hub = source(make_hub, "fill_zeros: true, weekly_total: saturday")
    dates = days("2024-11-18", 15, 1)
    hub.add(
        [[day, "01", "cases", 500] for i, day in enumerate(dates) if i % 7 < 5],
        "2024-12-04",
        "--strict",
    )
    assert values(hub, "01") == [2500]
