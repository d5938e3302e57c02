"""The arguments of `Hub.update` and `Hub.ingest`."""

from collections.abc import Callable, Iterable
from typing import TypedDict

from hubtarget import _native
from hubtarget._arguments import Date, Names, Path, TableLike, call, is_table, options, stream_of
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


def layout_options(name: object, partition_by: object) -> _native.LayoutOptions:
    return options(_native.LayoutOptions, name=name, partition_by=partition_by)


def add_release(
    method: Callable[[_native.IngestOptions], _native.Summary], from_: Release, flags: ReleaseFlags
) -> Summary:
    for name in flags.keys() - ReleaseFlags.__annotations__.keys():
        raise TypeError(f"unexpected keyword argument {name!r}")
    rest: dict[str, object] = dict(flags)
    text_format = {
        name: rest.pop(name, None)
        for name in ("encoding", "delimiter", "decimal", "date_order", "records")
    }
    layout = layout_options(rest.pop("layout", None), rest.pop("partition_by", None))
    stream = stream_of(from_) if is_table(from_) else None
    given = options(
        _native.IngestOptions,
        from_=from_ if stream is None else None,
        table=stream,
        layout=layout,
        format=options(_native.FormatOptions, **text_format),
        **rest,
    )
    return summary_of(call(method, given))
