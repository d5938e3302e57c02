"""What follows from knowing who delivered a value, and when."""

import itertools
import json
import re

import pytest
from forecasts import forecast, observed, submit
from hubs import LAYOUTS, LOG, WEEKS, as_csv, config, days, pick, release, rows_of, task

MEDIAN = {"median": None}
TWO = """sources:
  north: {target: cases, covers: location != "25"}
  south: {target: cases, covers: location == "25"}
"""
UNDECLARED = "sources: {north: {target: cases}, south: {target: cases}}\n"
WEDNESDAYS = days("2024-12-04", 7)
THURSDAYS = days("2024-12-05", 7)


def rows(series, target="cases"):
    """For each location, its values from the first week on. None leaves a week out."""
    return [
        [WEEKS[week], location, target, value]
        for location, values in series.items()
        for week, value in enumerate(values)
        if value is not None
    ]


def give(hub, source, day, series, *flags):
    """What the update says."""
    return hub.add(rows(series), day, "--source", source, *flags).stderr


def values(hub, location, *flags):
    return [row[3] for row in hub.known(*flags) if row[1] == location]


def oracle(hub, location="01", target="cases"):
    stored = rows_of(hub.read("target-data/oracle-output.csv"))
    own = [row for row in stored if (row["location"], row["target"]) == (location, target)]
    return dict(pick(own, "target_end_date", "oracle_value"))


THERE_AND_BACK = [
    ("north", "2024-12-11", {"01": [10, 11]}),
    ("north", "2024-12-12", {"01": [10, 41]}),
    ("north", "2024-12-13", {"01": [10, 11]}),
    ("south", "2024-12-14", {"25": [5, 5]}),
]


def test_a_value_that_goes_there_and_back_in_any_order(make_hub):
    seen = []
    for order in itertools.permutations(THERE_AND_BACK):
        hub = make_hub(definitions=TWO)
        for one in order:
            give(hub, *one)
        seen.append((sorted(hub.read("target-data/time-series.csv").split()), hub.entries()))
    assert all(one == seen[0] for one in seen)
    assert values(hub, "01") == [10, 11]
    assert values(hub, "01", "--as-of", "2024-12-12") == [10, 41]


def test_without_a_log_a_late_release_warns_and_a_reload_ends_the_doubt(make_hub):
    hub, fresh = make_hub(definitions=TWO), make_hub(definitions=TWO)
    first, middle, *last = THERE_AND_BACK
    for one in [first, *last]:
        give(hub, *one)
    assert "delivery log cannot say" in give(hub.forget(), *middle)
    assert values(hub, "01") == [10, 11]

    for one in THERE_AND_BACK:
        give(hub, *one, "--replace")
        give(fresh, *one)
    assert hub.entries() == fresh.entries()
    assert "warning" not in give(hub, "north", "2024-12-13", {"01": [10, 12]}, "--replace")
    assert values(hub, "01") == [10, 12]


def test_one_sources_correction_does_not_end_the_doubt_about_another(make_hub):
    hub = make_hub(definitions=TWO)
    give(hub, "north", "2024-12-11", {"01": [10, 11]})
    give(hub, "north", "2024-12-13", {"01": [10, 11]})
    give(hub, "south", "2024-12-13", {"25": [5, 5]})
    give(hub.forget(), "south", "2024-12-13", {"25": [5, 6]}, "--replace")
    assert "cannot say" in give(hub, "north", "2024-12-12", {"01": [10, 41]})
    assert values(hub, "01") == [10, 11]
    # Only now is it taken for a copy, and not in silence.
    assert "look carried" in give(hub, "south", "2024-12-13", {"25": [5, 6]}, "--replace")


@pytest.mark.parametrize("kind", ["window", "changes"])
def test_a_late_release_completes_an_adopted_version(make_hub, kind):
    hub = make_hub(definitions=f"sources: {{north: {{target: cases, kind: {kind}}}}}")
    give(hub, "north", WEDNESDAYS[3], {"01": [None, None, 12, 13]})
    give(hub.forget(), "north", WEDNESDAYS[1], {"01": [10, 11]}, "--strict")
    assert values(hub, "01") == [10, 11, 12, 13]


