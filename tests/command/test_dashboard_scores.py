"""The folder predevals. Location 01 has 10, 11, 12 and 13 cases, and location 25 ten more."""

import json
import math

import pytest
from dashboards import LEVELS, Dashboard, point, schema
from forecasts import forecast
from hubs import WEEKS, pick, release, round_of, task

RELATIVE = {"relative_metrics": ["wis"], "baseline": "hub-base"}


@pytest.fixture
def board(make_hub):
    hub = make_hub(task("cases", {"quantile": LEVELS, "mean": None}))
    hub.add(release())
    board = Dashboard(hub)
    board.model("hub-base", point(14), point(28, location="25"), point(17, week=1))
    board.model("a-good", point(11), point(14, week=1))
    return board


def test_means_skills_and_counts_by_every_grouping(board):
    board.evals(
        RELATIVE | {"metrics": ["wis", "interval_coverage_95"], "disaggregate_by": "location"}
    )
    assert "warning" not in board.build().stderr
    assert [list(row.values()) for row in board.scores()] == [
        ["a-good", pytest.approx(4 / 10), 2, 0, 2],
        ["hub-base", 1, 6, 0, 3],
    ]
    columns = ["wis_scaled_relative_skill", "wis", "interval_coverage_95"]
    assert list(board.scores()[0]) == ["model_id", *columns, "n"]
    assert pick(board.scores("cases/all/location"), "model_id", "location", *columns[:2]) == [
        ("a-good", "01", pytest.approx(0.4), 2),
        ("hub-base", "01", 1, 5),
        ("hub-base", "25", 1, 8),
    ]
    assert board.json("predevals/predevals-options.json")["targets"] == [
        {"target_id": "cases", "target_name": "cases", "target_units": "count", "metrics": columns}
        | {"relative_metrics": "wis", "baseline": "hub-base", "disaggregate_by": "location"}
    ]
    assert not (board.out / "ptc").exists()


def test_n_counts_what_is_scored_and_not_what_is_submitted(board):
    board.model("a-good", point(11), point(14, week=1), point(99, week=3, horizon=1))
    board.evals()
    assert "Left out 1 forecast because the date is not observed yet" in board.build().stderr
    assert pick(board.scores(), "wis", "n")[0] == (2, 2)


def test_sets_filter_tasks_and_rounds(board):
    board.model("b-late", point(5, week=2), point(1, week=3, horizon=1, location="25"))
    sets = {
        "south": {"task_filters": {"location": "25", "horizon": [0]}},
        "from": {"round_filters": {"min": WEEKS[1]}},
        # The last round counts although none of its forecasts can be scored yet.
        "last": {"round_filters": {"n_last": 2}},
        "last north": {"round_filters": {"n_last": 2}, "task_filters": {"location": ["01"]}},
        "empty": {"task_filters": {"location": ["US"]}},
    }
    board.evals(sets=[{"eval_set_name": name} | filters for name, filters in sets.items()])
    assert 'so no table, in "empty"' in board.build().stderr
    assert pick(board.scores("cases/south"), "model_id", "wis") == [("hub-base", 8)]
    assert pick(board.scores("cases/from"), "wis") == [3, 7, 6]
    assert pick(board.scores("cases/last"), "model_id") == ["b-late"]
    assert pick(board.scores("cases/last north"), "wis") == [3, 7, 6]
    assert board.json("predevals/predevals-options.json")["eval_sets"][0] == {
        "eval_set_name": "south",
        "task_filters": {"location": "25", "horizon": 0},
    }


@pytest.mark.parametrize(
    ("transform", "function"),
    [
        ({"fun": "log_shift", "args": {"offset": 2}}, lambda x: math.log(x + 2)),
        ({"fun": "log_shift", "args": {"offset": 1, "base": 10}}, lambda x: math.log10(x + 1)),
        ({"fun": "log", "args": {"base": 3}}, lambda x: math.log(x, 3)),
        *[
            ({"fun": name}, getattr(math, name))
            for name in ("sqrt", "log1p", "log", "log10", "log2")
        ],
    ],
)
def test_transforms(board, transform, function):
    board.evals(
        RELATIVE | {"metrics": ["wis", "bias"]}, transform_defaults=transform | {"label": "t"}
    )
    board.build()
    good = function(11) - function(10) + function(14) - function(11)
    base = function(14) - function(10) + function(17) - function(11)
    expected = {
        "wis_scaled_relative_skill": 0.4,
        "wis_scaled_relative_skill__t": good / base,
        "wis": 2,
        "wis__t": good / 2,
        "bias": 1,
    }
    assert board.scores()[0] == pytest.approx({"model_id": "a-good", **expected, "n": 2})
    assert board.json("predevals/predevals-options.json")["targets"][0]["metrics"] == list(expected)


