"""Slips of the hand that must cost nothing."""

import json
from datetime import date, timedelta

import pytest
from hubs import LAYOUTS, LOG, as_csv, release


def everything(hub):
    return {path: path.read_bytes() for path in hub.path.rglob("*") if path.is_file()}


def test_a_day_over_a_week_ahead_needs_force(hub):
    in_days = lambda count: str(date.today() + timedelta(count))  # noqa: E731
    assert "over a week in the future" in hub.refuses(release(), in_days(9))
    assert "which is in the future" in hub.add(release(), in_days(6)).stderr
    assert "over a week" in hub.add(release(), in_days(9), "--force").stderr


def test_a_release_is_told_all_the_columns_that_it_lacks(make_hub):
    hub = make_hub(
        definitions="""sources:
  s:
    target: cases
    filter: age == "all"
    columns: {target_end_date: Week ending, observation: adults + children}
"""
    )
    message = hub.refuses("week_endng,place,adults\n2024-12-21,01,3\n")
    for name in ("age", "Week ending", "children", "location"):
        assert message.count(f'no column "{name}"') == 1
    assert 'no column "adults"' not in message


@pytest.fixture
def full_hub(make_hub):
    hub = make_hub(
        definitions="tables: {t: {key: location, file: aux/places.csv}}\n"
        "exports: {e: {path: all.csv, upsert: [location, target_end_date]}}\n"
        "sources: {s: {file: raw/r_*.csv, guards: {stale: off}}}"
    )
    hub.write("hub-config/admin.json", json.dumps({"model_output_dir": "./forecasts/"}))
    hub.write("aux/places.csv", "location,n\n01,1\n")
    hub.write("raw/r_2024-12-25.csv", as_csv(release()))
    hub.write("forecasts/team-a/2024-12-21-team-a.csv", "x\n")
    hub.run("update")
    return hub


@pytest.mark.parametrize(
    "path",
    [
        "target-data/time-series.csv",
        "target-data/time-series.arrow",
        "target-data/oracle-output.csv",
        "raw/../target-data/time-series.csv",
        "link.csv",
        "all.csv",
        LOG,
        "hub-config/tasks.json",
        "hub-config/target-definitions.yml",
        "aux/places.csv",
        "raw/r_2024-12-25.csv",
        "forecasts/team-a/2024-12-21-team-a.csv",
    ],
)
def test_no_output_flag_replaces_what_the_hub_keeps(full_hub, path):
    (full_hub.path / "link.csv").symlink_to("target-data/time-series.csv")
    before = everything(full_hub)
    for command, *flags in (
        ["get", "--format=csv", "-o"],
        ["get", "--types"],
        ["oracle", "-o", "-", "--types"],
        ["explain", "-o"],
        ["report", "-o"],
        ["validate", "--failures"],
        ["update", "--dry-run", "--markdown"],
        ["update", "--report"],
    ):
        message = full_hub.run(command, *flags, path, status=2, cwd=full_hub.path).stderr
        assert "Give another path" in message
    assert everything(full_hub) == before


@pytest.mark.parametrize("layout", LAYOUTS)
def test_only_the_oracle_may_be_written_over_itself(hub, layout):
    hub.add(release(), "2024-12-25", f"--layout={layout}")
    series = next(name for name in hub.snapshot() if "time-series" in name)
    assert "time-series" in hub.fails("oracle", "-o", hub.path / series, status=2)
    if layout != "partitioned":
        hub.run("oracle", "-o", hub.path / f"target-data/oracle-output.{layout}")
        hub.run("oracle", "--check")


def test_an_output_does_not_replace_an_input(hub, tmp_path):
    file = hub.source(release())
    assert "an input" in hub.refuses(release(), "2024-12-25", "--markdown", file, status=2)
    definitions = tmp_path / "mine.yml"
    definitions.write_text("version: 1")
    hub.add(release())
    assert "an input" in hub.fails(
        "explain", "--definitions", definitions, "-o", definitions, status=2
    )


def test_other_files_may_lie_beside_those(full_hub):
    for _ in range(2):
        for path in ("target-data/latest.csv", "raw/latest.csv", "aux/latest.csv"):
            full_hub.run("get", "-o", full_hub.path / path)
        full_hub.run("explain", "-o", full_hub.path / "hub-config/README.md")
    assert full_hub.read("raw/latest.csv") == full_hub.read("target-data/latest.csv")


def test_an_export_stays_out_of_the_declared_model_output(full_hub):
    full_hub.define("exports: {e: {path: Forecasts/team-a/latest.csv}}")
    assert "cannot be written into forecasts" in full_hub.fails("oracle")


@pytest.mark.parametrize("path", ["aux/places.csv", "raw/r_2024-12-25.csv"])
def test_a_fault_in_the_definitions_leaves_their_files_protected(full_hub, path):
    name = "hub-config/target-definitions.yml"
    full_hub.write(name, full_hub.read(name) + "\ntragets: {}")
    full_hub.run("validate", "--failures", full_hub.path / path, status=2)
    for _ in range(2):
        full_hub.run("validate", "--failures", full_hub.path / "failures.csv", status=1)


def test_a_window_that_gives_no_value_cannot_be_far_ahead_either(make_hub):
    hub = make_hub(definitions="sources: {s: {kind: window, weekly_total: saturday}}")
    message = hub.refuses([["2024-12-02", "01", "cases", 1]], str(date.today() + timedelta(400)))
    assert "over a week in the future" in message
    assert "accepted" not in message
