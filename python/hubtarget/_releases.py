"""The arguments of `Hub.update` and `Hub.ingest`."""

from collections.abc import Callable, Iterable
from typing import TypedDict

from hubtarget import _native
from hubtarget._arguments import Date, Names, Path, TableLike, call, is_table, stream_of
from hubtarget._results import Summary, summary_of

Release = Path | Iterable[Path] | TableLike | None


class ReleaseFlags(TypedDict, total=False):
    """The keyword arguments of `Hub.update` and `Hub.ingest`."""

    as_of: Date | None
    source: str | None
    target: str | None
    git_path: Path | None
    replace: bool
    force: bool
    strict: bool
    skip_refused: bool
    dry_run: bool
    report: Path | None
    approve_attribute: Names | None
    encoding: str | None
    delimiter: str | None
    decimal: str | None
    date_order: str | None
    records: str | None
    layout: str | None
    partition_by: Names | None


def add_release(
    method: Callable[[dict[str, object]], _native.Summary], from_: Release, flags: ReleaseFlags
) -> Summary:
    unknown = sorted(flags.keys() - ReleaseFlags.__annotations__.keys())
    if unknown:
        raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
    release = {"table": stream_of(from_)} if is_table(from_) else {"from_": from_}
    return summary_of(call(method, {**flags, **release}))
