import json
from datetime import date, datetime

import pyarrow as pa
import pyarrow.dataset as ds
import pyarrow.parquet as pq
import pytest
from hubs import HEADER, WEEKS, as_csv, config, days, pick, release, round_of, task

SERIES = "target-data/time-series.csv"
ORACLE = "target-data/oracle-output.csv"
FIRST = "2024-11-30,01,cases,10,2024-12-18\n"


@pytest.fixture
def full(make_hub):
    """A valid hub with two versions, and quantile, cdf and pmf rows in its oracle."""
    hub = make_hub(
        task("cases", kind="discrete"),
        task("half", {"cdf": [5, 10.5]}, location=["01"]),
        task("level", {"pmf": ["low", "high"]}, "ordinal"),
        definitions="""
targets:
  half: {from: cases, value: observation / 2}
  level: {from: cases, categories: {low: observation < 20, high: otherwise}}
""",
    )
    hub.add(release(3), "2024-12-18")
    hub.add(release(4))
    return hub


def edit(hub, file, old, new):
    assert old in hub.read(file)
    hub.write(file, hub.read(file).replace(old, new, 1))


def test_a_sound_hub_passes_every_check(full):
    checks = json.loads(
        full.run("validate", "--strict", "--no-extra-dates", "--format=json").stdout
    )["checks"]
    assert set(pick(checks, "status")) == {"pass"}


@pytest.mark.parametrize(
    ("file", "old", "new", "check", "line", "said"),
    [
        (SERIES, FIRST, FIRST + "2024-11-30,01\n", "target_file_read", 3, "has 2"),
        (SERIES, "observation", "value", "target_tbl_colnames", 1, "convert"),
        (SERIES, "location", "place", "target_tbl_colnames", 1, '"location" is missing'),
        (SERIES, ",10,", ",<5,", "target_tbl_coltypes", 2, '"<5"'),
        (SERIES, "2024-11-30", "11/30/2024", "target_tbl_coltypes", 2, "YYYY-MM-DD"),
        (SERIES, "2024-11-30", "2024-11-31", "target_tbl_coltypes", 2, "not a date"),
        (SERIES, "cases", "level", "target_tbl_ts_targets", 2, "not a numeric step-ahead"),
        (SERIES, "cases", "case", "target_tbl_ts_targets", 2, 'Did you mean "cases"'),
        (SERIES, ",01,", ",1,", "target_tbl_values", 2, 'Did you mean "01"'),
        (SERIES, ",01,cases", ",US,half", "target_tbl_values", 2, "together"),
        (SERIES, ",2024-12-18", ",", "target_tbl_values", 2, "no version"),
        (ORACLE, "2024-11-30", "2020-01-04", "target_tbl_values", 2, "2020-01-04"),
        (ORACLE, "quantile,NA", "quantile,0.5", "target_tbl_values", 2, "must be NA"),
        (ORACLE, "quantile,NA", "mean,NA", "target_tbl_values", 2, "together"),
        (ORACLE, "pmf,low", "pmf,lwo", "target_tbl_values", 22, 'Did you mean "low"'),
        (
            ORACLE,
            "2024-11-30,01,half,cdf,10.5,1\n",
            "",
            "target_tbl_output_type_ids",
            14,
            "lacks 10.5",
        ),
        (ORACLE, "cdf,10.5,1", "cdf,10.5,0", "target_tbl_oracle_value", 15, "falls"),
        (ORACLE, "pmf,high,0", "pmf,high,1", "target_tbl_oracle_value", 22, "marks 2"),
        (ORACLE, "pmf,high,0", "pmf,high,0.5", "target_tbl_oracle_value", 23, "neither 0 nor 1"),
        (
            ORACLE,
            "2024-11-30,01,half,cdf,5,1\n",
            "2024-11-30,01,half,cdf,5,1\n2024-11-30,01,half,cdf,5.0,1\n",
            "target_tbl_rows_unique",
            14,
            "has 1",
        ),
    ],
)
def test_a_fault_fails_its_check(full, file, old, new, check, line, said):
    edit(full, file, old, new)
    found = full.checks(status=1)[check]
    example = found["examples"][0]
    assert (found["status"], example["file"], example["line"]) == ("fail", file, line)
    assert said in example["detail"]


