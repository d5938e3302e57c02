"""A target gets the values of its own periods, once they have ended."""

import pytest
from forecasts import forecast, observed, submit
from hubs import HEADER, WEEKS, as_csv, config, days, pick, release, round_of, seasonal, task

MEDIAN = {"median": None}
SEASON = f"seasons: {{winter: {{from: {WEEKS[0]}, to: {WEEKS[2]}}}}}\n"
UNDATED = {"reference_date": ..., "target_end_date": ..., "location": ["01"]}
BY_DATE = config(["date", "location", "target"], "date")


def daily(count=21, location="01", target="cases"):
    """1, 2, 3 and so on, from the Sunday of the first week."""
    return [[day, location, target, i + 1] for i, day in enumerate(days("2024-11-24", count, 1))]


def oracle(hub, target="cases", location="01"):
    rows = hub.table("oracle")
    return [r["oracle_value"] for r in rows if (r["target"], r["location"]) == (target, location)]


def test_a_daily_series_gives_a_weekly_target_no_value(make_hub):
    hub = make_hub(task("cases", MEDIAN))
    said = hub.add(daily() + release(3, locations=["25"])).stderr
    assert "more often than the target's time unit, as for location=01" in said
    assert (oracle(hub), oracle(hub, location="25")) == ([], ["10", "11", "12"])
    submit(hub, "m", forecast("median", 28))
    assert "`aggregate: sum`" in hub.run("score").stderr and observed(hub) == []


@pytest.mark.parametrize(
    ("rule", "weeks"), [("sum", ["28", "77"]), ("mean", ["4", "11"]), ("last", ["7", "14"])]
)
def test_days_are_aggregated_and_weeks_are_left_alone(make_hub, rule, weeks):
    hub = make_hub(definitions=f"aggregate: {rule}")
    hub.add(daily(20) + release(3, locations=["25"]), "2024-12-14")
    assert "warning" not in hub.run("oracle").stderr
    assert (oracle(hub), oracle(hub, location="25")) == (weeks, ["10", "11", "12"])
    assert hub.checks("--strict") == {}


def test_a_missing_day_leaves_its_week_unknown(make_hub):
    hub = make_hub(definitions="aggregate: sum")
    hub.add([row for row in daily() if row[3] != 9])
    assert oracle(hub) == ["28", "126"]


def test_a_series_that_turns_weekly_is_summed_only_while_daily(make_hub):
    hub = make_hub(definitions="aggregate: sum")
    hub.add(daily(14) + [[week, "01", "cases", 500] for week in WEEKS[2:4]])
    assert oracle(hub) == ["28", "77", "500", "500"]


def test_lags_and_windows_count_aggregated_weeks(make_hub):
    hub = make_hub(
        task("cases"),
        task("change"),
        seasonal("peak", reference_date=WEEKS[:1]),
        definitions=SEASON
        + """aggregate: sum
targets:
  change: {from: cases, value: "observation - lag(observation, 1)"}
  peak: {from: cases, over: season, value: max(observation)}""",
    )
    hub.add(daily(24))
    assert (oracle(hub, "change"), oracle(hub, "peak")) == (["49", "49"], ["126"])


def test_a_weekly_target_from_a_daily_one(make_hub):
    hub = make_hub(
        task("daily", unit="day"), task("cases"), definitions="targets: {cases: {from: daily}}"
    )
    assert "more often" in hub.add(daily(target="daily")).stderr and oracle(hub) == []
    hub.define("targets: {cases: {from: daily, aggregate: sum}}")
    assert oracle(hub) == ["28", "77", "126"]


def test_a_weekly_series_gives_a_daily_target_no_value(make_hub):
    hub = make_hub(task("cases", unit="day"))
    assert "less often" in hub.add(release()).stderr and oracle(hub) == []