def test_a_targets_own_transform_replaces_the_default_or_the_natural_scale(board):
    own = {"fun": "log_shift", "append": False}
    board.evals({"metrics": ["wis", "bias"], "transform": own}, transform_defaults={"fun": "sqrt"})
    board.build()
    assert list(board.scores()[0]) == ["model_id", "wis__log_shift", "bias", "n"]
    assert board.json("predevals/predevals-options.json")["targets"][0]["transform"] == own | {
        "label": "log_shift",
        "description": "Natural logarithm after adding an offset to the values (offset = 0).",
    }
    board.evals({"transform": False}, transform_defaults={"fun": "sqrt"})
    board.build()
    assert list(board.scores()[0]) == ["model_id", "wis", "n"]


def test_a_forecast_of_zero_does_not_escape_the_log_scale(board):
    board.model("a-good", point(0), point(11, week=1))
    board.evals(RELATIVE | {"transform": {"fun": "log"}})
    assert "has no wis__log for 1 forecast of a-good" in board.build().stderr
    columns = ("wis", "wis__log", "wis_scaled_relative_skill__log", "n")
    assert pick(board.scores(), *columns)[0] == (5, None, None, 2)


def test_output_types_share_a_table(board):
    board.model("c-mean", forecast("mean", 13))
    board.evals({"metrics": ["wis", "se_point"]})
    board.build()
    assert pick(board.scores(), "wis", "se_point", "n") == [
        (2, None, 2),
        (None, 9, 1),
        (6, None, 3),
    ]
    board.model("a-good", point(11), forecast("mean", 12), point(14, week=1))
    board.build()
    assert board.scores()[0] == {
        "model_id": "a-good",
        "wis": 2,
        "se_point": 4,
        "n_quantile": 2,
        "n_mean": 1,
    }


def test_categories_are_ranked_in_their_order_and_take_no_transform(make_hub):
    trend = task("trend", {"pmf": ["low", "mid", "high"]}, "ordinal")
    hub = make_hub(
        task("cases"),
        trend,
        definitions="targets: {trend: {from: cases, categories: "
        "{low: observation < 5, mid: observation < 15, high: otherwise}}}",
    )
    hub.add(release())
    board = Dashboard(hub)
    board.model("a-one", forecast("pmf", {"high": 0.2, "low": 0.3, "mid": 0.5}, target="trend"))
    target = {"target_id": "trend", "metrics": ["log_score", "rps"]}
    board.evals(target, transform_defaults={"fun": "log"})
    board.build()
    assert board.scores("trend/all") == [
        pytest.approx({"model_id": "a-one", "log_score": math.log(2), "rps": 0.13, "n": 1})
    ]
    board.evals(target | {"transform": {"fun": "log"}})
    assert "no other scale" in board.fails()


def test_the_round_index_chooses_where_targets_are_looked_up(make_hub):
    rounds = [
        round_of(task("cases", reference_date=WEEKS[:1])),
        round_of(task("deaths", reference_date=WEEKS[1:3])),
    ]
    hub = make_hub(rounds=rounds)
    hub.add(release() + release(target="deaths"))
    board = Dashboard(hub)
    board.model("a-one", point(1), point(15, week=1, target="deaths"))
    board.evals({"target_id": "deaths"})
    assert 'has no target "deaths"' in board.fails()
    board.evals({"target_id": "deaths"}, rounds_idx=1)
    board.build()
    assert pick(board.scores("deaths/all"), "wis") == [4]


def test_the_older_schemas(board):
    window = {"window_name": "late", "min_round_id": WEEKS[0], "n_last_round_ids": 1}
    board.evals(
        schema_version=schema("v0.1.0"), rounds_idx=..., eval_sets=..., eval_windows=[window]
    )
    board.build()
    assert pick(board.scores("cases/late"), "wis") == [3, 6]
    assert board.json("predevals/predevals-options.json")["eval_sets"] == [
        {"eval_set_name": "late", "round_filters": {"min": WEEKS[0], "n_last": 1}}
    ]
    for version, index in [("v1.0.0", ...), ("v1.0.1", 0)]:
        board.evals(schema_version=schema(version), rounds_idx=index)
        board.build()
        assert pick(board.scores(), "wis") == [2, 6]


def test_a_config_may_use_merge_keys_and_rs_booleans(board):
    (board.config / "predevals-config.yml").write_text(f"""
schema_version: {schema("v1.1.0")}
rounds_idx: 0
targets: [{{target_id: cases, metrics: wis, transform: FALSE}}]
eval_sets:
- &north {{eval_set_name: north, task_filters: {{location: 01}}}}
- {{<<: *north, eval_set_name: late, round_filters: {{n_last: 1}}}}
""")
    board.build()
    assert pick(board.scores("cases/north"), "wis") == [2, 5]
    assert pick(board.scores("cases/late"), "wis") == [3, 6]


