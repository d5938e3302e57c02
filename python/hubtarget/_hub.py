"""A hub, with a method for each command."""

from collections.abc import Iterable
from typing import Unpack

import pyarrow as pa

from hubtarget import _native
from hubtarget._arguments import (
    Date,
    Names,
    Path,
    TableLike,
    Where,
    call,
    options,
    stream_of,
    text,
)
from hubtarget._releases import Release, ReleaseFlags, add_release, layout_options
from hubtarget._results import Summary, Validation, summary_of, validation_of


class Hub:
    """A hub in a folder, or at an ``s3://`` or ``gs://`` address.

    Keyword arguments are the command's flags, with underscores for dashes. Dates are ISO text or
    `datetime.date`, and ``where`` maps a column to one value or several. Methods release the GIL,
    can be interrupted, and raise `hubtarget.Error`. Warnings are `HubWarning`, and notes go to the
    logger ``hubtarget`` at level INFO.

    The time series stays in memory between queries until its files change, so keep one `Hub` for
    a whole backtest.
    """

    def __init__(
        self,
        path: Path = ".",
        *,
        definitions: Path | None = None,
        threads: int | None = None,
        endpoint: str | None = None,
        region: str | None = None,
        credentials: bool = False,
    ) -> None:
        self._path = text(path)
        given = options(
            _native.HubOptions,
            definitions=definitions,
            threads=threads,
            endpoint=endpoint,
            region=region,
            credentials=credentials,
        )
        self._hub = _native.Hub(self._path, given)

    def __repr__(self) -> str:
        return f"Hub({self._path!r})"

    def update(self, from_: Release = None, **flags: Unpack[ReleaseFlags]) -> Summary:
        """Add a release, derive the oracle, validate both, and write only if all is well.

        ``from_`` is one or more files or addresses, or a pandas, Polars or Arrow table.
        """
        return add_release(self._hub.update, from_, flags)

    def ingest(self, from_: Release = None, **flags: Unpack[ReleaseFlags]) -> Summary:
        """Add releases to the time series. The arguments are those of `update`."""
        return add_release(self._hub.ingest, from_, flags)

    def oracle(
        self,
        *,
        as_of: Date | None = None,
        check: bool = False,
        force: bool = False,
        dry_run: bool = False,
        layout: str | None = None,
        partition_by: Names | None = None,
    ) -> Summary:
        """Derive the oracle and store it. With ``check``, `Summary.changed` says if it is stale."""
        given = options(
            _native.OracleOptions,
            as_of=as_of,
            check=check,
            force=force,
            dry_run=dry_run,
            layout=layout_options(layout, partition_by),
        )
        return summary_of(call(self._hub.oracle, given))

    def derive_oracle(self, *, as_of: Date | None = None) -> pa.Table:
        """The oracle as a table, as ``oracle -o`` gives it. The hub is not touched."""
        return pa.table(call(self._hub.derive_oracle, options(_native.OracleOptions, as_of=as_of)))

    def validate(
        self,
        *,
        no_extra_dates: bool = False,
        strict: bool = False,
        dataset: str | None = None,
        skip: Names | None = None,
        failures: Path | None = None,
    ) -> Validation:
        """Check the config and both datasets. Faults are results, not exceptions."""
        given = options(
            _native.ValidateOptions,
            extra_dates=not no_extra_dates,
            strict=strict,
            dataset=dataset,
            skip=skip,
            all_examples=failures is not None,
        )
        result = call(self._hub.validate, given)
        if failures is not None:
            result.failures().write(text(failures))
        return validation_of(result)

    def init(self, *, force: bool = False, dry_run: bool = False) -> Summary:
        """Write ``target-data.json`` and a starter definitions file."""
        return summary_of(
            call(self._hub.init, options(_native.InitOptions, force=force, dry_run=dry_run))
        )

    def convert(
        self,
        *,
        layout: str | None = None,
        partition_by: Names | None = None,
        dataset: str | None = None,
        keep: str | None = None,
        dry_run: bool = False,
    ) -> Summary:
        """Change a dataset's layout, and repair its form."""
        given = options(
            _native.ConvertOptions,
            layout=layout_options(layout, partition_by),
            dataset=dataset,
            keep=keep,
            dry_run=dry_run,
        )
        return summary_of(call(self._hub.convert, given))

    def get(
        self,
        *,
        as_of: Date | None = None,
        round: Date | None = None,
        lag: int | None = None,
        all_versions: bool = False,
        dataset: str | None = None,
        resolve: str | None = None,
        where: Where | None = None,
        start: Date | None = None,
        end: Date | None = None,
        columns: Names | None = None,
        wide: bool = False,
    ) -> pa.Table:
        """The time series as known on a day, at a round's deadline, or at a lag."""
        given = options(
            _native.GetOptions,
            as_of=as_of,
            round=round,
            lag=lag,
            all_versions=all_versions,
            dataset=dataset,
            resolve=resolve,
            where=where,
            start=start,
            end=end,
            columns=columns,
            wide=wide,
        )
        return pa.table(call(self._hub.get, given))

    def versions(self, *, where: Where | None = None) -> pa.Table:
        """Each version by target, with the rows that it added, revised and withdrew."""
        return pa.table(call(self._hub.versions, options(_native.VersionsOptions, where=where)))

    def diff(
        self,
        *,
        before: Date | None = None,
        after: Date | None = None,
        resolve: str | None = None,
        where: Where | None = None,
        tolerance: float = 0,
        summary: bool = False,
    ) -> pa.Table:
        """What changed between two days, by default those of the last two versions."""
        given = options(
            _native.DiffOptions,
            before=before,
            after=after,
            resolve=resolve,
            where=where,
            tolerance=tolerance,
            summary=summary,
        )
        return pa.table(call(self._hub.diff, given))

    def revisions(
        self,
        *,
        by: Names | None = None,
        completeness: bool = False,
        outliers: float | None = None,
        within: float | None = None,
        settle_days: int | None = None,
        where: Where | None = None,
    ) -> pa.Table:
        """How values settle: by unit, summarised, or as a completeness curve."""
        given = options(
            _native.RevisionsOptions,
            by=by,
            completeness=completeness,
            outliers=outliers,
            within=within,
            settle_days=settle_days,
            where=where,
        )
        return pa.table(call(self._hub.revisions, given))

    def targets(self, *, as_of: Date | None = None, where: Where | None = None) -> pa.Table:
        """Every task whose outcome is known, with that outcome as ``value``."""
        return pa.table(
            call(self._hub.targets, options(_native.TargetsOptions, as_of=as_of, where=where))
        )

    def explain(self, *, as_of: Date | None = None, where: Where | None = None) -> str:
        """Markdown: each target's specification, or how the value at ``where`` came about."""
        return call(self._hub.explain, options(_native.TargetsOptions, as_of=as_of, where=where))

    def join(
        self,
        forecasts: TableLike | None = None,
        *,
        model_output: Path | None = None,
        as_of: Date | None = None,
        where: Where | None = None,
        skip_unreadable: bool = False,
        skip_observed: bool = False,
    ) -> pa.Table:
        """Model output with ``oracle_value`` beside ``value``: the hub's own, or ``forecasts``."""
        stream = stream_of(forecasts)
        given = options(
            _native.JoinOptions,
            table=stream,
            model_output=model_output,
            as_of=as_of,
            where=where,
            skip_unreadable=skip_unreadable,
            skip_observed=skip_observed,
        )
        return pa.table(call(self._hub.join, given))

    def score(
        self,
        forecasts: TableLike | None = None,
        *,
        by: Names | None = None,
        baseline: str | None = None,
        min_share: float | None = None,
        model_output: Path | None = None,
        as_of: Date | None = None,
        where: Where | None = None,
        skip_unreadable: bool = False,
        skip_observed: bool = False,
        pool_targets: bool = False,
        coverage: float | Iterable[float] | None = None,
        scale: Names | None = None,
        offset: float | None = None,
        energy: bool = False,
        outliers: Path | None = None,
    ) -> pa.Table:
        """Scores for each forecast, or their means ``by`` columns.

        ``forecasts`` is a pandas, Polars or Arrow table of model output, to score instead of the
        hub's files. Without a ``model_id`` column its model is named ``model``.
        """
        stream = stream_of(forecasts)
        source = options(
            _native.JoinOptions,
            table=stream,
            model_output=model_output,
            as_of=as_of,
            where=where,
            skip_unreadable=skip_unreadable,
            skip_observed=skip_observed,
        )
        given = options(
            _native.ScoreOptions,
            forecasts=source,
            by=by,
            baseline=baseline,
            min_share=min_share,
            pool_targets=pool_targets,
            coverage=coverage,
            scale=scale,
            offset=offset,
            energy=energy,
            outliers=outliers,
        )
        return pa.table(call(self._hub.score, given))

    def report(
        self,
        output: Path | None = None,
        *,
        model_output: Path | None = None,
        baseline: str | None = None,
        min_share: float | None = None,
        outliers: Path | None = None,
        where: Where | None = None,
        max_rounds: int | None = None,
        max_models: int | None = None,
        skip_unreadable: bool = False,
        skip_observed: bool = False,
    ) -> str:
        """One self-contained HTML page, which is also written to ``output`` if that is given."""
        given = options(
            _native.ReportOptions,
            model_output=model_output,
            baseline=baseline,
            min_share=min_share,
            outliers=outliers,
            where=where,
            max_rounds=max_rounds,
            max_models=max_models,
            skip_unreadable=skip_unreadable,
            skip_observed=skip_observed,
        )
        page = call(self._hub.report, given)
        if output is not None:
            _native.write_text(text(output), page)
        return page

    def dashboard(
        self,
        config: Path,
        output: Path,
        *,
        model_output: Path | None = None,
        skip_unreadable: bool = False,
        dry_run: bool = False,
    ) -> Summary:
        """Write the data of the hubverse dashboard whose config files are in ``config``."""
        given = options(
            _native.DashboardOptions,
            config=config,
            output=output,
            model_output=model_output,
            skip_unreadable=skip_unreadable,
            dry_run=dry_run,
        )
        return summary_of(call(self._hub.dashboard, given))
