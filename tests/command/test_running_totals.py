"""Running totals, and windows that join up with the one before."""

import json

import pytest
from hubs import HEADER, LOG, WEEKS, as_csv, config, days, pick, task
from one_source import TOTAL, source, values, warnings

WEEKLY = "cumulative: true, weekly_total: saturday"


def rows(first, counts, step=1, place="01"):
    dates = days(first, len(counts), step)
    return [[day, place, "cases", n] for day, n in zip(dates, counts, strict=True) if n is not None]


def oracle(hub, place="01"):
    table = hub.table("get", "--dataset=oracle-output", f"--where=location={place}")
    return [float(value) for value in pick(table, "oracle_value")]


def test_a_week_needs_only_its_two_ends(make_hub):
    hub = source(make_hub, WEEKLY)
    counts = [100 + 10 * i if i % 7 == 0 or i == 3 else None for i in range(15)]
    hub.add(rows("2024-11-23", counts), "2024-12-11", "--strict")
    assert values(hub, "01") == [70, 70]


def test_a_missing_end_costs_both_its_weeks_and_is_named(make_hub):
    hub = source(make_hub, WEEKLY)
    said = hub.add(rows("2024-11-23", [None if i == 7 else i for i in range(22)]), "2024-12-18")
    assert [(row[0], row[3]) for row in hub.known()] == [(WEEKS[1], None), (WEEKS[2], 7)]
    assert all("location=01" in warning for warning in warnings(said)) and warnings(said)


def test_days_that_give_way_to_weeks_keep_their_own_periods(make_hub):
    hub = source(make_hub, "cumulative: true", before="aggregate: sum")
    release = rows("2024-11-23", range(15)) + rows(WEEKS[2], [24, 44], 7)
    done = hub.add(release, "2024-12-25", "--strict", "--format=json")
    assert oracle(hub) == [7, 7, 10, 20]
    assert pick(json.loads(done.stdout)["releases"], "period") == ["day; week"]
    assert "days in location 01; and weeks in location 01" in done.stderr


def test_running_totals_that_start_again_warn_until_that_is_declared(make_hub):
    release = rows(WEEKS[2], [900, 950, 1000, 60, 130], 7)
    assert (
        "falls from 1000 to 60"
        in warnings(source(make_hub, "cumulative: true").add(release, "2025-01-15"))[0]
    )
    hub = source(make_hub, "cumulative: year")
    hub.add(release, "2025-01-15", "--strict")
    assert values(hub, "01") == [50, 50, 60, 70]


def test_the_week_that_ends_on_2_january_is_of_the_old_year(make_hub):
    hub = source(make_hub, "cumulative: year")
    hub.add(rows("2020-12-26", [900, 950, 60], 7), "2021-01-13")
    assert values(hub, "01") == [50, 60]


@pytest.mark.parametrize("versioned", [True, False])
def test_windows_of_one_running_total_each(make_hub, versioned):
    hub = source(
        make_hub, "cumulative: true, kind: window", target_data=config(versioned=versioned)
    )
    first = hub.add(rows(WEEKS[0], [100]), "2024-12-04", command="ingest")
    assert "gives no value" in warnings(first)[0]
    hub.add(rows(WEEKS[1], [110]), "2024-12-11", "--strict")
    hub.add(rows(WEEKS[2], [125]), "2024-12-18", "--strict")
    assert values(hub, "01") == [10, 15]
    before = hub.snapshot()
    hub.add(rows(WEEKS[2], [125]), "2024-12-18", "--strict")
    assert hub.snapshot() == before


@pytest.mark.parametrize("versioned", [True, False])
def test_windows_of_one_day_each_make_their_week(make_hub, versioned):
    hub = source(
        make_hub, "weekly_total: saturday, kind: window", target_data=config(versioned=versioned)
    )
    for i, day in enumerate(days("2024-11-24", 14, 1)):
        hub.add(rows(day, [i]), days(day, 2, 1)[1], "--strict")
    assert values(hub, "01") == [21, 70]


def test_a_window_that_was_missed_leaves_a_gap_and_no_sum_of_two_weeks(make_hub):
    hub = source(make_hub, "cumulative: true, kind: window")
    hub.add(rows(WEEKS[0], [100, 110], 7), "2024-12-11")
    said = hub.add(rows(WEEKS[3], [150, 180], 7), "2025-01-01")
    assert [(row[0], row[3]) for row in hub.known()] == [(WEEKS[1], 10), (WEEKS[4], 30)]
    assert "skips dates in location 01" in warnings(said)[0]


def test_a_late_window_says_that_the_next_must_be_loaded_again(make_hub):
    hub = source(make_hub, "cumulative: true, kind: window")
    later = rows(WEEKS[2], [125, 145], 7)
    hub.add(later, "2024-12-25")
    said = hub.add(rows(WEEKS[0], [100, 110], 7), "2024-12-11")
    assert "window of 2024-12-25 did not join up" in warnings(said)[0]
    hub.add(later, "2024-12-25", "--replace", "--strict")
    assert values(hub, "01") == [10, 15, 20]


def test_a_long_window_joins_up_and_is_logged_only_at_its_edges(make_hub):
    hub = source(make_hub, "weekly_total: saturday, kind: window")
    hub.add(rows("2024-05-01", [1] * 216), "2024-12-04")
    hub.add(rows("2024-05-08", [2] + [1] * 215), "2024-12-11", "--strict")
    assert values(hub, "01") == [8] + [7] * 30
    assert len(json.loads(hub.read(LOG).splitlines()[-1])["series"][0]["values"]) == 64


