"""Picks the rows of a table by conditions, which the library tests as it does those on a file."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nearkin import _native
from nearkin._run import notify
from nearkin._tables import Field, Table, is_from, kind_of

WIDEST = {"i": np.int64, "u": np.uint64, "f": np.float64}


def listed(where: Any) -> list[str]:
    """The conditions in the option `where`."""
    conditions = (
        list(where) if isinstance(where, Iterable) and not isinstance(where, str) else [where]
    )
    if not all(isinstance(condition, str) for condition in conditions):
        raise TypeError("`where` takes a condition like 'time>=2015-01-01', or a list of them")
    return conditions


def passing_rows(table: Table, conditions: list[str]) -> NDArray[np.bool_]:
    """Whether each row passes all `conditions`."""
    # As in a Parquet file, an index without a name has no number.
    fields = [field for field in table.fields if not (field.is_index and field.name is None)]
    row_filter = _native.RowFilter([str(field.name) for field in fields])
    passes = np.ones(len(table.fields[0].values), bool)
    for condition in conditions:
        field = fields[row_filter.column_of(condition)]
        nulls = field.nulls()
        has_nulls = bool(nulls.any())
        kind, cells, codes = cells_of(field.select(~nulls) if has_nulls else field)
        first = cells[: _native.SAMPLE_ROWS] if codes is None else codes[: _native.SAMPLE_ROWS]
        sample = [str(cell if codes is None else cells[cell]) for cell in first]
        verdicts, of_nulls = row_filter.test(condition, (kind, sample), cells, has_nulls)
        passes[nulls] &= of_nulls
        passes[~nulls] &= verdicts if codes is None else verdicts[codes]
    kept = int(passes.sum())
    for notice in dict.fromkeys(row_filter.notices(kept, len(passes) - kept)):
        notify(notice)
    return passes


def cells_of(field: Field) -> tuple[str | int, Any, NDArray[Any] | None]:
    """The kind of a column without nulls, and its cells as an array. Or else its distinct cells as
    text, and which of them each row has. The kind of times is the nanoseconds in their unit."""
    first = field.to_list(_native.SAMPLE_ROWS)
    if not first:
        return "text", [], np.zeros(0, int)
    are_dates = isinstance(first[0], date)
    kind = "text" if are_dates else kind_of(set(map(type, first)))
    if kind in ("list", "other"):
        return kind, [], None
    if are_dates or (kind == "number" and not isinstance(first[0], Decimal)):
        values = field.filled()
        if is_from(values, "pandas", "Series") and getattr(values.dtype, "tz", None):
            values = values.dt.tz_convert(None)
        array = np.asarray(values)
        if array.dtype.kind == "M":
            tick = np.ones((), array.dtype.str.replace("M", "m")).astype("m8[ns]").astype(np.int64)
            return int(tick), array.astype(np.int64), None
        if array.dtype in (np.float16, np.float32):
            # A short real counts as the decimal that it prints as.
            distinct, codes = np.unique(array, return_inverse=True)
            return kind, list(map(str, distinct)), codes
        if array.dtype.kind in WIDEST:
            return kind, np.require(array, WIDEST[array.dtype.kind], ("C", "A", "E")), None
    coded = field.coded()
    return kind, list(map(text_of, coded.distinct)), coded.codes


def text_of(cell: Any) -> str:
    text = cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
    return text.encode(errors="replace").decode()
