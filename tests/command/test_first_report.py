"""`freeze: as first reported`, against what a reader of each release in turn would have noted down."""

import random

import pytest
from hubs import WEEKS, days, pick, task

FIRST = "freeze: as first reported\n"


def oracle(hub, target="cases", *flags):
    rows = [row for row in hub.table("oracle", *flags) if row["target"] == target]
    return {(row["location"], row["target_end_date"]): row["oracle_value"] for row in rows}


@pytest.mark.parametrize("seed", range(6))
def test_each_value_is_the_first_for_a_week_that_had_ended(make_hub, seed):
    draw = random.Random(seed)
    hub = make_hub(definitions=FIRST + "partial_periods: keep")
    noted = {}
    for day in days("2024-12-04", 9, step=4):
        rows = [
            [week, place, "cases", draw.choice([1, 2, 3, "NA"])]
            for place in ("01", "25")
            for week in WEEKS[:5]
            if week == WEEKS[0] or draw.random() < 0.6
        ]
        hub.add(rows, day, "--force")
        for week, place, _, value in rows:
            if week <= day and value != "NA":
                noted.setdefault((place, week), str(value))
        if day == "2024-12-20":
            halfway = dict(noted)
    assert oracle(hub) == noted
    assert oracle(hub, "cases", "--as-of=2024-12-21") == halfway
    assert "oracle_matches_time_series" not in hub.checks()


def test_a_derived_value_is_frozen_when_it_can_first_be_computed(make_hub):
    change = "{from: cases, value: 'observation - lag(observation, 1)', freeze: as first reported}"
    hub = make_hub(
        task("cases"),
        task("change", value={"type": "double"}),
        definitions=f"targets: {{change: {change}}}",
    )
    for day, values in (
        ("2024-12-11", ["NA", 5]),
        ("2024-12-18", [2, 6, 9]),
        ("2024-12-25", [1, 8, 20]),
    ):
        rows = [[week, "01", "cases", value] for week, value in zip(WEEKS, values, strict=False)]
        assert "freeze" not in hub.add(rows, day).stderr
    assert list(oracle(hub, "change").values()) == ["4", "3"]
    assert list(oracle(hub).values()) == ["1", "8", "20"]
    assert "first reported" in hub.run("explain").stdout


def test_a_week_that_has_not_ended_is_provisional_or_waits(make_hub):
    for keys, values in (("", ["1"]), ("targets: {cases: {provisional: true}}", ["1", "2"])):
        hub = make_hub(definitions=FIRST + keys)
        hub.add([[WEEKS[0], "01", "cases", 1], [WEEKS[1], "01", "cases", 2]], "2024-12-04")
        assert pick(hub.table("oracle"), "oracle_value") == values


def test_a_total_is_first_reported_once_each_source_has_begun(make_hub):
    hub = make_hub(
        task("cases"),
        task("all"),
        definitions="""sources: {a: {covers: location == "01"}, b: {covers: location != "01"}}
targets: {all: {from: cases, value: "total(observation, location)", freeze: as first reported}}
""",
    )
    hub.add([[WEEKS[0], "01", "cases", 10]], "2024-12-04", "--source=a")
    hub.add([[WEEKS[0], "25", "cases", 20]], "2024-12-05", "--source=b")
    hub.add([[WEEKS[0], "25", "cases", 25]], "2024-12-06", "--source=b")
    assert set(oracle(hub, "all").values()) == {"30"}
