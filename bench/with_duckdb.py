"""The benchmark's jobs in DuckDB. Each returns the function to time."""

from collections.abc import Callable
from pathlib import Path

import duckdb
from shape import DATES, NUMBERS, SCORED_TARGET, Dataset, Shape


def _read_csv(files: str, columns: list[str], filename: bool = False) -> str:
    types = {c: "DATE" if c in DATES else "DOUBLE" if c in NUMBERS else "VARCHAR" for c in columns}
    return f"""read_csv({files}, header=true, auto_detect=false, quote='"', columns={types},
                        nullstr=['NA', ''], filename={filename})"""


def _scan(dataset: Dataset) -> str:
    if dataset.is_csv:
        return _read_csv(repr(dataset.pattern), dataset.columns)
    return f"read_parquet({dataset.pattern!r}, hive_partitioning=true, union_by_name=false)"


def _job(query: str, out: Path, setup: str = "", **tables: object) -> Callable[[], object]:
    connection = duckdb.connect(
        config={"temp_directory": str(out.parent / "spill"), "preserve_insertion_order": False}
    )
    for name, table in tables.items():
        connection.register(name, table)
    return lambda: connection.execute(f"{setup} COPY ({query}) TO {str(out)!r}")


def _known(shape: Shape, as_of: str) -> tuple[str, str]:
    """A CSV is parsed once into a table. Parquet is cheaper to scan twice."""
    series = ", ".join(shape.series)
    kind = "TABLE" if shape.time_series.is_csv else "VIEW"
    setup = f"CREATE {kind} rows AS FROM {_scan(shape.time_series)} WHERE as_of <= '{as_of}';"
    return (
        setup,
        f"""SELECT * FROM rows JOIN (SELECT {series}, max(as_of) AS as_of FROM rows GROUP BY ALL)
            USING ({series}, as_of)""",
    )


def validate(shape: Shape, _: str, out: Path) -> Callable[[], object]:
    series = ", ".join(shape.series)
    return _job(
        f"""
        WITH by_series AS (
          SELECT {series}, count(*) AS n, count(*) - count(DISTINCT {shape.date}) AS surplus,
                 count(observation) FILTER ({shape.date} > as_of) AS early
          FROM {_scan(shape.time_series)} GROUP BY {series}, as_of)
        SELECT sum(surplus) AS surplus, sum(early) AS early,
               coalesce(sum(n) FILTER (listed IS NULL), 0) AS unlisted,
               (SELECT sum(n - 1) FROM (SELECT count(*) AS n FROM {_scan(shape.oracle)}
                                        GROUP BY {", ".join(shape.oracle_key)})) AS oracle_surplus
        FROM by_series LEFT JOIN (SELECT *, true AS listed FROM allowed) USING ({series})""",
        out,
        allowed=shape.allowed(shape.series),
    )


def get(shape: Shape, as_of: str, out: Path) -> Callable[[], object]:
    setup, known = _known(shape, as_of)
    return _job(
        f"SELECT {', '.join(shape.time_series.columns)} FROM ({known}) ORDER BY {', '.join(shape.unit)}",
        out,
        setup,
    )


def oracle(shape: Shape, _: str, out: Path) -> Callable[[], object]:
    setup, known = _known(shape, "9999-12-31")
    unit = ", ".join(shape.unit)
    return _job(
        f"""SELECT {unit}, observation AS oracle_value, as_of FROM ({known}) SEMI JOIN allowed USING ({unit})
                    WHERE observation IS NOT NULL ORDER BY {unit}""",
        out,
        setup,
        allowed=shape.allowed(shape.unit),
    )


def revisions(shape: Shape, _: str, out: Path) -> Callable[[], object]:
    unit = ", ".join(shape.unit)
    return _job(
        f"""
        WITH changes AS (
          SELECT {unit}, as_of - {shape.date} AS days, observation AS value
          FROM {_scan(shape.time_series)} WHERE observation IS NOT NULL
          QUALIFY value IS DISTINCT FROM lag(value) OVER (PARTITION BY {unit} ORDER BY as_of)),
        marked AS (SELECT *, last(value) OVER w AS latest, lead(days) OVER w AS next FROM changes
                   WINDOW w AS (PARTITION BY {unit} ORDER BY days
                                ROWS BETWEEN UNBOUNDED PRECEDING AND UNBOUNDED FOLLOWING))
        SELECT {unit}, count(*) - 1 AS n_revisions, min(days) AS min_lag, max(days) AS max_lag,
               coalesce(max(next) FILTER (abs(value - latest) >= 0.2 * abs(latest)), min(days)) AS lag_near_latest,
               max(value) - min(value) AS spread, min(value) AS min_value,
               median(value) AS median_value, max(value) AS max_value
        FROM marked GROUP BY {unit} ORDER BY {unit}""",
        out,
    )


def _read_forecasts(files: list[str], header: list[str]) -> str:
    """With `filename`, whose folder names the model."""
    if header:
        return _read_csv(str(files), header, filename=True)
    return f"read_parquet({files}, union_by_name=true, filename=true)"


def score(shape: Shape, _: str, out: Path) -> Callable[[], object]:
    parts = [
        f"""SELECT parse_dirpath(filename) AS model_id, reference_date::DATE AS reference_date,
                   horizon::INT AS horizon, location, target_end_date::DATE AS target_end_date,
                   try_cast(output_type_id AS DOUBLE) AS level, value::DOUBLE AS value
            FROM {_read_forecasts(files, header)}
            WHERE output_type = 'quantile' AND target = '{SCORED_TARGET}'"""
        for header, files in shape.forecasts_by_header()
    ]
    return _job(
        f"""
        WITH truth AS (SELECT location, target_end_date, horizon, oracle_value AS y FROM {_scan(shape.oracle)}
                       WHERE output_type = 'quantile' AND target = '{SCORED_TARGET}'),
        scores AS MATERIALIZED (
          SELECT model_id, reference_date, horizon, location, target_end_date,
                 2 * avg(((y <= value)::INT - level) * (value - y)) AS wis
          FROM ({" UNION ALL ".join(parts)}) JOIN truth USING (location, target_end_date, horizon) GROUP BY ALL),
        pairs AS (SELECT a.model_id, sum(a.wis) / sum(b.wis) AS ratio
                  FROM scores a JOIN scores b USING (reference_date, horizon, location, target_end_date)
                  GROUP BY a.model_id, b.model_id)
        SELECT * FROM (SELECT model_id, avg(wis) AS wis, count(*) AS count FROM scores GROUP BY ALL)
        JOIN (SELECT model_id, exp(avg(ln(ratio))) AS wis_relative_skill FROM pairs GROUP BY ALL) USING (model_id)""",
        out,
    )