def test_a_delivery_keeps_the_cover_that_it_had(make_hub):
    hub = make_hub(definitions=TWO)
    give(hub, "south", "2024-12-11", {"25": [7, 7]})
    give(hub, "north", "2024-12-13", {"01": [1, 2]})
    hub.define(TWO.replace('location != "25"', "true"))
    give(hub, "south", "2024-12-12", {"25": [7, 8]}, "--strict")
    assert values(hub, "25") == [7, 8]


def test_replace_says_what_it_leaves_of_a_source_without_covers(make_hub):
    hub = make_hub(definitions=UNDECLARED)
    give(hub, "north", WEDNESDAYS[1], {"01": [1, 2], "US": [9, 9]})
    said = give(hub, "north", WEDNESDAYS[1], {"01": [1, 3]}, "--replace")
    assert "does not replace 1 series that its source also gave that day: location US" in said
    assert (values(hub, "01"), values(hub, "US")) == ([1, 3], [9, 9])


@pytest.mark.parametrize(
    ("definitions", "later"),
    [
        (TWO, ("south", {"25": [5, 6]})),
        ("sources: {north: {target: cases, kind: window}}\n", ("north", {"01": [None, None, 30]})),
        ("sources: {north: {target: cases, kind: changes}}\n", ("north", {"01": [None, None, 30]})),
    ],
    ids=["carried", "window", "changes"],
)
@pytest.mark.parametrize("has_log", [True, False])
def test_a_three_day_count_stays_partial_where_it_is_copied(make_hub, definitions, later, has_log):
    hub = make_hub(task("cases", MEDIAN), definitions=definitions + "partial_periods: omit")
    submit(hub, "m", forecast("median", 0), forecast("median", 0, horizon=1))
    give(hub, "north", WEDNESDAYS[0], {"01": [20, 3]})
    give(hub, later[0], WEDNESDAYS[2], later[1])
    if not has_log:
        hub.forget().run("oracle")
    assert values(hub, "01")[:2] == [20, 3]
    assert observed(hub) == ["20"]
    assert ("delivery log" in hub.run("score").stderr) != has_log

    give(hub, "north", WEDNESDAYS[3], {"01": [20, 3, 30, 40]})
    assert observed(hub) == ["20", "3"]


@pytest.mark.parametrize("kind", ["snapshot", "changes"])
def test_another_sources_versions_do_not_age_a_value(make_hub, kind):
    """A source of changes that has nothing to correct has had no outage."""
    definitions = TWO.replace("{target: cases,", f"{{target: cases, kind: {kind},", 1)
    hub = make_hub(task("cases", MEDIAN), definitions=definitions + "freeze: {days: 21}")
    submit(hub, "m", forecast("median", 0))
    said = give(hub, "north", WEDNESDAYS[0], {"01": [10]})
    for week in range(1, 5):
        if kind == "changes":
            said += give(hub, "north", WEDNESDAYS[week], {"01": [None] * week + [10]})
        said += give(hub, "south", THURSDAYS[week], {"25": [5] * (week + 1)})
    lagged = hub.run("get", "--lag", "21", "--where", "location=01", "--end", WEEKS[0]).stderr
    is_outage = kind == "snapshot"
    assert ("frozen at a version" in said) == is_outage
    assert ("the value is frozen" in hub.run("score").stderr) == is_outage
    assert ("warning" in lagged) == is_outage


def test_a_week_that_was_frozen_from_days_outlives_them(make_hub):
    hub = make_hub(
        task("cases", MEDIAN), definitions="targets: {cases: {aggregate: sum, freeze: {days: 5}}}"
    )
    for day, count in zip(WEDNESDAYS, [7, 14], strict=False):
        hub.add([[date, "01", "cases", 10] for date in days("2024-11-24", count, 1)], day)
    assert oracle(hub) == {WEEKS[0]: "70"}
    for week in (2, 3):
        hub.add(rows({"01": [71] * (week + 1)}), WEDNESDAYS[week], "--force")
    assert oracle(hub) == {WEEKS[0]: "70", WEEKS[1]: "70", WEEKS[2]: "71"}


