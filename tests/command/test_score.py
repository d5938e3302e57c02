import json
import math
import random

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from forecasts import COLUMNS, forecast, submit
from hubs import WEEKS, as_csv, days, pick, seasonal, task

OUTPUTS = {
    "mean": None,
    "median": None,
    "quantile": [0.25, 0.5, 0.75],
    "sample": {"type": "integer", "compound_taskid_set": ["reference_date", "location"]},
}


@pytest.fixture(params=["stored", "derived"])
def scored(request, make_hub):
    """Location 01 has 5 and then 8 cases, and location 25 has 50."""
    hub = make_hub(
        task("cases", OUTPUTS),
        task("deaths"),
        task("rate", {"cdf": [4, 5, 10]}),
        task("level", {"pmf": ["low", "mid", "high"]}, "ordinal"),
        definitions="""
targets:
  rate: {from: cases}
  deaths: {from: cases}
  level: {from: cases, categories: {low: observation < 3, mid: observation < 6, high: otherwise}}
""",
    )
    rows = [
        [WEEKS[0], "01", "cases", 5],
        [WEEKS[1], "01", "cases", 8],
        [WEEKS[0], "25", "cases", 50],
    ]
    hub.add(rows, "2024-12-11", command="update" if request.param == "stored" else "ingest")
    return hub


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        (
            forecast("quantile", {0: 1, 0.25: 3, 0.5: 5, 0.75: 7, 1: 9}),
            {"wis": 0.4, "dispersion": 0.4, "bias": 0, "ae_median": 0, "interval_coverage_50": 1},
        ),
        # Over 2.5 intervals: widths 0.05 * 8 + 0.25 * 3; the lower quartile is 1 too high,
        # and the median 2, at half weight.
        (
            forecast(
                "quantile",
                {"0.050000000000000003": 4, 0.75: 9, 0.25: 6, 0.5: 7, "0.9500000000000001": 12},
            ),
            {
                "wis": 3.15 / 2.5,
                "dispersion": 1.15 / 2.5,
                "overprediction": 2 / 2.5,
                "underprediction": 0,
                "bias": 0.9,
                "ae_median": 2,
                "interval_coverage_50": 0,
                "interval_coverage_90": 1,
            },
        ),
        (forecast("quantile", {0.25: 1, 0.75: 3}), {"wis": 2.5, "underprediction": 2, "bias": -1}),
        (forecast("mean", 8), {"se_point": 9}),
        (forecast("median", 1.5), {"ae_point": 3.5}),
        (forecast("sample", {1: 7, 2: 2, 3: 5}), {"crps": 5 / 3 - 20 / 18}),
        (
            forecast("pmf", {"high": 0.3, "low": 0.2, "mid": 0.5}, "level"),
            {"log_score": math.log(2), "rps": 0.2**2 + 0.3**2},
        ),
        (
            forecast("pmf", {"low": 0.33, "mid": 0.33, "high": 0.33}, "level"),
            {"log_score": -math.log(0.33)},
        ),
        (forecast("pmf", {"low": 1}, "level"), {"log_score": math.inf, "rps": 1}),
        (forecast("cdf", {10: 0.9, "4.0": 0.2, 5: 0.6}, "rate"), {"rps": 0.2**2 + 0.4**2 + 0.1**2}),
    ],
)
def test_each_score_follows_its_formula(scored, rows, expected):
    submit(scored, "a", rows)
    (row,) = scored.table("score")
    assert {name: float(row[name]) for name in expected} == pytest.approx(expected)


