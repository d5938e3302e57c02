import pytest
from hubs import WEEKS, as_csv, config, days, pick, release, round_of, seasonal, task

SEASON = "seasons: {winter: {from: 2024-11-25, to: 2024-12-31}}\n"


def series(*values, location="01", target="cases"):
    return [
        [week, location, target, value]
        for week, value in zip(WEEKS, values, strict=False)
        if value is not None
    ]


def values(hub, target, *flags):
    return pick(hub.table("targets", f"--where=target={target}", *flags), "value")


def test_the_standards_worked_example(make_hub):
    """Weekly rate, peak rate and peak week by location and age group, with Monday origins."""
    mondays = days("2024-11-04", 4) + days("2025-11-03", 4)
    ids = {
        "reference_date": ...,
        "origin_date": [mondays[0], mondays[4]],
        "target_end_date": ...,
        "location": ["AL"],
        "age_group": ["0-5 years", "65+ years"],
        "outcome_variable": ["hospitalizations"],
    }
    tasks = [
        task("weekly rate", horizon=[1, 2], **ids),
        task("peak rate", step_ahead=False, horizon=None, **ids),
        task("peak week", {"pmf": mondays}, "date", step_ahead=False, horizon=None, **ids),
    ]
    hub = make_hub(
        rounds=[round_of(*tasks, variable="origin_date")],
        target_data=config(["date", "location", "age_group", "target"], "date"),
        definitions="""
target_date: origin_date + 7 * horizon
seasons: {from: 11-01, to: 11-28}
targets:
  peak rate: {from: weekly rate, over: season, value: max(observation)}
  peak week: {from: weekly rate, over: season, value: argmax(observation)}
""",
    )
    rates = {"0-5 years": [1, 4, 2, 3, 5, 6, 7, 8], "65+ years": [9, 8, 7, 6, 1, 2, 9, 3]}
    rows = [
        [day, "AL", age, "weekly rate", rate]
        for age in rates
        for day, rate in zip(mondays, rates[age], strict=True)
    ]
    hub.add(
        as_csv(rows, "date,location,age_group,target,observation"), "2025-12-01", command="ingest"
    )
    found = hub.table("targets")
    assert list(found[0]) == [
        "target",
        "horizon",
        "location",
        "origin_date",
        "age_group",
        "outcome_variable",
        "value",
    ]
    by_task = {}
    for row in found:
        by_task.setdefault((row["origin_date"][:4], row["age_group"]), []).append(row["value"])
    assert by_task == {
        ("2024", "0-5 years"): ["4", "2", "4", "2024-11-11"],
        ("2024", "65+ years"): ["8", "7", "9", "2024-11-04"],
        ("2025", "0-5 years"): ["6", "7", "8", "2025-11-24"],
        ("2025", "65+ years"): ["2", "9", "9", "2025-11-17"],
    }
    said = hub.fails("oracle")
    assert 'Add "origin_date"' in said and "oracle_season" in said
    hub.define(
        hub.read("hub-config/target-definitions.yml")
        .removeprefix("version: 1\n")
        .replace("over:", "oracle_season: 2025, over:")
    )
    assert [row["oracle_value"] for row in hub.table("oracle") if row["target"] == "peak rate"] == [
        "8",
        "9",
    ]


@pytest.mark.parametrize(
    ("rule", "observed", "expected"),
    [
        ("value: max(observation)", [1, 5, 3, 5, 2, 99], "5"),
        ("value: min(observation)", [4, 5, 3, 5, 7], "3"),
        ("value: sum(observation)", [1, 5, 3, 5, 2], "16"),
        ("value: mean(2 * observation)", [1, 5, 3, 5, 2], "6.4"),
        ("value: argmax(observation)", [1, 5, 3, 5, 2], "there is a tie"),
        ("value: argmax(observation), ties: first", [1, 5, 3, 5, 2], WEEKS[1]),
        ("value: argmax(observation), ties: last", [1, 5, 3, 5, 2], WEEKS[3]),
        ("value: argmin(observation)", [4, 5, 3, 5, 7], WEEKS[2]),
        ("value: max(observation)", [1, 5, 3], "the window is unfinished"),
        ("value: max(observation)", [1, None, 3, 5, 2], "the window has gaps"),
        ("value: max(observation)", [1, "NA", 3, 5, 2], "the window has gaps"),
        ("value: max(observation), provisional: true", [1, 5, 3], "5"),
        ("value: 'onset(observation > 2, 2)'", [3, 1, 3, 4], WEEKS[2]),
        ("value: 'onset(observation > 2, 2)'", [3, None, 3, 4, 5], "the window has gaps"),
        ("value: 'onset(observation > 2, 2)'", [3, 1, 3, 1, 3], "the condition is never met"),
    ],
)
def test_windows(make_hub, rule, observed, expected):
    hub = make_hub(
        task("cases"),
        seasonal("x", {"pmf": WEEKS}, reference_date=WEEKS[:1], location=["01"]),
        definitions=SEASON + f"targets: {{x: {{from: cases, over: season, {rule}}}}}",
    )
    hub.add(series(*observed), "2025-01-08", command="ingest")
    said = hub.run("targets", "--where=target=x").stderr
    assert values(hub, "x") == ([] if " " in expected else [expected])
    assert " " not in expected or expected in said
    assert ("provisional" in said) == ("provisional" in rule)