@pytest.mark.parametrize("kind", ["window", "changes"])
@pytest.mark.parametrize("others", [[], ["01"]])
def test_a_first_day_that_is_a_saturday_is_no_week(make_hub, kind, others):
    hub = make_hub(
        task("cases", MEDIAN),
        definitions=f"aggregate: sum\nsources: {{north: {{target: cases, kind: {kind}}}}}",
    )

    def tens(dates, places):
        return [[date, place, "cases", 10] for date in dates for place in places]

    dates = days(WEEKS[0], 8, 1)
    earlier = days("2024-11-24", 6, 1)
    hub.add(tens(earlier, others) + tens(dates[:1], [*others, "25"]), dates[1], command="ingest")
    if others:
        assert pick(hub.table("oracle"), "location") == others
    for day, date in zip(days(dates[2], 7, 1), dates[1:], strict=True):
        hub.add(tens([date], [*others, "25"]), day, command="ingest")
    hub.run("oracle")
    assert oracle(hub, "25") == {WEEKS[1]: "70"}


@pytest.mark.parametrize(
    "dates",
    [
        days("2024-10-05", 6, 14),
        ["2024-08-31", "2024-09-30", "2024-10-31", "2024-11-30", "2024-12-31"],
    ],
    ids=["fortnights", "months"],
)
def test_a_short_window_does_not_turn_longer_periods_into_weeks(make_hub, dates):
    hub = make_hub(definitions="sources: {north: {target: cases, kind: window}}")
    for end in range(4, len(dates) + 1):
        given = dates[:4] if end == 4 else dates[end - 2 : end]
        day = days(given[-1], 2, 4)[1]
        hub.add([[date, "01", "cases", 140] for date in given], day, command="ingest")
    assert hub.table("targets") == []


def test_a_merge_leaves_no_stale_copy_passing_for_a_finished_week(make_hub):
    ours, theirs = (
        make_hub(task("cases", MEDIAN), definitions=TWO + "partial_periods: keep") for _ in range(2)
    )
    south = ("south", THURSDAYS[1], {"25": [5, 5]})
    for hub in (ours, theirs):
        give(hub, "north", WEDNESDAYS[0], {"01": [20, 3]})
    give(ours, "north", WEDNESDAYS[1], {"01": [20, 10]})
    give(theirs, *south)
    for name in ("target-data/time-series.csv", LOG):
        lines = [line for line in theirs.read(name).splitlines(True) if THURSDAYS[1] in line]
        ours.write(name, ours.read(name) + "".join(lines))
    ours.run("oracle")
    submit(ours, "m", forecast("median", 0), forecast("median", 0, horizon=1))
    assert observed(ours) == ["20"]
    assert "delivery_log" in ours.checks()

    assert "look carried" in give(ours, *south, "--replace")
    assert observed(ours) == ["20", "10"]
    assert "delivery_log" not in ours.checks()
    assert not any(entry.get("adopted") for entry in ours.entries())


@pytest.mark.parametrize("provisional", ["false", "true"])
def test_a_frozen_value_that_changes_warns(make_hub, provisional):
    hub = make_hub(
        task("cases", MEDIAN),
        task("rate", MEDIAN),
        definitions=f"""tables: {{places: {{key: location, file: places.csv}}}}
targets:
  rate:
    {{from: cases, value: observation / places.people, freeze: {{days: 7}}, provisional: {provisional}}}
""",
    )
    hub.write("places.csv", "location,people\n01,10\n")
    for week in (0, 1, 2):
        series = {"01": [10 * (week + 1)] * (week + 1)}
        assert "frozen value" not in hub.add(rows(series), WEDNESDAYS[week]).stderr
    hub.write("places.csv", "location,people\n01,20\n")
    assert 'changes 2 frozen values of "rate"' in hub.run("oracle").stderr
    assert oracle(hub, target="rate")[WEEKS[1]] == "1"


