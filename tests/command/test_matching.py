"""Which forecasts count, and the stratum and scale of their values."""

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from forecasts import COLUMNS, forecast, observed, submit
from hubs import HEADER, ROOT, WEEKS, as_csv, config, days, pick, release, round_of, seasonal, task

MEDIAN = {"median": None}
BOTH_WAYS = pytest.mark.parametrize("flags", [[], ["--as-of=2025-06-01"]])


def test_as_of_does_not_change_which_forecasts_count(make_hub):
    hub = make_hub(task("cases", MEDIAN))
    hub.add(release(6), "2025-01-08")
    rows = [
        [WEEKS[0], "cases", 0, "01", WEEKS[0], "mean", "NA", 0],
        ["2024-11-23", "cases", 2, "01", WEEKS[1], "median", "NA", 0],
        [WEEKS[3], "cases", 1, "01", WEEKS[4], "median", "NA", 0],
        [WEEKS[3], "cases", 2, "01", WEEKS[5], "median", "NA", 0],
    ]
    submit(hub, "m", rows)
    for flags in ([], ["--as-of=2025-01-08"]):
        assert observed(hub, *flags) == ["10", "11", "14"]
        assert (
            "tasks.json does not list their target_end_date: m 1."
            in hub.run("score", *flags).stderr
        )

    # The stored oracle vouches for a date that the config has dropped since.
    hub.write(
        "hub-config/tasks.json", hub.read("hub-config/tasks.json").replace(WEEKS[4], WEEKS[3])
    )
    assert observed(hub) == observed(hub, "--as-of=2025-01-08") == ["10", "11", "14"]


def test_a_stale_oracle_is_named(make_hub):
    hub = make_hub(task("cases", MEDIAN))
    hub.add(release(1), "2024-12-04")
    hub.add(release(2, add=1), "2024-12-11", command="ingest")
    submit(hub, "m", forecast("median", 0), forecast("median", 0, horizon=1))
    said = hub.run("score").stderr
    assert "the stored oracle lacks a value that the time series gives" in said
    assert "For 1 forecast, the stored oracle has another value" in said
    assert observed(hub) == ["10"]


def test_a_faulty_time_series_does_not_stop_a_stored_oracle(make_hub):
    hub = make_hub(task("cases", MEDIAN))
    hub.add(release())
    path = "target-data/time-series.csv"
    hub.write(path, hub.read(path) + hub.read(path).splitlines()[1].replace(",10,", ",99,") + "\n")
    submit(hub, "m", forecast("median", 0))
    assert observed(hub) == ["10"] and "could not be checked" in hub.run("join").stderr


@pytest.fixture
def by_age(make_hub):
    """The data are a total, and the forecasts are by age and scenario."""
    ids = {"age": ["young", "all"], "scenario_id": ["A", "B"]}
    hub = make_hub(task("cases", MEDIAN, **ids), task("rate", MEDIAN, **ids))
    rows = [[*row, age, "A"] for age in ids["age"] for row in forecast("median", 0)]
    submit(hub, "m", rows, columns=COLUMNS + ",age,scenario_id")
    return hub


@BOTH_WAYS
def test_levels_that_the_data_cannot_tell_apart(by_age, flags):
    assert "cannot tell one age from another" in by_age.add(release()).stderr
    assert observed(by_age, *flags) == by_age.table("targets") == []
    assert "stands_for: {age: LEVEL}" in by_age.run("score", *flags).stderr

    by_age.define("same_for: [age, scenario_id]")
    assert observed(by_age, *flags) == ["10", "10"]
    assert by_age.run("score", "-q", *flags).stderr == ""

    by_age.define("targets: {cases: {stands_for: {age: all}}, rate: {from: cases}}")
    assert pick(by_age.table("join", *flags), "age", "oracle_value") == [("all", "10")]
    assert set(pick(by_age.table("targets"), "target", "age")) == {
        ("cases", "all"),
        ("rate", "all"),
    }


def test_an_oracle_by_age_gets_no_copies_of_the_total(by_age):
    by_age.configure(
        config(oracle={"observable_unit": ["target_end_date", "location", "target", "age"]})
    )
    by_age.add(release())
    assert by_age.table("oracle") == []
    by_age.define("stands_for: {age: all}")
    assert set(pick(by_age.table("oracle"), "age")) == {"all"}


