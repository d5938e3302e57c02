import json

import pytest
from hubs import LAYOUTS, WEEKS, as_csv, config, days, pick, release, round_of, task

ORACLE = "target-data/oracle-output.csv"
LEVELS = ["low", "moderate", "high", "very high"]


@pytest.fixture
def guide(make_hub):
    """The example of the hubverse's guide to target data: Massachusetts in late 2022."""
    weeks = days("2022-11-19", 4)
    ids = {
        "reference_date": weeks[:1],
        "horizon": [0, 1, 2, 3],
        "location": ["25"],
        "target_end_date": weeks,
    }
    points = {
        "mean": None,
        "median": None,
        "quantile": [0.05, 0.5, 0.95],
        "sample": {"type": "integer"},
    }
    hub = make_hub(
        task("hosp", points, **ids),
        task("rate", {"cdf": [0.25, 0.5, 0.75, 1, 1.25, 1.5]}, **ids),
        task("category", {"pmf": LEVELS}, "ordinal", **ids),
        definitions="""
tables:
  states: {key: location, rows: [{location: 25, population: 6978662}]}
targets:
  rate: {from: hosp, value: observation / states.population * 100000}
  category:
    from: rate
    categories: {low: observation <= 2.5, moderate: observation <= 5, high: observation <= 7.5, very high: otherwise}
""",
    )
    hub.add(
        [
            [week, "25", "hosp", count]
            for week, count in zip(weeks, [79, 221, 446, 578], strict=True)
        ],
        "2022-12-14",
    )
    return lambda kind: pick(
        hub.table("get", "--dataset=oracle-output", f"--where=output_type={kind}"),
        "target_end_date",
        "output_type_id",
        "oracle_value",
    )


@pytest.mark.parametrize("kind", ["mean", "median", "quantile", "sample"])
def test_the_guides_point_tables(guide, kind):
    assert guide(kind) == [
        ("2022-11-19", "NA", "79"),
        ("2022-11-26", "NA", "221"),
        ("2022-12-03", "NA", "446"),
        ("2022-12-10", "NA", "578"),
    ]


def test_the_guides_pmf_table(guide):
    observed = {"2022-11-19": "low", "2022-11-26": "moderate", "2022-12-03": "high"}
    assert guide("pmf")[:12] == [
        (week, level, "1" if level == seen else "0")
        for week, seen in observed.items()
        for level in LEVELS
    ]


def test_the_guides_cdf_table(guide):
    steps = {"0.25": "0", "0.5": "0", "0.75": "0", "1": "0", "1.25": "1", "1.5": "1"}
    assert guide("cdf")[:6] == [("2022-11-19", *step) for step in steps.items()]


def test_a_cdf_is_1_at_the_level_that_equals_the_value(make_hub):
    hub = make_hub(
        task("cases"),
        task("tenth", {"cdf": [0.2, 0.3, 0.4]}),
        definitions="targets: {tenth: {from: cases, value: observation * 0.1}}",
    )
    hub.add([[WEEKS[0], "01", "cases", 3]])
    assert pick(hub.table("oracle"), "oracle_value") == ["3", "0", "1", "1"]


def test_unknown_values_give_no_row_and_are_counted_by_cause(hub):
    rows = [
        [WEEKS[0], "01", "cases", 1],
        [WEEKS[1], "01", "cases", "NA"],
        [WEEKS[3], "01", "cases", 4],
        ["2020-01-04", "01", "cases", 9],
    ]
    summary = json.loads(hub.add(rows, "2024-12-25", "--format=json").stdout)
    assert pick(hub.table("oracle"), "oracle_value") == ["1", "4"]
    assert dict(pick(summary["left_out"], "cause", "units")) == {
        "an observation is NA": 1,
        "the time series lacks a date": 1,
        "the date is not observed yet": 1,
        "the time series has no such series": 10,
    }


def test_as_of_is_the_newest_version_that_a_row_used(make_hub):
    hub = make_hub(
        task("cases"),
        task("tests"),
        task("ratio"),
        target_data=config(oracle={"versioned": True}),
        definitions="targets: {ratio: {value: target('cases') / target('tests')}}",
    )
    hub.add([[WEEKS[0], "01", "cases", 1]], "2024-12-04")
    hub.add([[WEEKS[0], "01", "tests", 4]], "2024-12-06")
    assert pick(hub.table("oracle"), "target", "oracle_value", "as_of") == [
        ("cases", "1", "2024-12-04"),
        ("ratio", "0.25", "2024-12-06"),
        ("tests", "4", "2024-12-06"),
    ]
    # The stored rows of later targets must not leak into an earlier oracle.
    assert pick(hub.table("oracle", "--as-of=2024-12-05"), "target") == ["cases"]


def test_check_dry_run_and_output_leave_the_hub_alone(hub, tmp_path):
    hub.add(release(3), "2024-12-18")
    hub.run("oracle", "--check")
    hub.add(release(4, add=1), command="ingest")
    before = hub.snapshot()
    assert "differs" in hub.fails("oracle", "--check")
    assert "3 added, 9 changed, 0 removed" in hub.run("oracle", "--dry-run").stderr
    hub.run("oracle", "-o", tmp_path / "oracle.parquet")
    assert hub.snapshot() == before
    hub.run("oracle")
    hub.run("oracle", "--check")


@pytest.mark.parametrize("layout", LAYOUTS)
def test_rows_that_cannot_be_derived_are_kept(make_hub, layout):
    hub = make_hub(task("cases"), task("level", {"pmf": ["low", "high"]}, "ordinal"))
    hub.write(
        ORACLE,
        as_csv(
            [
                [WEEKS[0], "01", "level", "pmf", "low", 1],
                [WEEKS[0], "01", "level", "pmf", "high", 0],
            ],
            "target_end_date,location,target,output_type,output_type_id,oracle_value",
        ),
    )
    hub.run("convert", "--layout", layout)
    assert 'Kept 2 stored rows of "level"' in hub.add(release()).stderr
    assert pick(
        hub.table("get", "--dataset=oracle-output", "--where=target=level"),
        "output_type_id",
        "oracle_value",
    ) == [("low", "1"), ("high", "0")]