def withdraw_us(make_hub, *flags, definitions=TWO):
    hub = make_hub(task("cases", MEDIAN), definitions=definitions)
    give(hub, "north", WEDNESDAYS[1], {"01": [1, 2], "US": [5, 6]}, *flags)
    return hub, give(hub, "north", WEDNESDAYS[2], {"01": [1, 2, 3]}, "--force")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_series_that_a_snapshot_drops_within_its_covers_is_withdrawn(make_hub, layout):
    exports = "exports: {latest: {path: target-data/latest.csv}}"
    hub, said = withdraw_us(make_hub, "--layout", layout, definitions=TWO + exports)
    assert "withdraws 1 series" in said
    assert "warning" not in give(hub, "south", THURSDAYS[2], {"25": [4, 4, 4]})
    assert values(hub, "US") == values(hub, "US", "--where", "location=US") == []
    assert values(hub, "US", "--as-of", THURSDAYS[1]) == [5, 6]
    assert "US" not in pick(hub.table("oracle"), "location")
    assert ",US," not in hub.read("target-data/latest.csv")
    assert pick(hub.table("versions"), "withdrawn") == ["0", "2", "0"]

    assert "warning" not in give(hub, "north", WEDNESDAYS[3], {"01": [1, 2, 3, 4]})
    give(hub, "north", WEDNESDAYS[4], {"01": [1, 2, 3, 4, 5], "US": [5, 6, 7, 8, 9]})
    assert values(hub, "US") == [5, 6, 7, 8, 9]


def test_a_hand_edit_of_another_series_undoes_no_withdrawal(make_hub):
    hub, _ = withdraw_us(make_hub)
    path = "target-data/time-series.csv"
    hub.write(path, hub.read(path).replace(",01,cases,3", ",01,cases,4"))
    assert values(hub, "US") == []
    give(hub, "south", WEDNESDAYS[2], {"25": [4, 4, 4]})
    assert (values(hub, "01"), values(hub, "US")) == ([1, 2, 4], [])


@pytest.mark.parametrize(
    "definitions",
    [UNDECLARED, "", "sources: {north: {target: cases, kind: window}}"],
    ids=["shared", "whole", "window"],
)
def test_any_other_series_lapses_and_is_news_once(make_hub, definitions):
    hub, said = withdraw_us(
        make_hub, definitions=definitions or "sources: {north: {target: cases}}"
    )
    assert "no longer has 1 series: location US" in said
    assert "warning" not in give(hub, "north", WEDNESDAYS[3], {"01": [1, 2, 3, 4]})
    assert values(hub, "US") == [5, 6]
    submit(hub, "m", forecast("median", 0))
    assert "lapsed" not in hub.run("score").stderr
    submit(hub, "m", forecast("median", 0), forecast("median", 0, location="US"))
    assert "For 1 forecast, the value is of a series that has lapsed" in hub.run("score").stderr


def test_the_series_of_a_renamed_source_lapse_when_every_source_has_gone_on(make_hub):
    hub = make_hub(definitions=UNDECLARED)
    give(hub, "north", WEDNESDAYS[1], {"01": [1, 2], "US": [5, 6]})
    hub.define(UNDECLARED.replace("north", "upper"))
    assert "lapses" not in give(hub, "upper", WEDNESDAYS[2], {"01": [1, 2, 3]})
    assert "1 series: location US. Such" in give(hub, "south", THURSDAYS[2], {"25": [1, 2, 3]})
    assert "lapses" not in give(hub, "upper", WEDNESDAYS[3], {"01": [1, 2, 3, 4]})