def test_a_group_without_the_baseline_is_a_caveat(board):
    board.model("b-late", point(5), point(5, week=2))
    board.evals(RELATIVE | {"disaggregate_by": ["reference_date"]})
    summary = json.loads(board.build("--format=json").stdout)
    assert pick(summary["caveats"], "file") == [
        "predevals/scores/cases/all/reference_date/scores.csv"
    ]
    assert "is not ranked" in summary["warnings"][0]
    assert board.scores("cases/all/reference_date")[3]["wis_scaled_relative_skill"] is None


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"colour": "red"}, '"colour"'),
        ({"schema_version": schema("v9.0.0")}, "schema_version"),
        (
            {"schema_version": schema("v1.0.1"), "transform_defaults": {"fun": "log"}},
            "transform_defaults",
        ),
        ({"rounds_idx": 1}, "rounds_idx"),
        ({"target": {"metrics": ["log_score"]}}, '"log_score"'),
        ({"target": {"metrics": ["interval_coverage_200"]}}, '"interval_coverage_200"'),
        ({"target": {"relative_metrics": ["wis"]}}, "baseline"),
        ({"target": RELATIVE | {"baseline": "hub-bas"}}, 'Did you mean "hub-base"'),
        ({"target": RELATIVE | {"metrics": ["bias"]}}, "not among `metrics`"),
        ({"target": RELATIVE | {"metrics": ["bias"], "relative_metrics": "bias"}}, '"bias"'),
        ({"target": {"disaggregate_by": ["state"]}}, '"state"'),
        ({"transform_defaults": {"fun": "exp"}}, '"exp"'),
        ({"transform_defaults": {"fun": "sqrt", "args": {"offset": 1}}}, '"offset"'),
        ({"transform_defaults": {"fun": "log", "args": {"base": 0.5}}}, "`base`"),
        ({"sets": [{"eval_set_name": "a", "task_filters": {"location": [1]}}]}, 'list "1"'),
        ({"sets": [{"eval_set_name": "a", "round_filters": {"max": WEEKS[0]}}]}, '"max"'),
        ({"sets": [{"eval_set_name": "a", "round_filters": {"min": "2020-01-01"}}]}, "2020-01-01"),
        ({"sets": [{"eval_set_name": "a/b"}, {"eval_set_name": "a-b"}]}, 'the folder "a-b" too'),
        ({"task_id_text": {"location": {"01": "North"}}}, "Add 25, US"),
    ],
)
def test_an_unsupported_setting_is_an_error_that_names_it(board, settings, named):
    board.evals(**settings)
    message = board.fails()
    assert "predevals-config.yml:" in message and named in message


def test_forecasts_that_no_filter_could_select_are_counted(board):
    board.model("b-target", point(1, target="Cases"))
    board.model("c-place", point(1, location="1"))
    board.model("d-type", [[*row[:5], "Quantile", *row[6:]] for row in point(1)])
    board.model("e-round", [["2204-12-07", *row[1:]] for row in point(1)])
    last = {"task_filters": {"location": "01"}, "round_filters": {"n_last": 1}}
    board.evals(sets=[{"eval_set_name": "all"} | last])
    said = board.build().stderr
    for cause in (
        "target: b-target",
        "location: c-place",
        "output_type: d-type",
        "reference_date: e-round",
    ):
        assert f"does not list their {cause} 1." in said
    assert pick(board.scores(), "wis") == [3, 6]


def test_no_skill_is_scaled_by_a_baseline_that_lacks_the_score(board):
    board.model("hub-base", point(0), point(17, week=1))
    board.evals(RELATIVE | {"transform": {"fun": "log"}})
    summary = json.loads(board.build("--format=json").stdout)
    assert pick(board.scores(), "wis_scaled_relative_skill__log") == [None, None]
    assert "wis_scaled_relative_skill__log is NA in 1 row" in summary["caveats"][0]["caveat"]
    board.evals(
        {"transform": {"fun": "log"}}, [{"eval_set_name": "all", "round_filters": {"n_last": 1}}]
    )
    assert "warning" not in board.build().stderr


def test_a_model_that_shares_nothing_with_the_baseline_is_a_caveat(board):
    board.model("b-late", point(5, week=2))
    board.evals(RELATIVE)
    assert "links them to the baseline" in board.build().stderr
    assert pick(board.scores(), "wis_scaled_relative_skill") == [pytest.approx(0.4), None, 1]