def test_crps_and_the_energy_score_equal_their_sums_over_pairs(scored):
    draw = random.Random(3)
    paths = [(draw.gauss(5, 2), draw.gauss(7, 2)) for _ in range(40)]
    submit(
        scored,
        "a",
        forecast("sample", {i: p[0] for i, p in enumerate(paths)}),
        forecast("sample", {i: p[1] for i, p in enumerate(paths)}, horizon=1)[::-1],
    )

    def naive(samples, observed):
        return (
            sum(math.dist(x, observed) for x in samples) / 40
            - sum(math.dist(x, y) for x in samples for y in samples) / 3200
        )

    assert float(scored.table("score")[0]["crps"]) == pytest.approx(
        naive([p[:1] for p in paths], [5])
    )
    (joint,) = scored.table("score", "--energy")
    assert (joint["horizon"], float(joint["energy_score"])) == (
        "NA",
        pytest.approx(naive(paths, [5, 8])),
    )


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        (forecast("quantile", {0.25: 6, 0.5: 5, 0.75: 7}), "crossing"),
        (forecast("quantile", {0.25: 1, 0.5: 5}), "unpaired"),
        (forecast("quantile", {0.5: 1}) * 2, "twice"),
        (forecast("mean", "NA"), "missing"),
        (forecast("mean", 1, location="US"), "no "),
        (forecast("pmf", {"low": 0.5, "mid": 0.2, "high": 0.1}, "level"), "sum to 1"),
        (forecast("pmf", {"low": 0.5, "vast": 0.5}, "level"), "levels"),
        (forecast("cdf", {4: 0.5, 5: 0.2, 10: 1}, "rate"), "falls"),
        (forecast("cdf", {5: 1, 10: 1}, "rate"), "lack some"),
    ],
)
def test_what_cannot_be_scored_is_counted_by_model_and_cause(scored, rows, cause):
    submit(scored, "bad", rows)
    submit(scored, "good", forecast("median", 5))
    said = scored.run("score").stderr
    assert "Scored 1 of 2 forecasts" in said
    assert cause in said.splitlines()[-1] and ": bad 1. " in said


def test_relative_skill_uses_the_forecasts_that_each_pair_shares(scored):
    submit(
        scored,
        "a",
        forecast("median", 6),
        forecast("median", 11, horizon=1),
        forecast("quantile", {0.5: 9}, "deaths"),
    )
    submit(
        scored,
        "b",
        forecast("median", 7),
        forecast("median", 14, horizon=1),
        forecast("median", 60, location="25"),
    )
    submit(scored, "c", forecast("median", 9), forecast("mean", 4))
    rows = {
        (row["model_id"], row["output_type"]): row
        for row in scored.table("score", "--by=model_id", "--baseline=b")
    }
    skill = {
        "a": (4 / 8 * 1 / 4) ** (1 / 3),
        "b": (8 / 4 * 2 / 4) ** (1 / 3),
        "c": (4 / 1 * 4 / 2) ** (1 / 3),
    }
    assert {
        m: float(rows[m, "median"]["ae_point_scaled_relative_skill"]) for m in skill
    } == pytest.approx({m: skill[m] / skill["b"] for m in skill})
    assert pick([rows["b", "median"]], "ae_point", "count") == [("6", "3")]
    # A model alone in its group keeps its absolute score.
    assert pick([rows["c", "mean"]], "se_point", "se_point_relative_skill") == [("1", "NA")]
    assert pick([rows["a", "quantile"]], "target", "wis") == [("deaths", "4")]


def test_targets_are_pooled_only_on_request_and_scales_never(scored):
    submit(scored, "a", forecast("quantile", {0.5: 11}), forecast("quantile", {0.5: 2}, "deaths"))
    assert pick(scored.table("score", "--by=model_id"), "wis") == ["6", "3"]
    assert "--offset" in scored.fails("score", "--scale=log", status=2)
    rows = scored.table(
        "score", "--by=model_id", "--pool-targets", "--scale=natural,log,sqrt", "--offset=1"
    )
    assert {row["scale"]: float(row["wis"]) for row in rows} == pytest.approx(
        {"natural": 4.5, "log": math.log(2), "sqrt": (12**0.5 - 3**0.5) / 2}
    )


def test_coverage_on_request_and_outliers(scored):
    submit(
        scored,
        "a",
        forecast("quantile", {0.1: 1, 0.9: 5}),
        forecast("quantile", {0.1: 1, 0.9: 5}, horizon=1),
    )
    assert pick(
        scored.table("score", "--coverage=80"), "interval_coverage_80", "interval_coverage_50"
    ) == [("1", "NA"), ("0", "NA")]
    scored.write("auxiliary-data/outliers.csv", f"date,location,why\n{WEEKS[0]},1,holiday\n")
    assert pick(scored.table("score", "--outliers=auxiliary-data/outliers.csv"), "horizon") == ["1"]


def test_an_infinite_score_stays_infinite_in_every_format(scored, tmp_path):
    submit(scored, "a", forecast("pmf", {"low": 1, "mid": 0, "high": 0}, "level"))
    for name in ["x.parquet", "x.jsonl", "x.arrow"]:
        scored.run("score", "--by=model_id", "-o", tmp_path / name)
    assert pq.read_table(tmp_path / "x.parquet")["log_score"].to_pylist() == [math.inf]
    assert pa.ipc.open_file(tmp_path / "x.arrow").read_all()["log_score"].to_pylist() == [math.inf]
    assert json.loads((tmp_path / "x.jsonl").read_text())["log_score"] == math.inf
    assert "Inf" in scored.run("score", "--format=table").stdout


