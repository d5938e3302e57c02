"""Conditions of `--where`."""

import pytest
from forecasts import forecast, submit
from hubs import LAYOUTS, WEEKS, pick, release, seasonal, task


def flags(*conditions):
    return [f"--where={condition}" for condition in conditions]


@pytest.mark.parametrize("layout", LAYOUTS)
def test_ranges_combine_with_and(hub, layout):
    hub.add(release(), "2024-12-25", f"--layout={layout}")
    hub.add(release(5), "2025-01-01")

    def values(*conditions):
        return [row[3] for row in hub.known(*flags(*conditions))]

    dates = [f"target_end_date>{WEEKS[0]}", f"target_end_date<={WEEKS[2]}"]
    assert values(*dates, "location!=25", "location!=US") == [11, 12]
    assert values("observation>=21", "observation<22.5") == [21, 22]
    assert values("location=01", "location=25", "location!=01", dates[1]) == [20, 21, 22]
    assert pick(hub.table("versions", *flags("as_of<2025-01-01", *dates)), "rows") == ["6"]
    assert len(hub.table("revisions", *flags(*dates))) == 6
    assert pick(hub.table("diff", *flags("location>25")), "after") == ["34"]


def test_values_keep_their_comparison_signs(make_hub):
    levels = ["<5", ">=65", "a!=b", "=x"]
    hub = make_hub(task("cases", location=levels))
    hub.add(release(1, locations=levels))
    for level in levels:
        assert pick(hub.table("get", *flags(f"location={level}")), "location") == [level]
        assert len(hub.table("get", *flags(f"location!={level}"))) == 3


def test_nulls_and_levels_in_model_output(make_hub):
    hub = make_hub(
        task("cases", {"quantile": [0.25, 0.5, 0.75], "pmf": ["x"]}),
        seasonal("peak", reference_date=WEEKS[:1]),
        definitions=f"""seasons: {{s: {{from: {WEEKS[0]}, to: {WEEKS[1]}}}}}
targets: {{peak: {{from: cases, over: season, value: max(observation)}}}}""",
    )
    hub.add(release())
    levels = {0.25: 1, ".5": 2, 0.75: 3}
    peak = [[WEEKS[0], "peak", "NA", "01", "NA", "quantile", 0.5, 9]]
    submit(hub, "m", forecast("quantile", levels), forecast("quantile", levels, horizon=1), peak)
    for condition, horizons in [
        ("horizon>0.5", ["1"]),
        ("horizon!=0", ["1", "NA"]),
        ("horizon!=NA", ["0", "1"]),
    ]:
        assert pick(hub.table("score", *flags(condition)), "horizon") == horizons
    assert pick(hub.table("join", *flags("horizon<1", "output_type_id>=0.5")), "value") == [
        "2",
        "3",
    ]
    assert hub.table("score", *flags(f"reference_date>{WEEKS[0]}")) == []
    hub.run(
        "report", *flags(f"reference_date<={WEEKS[0]}", "location!=US"), "-o", hub.path / "r.html"
    )


@pytest.mark.parametrize(
    ("condition", "problem"),
    [
        ("horizon<NA", "needs a value"),
        ("horizon>=x", "must be a number"),
        ("horizn>=1", 'Did you mean "horizon"'),
        ("location!=1", 'Did you mean "01"'),
        ("location<>01", "Write != instead"),
        ("horizon", "COLUMN=VALUE"),
    ],
)
def test_faulty_conditions(hub, condition, problem):
    hub.add(release())
    assert problem in hub.fails("targets", *flags(condition), status=2)
