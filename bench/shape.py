"""What the peers are told about a hub, before their clocks start."""

import csv
import itertools
import json
from datetime import date
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

DATES = {"as_of", "target_end_date", "target_date", "nowcast_date", "reference_date"}
NUMBERS = {"observation", "oracle_value", "weekly_rate", "value", "horizon"}
SCORED_TARGET = "wk inc flu hosp"
REVISION_COLUMNS = [
    "n_revisions",
    "min_lag",
    "max_lag",
    "lag_near_latest",
    "spread",
    "median_value",
]


def arrow_type(column: str) -> pa.DataType:
    return pa.date32() if column in DATES else pa.float64() if column in NUMBERS else pa.string()


class Dataset:
    """A dataset in one CSV file, or in hive-partitioned Parquet."""

    def __init__(self, hub: Path, name: str) -> None:
        self.is_csv = (hub / f"target-data/{name}.csv").exists()
        self.path = hub / "target-data" / (f"{name}.csv" if self.is_csv else name)
        self.files = [self.path] if self.is_csv else sorted(self.path.rglob("*.parquet"))
        self.pattern = str(self.path if self.is_csv else self.path / "**/*.parquet")
        if self.is_csv:
            with self.path.open() as file:
                self.columns = next(csv.reader(file))
        else:
            keys = [part.split("=")[0] for part in self.files[0].parts if "=" in part]
            self.columns = list(dict.fromkeys([*pq.read_schema(self.files[0]).names, *keys]))


class Shape:
    def __init__(self, hub: Path) -> None:
        rounds = json.loads((hub / "hub-config/tasks.json").read_text())["rounds"]
        self._tasks = [task for one in rounds for task in one["model_tasks"]]
        ids = self._tasks[0]["task_ids"]
        self.time_series = Dataset(hub, "time-series")
        self.oracle = Dataset(hub, "oracle-output")
        self.date = "target_date" if "target_date" in ids else "target_end_date"
        self.series = [
            column for column in self.time_series.columns if column in ids and column != self.date
        ]
        self.unit = [*self.series, self.date]
        self.oracle_key = [
            column for column in self.oracle.columns if column not in ("oracle_value", "as_of")
        ]
        self.forecasts = sorted(
            path for path in hub.glob("model-output/*/*") if path.suffix in (".csv", ".parquet")
        )

    def allowed(self, columns: list[str]) -> pa.Table:
        """The combinations that tasks.json allows for the targets that a time series holds."""
        rows: set[tuple[Any, ...]] = set()
        for task in self._tasks:
            if task["target_metadata"][0]["is_step_ahead"] and "pmf" not in task["output_type"]:
                lists = [
                    (task["task_ids"][c].get("required") or [])
                    + (task["task_ids"][c].get("optional") or [])
                    for c in columns
                ]
                typed = [
                    [date.fromisoformat(v) for v in values] if c in DATES else values
                    for c, values in zip(columns, lists, strict=True)
                ]
                rows.update(itertools.product(*typed))
        return pa.table(list(zip(*rows, strict=True)), names=columns)

    def forecasts_by_header(self) -> list[tuple[list[str], list[str]]]:
        """CSV files that share a header can be scanned together. Parquet files have an empty one."""
        groups: dict[tuple[str, ...], list[str]] = {}
        for path in self.forecasts:
            header: tuple[str, ...] = ()
            if path.suffix == ".csv":
                with path.open(encoding="utf-8-sig") as file:
                    header = tuple(next(csv.reader(file)))
            groups.setdefault(header, []).append(str(path))
        return [(list(header), paths) for header, paths in groups.items()]
