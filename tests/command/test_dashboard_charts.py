"""The folder ptc."""

import json
import shutil

import pytest
from dashboards import LEVELS, Dashboard, point
from forecasts import COLUMNS
from hubs import WEEKS, as_csv, config, days, release, seasonal, task

OUTPUTS = {"quantile": [0.01, *LEVELS, 0.99]}


def charted(hub, **settings):
    board = Dashboard(hub)
    board.charts(**settings)
    board.model("hub-base", point(14, week=1), point(15, week=2), designated=False)
    return board


@pytest.fixture
def board(make_hub):
    """Two targets, released on the Wednesdays before the second and the third round."""
    hub = make_hub(task("cases", OUTPUTS), task("visits", OUTPUTS), seasonal("peak", OUTPUTS))
    hub.add(release(1) + release(1, 100, "visits"), "2024-12-04", command="ingest")
    hub.add(release(2, 5) + release(2, 200, "visits"), "2024-12-11", command="ingest")
    hub.add(release(3, 7), "2024-12-18", command="ingest")
    return charted(hub)


def test_the_options_list_what_the_page_can_load(board):
    repository = {"host": "github", "owner": "o", "name": "a hub"}
    board.hub.write("hub-config/admin.json", json.dumps({"repository": repository}))
    board.model("a-one", point(1, week=3, target="visits"))
    board.model("b-spare", point(1), designated=False)
    board.charts(task_id_text={"location": {"01": "North"}}, disclaimer="Synthetic.")
    assert "warning" not in board.build().stderr
    locations = [{"value": "01", "text": "North"}, *({"value": v, "text": v} for v in ("25", "US"))]
    url = "https://github.com/o/a%20hub/blob/main/model-metadata/{}.yml".format
    assert board.json("ptc/predtimechart-options.json") == {
        "target_variables": [{"value": t, "text": t, "plot_text": t} for t in ("cases", "visits")],
        "initial_target_var": "cases",
        "task_ids": {target: {"location": locations} for target in ("cases", "visits")},
        "initial_task_ids": {"location": "01"},
        "intervals": ["0%", "50%", "95%"],
        "initial_interval": "95%",
        "available_as_ofs": {"cases": WEEKS[:3], "visits": [WEEKS[3]]},
        "initial_as_of": WEEKS[2],
        "current_date": WEEKS[3],
        "models": ["hub-base", "a-one"],
        "initial_checked_models": ["hub-base"],
        "model_urls": {model: url(model) for model in ("hub-base", "a-one")},
        "disclaimer": "Synthetic.",
        "initial_xaxis_range": None,
    }


def test_a_forecast_file_has_five_levels_in_step_with_its_dates(board):
    outer = [[*point(0, week=1)[0][:-2], 0.01, 0]]
    board.model("a-one", point(30, 1, 1, spread=2)[:0:-1], point(20, 1, spread=1), outer)
    board.build()
    assert board.chart("forecasts", 1)["a-one"] == {
        "target_end_date": WEEKS[1:3],
        "q0.025": [18, None],
        "q0.25": [19, 28],
        "q0.5": [20, 30],
        "q0.75": [21, 32],
        "q0.975": [22, 34],
    }
    assert list(board.chart("forecasts", 2)) == ["hub-base"]
    assert len(list((board.out / "ptc/forecasts").iterdir())) == 2


def test_what_cannot_be_drawn_is_left_out_and_counted(board):
    board.model("a-twice", point(1, week=1), point(2, week=1), point(3, 1, 1))
    board.model("b-lost", point(1, week=1, location="99"))
    board.model("c-unknown", point(1, week=1))
    board.model("d-endless", point(float("inf"), week=1))
    board.model("e-round", [["2204-12-07", *row[1:]] for row in point(1)])
    (board.hub.path / "model-metadata/c-unknown.yml").unlink()
    board.hub.write("model-output/hub-base/copy.csv", as_csv(point(9, week=1), COLUMNS))
    said = board.build().stderr
    assert "infinite: d-endless 1" in said and "reference_date: e-round 1" in said
    assert "twice for one chart and date: a-twice 1, hub-base 2" in said
    assert "no chart is of their task: b-lost 1" in said and "no metadata: c-unknown 1" in said
    assert {m: fan["q0.5"] for m, fan in board.chart("forecasts", 1).items()} == {"a-twice": [3]}


def test_each_round_has_its_own_targets_data_as_known_then(board):
    board.hub.write("target-data/old.csv", as_csv([[WEEKS[0], "01", 999]], "date,location,value"))
    board.charts(target_data_file_name="old.csv")
    board.build()
    assert board.chart("targets", 1) == {"date": WEEKS[:1], "y": [10]}
    assert board.chart("targets", 2) == {"date": WEEKS[:2], "y": [15, 16]}
    assert board.chart("targets", 2, "visits_25") == {"date": WEEKS[:2], "y": [220, 221]}
    assert {path.stem[-10:] for path in (board.out / "ptc/targets").iterdir()} == set(WEEKS[1:3])