@pytest.mark.parametrize(
    ("file", "old", "new", "check", "said"),
    [
        (
            ORACLE,
            "quantile,NA,10",
            "quantile,NA,9",
            "oracle_matches_time_series",
            "is 9, but the time series gives 10",
        ),
        (ORACLE, "2024-11-30,01,cases,quantile,NA,10\n", "", "oracle_covers_tasks", "is missing"),
        (
            SERIES,
            FIRST,
            FIRST + "2024-11-23,01,cases,1,2024-12-18\n",
            "versions_complete",
            "lacks 1 row",
        ),
        (
            SERIES,
            FIRST,
            FIRST + "2024-12-21,01,cases,1,2024-12-18\n",
            "as_of_not_before_date",
            "2024-12-21",
        ),
        (SERIES, ",10,", ",-1,", "observation_range", "below 0"),
        (SERIES, ",10,", ",1.5,", "observation_range", "not whole"),
        (
            SERIES,
            FIRST,
            FIRST + "2024-11-16,01,cases,1,2024-12-25\n",
            "dates_on_grid",
            "the first on 2024-11-23",
        ),
        (
            SERIES,
            FIRST,
            FIRST + "2024-11-29,01,cases,1,2024-12-25\n",
            "dates_on_grid",
            "out of step",
        ),
    ],
)
def test_our_own_checks_warn_and_fail_only_when_strict(full, file, old, new, check, said):
    edit(full.forget(), file, old, new)
    (found,) = full.checks().values()
    assert (found["name"], found["count"]) == (check, 1)
    assert said in found["examples"][0]["detail"]
    assert full.checks("--strict", status=1)[check]["status"] == "fail"
    assert not full.checks("--strict", "--skip", check)


def test_one_run_reports_every_fault_with_both_rows_of_a_duplicate(full, tmp_path):
    edit(
        full,
        SERIES,
        FIRST,
        FIRST + "\n" + FIRST.replace("10", "99") * 9 + FIRST.replace("01", "XX"),
    )
    edit(full, ORACLE, "pmf,high,0", "pmf,high,1")
    found = full.checks("--failures", tmp_path / "failures.csv", status=1)
    assert {"target_tbl_rows_unique", "target_tbl_values", "target_tbl_oracle_value"} <= set(found)
    assert found["target_tbl_rows_unique"]["count"] == 9
    assert pick(found["target_tbl_rows_unique"]["examples"][:2], "line") == [2, 4]
    assert (tmp_path / "failures.csv").read_text().count("target_tbl_rows_unique") == 10
    assert "target_tbl_values" not in full.checks("--dataset=oracle-output", status=1)


def test_extra_dates_are_counted_unless_refused(hub):
    hub.add([["2024-11-23", "01", "cases", 1], *release()])
    assert "1 row dated outside tasks.json" in hub.run("validate").stdout
    assert hub.checks("--no-extra-dates", status=1)["target_tbl_values"]["count"] == 1


def test_levels_are_those_of_the_round_that_applies(make_hub):
    hub = make_hub(
        rounds=[
            round_of(task("x", {"cdf": [1, 2]}, target_end_date=WEEKS[:1])),
            round_of(task("x", {"cdf": [0.35]}, target_end_date=WEEKS[1:])),
        ]
    )
    header = "target_end_date,location,target,output_type,output_type_id,oracle_value"
    hub.write(ORACLE, as_csv([[WEEKS[1], "01", "x", "cdf", "0.35000000000000003", 1]], header))
    assert not hub.checks()
    hub.write(ORACLE, as_csv([[WEEKS[1], "01", "x", "cdf", 2, 1]], header))
    assert {"target_tbl_values", "target_tbl_output_type_ids"} == set(hub.checks(status=1))


def test_a_target_needs_the_same_task_ids_of_the_unit_in_every_round(make_hub):
    hub = make_hub(rounds=[round_of(task("cases")), round_of(task("cases", scenario=["A"]))])
    hub.write(SERIES, HEADER + ",as_of\n" + FIRST)
    assert not hub.checks()
    hub.configure(config(["target_end_date", "location", "target", "scenario"]))
    hub.write(SERIES, "scenario," + HEADER + ",as_of\nA," + FIRST)
    assert "scenario" in hub.checks(status=1)["target_tbl_ts_targets"]["examples"][0]["detail"]


def test_custom_checks_have_their_severity(full):
    full.define(
        "checks:\n  small: {rule: observation < 33}\n"
        "  us: {rule: \"location != 'US' or observation > 30\", severity: error}"
    )
    found = full.checks(status=1)
    assert pick([found["small"], found["us"]], "status", "count") == [("warn", 1), ("fail", 2)]