@pytest.mark.parametrize(
    ("unit", "dates", "formula"),
    [
        ("day", days("2025-01-04", 3, 1), "origin_date + horizon"),
        ("week", days("2025-01-04", 3), "origin_date + 7 * horizon"),
        ("month", ["2025-01-31", "2025-02-28", "2025-03-31"], "add_months(origin_date, horizon)"),
    ],
)
def test_the_default_target_date_follows_the_time_unit(make_hub, unit, dates, formula):
    ahead = task("cases", MEDIAN, unit=unit, origin_date=dates[:1], horizon=[2], **UNDATED)
    hub = make_hub(rounds=[round_of(ahead, variable="origin_date")], target_data=BY_DATE)
    rows = [[day, "01", "cases", i] for i, day in enumerate(dates)]
    hub.add(as_csv(rows, "date,location,target,observation"), dates[-1])
    assert oracle(hub) == pick(hub.table("targets"), "value") == ["2"]
    hub.run("init")
    assert f"# target_date: {formula}\n" in hub.read("hub-config/target-definitions.yml")


def test_rounds_with_and_without_a_target_date(make_hub):
    by_horizon = task("cases", MEDIAN, reference_date=WEEKS[:1], target_end_date=...)
    by_date = task(
        "cases", MEDIAN, reference_date=WEEKS[2:3], horizon=..., target_end_date=WEEKS[3:4]
    )
    hub = make_hub(rounds=[round_of(by_horizon), round_of(by_date)])
    hub.add(release(), "2024-12-25", "--strict")
    assert oracle(hub) == ["10", "11", "13"] and hub.checks("--strict") == {}
    rows = [
        [WEEKS[0], "cases", 1, "01", "NA", "median", "NA", 0],
        [WEEKS[2], "cases", "NA", "01", WEEKS[3], "median", "NA", 0],
    ]
    submit(hub, "m", rows)
    assert observed(hub) == observed(hub, "--as-of=2024-12-25") == ["11", "13"]


WITH_ROUND = config(
    oracle={
        "observable_unit": ["reference_date", "horizon", "target_end_date", "location", "target"]
    }
)


def test_dates_that_disagree_have_no_oracle_row_and_no_score(make_hub):
    hub = make_hub(task("cases", MEDIAN, reference_date=WEEKS[:2]), target_data=WITH_ROUND)
    hub.add(release())
    assert sorted(oracle(hub)) == ["10", "11", "11", "12"]
    submit(hub, "m", [[WEEKS[0], "cases", 1, "01", WEEKS[3], "median", "NA", 0]])
    assert "their target_end_date is not the round's date + horizon" in hub.run("join").stderr
    assert observed(hub) == []


def test_a_hub_whose_first_horizon_is_the_rounds_own_week_is_scored(make_hub):
    hub = make_hub(task("cases", MEDIAN, horizon=[1, 2]))
    hub.add(release())
    submit(hub, "m", [[WEEKS[0], "cases", 1, "01", WEEKS[0], "median", "NA", 0]])
    assert observed(hub) == ["10"] and "warning" not in hub.run("score").stderr
    assert "`target_date`" in hub.fails("targets")


def test_a_partial_week_stays_in_the_oracle_and_is_not_scored(make_hub):
    hub = make_hub(task("cases", MEDIAN), task("double", MEDIAN))
    double = "targets: {double: {from: cases, value: 2 * observation}}\n"
    hub.define(double)
    assert "had not ended" in hub.add(release(2), "2024-12-04").stderr
    submit(hub, "m", *(forecast("median", 0, t, h) for t in ("cases", "double") for h in (0, 1)))
    assert oracle(hub) == ["10", "11"]
    assert observed(hub) == observed(hub, "--as-of=2024-12-04") == ["10", "20"]
    assert "2 forecasts because the period had not ended" in hub.run("score").stderr

    hub.define(double + "partial_periods: keep")
    assert oracle(hub) == ["10", "11"] and hub.checks("--strict") == {}
    hub.define(double + "partial_periods: omit")
    assert (oracle(hub), oracle(hub, "double")) == (["10"], ["20"])
    hub.add(release(2), "2024-12-11")
    assert observed(hub) == ["10", "11", "20", "22"]


def test_a_partial_week_stays_partial_while_it_is_carried(make_hub):
    hub = make_hub(
        task("cases", MEDIAN),
        definitions="""sources:
  a: {target: cases, covers: location == "01"}
  b: {target: cases, covers: location == "25"}""",
    )
    hub.add(release(2, locations=["01"]), "2024-12-04", "--source=a")
    hub.add(release(2, locations=["25"]), "2024-12-11", "--source=b")
    submit(hub, "m", *(forecast("median", 0, horizon=1, location=place) for place in ("01", "25")))
    assert pick(hub.table("score"), "location") == ["25"]