def test_a_part_of_each_season_and_running_totals(make_hub):
    hub = make_hub(
        task("cases"),
        task("total"),
        definitions="""
seasons: {from: 08-01, to: 07-31}
windows: {december: {from: 12-01, to: 12-31}}
targets: {total: {from: cases, over: december, value: cumsum(observation)}}
""",
    )
    hub.add(series(100, 1, 2, 4))
    assert pick(
        hub.table("get", "--dataset=oracle-output", "--where=target=total"), "oracle_value"
    ) == ["1", "3", "7"]


@pytest.mark.parametrize(
    ("unit", "formula", "dates"),
    [
        ("week", "origin_date + 7 * horizon - 1", ["2024-12-07", "2024-12-14", "2024-12-21"]),
        ("day", "origin_date + horizon", ["2024-12-02", "2024-12-03", "2024-12-04"]),
        (
            "month",
            "month_end(add_months(origin_date, horizon - 1))",
            ["2024-12-31", "2025-01-31", "2025-02-28"],
        ),
    ],
)
def test_a_scenario_hub(make_hub, unit, formula, dates):
    ids = {
        "reference_date": ...,
        "target_end_date": ...,
        "origin_date": ["2024-12-01"],
        "scenario_id": ["A", "B"],
        "location": ["01"],
        "unit": unit,
    }
    tasks = [
        task("inc", horizon=[1, 2, 3], **ids),
        task("cum", horizon=[1, 2, 3], **ids),
        task("peak", step_ahead=False, horizon=None, **ids),
    ]
    hub = make_hub(
        rounds=[round_of(*tasks, variable="origin_date")],
        target_data=config(["date", "location", "target"], "date"),
    )
    hub.add(
        as_csv(
            [[day, "01", "inc", n] for day, n in zip(dates, [2, 7, 3], strict=True)],
            "date,location,target,observation",
        ),
        dates[-1],
    )
    if unit != "day":
        assert "is no date of its series" in hub.fails("targets")
    hub.define(
        f"""target_date: {formula}
targets:
  cum: {{from: inc, over: horizons, value: cumsum(observation)}}
  peak: {{from: inc, over: horizons, value: max(observation)}}
"""
    )
    assert values(hub, "cum", "--where=scenario_id=B") == ["2", "9", "12"]
    hub.run("oracle")
    assert pick(hub.table("oracle"), "date", "oracle_value") == [
        *zip(dates * 2, ["2", "9", "12", "2", "7", "3"], strict=True),
        ("NA", "7"),
    ]
    assert not hub.checks("--strict")


@pytest.mark.parametrize(
    ("outputs", "rule", "observed", "expected"),
    [
        ({"pmf": [0, 10, 20]}, "bins: {closed: left, limit: 30}", 10, "010"),
        ({"pmf": [0, 10, 20]}, "bins: {closed: right, limit: -Inf}", 10.5, "001"),
        ({"pmf": [0, 10, 20]}, "bins: {closed: right, limit: -Inf}", 10, "010"),
        ({"pmf": [0, 10, 20]}, "bins: {closed: left, limit: 30}", 30, ""),
        ({"pmf": [0, 10, 20]}, "value: observation", 11, ""),
        ({"pmf": ["[0,10)", "[10,Inf)"]}, "value: observation", 10, "01"),
        ({"pmf": ["FALSE", "TRUE"]}, "value: observation > 3", 10, "01"),
        ({"pmf": ["EW202448", "EW202449"]}, "value: target_end_date + observation", 1, "01"),
        (
            {"cdf": ["EW202447", "EW202448", "EW202449"]},
            "value: target_end_date + observation",
            0,
            "011",
        ),
        ({"cdf": WEEKS[:3]}, "value: target_end_date + observation", 8, "001"),
    ],
)
def test_levels_as_bins_dates_and_epiweeks(make_hub, outputs, rule, observed, expected):
    hub = make_hub(
        task("cases"), task("x", outputs), definitions=f"targets: {{x: {{from: cases, {rule}}}}}"
    )
    said = hub.add(series(observed), "2024-12-04").stderr
    assert (
        "".join(row["oracle_value"] for row in hub.table("oracle") if row["target"] == "x")
        == expected
    )
    assert ("outside all" in said) == (expected == "")