def test_join_reads_mixed_files_and_names_an_unreadable_one(scored):
    submit(
        scored,
        "a",
        forecast("pmf", {"low": 0.5, "mid": 0.5}, "level"),
        forecast("cdf", {4: 0.1, 5: 1}, "rate"),
        forecast("sample", {7: 1}),
        forecast("mean", 1, location="US"),
    )
    other = pa.table(
        dict(
            reversed(
                list(
                    zip(
                        COLUMNS.split(","),
                        zip(*forecast("quantile", {0.5: 2}, horizon=1), strict=True),
                        strict=True,
                    )
                )
            )
        )
    )
    pq.write_table(
        other, scored.write(f"model-output/b/{WEEKS[0]}-b.gz.parquet", ""), compression="gzip"
    )
    scored.write("model-output/b/README.md", "")
    expected = [
        ("a", "low", "0"),
        ("a", "mid", "1"),
        ("a", "4", "0"),
        ("a", "5", "1"),
        ("a", "7", "5"),
        ("b", "0.5", "8"),
    ]
    assert pick(scored.table("join"), "model_id", "output_type_id", "oracle_value") == expected
    scored.write(f"model-output/c/{WEEKS[0]}-c.parquet", "PAR1")
    assert "c/2024-11-30-c.parquet" in scored.fails("join")
    assert len(scored.table("join", "--skip-unreadable")) == 6


def test_a_forecast_in_two_files_is_not_scored_twice(scored):
    submit(scored, "a", forecast("median", 6))
    scored.write("model-output/a/copy.csv", as_csv(forecast("median", 7), COLUMNS))
    assert "more than one file" in scored.run("score").stderr
    assert scored.table("score") == []


def test_as_of_scores_against_what_was_known(scored):
    scored.add(
        [[WEEKS[0], "01", "cases", 6], [WEEKS[1], "01", "cases", 8], [WEEKS[0], "25", "cases", 50]],
        "2024-12-18",
    )
    submit(scored, "a", forecast("median", 0))
    assert [
        scored.table("score", *flags)[0]["ae_point"] for flags in ([], ["--as-of=2024-12-17"])
    ] == ["6", "5"]


def test_a_peak_never_meets_another_seasons(make_hub):
    weeks = days("2024-12-07", 2) + days("2025-12-06", 2)
    hub = make_hub(
        task("cases"),
        seasonal("peak", {"median": None}, reference_date=weeks[::2]),
        seasonal("when", {"pmf": weeks[2:]}, "date", reference_date=weeks[::2]),
        definitions="""
seasons: {from: 12-01, to: 12-15}
targets:
  peak: {from: cases, over: season, value: max(observation), oracle_season: 2025}
  when: {from: cases, over: season, value: argmax(observation), oracle_season: 2025}
""",
    )
    hub.add(
        [[week, "01", "cases", n] for week, n in zip(weeks, [1, 2, 30, 4], strict=True)],
        "2025-12-17",
    )
    submit(
        hub,
        "a",
        [[week, "peak", "NA", "01", "NA", "median", "NA", 0] for week in weeks[::2]],
        [[weeks[0], "when", "NA", "01", "NA", "pmf", week, 0.5] for week in weeks[:2]],
    )
    assert pick(hub.table("join"), "oracle_value") == ["2", "30", "0", "1"]
    hub.define("")
    assert hub.table("join") == []
    assert "cannot tell their season" in hub.run("join").stderr


def test_results_are_the_same_bytes_for_any_number_of_threads(scored):
    draw = random.Random(5)
    for model in range(12):
        submit(scored, f"m{model}", *(forecast("median", draw.random(), horizon=h) for h in (0, 1)))
    assert (
        len({scored.run("score", "--by=model_id", f"--threads={n}").stdout for n in (1, 2, 7)}) == 1
    )


def test_a_faulty_submission_is_named_by_its_first_forecast(scored):
    late = [[*row[:4], WEEKS[1], *row[5:]] for row in forecast("mean", 3, location="25")]
    submit(scored, "a-late", forecast("mean", 3), late)
    first = f"The first has model_id=a-late, reference_date={WEEKS[0]}"
    for command in ("score", "join"):
        (warning,) = (line for line in scored.run(command).stderr.splitlines() if first in line)
        assert "target_end_date is not" in warning
        assert "location=25" in warning