def test_a_month_that_goes_by_its_first_day_is_partial_until_its_last(make_hub):
    months = ["2024-10-01", "2024-11-01", "2024-12-01"]
    hub = make_hub(
        task("cases", unit="month", reference_date=months[:2], target_end_date=months),
        definitions="partial_periods: omit",
    )
    hub.add([[month, "01", "cases", 5] for month in months], "2024-12-15")
    assert oracle(hub) == ["5", "5"]


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("coalesce(observation, 0)", ["1", "0", "3"]),
        ("if(is_missing(observation), 9, 1)", ["1", "9", "1"]),
        ("coalesce(observation, lag(observation, 1))", ["1", "1", "3"]),
        ("coalesce(lag(observation, -1), 0)", ["0", "3"]),
        ("coalesce(total(observation, location), 0)", ["1", "0", "3"]),
        ('coalesce(target("cases"), 0)', ["1", "0", "3"]),
    ],
)
@pytest.mark.parametrize("placeholder", [[], [[WEEKS[3], "01", "cases", "NA"]]])
def test_a_formula_fills_gaps_but_not_the_future(make_hub, formula, expected, placeholder):
    hub = make_hub(
        task("cases"),
        task("filled"),
        definitions=f"targets: {{filled: {{from: cases, value: '{formula}'}}}}",
    )
    hub.add(
        [[WEEKS[0], "01", "cases", 1], [WEEKS[2], "01", "cases", 3], *placeholder], "2024-12-18"
    )
    assert oracle(hub, "filled") == expected
    assert len(oracle(hub, "filled", "25")) <= 3


@pytest.mark.parametrize(
    "formula", ["sum(coalesce(observation, 0))", "coalesce(max(observation), 0)"]
)
def test_a_formula_does_not_finish_a_window(make_hub, formula):
    hub = make_hub(
        task("cases"),
        seasonal("peak", reference_date=WEEKS[:1]),
        definitions=SEASON
        + f"targets: {{peak: {{from: cases, over: season, value: '{formula}'}}}}",
    )
    hub.add(release(2), "2024-12-11")
    assert oracle(hub, "peak") == []
    hub.add(release(3), "2024-12-18")
    assert oracle(hub, "peak") == ["33" if formula.startswith("sum") else "12"]


def test_a_preliminary_series_can_stand_in_for_a_final_one(make_hub):
    hub = make_hub(
        task("final"),
        task("early"),
        task("cases"),
        definitions="""targets: {cases: {value: 'coalesce(target("final"), target("early"))'}}""",
    )
    hub.add(release(1, target="final") + release(2, add=50, target="early"), "2024-12-11")
    assert oracle(hub) == ["10", "61"]


def test_a_freeze_across_an_outage_warns_once(make_hub):
    hub = make_hub(task("cases", MEDIAN), definitions="freeze: {days: 21}")
    hub.add(release(1), "2024-12-04")
    assert "3 values frozen at a version" in hub.add(release(5, add=1), "2025-01-01").stderr
    assert "frozen" not in hub.add(release(6, add=1), "2025-01-08").stderr
    submit(hub, "m", forecast("median", 0), forecast("median", 0, horizon=1))
    said = hub.run("score").stderr
    assert "For 1 forecast, the value is frozen" in said and "not reported until later" in said


def ones(target, count=28, first="2024-11-24"):
    return [[day, "01", target, 1] for day in days(first, count, 1)]


@pytest.mark.parametrize(
    ("entry", "expected"),
    [
        ("aggregate: sum, value: 'observation - lag(observation, 1)'", ["49", "49"]),
        ("value: 'lag(observation, 1)'", ["6", "13", "20"]),
        ("""aggregate: sum, value: 'observation / target("daily")'""", ["1", "1", "1"]),
        ("over: horizons, value: cumsum(observation)", ["28", "105"]),
        ("aggregate: sum, over: horizons, value: cumsum(observation)", ["28", "105"]),
    ],
)
def test_formulas_of_a_weekly_target_on_a_daily_one(make_hub, entry, expected):
    rounds = {"reference_date": WEEKS[:1]} if "over" in entry else {}
    hub = make_hub(
        task("daily", unit="day"),
        task("cases", **rounds),
        definitions=f"targets: {{cases: {{from: daily, {entry}}}}}",
    )
    hub.add(daily(target="daily"))
    assert oracle(hub) == expected