def test_shares_of_a_composition(make_hub):
    clades = {"clade": ["A", "B"]}
    hub = make_hub(
        task("count", **clades),
        task("share", **clades),
        target_data=config(["target_end_date", "location", "target", "clade"]),
        definitions="targets: {share: {from: count, value: 'share(observation, clade)'}}",
    )
    counts = [
        (0, "01", "A", 1),
        (0, "01", "B", 3),
        (0, "25", "A", 5),
        (1, "01", "A", 2),
        (2, "01", "A", 0),
        (2, "01", "B", 0),
    ]
    hub.add(
        as_csv(
            [[WEEKS[w], place, "count", clade, n] for w, place, clade, n in counts],
            "target_end_date,location,target,clade,observation",
        )
    )
    assert pick(
        hub.table("get", "--dataset=oracle-output", "--where=target=share"),
        "location",
        "clade",
        "oracle_value",
    ) == [("01", "A", "0.25"), ("01", "B", "0.75"), ("25", "A", "1")]


def test_a_frozen_oracle_ignores_later_revisions(make_hub):
    hub = make_hub(definitions="freeze: {days: 12}")
    for weeks, as_of in [
        (1, "2024-12-04"),
        (2, "2024-12-11"),
        (3, "2024-12-18"),
        (4, "2024-12-25"),
    ]:
        hub.add(release(weeks, add=100 * weeks, locations=["01"]), as_of)
    assert pick(hub.table("oracle"), "oracle_value") == ["210", "311"]
    hub.define("freeze: {days: 12, after: round}")
    assert values(hub, "cases", "--where=reference_date=2024-11-30") == ["210", "211"]
    assert 'Add "reference_date"' in hub.fails("oracle")


def test_a_value_that_depends_on_the_horizon_needs_it_in_the_unit(make_hub):
    hub = make_hub(
        task("cases"),
        task("change"),
        definitions="targets: {change: {from: cases, value: 'observation - lag(observation, horizon + 1)'}}",
    )
    assert 'Add "horizon"' in hub.refuses(series(1, 3, 7))
    hub.configure(
        config(oracle={"observable_unit": ["target_end_date", "location", "target", "horizon"]})
    )
    hub.add(series(1, 3, 7))
    assert pick(
        hub.table("get", "--dataset=oracle-output", "--where=target=change"),
        "horizon",
        "oracle_value",
    ) == [("0", "2"), ("0", "4"), ("1", "6")]


def test_targets_lists_each_consistent_task_once(make_hub):
    hub = make_hub(task("cases"), task("cases", {"mean": None}))
    hub.add(series(1, 2), "2024-12-11")
    hub.add(series(5, 6, 7), "2024-12-18")
    rows = hub.table("targets", "--as-of=2024-12-11")
    assert pick(rows, "reference_date", "horizon", "target_end_date", "value") == [
        (WEEKS[0], "0", WEEKS[0], "1"),
        (WEEKS[0], "1", WEEKS[1], "2"),
        (WEEKS[1], "0", WEEKS[1], "2"),
    ]


def test_a_date_rule_that_fits_nothing_asks_for_the_formula(make_hub):
    hub = make_hub(task("cases", reference_date=["2024-12-02"]))
    hub.add(series(1, 2), "2024-12-11")
    assert "target_date" in hub.fails("targets")
    hub.define("target_date: reference_date + 7 * horizon - 2")
    assert values(hub, "cases") == ["1", "2"]


def test_explain_specifies_and_traces(make_hub):
    hub = make_hub(
        task("cases"),
        task("trend", {"pmf": ["up", "flat"]}, "ordinal"),
        definitions="""
tables: {people: {key: location, rows: [{location: "01", n: 4}]}}
targets:
  trend:
    from: cases
    let: {rise: "(observation - lag(observation, 1)) / people.n"}
    categories: {up: rise > 1, flat: otherwise}
""",
    )
    hub.add(series(1, 11), "2024-12-11")
    specification = hub.run("explain", "--where=target=trend").stdout
    assert (
        "    rise = (observation - lag(observation, 1)) / people.n\n" in specification
        and "1. `up` if `rise > 1`" in specification
    )
    where = ["--where=target=trend", "--where=location=01"]
    assert "Narrow it by: target_end_date" in hub.fails("explain", *where, status=2)
    trace = hub.run("explain", *where, "--where=target_end_date=2024-12-07").stdout
    steps = [
        "**up**",
        "| 2024-11-30 | observation | 1 | 2024-12-11 |",
        "| people.n | 2024-12-07 | 4 |",
        "| 2024-12-07 | 2.5 |",
        "rule that holds is `up: rise > 1`",
    ]
    assert all(step in trace for step in steps), trace
    assert (
        "no value: the time series lacks a date"
        in hub.run("explain", *where, "--where=target_end_date=2024-11-30").stdout
    )