def test_removing_many_rows_needs_force(hub):
    hub.add(release(1), "2024-12-04")
    hub.add(release(4))
    assert "remove 9 of the 12" in hub.fails("oracle", "--as-of=2024-12-04")
    hub.run("oracle", "--as-of=2024-12-04", "--force")
    assert len(hub.table("get", "--dataset=oracle-output")) == 3


def test_a_csv_keeps_the_bytes_and_places_of_untouched_rows(hub):
    header = (
        '"oracle_value","location","target_end_date","target","output_type","output_type_id"\r\n'
    )
    kept = '20.0,"25",2024-11-30,"cases","quantile",\r\n'
    hub.write(ORACLE, header + kept + '7,"01",2024-11-30,"cases","quantile",NA')
    hub.add(release(1), "2024-12-04")
    assert (
        hub.read(ORACLE)
        == header
        + kept
        + "30,US,2024-11-30,cases,quantile,NA\r\n10,01,2024-11-30,cases,quantile,NA\r\n"
    )


def test_an_oracle_that_does_not_fit_the_config_is_replaced_only_by_force(hub):
    hub.add(release())
    hub.configure(
        config(oracle={"observable_unit": ["target_end_date", "location", "target", "horizon"]})
    )
    assert 'no column "horizon"' in hub.fails("oracle")
    hub.run("oracle", "--force")
    assert len(hub.table("get", "--dataset=oracle-output")) == 24


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("threads", [1, 2])
def test_an_oracle_that_lacks_only_as_of_gains_it(make_hub, layout, threads):
    """The oracle is large, so that two threads stage the time series first, and one the oracle."""
    hub = make_hub(task("cases", scenario=[str(i) for i in range(3000)]))
    unit = {"observable_unit": ["target_end_date", "location", "target", "scenario"]}
    hub.configure(config(oracle=unit))
    hub.add(release(3), "2024-12-25", "--layout", layout)
    hub.configure(config(oracle=unit | {"versioned": True}))
    hub.add(release(4, add=1), "2024-12-25", "--replace", "--threads", threads)
    stored = hub.table("get", "--dataset=oracle-output", "--where=scenario=7")
    assert pick(stored, "as_of") == ["2024-12-25"] * 12
    assert hub.known() == sorted(release(4, add=1)) and not hub.checks("--strict")


def test_rounds_contribute_only_their_own_combinations(make_hub):
    early = task("cases", location=["01"], target_end_date=WEEKS[:2])
    late = task("cases", {"mean": None}, location=["25"], target_end_date=WEEKS[1:3])
    hub = make_hub(rounds=[round_of(early, early), round_of(late)])
    hub.add(release(locations=["01", "25"]))
    assert pick(hub.table("oracle"), "location", "output_type", "oracle_value") == [
        ("01", "quantile", "10"),
        ("01", "quantile", "11"),
        ("25", "mean", "21"),
        ("25", "mean", "22"),
    ]


def test_tables_differ_by_season(make_hub):
    hub = make_hub(
        task("cases"),
        task("rate"),
        definitions="""
seasons:
  early: {from: 2024-08-01, to: 2024-12-01}
  late: {from: 2024-12-02, to: 2024-12-10}
tables:
  people: {key: location, file: {early: early.csv, late: late.csv}}
targets:
  rate: {from: cases, value: observation / people.count}
""",
    )
    hub.write("early.csv", "location,count\n01,10\n")
    hub.write("late.csv", "\ufeffPeople, 2025\r\nLocation;Count\r\n1;2,5\r\n")
    hub.add(release(3))
    assert pick(
        hub.table("get", "--dataset=oracle-output", "--where=target=rate"),
        "target_end_date",
        "oracle_value",
    ) == [(WEEKS[0], "1"), (WEEKS[1], "4.4")]


def test_lag_goes_by_date_and_a_missing_input_gives_no_category(make_hub):
    hub = make_hub(
        task("cases"),
        task("trend", {"pmf": ["big", "up", "down"]}, "ordinal"),
        definitions="""
targets:
  trend:
    from: cases
    categories: {big: observation > 100, up: "observation > lag(observation, 1)", down: otherwise}
""",
    )
    hub.add(
        [[WEEKS[0], "01", "cases", 500], [WEEKS[2], "01", "cases", 9], [WEEKS[3], "01", "cases", 8]]
    )
    rows = hub.table(
        "get", "--dataset=oracle-output", "--where=target=trend", "--where=oracle_value=1"
    )
    assert pick(rows, "target_end_date", "output_type_id") == [(WEEKS[3], "down")]


def test_a_table_has_default_rows_for_the_seasons_that_it_does_not_name(make_hub):
    hub = make_hub(
        task("cases"),
        task("rate"),
        definitions="""
seasons:
  early: {from: 2024-08-01, to: 2024-12-01}
  late: {from: 2024-12-02, to: 2024-12-10}
tables:
  people:
    key: location
    rows:
      early: [{location: "01", count: 10}]
      default: [{location: "01", count: 2}]
targets:
  rate: {from: cases, value: observation / people.count}
""",
    )
    hub.add(release(2))
    rates = hub.table("get", "--dataset=oracle-output", "--where=target=rate")
    assert pick(rates, "target_end_date", "oracle_value") == [(WEEKS[0], "1"), (WEEKS[1], "5.5")]