@pytest.mark.parametrize(
    ("text", "problem"),
    [
        ("stands_for: {age: al}", "Choose from: young, all"),
        ("same_for: target_end_date", "other than a target, round or date"),
        ("same_for: age\nstands_for: {age: all}", "in `stands_for` too"),
        ("targets: {cases: {counts_by: age}}", "Only a compositional target"),
    ],
)
def test_faulty_declarations(by_age, text, problem):
    by_age.define(text)
    assert problem in by_age.fails("explain")


def test_init_asks_about_the_levels(by_age):
    by_age.add(release())
    by_age.run("init")
    text = by_age.read("hub-config/target-definitions.yml")
    assert "# stands_for: {age: LEVEL}" in text and "# same_for: scenario_id" in text


CLADES = "nowcast_date,target_date,location,clade"
DAYS = days("2025-01-06", 4, 1)


def counts(by_day):
    rows = [
        [DAYS[2], day, "MA", clade, n]
        for day, both in zip(DAYS, by_day, strict=True)
        for clade, n in zip("XY", both, strict=True)
    ]
    return as_csv(rows, CLADES + ",observation")


@pytest.fixture
def variants(make_hub):
    """Shaped like the variant hub. Its one model forecasts 0.75 and 0.25 for each day."""
    sample = {"type": "integer", "compound_taskid_set": ["nowcast_date", "location"]}
    shares = task(
        "clade prop",
        {"mean": None, "sample": sample},
        "compositional",
        "day",
        value={"type": "double", "minimum": 0, "maximum": 1},
        reference_date=...,
        horizon=...,
        target_end_date=...,
        nowcast_date=DAYS[2:3],
        target_date=DAYS,
        location=["MA", "VT"],
        clade=["X", "Y"],
    )
    del shares["task_ids"]["target"]
    shares["target_metadata"][0]["target_keys"] = None
    nowcast = round_of(shares, variable="nowcast_date")
    nowcast["submissions_due"]["end"] = 0
    hub = make_hub(
        rounds=[nowcast],
        target_data=config(CLADES.split(","), "target_date", oracle={"has_output_type_ids": False}),
    )
    hub.add(counts([(3, 0), (0, 0), (0, 0), (0, 0)]), DAYS[1])
    rows = [
        [DAYS[2], day, "MA", clade, kind, sample, share]
        for kind, sample in [("mean", "NA"), ("sample", 1)]
        for day in DAYS
        for clade, share in [("X", 0.75), ("Y", 0.25)]
    ]
    submit(hub, "m", rows, columns=CLADES + ",output_type,output_type_id,value")
    return hub


@BOTH_WAYS
def test_counts_are_scored_as_shares(variants, flags):
    variants.add(counts([(30, 10), (0, 0), (1, 1), (0, 0)]), DAYS[2])
    means = [*flags, "--where=output_type=mean"]
    assert observed(variants, *means) == ["0.75", "0.25", "0.5", "0.5"]
    assert observed(variants, *means, "--where=clade=Y") == ["0.25", "0.5"]
    assert pick(variants.table("oracle"), "oracle_value")[0] == "30"
    said = variants.run("score", *means).stderr
    assert "2 forecasts because nothing was counted" in said and "counts_by: clade" in said
    assert "2 forecasts because the period had not ended" in said


def test_the_variant_example(variants):
    example = (ROOT / "examples/variant/target-definitions.yml").read_text()
    variants.add(counts([(30, 10), (0, 0), (1, 1), (0, 1)]), "2025-04-08")
    assert {"observation_range", "as_of_not_before_date"} <= set(variants.checks())
    variants.write("hub-config/target-definitions.yml", example)
    assert variants.checks("--strict") == {}
    assert observed(variants, "--skip-observed", "--where=output_type=mean") == [
        "0.5",
        "0.5",
        "0",
        "1",
    ]
    (vector,) = variants.table("score", "--energy", "--where=output_type=sample")
    assert float(vector["energy_score"]) == pytest.approx((2 * 0.25**2 + 2 * 0.75**2) ** 0.5)


def test_proportions_are_left_as_they_are(variants):
    variants.add(counts([(0.5, 0.25)] * 4), "2025-01-15", "--force")
    assert observed(variants, "--where=output_type=mean") == ["0.5", "0.25"] * 4


