"""Runs one job in its own process and prints JSON: `peer.py WHO JOB HUB AS_OF OUT`.

WHO is duckdb, polars or arrow (the bare read), which print their time and their memory, both without
the interpreter and its imports; or else `answer`, which prints a digest of the table in OUT, to compare
between tools.
"""

import importlib
import json
import os
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq
from shape import REVISION_COLUMNS, Shape, arrow_type

# As many as hubtarget takes.
THREADS = len(os.sched_getaffinity(0))


def bare_read(shape: Shape, job: str) -> Callable[[], object]:
    """Decodes every file of the job's datasets into Arrow columns, on all cores, and keeps nothing."""
    files = shape.forecasts if job == "score" else shape.time_series.files
    if job in ("validate", "update", "convert", "score"):
        files = files + shape.oracle.files
    columns = [*shape.time_series.columns, *shape.oracle.columns, "reference_date", "value"]
    # A tool need not convert an ID in every row of a forecast, so a floor converts none.
    wanted = ["value"] if job == "score" else None
    types = pyarrow.csv.ConvertOptions(
        column_types={column: arrow_type(column) for column in columns},
        include_columns=wanted or [],
        include_missing_columns=job == "score",
    )
    few = len(files) < 10

    def read(path: Path) -> None:
        if path.suffix == ".csv":
            pyarrow.csv.read_csv(
                path, pyarrow.csv.ReadOptions(use_threads=few), convert_options=types
            )
        else:
            pq.ParquetFile(path).read(wanted, use_threads=few)

    return lambda: list(ThreadPoolExecutor(1 if few else THREADS).map(read, files))


def answer(shape: Shape, job: str, out: Path) -> list[float]:
    table = pq.read_table(out)
    if job == "oracle":
        # The peers derive only the targets that the time series holds, with one row for each unit.
        table = table.select([*shape.unit, "oracle_value"]).cast(
            pa.schema([(c, arrow_type(c)) for c in [*shape.unit, "oracle_value"]])
        )
        table = (
            table.join(shape.allowed(shape.series), shape.series, join_type="left semi")
            .group_by(table.column_names)
            .aggregate([])
        )
    summed = {
        "validate": ["surplus", "early", "unlisted", "oracle_surplus"],
        "get": ["observation"],
        "oracle": ["oracle_value"],
        "revisions": REVISION_COLUMNS,
        "score": ["wis", "wis_relative_skill", "count"],
    }
    return [table.num_rows, *(float(pc.sum(table[column]).as_py()) for column in summed[job])]


def resident_bytes() -> int:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize()


def main(who: str, job: str, hub: str, as_of: str, out: str) -> object:
    pa.set_cpu_count(THREADS)
    shape = Shape(Path(hub))
    if who == "answer":
        return answer(shape, job, Path(out))
    run = (
        bare_read(shape, job)
        if who == "arrow"
        else getattr(importlib.import_module(f"with_{who}"), job)(shape, as_of, Path(out))
    )
    before = resident_bytes()
    start = time.perf_counter()
    run()
    seconds = time.perf_counter() - start
    return seconds, (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 - before) / 1e6


if __name__ == "__main__":
    print(json.dumps(main(*sys.argv[1:])))