def test_a_target_that_its_only_source_stops_giving_is_a_loss(make_hub):
    hub = make_hub(task("cases", MEDIAN), task("deaths", MEDIAN), definitions="sources: {all: {}}")
    hub.add(release(2) + release(2, target="deaths"), WEDNESDAYS[1])
    assert 'no row of "deaths"' in hub.refuses(release(3), WEDNESDAYS[2])
    hub.add(release(3), WEDNESDAYS[2], "--force")
    assert "deaths" not in hub.add(release(4), WEDNESDAYS[3], "--quiet").stderr
    submit(hub, "m", forecast("median", 0, target="deaths"))
    assert "has lapsed" in hub.run("score").stderr


@pytest.mark.parametrize("versioned", [True, False])
def test_a_round_that_is_over_is_no_loss(make_hub, versioned):
    header = "reference_date,target_end_date,location,target,observation"
    hub = make_hub(
        task("cases", MEDIAN, horizon=None),
        target_data=config(unit=header.split(",")[:4], versioned=versioned),
    )
    for last in (1, 2, 3):
        rounds = WEEKS[last - 1 : last + 1]
        content = as_csv([[one, one, "01", "cases", 7] for one in rounds], header)
        page = hub.path / "report.html"
        said = hub.add(content, WEDNESDAYS[last], "--strict", "--report", page).stderr
        assert "warning" not in said
        remarks = re.findall('"remark":"(.*?)"', page.read_text())
        assert remarks and set(remarks) <= {"", "new series"}
    assert pick(hub.table("get"), "reference_date") == WEEKS[:4]
    assert "versions_complete" not in hub.checks()


def test_a_series_that_has_left_the_tasks_and_every_cover_is_not_carried(make_hub):
    hub = make_hub(definitions=TWO)
    give(hub, "north", WEDNESDAYS[1], {"01": [1, 2], "US": [5, 6]})
    tasks = json.loads(hub.read("hub-config/tasks.json"))
    tasks["rounds"][0]["model_tasks"][0]["task_ids"]["location"]["optional"].remove("US")
    hub.write("hub-config/tasks.json", json.dumps(tasks))
    hub.define(TWO.replace('!= "25"', '== "01"'))
    give(hub, "south", THURSDAYS[1], {"25": [4, 4]}, "--force")
    stored = pick(rows_of(hub.read("target-data/time-series.csv")), "as_of", "location")
    assert {place for day, place in stored if day == THURSDAYS[1]} == {"01", "25"}


def test_an_unversioned_hub_knows_when_its_rows_came(make_hub):
    hub = make_hub(target_data=config(versioned=False))
    hub.add(release(2), WEDNESDAYS[1])
    before = hub.snapshot()
    assert "warning" not in hub.add(release(2), THURSDAYS[1]).stderr
    assert "has no new date" in hub.add(release(2), WEDNESDAYS[2]).stderr
    assert hub.snapshot() == before
    hub.add(release(3), WEDNESDAYS[3])
    assert "would overwrite the release of" in hub.refuses(release(3, add=1), WEDNESDAYS[2])
    assert pick(hub.entries(), "day") == [WEDNESDAYS[3]]


def test_versions_and_explain_name_the_delivery(make_hub):
    hub = make_hub(task("cases", MEDIAN), definitions=TWO)
    give(hub, "north", WEDNESDAYS[0], {"01": [11]})
    give(hub, "south", THURSDAYS[0], {"25": [40]})
    columns = ("source", "delivered", "origin")
    versions = hub.table("versions")
    assert tuple(versions[0])[-3:] == columns
    assert pick(versions, *columns) == [
        ("north", WEDNESDAYS[0], "release.csv"),
        ("south; north", f"{THURSDAYS[0]}; {WEDNESDAYS[0]}", "release.csv; release.csv"),
    ]
    trace = hub.run("explain", "--where=location=01", f"--where=target_end_date={WEEKS[0]}").stdout
    assert f"| 11 | {THURSDAYS[0]} | north | {WEDNESDAYS[0]} | release.csv |" in trace
    assert pick(hub.forget().table("versions"), "origin") == ["adopted", "adopted; adopted"]