def test_skip_observed_goes_by_the_deadline_whatever_the_freeze(make_hub):
    hub = make_hub(task("cases", MEDIAN, horizon=[-1, 0]), definitions="freeze: {days: 7}")
    for weeks, day in enumerate(["2024-12-04", "2024-12-11", "2024-12-18"], 1):
        hub.add(release(weeks), day)
    submit(
        hub, "m", [[WEEKS[1], "cases", h, "01", WEEKS[h + 1], "median", "NA", 0] for h in (-1, 0)]
    )
    assert (observed(hub), observed(hub, "--skip-observed")) == (["10", "11"], ["11"])


SAMPLES = {"sample": {"type": "integer", "compound_taskid_set": ["reference_date", "location"]}}


def test_samples_that_run_columns_tell_apart(make_hub):
    hub = make_hub(task("cases", SAMPLES))
    hub.add(release())
    paths = {(1, 1): (8, 11), (2, 1): (12, 11), (2, 2): (10, 11)}
    rows = [
        [*forecast("sample", path[h], horizon=h)[0], *run]
        for h in (0, 1)
        for run, path in paths.items()
    ]
    submit(hub, "runs", rows[:3], rows[:2:-1], columns=COLUMNS + ",run_grouping,stochastic_run")
    submit(
        hub,
        "ids",
        *(
            forecast("sample", {i: p[h] for i, p in enumerate(paths.values())}, horizon=h)
            for h in (0, 1)
        ),
    )
    for flags, score in [([], "crps"), (["--energy"], "energy_score")]:
        ids, runs = (
            pick(hub.table("score", f"--where=model_id={m}", *flags), score)
            for m in ("ids", "runs")
        )
        assert ids == runs and float(ids[0]) == pytest.approx(4 / 9)


@pytest.mark.parametrize(
    "layout", ["m/reference_date={}/horizon={}", "reference_date={}/horizon={}/model_id=m"]
)
def test_hive_partitions_keep_their_keys(make_hub, layout):
    hub = make_hub(task("cases", SAMPLES))
    hub.add(release())
    for horizon in (0, 1):
        folder = hub.path / "model-output" / layout.format(WEEKS[0], horizon) / "location=01"
        folder.mkdir(parents=True)
        row = {
            "target": "cases",
            "target_end_date": WEEKS[horizon],
            "output_type": "sample",
            "output_type_id": 1,
        }
        pq.write_table(
            pa.Table.from_pylist([row | {"value": 13 + 2 * horizon}]), folder / "part-0.parquet"
        )
    assert pick(hub.table("score"), "model_id", "location", "horizon", "crps") == [
        ("m", "01", "0", "3"),
        ("m", "01", "1", "4"),
    ]
    assert pick(hub.table("score", "--energy"), "energy_score") == ["5"]
    assert observed(hub, "--where=horizon>0") == ["11"]


def test_a_hub_with_no_step_ahead_target_gets_one_message(make_hub):
    hub = make_hub(seasonal("peak"), target_data=None)
    said = [hub.refuses(release(target="peak")), hub.fails("oracle"), hub.fails("targets")]
    hub.define("targets: {peak: {from: cases}}")
    for message in [*said, hub.fails("explain")]:
        assert "the standard allows a time series only" in message


def test_a_damaged_code_is_named_and_repaired(hub):
    hub.add(release(1), "2024-12-04")
    path = "target-data/time-series.csv"
    sound = hub.read(path)
    hub.write(path, sound.replace(",01,", ",1,"))
    assert 'location is "1" where tasks.json has "01"' in hub.run("targets").stderr
    assert "warning" in hub.run("convert").stderr and hub.read(path) == sound


