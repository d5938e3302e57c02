"""What the methods that do not return a table return."""

import json
from dataclasses import dataclass, field
from typing import Literal

import pyarrow as pa

from hubtarget import _native


@dataclass(frozen=True)
class Summary:
    """What a writing method did, or would have done in a dry run."""

    headline: str
    changed: bool
    """Whether the result differs from what the hub held."""
    written: bool
    warnings: list[str]
    tables: dict[str, pa.Table] = field(repr=False)
    """The sections of the command's JSON, such as ``releases`` and ``oracle``."""
    markdown: str = field(repr=False)
    text: str = field(repr=False)

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True)
class Check:
    """The result of one check on one dataset."""

    name: str
    dataset: str | None
    status: Literal["pass", "warn", "fail", "skip"]
    message: str
    count: int
    examples: list[dict[str, str | int]]


@dataclass(frozen=True)
class Validation:
    """The results of all checks. It is true if none failed."""

    ok: bool
    checks: list[Check] = field(repr=False)
    text: str = field(repr=False)

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        return self.text


def summary_of(native: _native.Summary) -> Summary:
    tables = {name: pa.table(table) for name, table in native.tables()}
    return Summary(
        native.headline,
        native.changed,
        native.written,
        native.warnings,
        tables,
        native.markdown(),
        native.text(),
    )


def validation_of(native: _native.Validation) -> Validation:
    result = json.loads(native.json())
    return Validation(result["ok"], [Check(**check) for check in result["checks"]], native.text())
