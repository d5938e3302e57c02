"""The benchmark's jobs in Polars. Each returns the function to time."""

from collections.abc import Callable
from datetime import date
from pathlib import Path

import polars as pl
from shape import DATES, NUMBERS, SCORED_TARGET, Dataset, Shape


def _scan_csv(files: str | list[str], columns: list[str], file: str | None = None) -> pl.LazyFrame:
    schema = {
        c: pl.Date if c in DATES else pl.Float64 if c in NUMBERS else pl.String for c in columns
    }
    return pl.scan_csv(files, schema=schema, null_values=["NA", ""], include_file_paths=file)


def _scan(dataset: Dataset) -> pl.LazyFrame:
    if dataset.is_csv:
        return _scan_csv(dataset.pattern, dataset.columns)
    casts = pl.ScanCastOptions(integer_cast="upcast")
    return pl.scan_parquet(dataset.pattern, hive_partitioning=True, cast_options=casts)


def _known(shape: Shape, as_of: date) -> pl.LazyFrame:
    rows = _scan(shape.time_series).filter(pl.col("as_of") <= as_of)
    if shape.time_series.is_csv:
        return rows.filter(pl.col("as_of") == pl.col("as_of").max().over(shape.series))
    return rows.join(
        rows.group_by(shape.series).agg(pl.col("as_of").max()),
        on=[*shape.series, "as_of"],
        how="semi",
    )


def validate(shape: Shape, _: str, out: Path) -> Callable[[], object]:
    allowed = pl.DataFrame(shape.allowed(shape.series)).lazy().with_columns(listed=True)

    def job() -> None:
        early = ((pl.col(shape.date) > pl.col("as_of")) & pl.col("observation").is_not_null()).sum()
        counts = (
            _scan(shape.time_series)
            .group_by(*shape.series, "as_of")
            .agg(n=pl.len(), distinct=pl.col(shape.date).n_unique(), early=early)
        )
        series = counts.join(allowed, on=shape.series, how="left").select(
            surplus=(pl.col("n") - pl.col("distinct")).sum(),
            early=pl.col("early").sum(),
            unlisted=pl.col("n").filter(pl.col("listed").is_null()).sum(),
        )
        stored = (
            _scan(shape.oracle)
            .group_by(shape.oracle_key)
            .len()
            .select(oracle_surplus=(pl.col("len") - 1).sum())
        )
        series.join(stored, how="cross").sink_parquet(out)

    return job


def get(shape: Shape, as_of: str, out: Path) -> Callable[[], object]:
    return lambda: (
        _known(shape, date.fromisoformat(as_of))
        .sort(shape.unit)
        .sink_parquet(out, compression="snappy")
    )


def oracle(shape: Shape, _: str, out: Path) -> Callable[[], object]:
    allowed = pl.DataFrame(shape.allowed(shape.unit)).lazy()
    return lambda: (
        _known(shape, date.max)
        .join(allowed, on=shape.unit, how="semi")
        .drop_nulls("observation")
        .select(*shape.unit, "as_of", oracle_value="observation")
        .sort(shape.unit)
        .sink_parquet(out, compression="snappy")
    )


def revisions(shape: Shape, _: str, out: Path) -> Callable[[], object]:
    value, days = pl.col("observation"), pl.col("days")

    def job() -> None:
        rows = (
            _scan(shape.time_series)
            .drop_nulls("observation")
            .select(
                *shape.unit,
                value.cast(pl.Float64),
                days=(pl.col("as_of") - pl.col(shape.date)).dt.total_days(),
            )
        )
        rows = rows.with_columns(pl.col(pl.String).cast(pl.Categorical)).sort(*shape.unit, "days")
        starts = pl.any_horizontal(pl.col(c).ne_missing(pl.col(c).shift()) for c in shape.unit)
        changes = rows.with_columns(unit=starts.cum_sum()).filter(starts | (value != value.shift()))
        latest = value.last().over("unit")
        marked = changes.with_columns(
            far=(value - latest).abs() >= 0.2 * latest.abs(),
            next=pl.when(pl.col("unit").shift(-1) == pl.col("unit")).then(days.shift(-1)),
        )
        marked.group_by("unit", maintain_order=True).agg(
            pl.col(shape.unit).first(),
            n_revisions=pl.len() - 1,
            min_lag=days.min(),
            max_lag=days.max(),
            lag_near_latest=pl.when("far").then("next").max().fill_null(days.min()),
            spread=value.max() - value.min(),
            min_value=value.min(),
            median_value=value.median(),
            max_value=value.max(),
        ).sink_parquet(out, compression="snappy")

    return job


def score(shape: Shape, _: str, out: Path) -> Callable[[], object]:
    groups = shape.forecasts_by_header()
    wanted = (pl.col("output_type").cast(pl.String) == "quantile") & (
        pl.col("target").cast(pl.String) == SCORED_TARGET
    )
    task = ["reference_date", "horizon", "location", "target_end_date"]
    y, value = pl.col("oracle_value"), pl.col("value")

    def job() -> None:
        scans = [
            scan
            for header, files in groups
            for scan in (
                [_scan_csv(files, header, "file")]
                if header
                else [pl.scan_parquet(f, include_file_paths="file") for f in files]
            )
        ]
        rows = pl.concat(
            scan.filter(wanted).select(
                "file",
                pl.col("reference_date", "target_end_date").cast(pl.Date),
                pl.col("location").cast(pl.String),
                pl.col("horizon", "value", "output_type_id").cast(pl.Float64),
            )
            for scan in scans
        )
        loss = 2 * ((y <= value).cast(pl.Float64) - pl.col("output_type_id")) * (value - y)
        scores = (
            rows.join(_scan(shape.oracle).filter(wanted).select(*task[1:], y), on=task[1:])
            .group_by("file", *task)
            .agg(wis=loss.mean())
            .select(
                "wis",
                model_id=pl.col("file").str.split("/").list.get(-2).cast(pl.Categorical),
                task=pl.struct(task).rank("dense"),
            )
            .collect()
            .lazy()
        )
        pairs = (
            scores.join(scores, on="task")
            .group_by("model_id", "model_id_right")
            .agg(ratio=pl.col("wis").sum() / pl.col("wis_right").sum())
        )
        skill = pairs.group_by("model_id").agg(
            wis_relative_skill=pl.col("ratio").log().mean().exp()
        )
        scores.group_by("model_id").agg(pl.col("wis").mean(), count=pl.len()).join(
            skill, on="model_id"
        ).sink_parquet(out)

    return job
