"""`init` and `convert`."""

import json
from datetime import datetime

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hubs import HEADER, WEEKS, as_csv, config, pick, release, seasonal, task

SERIES = "target-data/time-series.csv"


def test_init_declares_what_it_finds_and_names_what_is_left(make_hub):
    hub = make_hub(
        task("cases"),
        task("level", {"pmf": ["low", "high"]}, "ordinal"),
        seasonal("peak"),
        target_data=None,
    )
    hub.write(
        SERIES,
        as_csv(
            [[WEEKS[0], "01", "cases", 1, "2024-12-04", "007", 2, 0.5, "TRUE"]],
            HEADER + ",as_of,code,n,share,final",
        ),
    )
    summary = json.loads(hub.run("init", "--format=json").stdout)
    declared = json.loads(hub.read("hub-config/target-data.json"))
    assert pick([declared], "observable_unit", "date_col", "versioned") == [
        (["target_end_date", "location", "target"], "target_end_date", True)
    ]
    assert declared["time-series"]["non_task_id_schema"] == {
        "code": "character",
        "n": "integer",
        "share": "double",
        "final": "logical",
    }
    assert declared["oracle-output"]["has_output_type_ids"]
    assert pick(summary["to_define"], "target") == ["level", "peak"]
    assert not hub.checks("--strict")
    # The starter's examples are valid once they are uncommented.
    starter = hub.read("hub-config/target-definitions.yml")
    lines = [
        line[2:]
        for line in starter.splitlines()
        if line.startswith(("#   ", "# sources:", "# seasons:", "# targets:"))
    ]
    hub.define("\n".join(lines).replace("THRESHOLD", "5"))
    assert "observation < 5" in hub.run("explain").stdout


def test_init_overwrites_nothing_unasked(make_hub):
    hub = make_hub(definitions="# Mine.")
    before = hub.read("hub-config/target-data.json")
    hub.run("init")
    assert (
        hub.read("hub-config/target-data.json"),
        hub.read("hub-config/target-definitions.yml"),
    ) == (before, "version: 1\n# Mine.")
    hub.run("init", "--force")
    assert "Mine" not in hub.read("hub-config/target-definitions.yml")


def test_convert_goes_through_every_layout_and_back_to_the_same_bytes(hub):
    hub.add(release(3), "2024-12-18")
    hub.add(release(4, add=0.1))
    hub.write("target-data/README.md", "Kept.")
    before = hub.snapshot()
    hub.run("convert", "--partition-by=location,as_of")
    assert "target-data/time-series/location=01/as_of=2024-12-18/part-0.parquet" in hub.snapshot()
    for layout in ["parquet", "partitioned", "csv"]:
        hub.run("convert", "--layout", layout)
        assert "nothing to convert" in hub.run("convert", "--layout", layout).stderr
        assert not hub.checks("--strict")
    assert hub.snapshot() == before


def test_convert_repairs_partitioned_csv_legacy_names_and_exact_repeats(hub):
    hub.write(
        "target-data/time-series/as_of=2024-12-04/a.csv",
        as_csv([[WEEKS[0], "01", "cases", 1]] * 2, "date,location,signal,value"),
    )
    hub.checks(status=1)
    hub.run("convert")
    assert list(hub.snapshot()) == ["target-data/time-series/as_of=2024-12-04/part-0.parquet"]
    assert not hub.checks("--strict")


def test_convert_repairs_physical_types(hub):
    columns = {
        "target_end_date": [datetime(2024, 11, 30)],
        "location": ["01"],
        "target": ["cases"],
        "observation": ["1.5"],
        "as_of": ["2024-12-04"],
    }
    path = hub.write("target-data/time-series.parquet", "")
    pq.write_table(pa.table(columns), path)
    assert "convert" in hub.refuses(release())
    hub.run("convert")
    assert pq.read_schema(path).types == [
        pa.date32(),
        pa.string(),
        pa.string(),
        pa.float64(),
        pa.date32(),
    ]


@pytest.mark.parametrize(
    ("keep", "values", "dropped"),
    [("first", [1, 5], [3]), ("last", [2, 5], [2]), ("none", [5], [2, 3])],
)
def test_conflicts_are_resolved_only_on_request(hub, keep, values, dropped):
    hub.write(
        SERIES,
        as_csv(
            [
                [WEEKS[0], place, "cases", value, "2024-12-04"]
                for place, value in [("01", 1), ("01", 2), ("25", 5)]
            ],
            HEADER + ",as_of",
        ),
    )
    assert "--keep" in hub.fails("convert", "--layout=parquet")
    summary = json.loads(hub.run("convert", "--keep", keep, "--format=json").stdout)
    assert pick(summary["dropped"], "place") == [f"{SERIES}:{line}" for line in dropped]
    assert [row[3] for row in hub.known()] == values


@pytest.mark.parametrize(
    ("row", "header", "said"),
    [
        (["<5", "2024-12-04"], ",as_of", '"<5"'),
        ([1, "2024-12-04", "x"], ",as_of,remark", "would lose remark"),
    ],
)
def test_convert_refuses_to_lose_anything(hub, row, header, said):
    hub.write(SERIES, as_csv([[WEEKS[0], "01", "cases", *row]], HEADER + header))
    assert said in hub.fails("convert", "--layout=parquet")


def test_an_update_follows_a_foreign_partitioning(make_hub):
    hub = make_hub(task("flu cases"))
    old = pa.table(
        {
            "observation": [1],
            "target": ["flu cases"],
            "location": ["01"],
            "target_end_date": [datetime(2024, 11, 30).date()],
        }
    )
    pq.write_table(
        old, hub.write("target-data/time-series/target=flu cases/as_of=2024-12-04/data.parquet", "")
    )
    hub.add(release(1, target="flu cases"), "2024-12-05")
    assert (
        pq.read_schema(
            hub.path / "target-data/time-series/target=flu cases/as_of=2024-12-05/data.parquet"
        ).names
        == old.column_names
    )


@pytest.mark.parametrize(
    ("second", "is_repeat"),
    [((0.30000000000000004, 5), True), ((0.3, 6), False), ((0.4, 5), False)],
)
def test_validate_and_convert_agree_on_what_a_repeat_is(make_hub, second, is_repeat):
    hub = make_hub(target_data=config(versioned=False, extras={"pop": "double"}))
    rows = [[WEEKS[0], "01", "cases", *cells] for cells in [(0.3, 5), second]]
    hub.write("target-data/time-series.csv", as_csv(rows, HEADER + ",pop"))
    detail = hub.checks(status=1)["target_tbl_rows_unique"]["examples"][-1]["detail"]
    assert ("which repeats" in detail) == is_repeat
    hub.run("convert", status=0 if is_repeat else 1)


def test_a_conflict_that_a_restored_code_causes_comes_with_its_warning(hub):
    rows = [[WEEKS[0], place, "cases", len(place), "2024-12-25"] for place in ("01", "1")]
    hub.write("target-data/time-series.csv", as_csv(rows, HEADER + ",as_of"))
    said = hub.fails("convert")
    assert 'location is "1" where tasks.json has "01"' in said
    assert "1 conflicting row" in said
