"""A table of results."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from nearkin._ids import MISSING, Indices


class Columns(dict[str, NDArray[Any]]):
    """A dictionary of arrays of one length. A missing value is None."""

    def to_pandas(self) -> Any:
        """A DataFrame. Integers with missing values stay integers."""
        import pandas

        def typed(column: NDArray[Any]) -> Any:
            kinds = set(map(type, column)) - {type(None)} if column.dtype == object else None
            if kinds == {int} and all(abs(one or 0) < 2**63 for one in column):
                return pandas.array(column, "Int64")
            return column.astype(float) if kinds == {float} else column

        return pandas.DataFrame({name: typed(column) for name, column in self.items()})

    def add(self, name: str, column: NDArray[Any]) -> str:
        """Appends a column, and returns its name. A name that is taken gets a number."""
        free, count = name, 1
        while free in self:
            count += 1
            free = f"{name}_{count}"
        self[free] = column
        return free


def objects(values: Sequence[Any]) -> NDArray[Any]:
    return np.fromiter(values, object, len(values))


def picked(values: Sequence[Any], places: Indices) -> NDArray[Any]:
    """The values at `places`, with None for `MISSING`. Numbers without a None get their type."""
    column = objects([*values, None])[np.where(places == MISSING, len(values), places)]
    kinds = set(map(type, column))
    if kinds == {int} and all(abs(value) < 2**63 for value in column):
        return column.astype(np.int64)
    return column.astype(float) if kinds == {float} else column
