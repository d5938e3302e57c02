"""An edit of a stored dataset touches only the rows that it names."""

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hubs import HEADER, WEEKS, as_csv, config, pick, release, task


def store(hub, name, rows, without=(), **constants):
    columns = dict(zip(HEADER.split(","), zip(*rows, strict=True), strict=True))
    columns |= {column: [value] * len(rows) for column, value in constants.items()}
    types = {"target_end_date": pa.date32(), "as_of": pa.date32(), "observation": pa.float64()}
    table = pa.table(
        {
            column: pa.array(cells).cast(types.get(column, pa.string()))
            for column, cells in columns.items()
            if column not in without
        }
    )
    pq.write_table(table, hub.write(f"target-data/time-series/{name}", b""))


@pytest.mark.parametrize("versioned", [False, True])
def test_a_file_at_another_depth_keeps_the_rows_of_other_targets(make_hub, versioned):
    hub = make_hub(task("cases"), task("deaths"), target_data=config(versioned=versioned))
    version = {"as_of": "2024-12-25"} if versioned else {}
    deaths = release(target="deaths", locations=["US"])
    store(hub, "target=cases/part-0.parquet", release()[:8], without=["target"], **version)
    store(hub, "us.parquet", release()[8:] + deaths, **version)
    hub.add(release(add=1), "2024-12-25", "--replace")
    assert hub.known() == sorted(release(add=1) + deaths)


def test_a_file_with_an_undeclared_column_is_not_rewritten(hub):
    store(hub, "a.parquet", release(3), as_of="2024-12-18")
    store(hub, "b.parquet", release(), as_of="2024-12-25", remark="provisional")
    assert "would lose remark" in hub.refuses(release(add=1), "2024-12-25", "--replace")


def test_repeated_and_unreadable_rows_are_counted_in_the_balance(hub):
    rows = [[*row, "2024-12-25"] for row in release() + release()[:2]]
    ragged = f"\n{WEEKS[0]},01\n"
    hub.write("target-data/time-series.csv", as_csv(rows, HEADER + ",as_of") + ragged)
    hub.add(release(add=1), "2024-12-25", "--replace")
    text = hub.read("target-data/time-series.csv")
    assert ragged in text
    hub.write("target-data/time-series.csv", text.replace(ragged, ""))
    assert pick(hub.table("versions"), "rows", "conflicts") == [("12", "0")]
    assert hub.known() == sorted(release(add=1))