@pytest.mark.parametrize("source", ["weekly", "cases"])
def test_weeks_make_no_months(make_hub, source):
    monthly = task(
        "cases",
        unit="month",
        reference_date=["2024-11-30"],
        target_end_date=["2024-11-30", "2024-12-31"],
    )
    hub = make_hub(
        task("weekly"),
        monthly,
        definitions=f"aggregate: sum\ntargets: {{cases: {{from: {source}}}}}",
    )
    rows = ones("weekly", 70, "2024-10-27") if source == "weekly" else release(6)
    assert "weeks do not make months" in hub.add(rows, "2025-01-08").stderr and oracle(hub) == []


def test_a_lone_day_is_no_week(make_hub):
    hub = make_hub(definitions="aggregate: sum")
    hub.add(
        [row for row in ones("cases") if not WEEKS[0] < row[0] < WEEKS[2] or row[0] == WEEKS[1]]
    )
    assert oracle(hub) == ["7", "7"]


def test_a_sum_of_days_is_not_mixed_with_one_days_extra_column(make_hub):
    hub = make_hub(
        target_data=config(extras={"tests": "double"}),
        definitions="targets: {cases: {aggregate: sum, value: observation / tests}}",
    )
    rows = as_csv([[*row, 10] for row in ones("cases")], HEADER + ",tests")
    assert "an extra column of one day" in hub.add(rows).stderr and oracle(hub) == []


def test_a_series_that_becomes_coarser(make_hub):
    hub = make_hub(task("cases", unit="day"))
    said = hub.add(
        ones("cases", 7) + [[week, "01", "cases", 7] for week in WEEKS[1:5]], "2025-01-01"
    ).stderr
    assert "less often" in said and oracle(hub) == ["1"]
    hub = make_hub()
    assert (
        "less often"
        in hub.add([[day, "01", "cases", 14] for day in days("2024-11-02", 4, 14)]).stderr
    )


def test_another_series_does_not_make_a_future_week_observed(make_hub):
    hub = make_hub(
        task("a"),
        task("b"),
        task("cases"),
        definitions="""targets: {cases: {from: a, value: 'coalesce(observation, 0) + target("b")'}}""",
    )
    hub.add(release(1, target="a") + release(3, target="b"), "2024-12-18")
    assert oracle(hub) == ["20"]


@pytest.mark.parametrize("versioned", [True, False])
def test_placeholders_are_not_observations(make_hub, versioned):
    hub = make_hub(
        target_data=config(versioned=versioned),
        definitions="targets: {cases: {value: 'coalesce(observation, 0)'}}",
    )
    hub.add([[WEEKS[0], "01", "cases", 5], [WEEKS[2], "01", "cases", "NA"]], "2024-12-25")
    assert oracle(hub) == ["5"]


def test_a_provisional_running_total_stops_at_the_last_week(make_hub):
    hub = make_hub(
        definitions=SEASON
        + "targets: {cases: {over: season, value: cumsum(observation), provisional: true}}"
    )
    hub.add(release(2), "2024-12-11")
    assert oracle(hub) == ["10", "21"]


def test_a_stored_oracle_alone_knows_a_partial_month(make_hub):
    months = ["2024-10-01", "2024-11-01"]
    hub = make_hub(
        task("cases", MEDIAN, unit="month", reference_date=months[:1], target_end_date=months),
        target_data=None,
    )
    rows = [[month, "01", "cases", 2, "2024-11-03"] for month in months]
    hub.write(
        "target-data/oracle-output.csv",
        as_csv(rows, "target_end_date,location,target,oracle_value,as_of"),
    )
    submit(hub, "m", [[months[0], "cases", h, "01", months[h], "median", "NA", 0] for h in (0, 1)])
    assert pick(hub.table("score"), "horizon") == ["0"]
