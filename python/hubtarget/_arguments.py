"""Turns Python values into the C++ library's options, and its messages into Python's."""

import datetime as dt
import logging
import os
import sys
import warnings
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Literal, Protocol, TypeVar

import pyarrow as pa

from hubtarget import _native
from hubtarget._errors import HubWarning


class TableLike(Protocol):
    """A pyarrow, pandas or Polars table, or any other with Arrow's stream interface."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


Path = str | os.PathLike[str]
Date = str | dt.date
Names = str | Iterable[str]
Cell = str | int | float | dt.date | None
Where = Mapping[str, Cell | Iterable[Cell]]

_Result = TypeVar("_Result")
_LOG = logging.getLogger("hubtarget")


def text(value: object) -> str:
    """A value as the command line would have it."""
    if isinstance(value, os.PathLike):
        return str(os.fspath(value))
    if isinstance(value, dt.datetime):
        return value.date().isoformat()
    return "NA" if value is None else str(value)


def texts(values: object) -> list[str]:
    """One value or several."""
    if isinstance(values, str) or not isinstance(values, Iterable):
        return [text(values)]
    return [text(value) for value in values]


def converted(value: object, form: Literal["text", "texts", "numbers", "pairs", "any"]) -> object:
    """A keyword's value in the form of the option that it sets. The native module calls this."""
    if isinstance(value, Mapping) and form == "pairs":
        if any(len(texts(cell)) != 1 for cell in value.values()):
            return value
        return {column: texts(cell)[0] for column, cell in value.items()}
    if isinstance(value, Mapping):
        return {column: texts(wanted) for column, wanted in value.items()}
    if form == "text":
        return text(value)
    if form == "texts":
        return texts(value)
    if form == "numbers":
        return [float(number) for number in texts(value)]
    return value


def keywords(arguments: Mapping[str, object], *others: str) -> dict[str, object]:
    """A method's `locals()` as keywords for the library, less `self` and `others`."""
    return {name: value for name, value in arguments.items() if name not in ("self", *others)}


def is_table(value: object) -> bool:
    return hasattr(value, "__arrow_c_stream__") or type(value).__name__ == "DataFrame"


def stream_of(table: object) -> object:
    """A capsule that must outlive the call that reads it."""
    return None if table is None else pa.table(table).__arrow_c_stream__()


def call(method: Callable[[dict[str, object]], _Result], given: dict[str, object]) -> _Result:
    """Runs a native method. Its notes are logged, and its warnings are warned at the user's line."""
    try:
        return method(given)
    finally:
        level = 1
        while sys._getframe(level - 1).f_globals.get("__package__") == __package__:
            level += 1
        for is_warning, message in _native.take_messages():
            if is_warning:
                warnings.warn(message, HubWarning, stacklevel=level)
            else:
                _LOG.info("%s", message)