def test_a_derived_target_is_drawn_on_its_own_scale(make_hub):
    definitions = "targets: {rate: {from: cases, value: observation / 100}}"
    hub = make_hub(task("cases", OUTPUTS), task("rate", OUTPUTS), definitions=definitions)
    hub.add([*release(1), [WEEKS[1], "01", "cases", "NA"]], "2024-12-11")
    board = charted(hub)
    board.build()
    assert board.chart("targets", 2, "rate_01") == {"date": WEEKS[:2], "y": [0.1, None]}


def test_days_are_not_drawn_under_a_weekly_target(make_hub):
    hub = make_hub(task("cases", OUTPUTS))
    daily = [[day, "01", "cases", 2] for day in days("2024-11-24", 16, 1)]
    hub.add(daily, "2024-12-11", command="ingest")
    board = charted(hub)
    assert "`aggregate" in board.build().stderr
    assert not (board.out / "ptc/targets").exists()
    hub.define("aggregate: sum")
    board.build()
    assert board.chart("targets", 2) == {"date": WEEKS[:2], "y": [14, 14]}


def test_several_menus_and_a_stratum_that_the_data_are_not_of(make_hub):
    ages = task("cases", OUTPUTS, age=["all", "65+"])
    hub = make_hub(ages, definitions="stands_for: {age: all}")
    hub.add(release(2), "2024-12-11")
    board = Dashboard(hub)
    board.charts()
    board.model("hub-base", [[*row, "65+"] for row in point(3, week=2)], columns=COLUMNS + ",age")
    assert '3 of 6 charts of "cases" have no observed data' in board.build().stderr
    for joint in "_-":
        assert board.chart("forecasts", 2, f"cases_65-{joint}01")["hub-base"]["q0.5"] == [3]
        assert board.chart("targets", 2, f"cases_all{joint}01")["y"] == [10, 11]
    assert not list((board.out / "ptc/targets").glob("*65*"))


def test_a_target_with_no_menu(make_hub):
    unit = ("target_end_date", "target")
    hub = make_hub(task("cases", OUTPUTS, location=None), target_data=config(unit))
    hub.add(as_csv([[WEEKS[0], "cases", 4]], ",".join([*unit, "observation"])), "2024-12-04")
    board = Dashboard(hub)
    board.charts()
    board.model("hub-base", point(3, week=1, location="NA"))
    board.build()
    assert board.chart("targets", 1, "cases_all")["y"] == [4]
    assert board.chart("forecasts", 1, "cases_all")["hub-base"]["q0.5"] == [3]
    # The page refuses either of these if it is empty.
    options = board.json("ptc/predtimechart-options.json")
    assert options["initial_task_ids"] == {"series": "all"} and "model_urls" not in options


def test_without_versions_each_run_adds_the_current_round_and_keeps_the_earlier(make_hub):
    hub = make_hub(task("cases", OUTPUTS), target_data=config(versioned=False))
    hub.add(release(2), "2024-12-11")
    board = charted(hub)
    board.build()
    hub.add(release(3, 5), "2024-12-18")
    board.build()
    board.model("a-one", point(1, week=3))
    board.build()
    assert [board.chart("targets", week)["y"] for week in (2, 3)] == [[10, 11], [15, 16, 17]]
    assert not list((board.out / "ptc/targets").glob(f"*{WEEKS[1]}*"))
    hub.add(release(3, 6), "2024-12-19")
    board.build()
    assert board.chart("targets", 3)["y"] == [16, 17, 18]
    (hub.path / f"model-output/a-one/{WEEKS[3]}-a-one.csv").unlink()
    board.build()
    assert [board.chart("targets", week)["y"] for week in (2, 3)] == [[10, 11], [16, 17, 18]]


def test_a_legacy_file_serves_a_hub_with_no_time_series(make_hub):
    board = charted(make_hub(task("cases", OUTPUTS)), target_data_file_name="old.csv")
    assert "target_data_file_name" in board.fails()
    rows = [[WEEKS[1], "01", "NA"], [WEEKS[0], "01", 5], [WEEKS[0], "01", 5], [WEEKS[0], "25", 6]]
    board.hub.write("target-data/old.csv", as_csv(rows, "date,location,value"))
    board.build()
    assert board.chart("targets", 2) == {"date": WEEKS[:2], "y": [5, None]}
    board.hub.write(
        "target-data/old.csv", as_csv([*rows, [WEEKS[0], "25", 7]], "date,location,value")
    )
    assert "old.csv:6" in board.fails()


