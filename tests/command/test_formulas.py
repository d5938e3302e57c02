"""Formulas of targets, where they meet totals, other targets, rounding and levels."""

import pytest
from hubs import HEADER, WEEKS, as_csv, config, days, pick, release, seasonal, task


def values(hub, target):
    return pick(hub.table("targets", f"--where=target={target}", "--where=horizon=0"), "value")


def test_a_computed_total_is_no_part_of_a_share(make_hub):
    hub = make_hub(
        task("cases"),
        task("share"),
        definitions="""sources: {s: {totals: {location: US}}}
targets: {share: {from: cases, value: "share(observation, location)"}}""",
    )
    hub.add([[WEEKS[0], "01", "cases", 25], [WEEKS[0], "25", "cases", 75]], "2024-12-04")
    assert values(hub, "share") == ["0.25", "0.75", "1"]


@pytest.mark.parametrize("formula", ['target("a") + pop', 'pop + target("a")'])
def test_an_extra_column_is_the_targets_own(make_hub, formula):
    hub = make_hub(
        task("a"),
        task("b"),
        target_data=config(extras={"pop": "double"}),
        definitions=f"targets: {{b: {{value: '{formula}'}}}}",
    )
    hub.add(
        as_csv([[WEEKS[0], "01", "a", 1, 100], [WEEKS[0], "01", "b", 2, 200]], HEADER + ",pop"),
        "2024-12-04",
    )
    assert values(hub, "b") == ["201"]


@pytest.mark.parametrize(
    ("before", "after", "trend"),
    [(512.2, 512.3, "up"), (99999.9, 100000, "up"), (512.2, 512.2999999, "flat")],
)
def test_a_difference_is_on_its_threshold(make_hub, before, after, trend):
    hub = make_hub(
        task("cases"),
        task("trend", {"pmf": ["up", "flat"]}, "ordinal"),
        definitions="""targets:
  trend: {from: cases, categories: {up: "observation - lag(observation, 1) >= 0.1", flat: otherwise}}""",
    )
    hub.add([[WEEKS[0], "01", "cases", before], [WEEKS[1], "01", "cases", after]], "2024-12-11")
    assert values(hub, "trend") == [trend]


def test_a_finished_season_with_no_onset_has_the_level_none(make_hub):
    hub = make_hub(
        task("cases"),
        seasonal("onset", {"pmf": [*WEEKS[:3], "none"]}, "date", reference_date=WEEKS[:1]),
        definitions=f"""seasons: {{s: {{from: {WEEKS[0]}, to: {WEEKS[2]}}}}}
targets: {{onset: {{from: cases, over: season, value: "onset(observation >= 21, 2)"}}}}""",
    )

    def onsets():
        rows = [
            r for r in hub.table("oracle") if r["target"] == "onset" and r["oracle_value"] == "1"
        ]
        return dict(pick(rows, "location", "output_type_id"))

    hub.add(release(2), "2024-12-11")
    assert onsets() == {"US": WEEKS[0]}
    hub.add(release(3), "2024-12-18")
    assert onsets() == {"01": "none", "25": WEEKS[1], "US": WEEKS[0]}
    assert pick(hub.table("targets", "--where=target=onset"), "value") == [
        "none",
        WEEKS[1],
        WEEKS[0],
    ]


def test_a_difference_of_rates_is_on_its_threshold(make_hub):
    hub = make_hub(
        task("cases"),
        task("trend", {"pmf": ["up", "flat"]}, "ordinal"),
        definitions="""targets:
  trend:
    from: cases
    let: {rate: observation / 7029917 * 100000}
    categories: {up: "(rate - lag(rate, 1)) / lag(rate, 1) >= 0.01", flat: otherwise}""",
    )
    starts = {"01": 1800, "25": 700, "US": 12300}
    hub.add(
        [
            [WEEKS[w], place, "cases", n + w * n // 100]
            for place, n in starts.items()
            for w in (0, 1)
        ],
        "2024-12-11",
    )
    assert values(hub, "trend") == ["up"] * 3


def test_a_target_owes_nothing_to_the_branch_that_it_does_not_take(make_hub):
    hub = make_hub(
        task("a"),
        task("b"),
        task("either"),
        definitions="""targets:
  either: {from: a, value: 'if(location == "01", observation, target("b"))'}""",
    )
    daily = [[day, "25", "a", 1] for day in days("2024-11-24", 14, 1)]
    hub.add([*daily, *release(2, 0, "a", ["01"]), *release(1, 5, "b", ["01", "25"])], "2024-12-11")
    assert values(hub, "either") == ["10", "25", "11"]


def test_a_share_warns_of_a_delivered_total_until_its_formula_leaves_that_out(make_hub):
    def hub_with(formula):
        definitions = f"targets: {{share: {{from: cases, value: '{formula}'}}}}"
        return make_hub(task("cases"), task("share"), definitions=definitions)

    rows = [[WEEKS[0], place, "cases", n] for place, n in [("01", 1), ("25", 3), ("US", 4)]]
    said = hub_with("share(observation, location)").refuses(rows, "2024-12-04", "--strict")
    advice = 'total(if(location == "US", 0, observation), location)'
    assert advice in said
    hub = hub_with(f"observation / {advice}")
    hub.add(rows, "2024-12-04", "--strict")
    assert values(hub, "share") == ["0.25", "0.75", "1"]


@pytest.mark.parametrize("counts", [[10, 20, 32], [10, 20, 30, 40, 30, 70, 100]])
def test_a_share_warns_of_a_total_with_a_territory_or_among_regions(make_hub, counts):
    places = [f"P{i}" for i in range(len(counts) - 1)] + ["US"]
    hub = make_hub(
        task("cases", location=places),
        task("share", location=places),
        definitions="targets: {share: {from: cases, value: 'share(observation, location)'}}",
    )
    rows = [[WEEKS[0], place, "cases", n] for place, n in zip(places, counts, strict=True)]
    assert "counts location=US as a part" in hub.refuses(rows, "2024-12-04", "--strict")
