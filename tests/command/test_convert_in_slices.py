"""`convert` on a time series of more rows than it holds at a time, which is two million."""

import json
from datetime import date, timedelta

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq
import pytest
from hubs import SANITIZED, task

pytestmark = pytest.mark.skipif(SANITIZED, reason="millions of rows take minutes there")

PLACES = [f"{number:03}" for number in range(900)]
DATES = [date(2021, 1, 1) + timedelta(days=day) for day in range(1000)]
# Two versions make a slice, so there are three.
VERSIONS = [date(2024, 12, day) for day in (1, 2, 3, 4, 5)]
KEYS = pa.table(
    {
        "target_end_date": pa.concat_arrays([pa.array(DATES)] * len(PLACES)),
        "location": pa.concat_arrays([pa.repeat(place, len(DATES)) for place in PLACES]),
        "target": pa.repeat("cases", len(PLACES) * len(DATES)),
    }
)


def version(number):
    values = pc.add(pa.arange(0, len(KEYS)).cast(pa.float64()), number / 4)
    return KEYS.append_column("observation", values).append_column(
        "as_of", pa.repeat(VERSIONS[number], len(KEYS))
    )


@pytest.fixture(scope="module")
def rows():
    return pa.concat_tables(version(number) for number in range(len(VERSIONS)))


@pytest.fixture
def hub(make_hub):
    hub = make_hub(task("cases", location=PLACES, unit="day"))
    (hub.path / "target-data").mkdir()
    return hub


def convert(hub, *flags):
    return json.loads(hub.run("convert", "--format=json", *flags).stdout)


def changed(table, column, value):
    return table.set_column(table.column_names.index(column), column, pa.repeat(value, len(table)))


@pytest.mark.parametrize("order", [(0, 1, 2, 3, 4), (4, 3, 2, 1, 0), (2, 4, 0, 3, 1)])
def test_versions_in_any_order_come_out_sorted(hub, rows, order):
    folder = hub.path / "target-data/time-series"
    folder.mkdir()
    pq.write_table(pa.concat_tables(map(version, order)), folder / "all.parquet")
    assert convert(hub, "--layout=parquet")["datasets"][0]["rows"] == len(rows)
    assert pq.read_table(hub.path / "target-data/time-series.parquet").equals(rows)
    assert not folder.exists()


def test_versions_that_are_mixed_in_a_csv_file_are_partitioned(hub, rows):
    mixed = rows.sort_by("observation")
    pyarrow.csv.write_csv(mixed, hub.path / "target-data/time-series.csv")
    convert(hub, "--partition-by=target")
    files = sorted((hub.path / "target-data/time-series/target=cases").iterdir())
    assert [file.name for file in files] == [f"part-{number}.parquet" for number in range(3)]
    written = pa.concat_tables(pq.ParquetFile(file).read() for file in files)
    assert written.equals(rows.drop_columns("target"))


def test_repairs_are_counted_over_all_slices(hub, rows):
    first, last = rows.slice(0, 1), rows.slice(len(rows) - 1)
    extra = [
        changed(first, "location", "0"),
        last,
        changed(first, "observation", -1.0),
        changed(last, "observation", -2.0),
    ]
    file = hub.path / "target-data/time-series.parquet"
    pq.write_table(pa.concat_tables([rows, *extra]), file)

    said = hub.fails("convert")
    assert f"row {len(rows) + 3}: " in said
    assert "2 conflicting rows in all" in said
    summary = convert(hub, "--keep=first")
    assert summary["datasets"][0]["exact_repeats"] == 2
    assert [row["place"].split()[-1] for row in summary["dropped"]] == [
        str(len(rows) + 3),
        str(len(rows) + 4),
    ]
    assert len(summary["warnings"]) == 1
    assert pq.read_table(file).equals(rows)
    assert convert(hub)["changed"] is False


def test_a_fault_after_the_last_row_stops_it(hub, rows):
    file = hub.path / "target-data/time-series.csv"
    pyarrow.csv.write_csv(rows, file)
    with file.open("a") as end:
        end.write("\n" * 5_000_000 + "cut,short\n")
    assert "this line has 2" in hub.fails("convert", "--layout=parquet")