def test_a_joined_week_keeps_its_other_columns_and_its_unlisted_days(make_hub):
    keys = f"weekly_total: saturday, kind: window, unlisted: drop, {TOTAL}"
    hub = source(
        make_hub,
        keys,
        task("cases", location=["01", "US"]),
        target_data=config(extras={"name": "character"}),
    )
    first = rows("2024-11-24", [1] * 10) + rows("2024-12-02", [100], place="Unassigned")
    for release, day in [(first, "2024-12-04"), (rows("2024-12-04", [1] * 7), "2024-12-11")]:
        hub.add(as_csv([[*row, "A"] for row in release], HEADER + ",name"), day, "--strict")
    assert values(hub, "US") == [7, 107]
    assert pick(hub.table("get", "--where=location=01"), "name") == ["A", "A"]


def test_weeks_that_give_way_to_days_keep_their_last(make_hub):
    hub = source(make_hub, "", before="aggregate: sum")
    hub.add(rows(WEEKS[0], [70] * 3, 7) + rows("2024-12-15", [10] * 7), "2024-12-25", "--strict")
    assert oracle(hub) == [70] * 4


def test_days_of_which_only_saturdays_are_left_are_no_quiet_weeks(make_hub):
    hub = source(make_hub, "", before="aggregate: sum")
    daily = rows("2024-11-24", [10] * 14)
    hub.add(daily, "2024-12-11")
    said = hub.refuses(daily + rows(WEEKS[2], [10, 10], 7), "2024-12-25", "--strict")
    assert "skips dates in location 01" in said


def test_windows_of_one_day_each_with_zeros_are_days(make_hub):
    hub = source(make_hub, "fill_zeros: true, kind: window", before="aggregate: sum")
    for day in days(WEEKS[0], 8, 1):
        hub.add(rows(day, [10]), days(day, 2, 1)[1], "--force")
    assert oracle(hub) == [70]


def test_a_weekly_place_in_short_windows_of_averaged_days_warns(make_hub):
    hub = source(make_hub, "fill_zeros: true, kind: window, weekly_mean: saturday")
    for sunday, end in zip(days("2024-11-24", 3), WEEKS, strict=False):
        said = hub.add(rows(sunday, [1] * 7) + rows(end, [7], place="25"), days(end, 5, 1)[4])
    assert "location=25, target=cases looks like a week" in warnings(said)[0]


def test_months_that_go_by_their_28th(make_hub):
    months = ["2025-01-28", "2025-02-28", "2025-03-28"]
    ids = {"reference_date": months, "horizon": [0], "target_end_date": months}
    hub = source(make_hub, "cumulative: true", task("cases", unit="month", **ids))
    counts = [[day, "01", "cases", n] for day, n in zip(months, [1, 3, 7], strict=True)]
    hub.add(counts, "2025-04-02", command="ingest")
    assert values(hub, "01") == [2, 4]


def test_a_count_that_does_not_start_again_as_declared_warns(make_hub):
    said = source(make_hub, "cumulative: year").add(rows(WEEKS[3], [50, 60, 70], 7), "2025-01-08")
    assert "started again, but goes from 60 to 70" in warnings(said)[0]


def test_a_window_whose_first_running_total_has_changed_warns(make_hub):
    hub = source(make_hub, "cumulative: true, kind: window")
    hub.add(rows(WEEKS[0], [1000, 1010, 1020], 7), "2024-12-18")
    (said,) = warnings(hub.add(rows(WEEKS[1], [1510, 1520, 1530], 7), "2024-12-25"))
    assert "location=01" in said and "of 1510, which was 1010" in said


def test_counts_are_not_joined_up_with_running_totals(make_hub):
    hub = source(make_hub, "weekly_total: saturday, kind: window")
    hub.add(rows("2024-11-24", [10] * 10), "2024-12-04")
    hub.define(f"sources: {{s: {{{WEEKLY}, kind: window}}}}")
    assert warnings(hub.add(rows("2024-12-04", range(5000, 5110, 10)), "2024-12-18"))
    assert [(row[0], row[3]) for row in hub.known()] == [(WEEKS[0], 70), (WEEKS[2], 70)]


def test_windows_that_never_finish_a_week_warn(make_hub):
    hub = source(make_hub, "weekly_total: saturday, kind: window")
    hub.add(rows("2024-11-24", [1] * 6), "2024-11-30", "--strict")
    said = hub.refuses(rows("2024-12-01", [1] * 6), "2024-12-07", "--strict")
    assert "starts on 2024-12-01, and the last one ended on 2024-11-29" in said


def test_a_corrected_window_that_gave_no_value_names_the_one_that_joined_up_with_it(make_hub):
    hub = source(make_hub, "weekly_total: saturday, kind: window")
    hub.add(rows("2024-11-24", [5] * 4), "2024-11-28")
    hub.add(rows("2024-11-28", [5] * 3), "2024-12-01")
    said = hub.add(rows("2024-11-24", [50] * 4), "2024-11-28", "--replace")
    assert "window of 2024-12-01 did not join up" in warnings(said)[0]
    hub.add(rows("2024-11-28", [5] * 3), "2024-12-01", "--replace")
    assert values(hub, "01") == [215]