def test_the_text_of_a_custom_rule_is_never_taken_for_a_note(full):
    full.define("checks:\n  odd: {rule: 'location != \"Note: x\"'}")
    assert "odd" not in full.run("validate").stdout


def table(**changes):
    columns = {
        "target_end_date": [date(2024, 11, 30)],
        "location": ["01"],
        "target": ["cases"],
        "observation": [1.0],
        "as_of": [date(2024, 12, 4)],
    }
    return pa.table(
        {name: cells for name, cells in (columns | changes).items() if cells is not None}
    )


@pytest.mark.parametrize(
    ("files", "check"),
    [
        (
            {
                "time-series/as_of=2024-12-04/location=01/a.parquet": table(
                    as_of=None, location=None
                ),
                "time-series/.DS_Store": "",
                "README.md": "",
            },
            None,
        ),
        (
            {
                "time-series/target=%63ases/a.parquet": table(
                    location=pa.array(["01"], pa.large_string())
                )
            },
            None,
        ),
        ({}, "target_dataset_exists"),
        ({"time-series.parquet": table(), "time-series.csv": ""}, "target_dataset_unique"),
        (
            {"time-series/a.parquet": table(), "time-series/b.csv": HEADER + ",as_of\n"},
            "target_dataset_file_ext_unique",
        ),
        ({"time-series.tsv": ""}, "target_file_ext"),
        ({"time-series/=x/a.parquet": table()}, "target_partition_file_name"),
        ({"time-series.parquet": "PAR1"}, "target_file_read"),
        ({"time-series.csv": ""}, "target_file_read"),
        (
            {"time-series/a.parquet": table(), "time-series/b.parquet": table()},
            "target_dataset_rows_unique",
        ),
        (
            {"time-series.parquet": table(target_end_date=[datetime(2024, 11, 30)])},
            "target_tbl_coltypes",
        ),
        ({"time-series.parquet": table(as_of=["2024-12-04"])}, "target_tbl_coltypes"),
        ({"time-series/as_of=2024-12-05/a.parquet": table()}, "target_tbl_coltypes"),
        ({"time-series/as_of=soon/a.parquet": table(as_of=None)}, "target_tbl_coltypes"),
    ],
)
def test_layouts(hub, files, check):
    for name, content in files.items():
        path = hub.write(f"target-data/{name}", content if isinstance(content, str) else "")
        if not isinstance(content, str):
            pq.write_table(content, path)
    if check:
        assert check in hub.checks(status=1)
    else:
        assert not hub.checks("--strict")
        assert hub.known() == [["2024-11-30", "01", "cases", 1]]


def test_an_all_null_boolean_id_column_only_warns(hub):
    oracle = table(
        observation=None,
        as_of=None,
        output_type=["quantile"],
        output_type_id=pa.nulls(1, pa.bool_()),
        oracle_value=[1.0],
    )
    ds.write_dataset(oracle, hub.path / "target-data/oracle-output", format="parquet")
    assert list(hub.checks()) == ["hubverse_types"]


def test_lines_are_right_across_blocks_and_quoted_line_breaks(make_hub):
    hub = make_hub(target_data=config(extras={"remark": "character"}))
    rows = [
        [day, "01", "cases", 1, "2024-12-04", '"' + 'a,""b\r\n' * 150 + '"']
        for day in days("1960-01-02", 3000)
    ]
    hub.write(
        SERIES,
        as_csv(
            [*rows, [WEEKS[0], "XX", "cases", 1, "2024-12-04", '5" pipe']], HEADER + ",as_of,remark"
        ),
    )
    assert pick(hub.checks(status=1)["target_tbl_values"]["examples"], "line") == [2 + 3000 * 151]
    assert len(hub.table("get", "--columns=observation")) == 3001


def test_github_annotations(full):
    edit(full, SERIES, ",01,", ",100%,")
    first = full.run("validate", "--format=github", status=1).stdout.splitlines()[0]
    assert first.startswith(
        f"::error file={full.path / SERIES},line=2,title=target_tbl_values::1 row"
    )
    assert '%0Atarget-data/time-series.csv:2: location is "100%25"' in first


def test_a_config_fault_keeps_its_place_whatever_the_file_is_called(hub, tmp_path):
    definitions = tmp_path / "draft: 2.yml"
    definitions.write_text("version: 1\nsauces: {}\n")
    (example,) = hub.checks("--definitions", definitions, status=1)["valid_config"]["examples"]
    assert (example["file"], example["line"]) == (str(definitions), 2)
    assert "draft" not in example["detail"]
