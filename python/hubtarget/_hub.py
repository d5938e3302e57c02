"""A hub, with a method for each command.

A method hands its arguments to the library by name, as `locals()`, before it sets any variable.
"""

from collections.abc import Iterable, Mapping
from typing import Unpack

import pyarrow as pa

from hubtarget import _native
from hubtarget._arguments import (
    Cell,
    Date,
    Names,
    Path,
    TableLike,
    Where,
    call,
    keywords,
    stream_of,
    text,
)
from hubtarget._releases import Release, ReleaseFlags, add_release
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
        self._hub = _native.Hub(text(path), keywords(locals(), "path"))
        self._path = text(path)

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

    def amend(
        self,
        *,
        where: Where,
        remove: bool = False,
        set: Mapping[str, Cell] | None = None,
        source: str | None = None,
        dry_run: bool = False,
    ) -> Summary:
        """Remove or relabel stored rows, and all that was made from them."""
        return summary_of(call(self._hub.amend, keywords(locals())))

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
        return summary_of(call(self._hub.oracle, keywords(locals())))

    def derive_oracle(self, *, as_of: Date | None = None) -> pa.Table:
        """The oracle as a table, as ``oracle -o`` gives it. The hub is not touched."""
        return pa.table(call(self._hub.derive_oracle, keywords(locals())))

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
        given = keywords(locals(), "failures") | {"all_examples": failures is not None}
        if failures is not None:
            self._hub.check_output(text(failures), "--failures", [])
        result = call(self._hub.validate, given)
        if failures is not None:
            result.failures().write(text(failures))
        return validation_of(result)

    def init(self, *, force: bool = False, dry_run: bool = False) -> Summary:
        """Write ``target-data.json`` and a starter definitions file."""
        return summary_of(call(self._hub.init, keywords(locals())))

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
        return summary_of(call(self._hub.convert, keywords(locals())))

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
        return pa.table(call(self._hub.get, keywords(locals())))

    def versions(self, *, where: Where | None = None) -> pa.Table:
        """Each version by target, with the rows that it added, revised and withdrew."""
        return pa.table(call(self._hub.versions, keywords(locals())))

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
        return pa.table(call(self._hub.diff, keywords(locals())))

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
        return pa.table(call(self._hub.revisions, keywords(locals())))

    def targets(self, *, as_of: Date | None = None, where: Where | None = None) -> pa.Table:
        """Every task whose outcome is known, with that outcome as ``value``."""
        return pa.table(call(self._hub.targets, keywords(locals())))

    def explain(self, *, as_of: Date | None = None, where: Where | None = None) -> str:
        """Markdown: each target's specification, or how the value at ``where`` came about."""
        return call(self._hub.explain, keywords(locals()))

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
        given = keywords(locals(), "forecasts") | {"table": stream_of(forecasts)}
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
        given = keywords(locals(), "forecasts") | {"table": stream_of(forecasts)}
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
        given = keywords(locals(), "output")
        if output is not None:
            inputs = [text(path) for path in (model_output, outliers) if path is not None]
            self._hub.check_output(text(output), "--output", inputs)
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
        return summary_of(call(self._hub.dashboard, keywords(locals())))