@pytest.mark.parametrize("settings", [{}, {"model_tasks_idx": 1}])
def test_a_legacy_file_is_not_drawn_under_one_of_several_targets(make_hub, settings):
    hub = make_hub(task("cases", OUTPUTS), task("visits", OUTPUTS))
    hub.write("target-data/old.csv", as_csv([[WEEKS[0], "01", 5]], "date,location,value"))
    board = charted(hub, target_data_file_name="old.csv", **settings)
    board.model("a-one", point(1, week=2, target="visits"))
    (folder := board.out / "ptc/targets").mkdir(parents=True)
    for week in WEEKS[1:3]:
        (folder / f"visits_01_{week}.json").write_text("of the wrong target")
    said = board.build().stderr
    assert "may be of another target" in said and "keeps 1 earlier file" in said
    assert [path.name for path in folder.iterdir()] == [f"visits_01_{WEEKS[1]}.json"]


def test_a_legacy_file_is_not_drawn_on_another_scale_or_period(make_hub):
    hub = make_hub(task("cases", {"mean": None}), task("rate", OUTPUTS))
    daily = [[day, "01", 5] for day in days(WEEKS[0], 14, 1)]
    hub.write("target-data/old.csv", as_csv(daily, "date,location,value"))
    board = charted(hub, target_data_file_name="old.csv")
    assert "`aggregate" in board.build().stderr
    hub.write("target-data/old.csv", as_csv(daily[::7], "date,location,value"))
    hub.define("targets: {rate: {from: cases, value: observation / 100}}")
    assert "may be of another target" in board.build().stderr
    assert not (board.out / "ptc/targets").exists()


def test_charts_without_data_say_why(make_hub):
    change = (
        "targets: {change: {from: cases, value: 'observation - lag(observation, horizon + 1)'}}"
    )
    hub = make_hub(task("cases", OUTPUTS), task("change", OUTPUTS), definitions=change)
    hub.add(release(), "2024-12-25", command="ingest")
    said = charted(hub).build().stderr
    assert "2024-12-25, is after the last round" in said and "depends on the horizon" in said


def test_a_new_hub_has_charts_but_lost_model_output_does_not_empty_them(board):
    board.build()
    shutil.rmtree(board.hub.path / "model-output")
    assert "no model output" in board.fails()
    shutil.rmtree(board.out)
    board.build()
    assert board.json("ptc/predtimechart-options.json")["current_date"] == WEEKS[0]


def test_two_values_in_a_needed_version_are_an_error(board):
    stored = board.hub.read("target-data/time-series.csv")
    board.hub.write(
        "target-data/time-series.csv", stored + stored.splitlines()[1].replace(",10", ",77") + "\n"
    )
    assert "77" in board.fails()


def test_an_old_config_names_one_model_task(board):
    board.charts(model_tasks_idx=1)
    board.build()
    assert list(board.json("ptc/predtimechart-options.json")["task_ids"]) == ["visits"]


def test_metadata_that_cannot_be_read(board):
    board.hub.write("model-metadata/a-one.yml", "team_abbr: [")
    assert "model-metadata/a-one.yml:" in board.fails()
    assert "Skipped model-metadata/a-one.yml" in board.build("--skip-unreadable").stderr


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"colour": "red"}, '"colour"'),
        ({"horizon_col_name": "step"}, '"step"'),
        ({"target_date_col_name": "location"}, "target_date_col_name"),
        ({"initial_checked_models": ["hub-bass"]}, 'Did you mean "hub-base"'),
        ({"initial_checked_models": []}, "designated_model"),
        ({"initial_xaxis_range": [WEEKS[0]]}, "initial_xaxis_range"),
        ({"model_tasks_idx": 2}, "nothing to draw"),
    ],
)
def test_an_unsupported_setting_is_an_error_that_names_it(board, settings, named):
    board.charts(**settings)
    message = board.fails()
    assert "predtimechart-config.yml:" in message and named in message


@pytest.mark.parametrize(
    ("drawn", "named"),
    [(task("cases"), "level 0.025"), (task("cases", OUTPUTS, location=["a b", "a/b"]), "one file")],
)
def test_a_hub_that_the_page_cannot_draw(make_hub, drawn, named):
    assert named in charted(make_hub(drawn)).fails()


def test_a_misdated_forecast_gives_way_to_a_sound_one_and_is_otherwise_drawn_with_a_warning(board):
    def dated(rows, week):
        return [[*row[:4], WEEKS[week], *row[5:]] for row in rows]

    board.model("a-one", point(1, week=1), dated(point(2, 1, 1), 1), dated(point(3, 1, 1), 3))
    said = board.build().stderr
    fan = board.chart("forecasts", 1)["a-one"]
    assert (fan["target_end_date"], fan["q0.5"]) == ([WEEKS[1], WEEKS[3]], [1, 3])
    assert "Left out 1 forecast because their date is another forecast's" in said
    assert "For 1 forecast, the charts draw a date that does not follow" in said