def test_the_scenario_examples(make_hub):
    ids = {
        "reference_date": ...,
        "target_end_date": ...,
        "origin_date": ["2024-11-24"],
        "scenario_id": ["A", "B"],
        "location": ["01"],
        "age_group": ["0-15", "0-130"],
        "horizon": [1, 2],
    }
    targets = ["inc case", "cum case", "cum death", "inc hosp", "inc death", "cum hosp"]
    peaks = ids | {"horizon": None, "step_ahead": False}
    tasks = [task(name, MEDIAN, **ids) for name in targets]
    tasks += [
        task("peak size hosp", **peaks),
        task("peak time hosp", {"cdf": ["EW202448", "EW202449"]}, **peaks),
    ]

    def values(example, rows, *strata):
        unit = ["date", "location", *strata, "target"]
        hub = make_hub(
            rounds=[round_of(*tasks, variable="origin_date")], target_data=config(unit, "date")
        )
        hub.write(
            "hub-config/target-definitions.yml",
            (ROOT / "examples" / example / "target-definitions.yml").read_text(),
        )
        hub.add(as_csv(rows, ",".join([*unit, "observation"])), "2024-12-11", command="ingest")
        return pick(hub.table("targets", "--where=scenario_id=A"), "target", "age_group", "value")

    rows = [
        [day, "01", target, i]
        for i, day in enumerate(days("2024-11-24", 14, 1), 1)
        for target in targets[:2]
    ]
    assert values("example-complex-scenario", rows) == [
        (target, "0-130", value)
        for target, value in [
            ("inc case", "28"),
            ("inc case", "77"),
            ("cum case", "7"),
            ("cum case", "14"),
        ]
    ]
    rows = [[week, "01", "0-15", "inc hosp", n] for week, n in zip(WEEKS, [2, 7], strict=False)]
    assert [row[2] for row in values("flu-scenarios", rows, "age_group")] == [
        "2",
        "7",
        "2",
        "9",
        "7",
        WEEKS[1],
    ]


def test_a_derived_target_is_of_the_stratum_of_its_data(make_hub):
    hub = make_hub(
        task("cases", age=["all"]),
        task("young", age=["young"]),
        task("rate", age=["all", "young"]),
        definitions="""tables: {people: {key: age, rows: [{age: all, n: 10}, {age: young, n: 2}]}}
targets: {young: {from: cases}, rate: {from: cases, value: observation / people.n}}""",
    )
    hub.add(release(), command="ingest")
    assert set(pick(hub.table("targets"), "target", "age")) == {("cases", "all"), ("rate", "all")}
    hub.define("targets: {young: {from: cases}}")
    assert set(pick(hub.table("oracle"), "target")) == {"cases"}
    hub.define("""targets:
  cases: {stands_for: {age: all}}
  young: {stands_for: {age: young}}
  rate: {from: young, value: 'observation / target("cases")'}""")
    assert "stand for different levels of age" in hub.fails("targets")


def test_shares_are_of_all_the_parts_of_their_own_round(make_hub):
    def shares(week, *clades):
        return task(
            "cases", {"mean": None}, "compositional", reference_date=[week], clade=list(clades)
        )

    hub = make_hub(
        rounds=[
            round_of(shares(WEEKS[0], "A", "B")),
            round_of(shares(WEEKS[1], "A", "B"), shares(WEEKS[1], "C")),
        ],
        target_data=config(["target_end_date", "location", "target", "clade"]),
        definitions="targets: {cases: {counts_by: clade}}",
    )
    rows = [
        [WEEKS[3], "01", "cases", n, clade] for clade, n in zip("ABC", [10, 30, 60], strict=True)
    ]
    hub.add(as_csv(rows, HEADER + ",clade"))
    rows = [[WEEKS[r], "cases", 3 - r, "01", WEEKS[3], "mean", "NA", 0.1, "A"] for r in (0, 1, 2)]
    submit(hub, "m", rows, columns=COLUMNS + ",clade")
    assert observed(hub) == ["0.25", "0.1"]
    assert "does not list the parts of their whole" in hub.run("join").stderr


def test_a_pmf_is_not_scored_against_counts(make_hub):
    hub = make_hub(task("cases", {"pmf": ["A", "B"]}, "compositional"))
    rows = [[WEEKS[0], "01", "cases", "pmf", clade, n] for clade, n in [("A", 1), ("B", 30)]]
    hub.write(
        "target-data/oracle-output.csv",
        as_csv(rows, "target_end_date,location,target,output_type,output_type_id,oracle_value"),
    )
    submit(hub, "m", forecast("pmf", {"A": 0.25, "B": 0.75}))
    assert hub.table("score") == [] and "a value above 1" in hub.run("score").stderr
