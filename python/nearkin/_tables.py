"""The columns of a pandas, Polars or Arrow table, with no loop over all its rows in Python.

The library chooses among them, as it does among those of a file, from a sample of the first rows.
"""

import re
import sys
from collections.abc import Hashable, Iterator, Sequence
from contextlib import contextmanager
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple
from uuid import UUID

import numpy as np
from numpy.typing import NDArray

from nearkin import _native
from nearkin._ids import Coded, Column, Nodes, id_column, is_null, spelling
from nearkin._options import Keywords
from nearkin._run import notify
from nearkin._sides import Pairs

#: Later columns are chosen by their names alone.
SAMPLE_COLUMNS = 32


def is_from(value: object, module: str, kind: str) -> bool:
    """Whether `value` is a `module.kind`. This imports nothing: its owner must have."""
    return isinstance(value, getattr(sys.modules.get(module), kind, ()))


def is_table(value: object) -> bool:
    return (
        is_from(value, "pandas", "DataFrame")
        or is_from(value, "polars", "DataFrame")
        or is_from(value, "polars", "LazyFrame")
        or (hasattr(value, "__arrow_c_stream__") and not is_one_column(value))
    )


def is_one_column(value: object) -> bool:
    kinds = [("pandas", "Series"), ("polars", "Series"), ("pyarrow", "ChunkedArray")]
    return any(is_from(value, *kind) for kind in kinds)


def counts_rows(index: Any) -> bool:
    """Whether `index` is the one that pandas gives a table that has none."""
    is_range = is_from(index, "pandas", "RangeIndex")
    return is_range and (index.start, index.step, index.name) == (0, 1, None)


class Field(NamedTuple):
    """A column, or a level of an index. Its methods hide what differs between the libraries."""

    name: Hashable
    values: Any
    is_index: bool = False

    def to_list(self, count: int | None = None) -> list[Any]:
        if isinstance(self.values, list):
            return self.values[:count]
        if is_from(self.values, "pandas", "Series"):
            return list(self.values.iloc[:count].tolist())
        first = self.values[:count]
        return list(first.to_list() if is_from(first, "polars", "Series") else first.to_pylist())

    def plain(self) -> Any:
        is_arrow = is_from(self.values, "pyarrow", "ChunkedArray")
        return plain_arrow(self.values) if is_arrow else self.values

    def nulls(self) -> NDArray[np.bool_]:
        values = self.plain()
        return np.asarray(
            values.isna() if is_from(values, "pandas", "Series") else values.is_null()
        )

    def select(self, rows: NDArray[np.bool_]) -> "Field":
        """This column in the `rows` that are true."""
        values = self.plain()
        is_pandas = is_from(values, "pandas", "Series")
        return self._replace(values=values.iloc[rows] if is_pandas else values.filter(rows))

    def filled(self) -> Any:
        """The values, of which none may be null."""
        plain = self._replace(values=self.plain())
        if (nulls := plain.nulls()).any():
            raise ValueError(f"column {self.name!r} has a null in row {nulls.argmax()}")
        return plain.values

    def ids(self) -> Column:
        values = self.filled()
        is_pandas = is_from(values, "pandas", "Series")
        if np.asarray(values.iloc[:1] if is_pandas else values[:1]).dtype.kind in "iufb":
            return id_column(np.asarray(values), f"column {self.name!r}")
        return self._replace(values=values).coded()

    def coded(self) -> Coded:
        """The distinct values of a column without nulls, and which of them each row has."""
        values = self.plain()
        if is_from(values, "pandas", "Series"):
            codes, distinct = values.factorize()
            distinct = distinct.tolist()
        elif is_from(values, "polars", "Series"):
            ranks = values.rank("dense")
            places = ranks.arg_unique()
            codes = ranks.to_numpy() - 1
            distinct = values.gather(places).gather(ranks.gather(places).arg_sort()).to_list()
        else:
            coded = values.dictionary_encode().combine_chunks()
            codes, distinct = coded.indices.to_numpy(), coded.dictionary.to_pylist()
        if distinct and isinstance(distinct[0], Decimal):
            distinct = [
                int(id) if isinstance(id, Decimal) and id == int(id) else id for id in distinct
            ]
        return Coded(codes, distinct)

    def weights(self) -> NDArray[Any]:
        return np.asarray(self.filled())

    def sample(self, count: int, is_named: bool = False) -> tuple[str, str, bool, list[str]]:
        """The name, the kind, `is_index` and the first cells, as the library takes them. A column
        that the caller has named may hold ids of any kind."""
        cells = self.to_list(count)
        kind = kind_of(set(map(type, cells)) - {type(None)})
        kind = "text" if is_named and kind != "number" else kind
        texts = [] if kind in ("list", "other") else list(map(text_of, cells))
        return "" if self.name is None else str(self.name), kind, self.is_index, texts


def kind_of(types: set[type]) -> str:
    types = {kind for kind in types if kind.__name__ != "NAType"}
    if types and all(issubclass(kind, bool | np.bool_) for kind in types):
        return "flag"
    if any(issubclass(kind, list | set | dict | np.ndarray) for kind in types):
        return "list"
    if all(issubclass(kind, Real | Decimal) for kind in types):
        return "number"
    is_text = any(issubclass(kind, str | bytes | tuple | UUID) for kind in types)
    return "text" if is_text else "other"


def text_of(cell: Any) -> str:
    text = "" if is_null(cell) else str(spelling(cell))[:100]
    return text.encode(errors="replace").decode()


def plain_arrow(column: Any) -> Any:
    """An Arrow column without a dictionary, and without views, which few kernels take."""
    import pyarrow

    def plain(kind: Any) -> Any:
        views = {"string_view": pyarrow.large_string(), "binary_view": pyarrow.large_binary()}
        return views.get(str(kind), kind)

    if not pyarrow.types.is_dictionary(column.type):
        return column.cast(plain(column.type))
    kind = plain(column.type.value_type)
    chunks = [chunk.dictionary.cast(kind).take(chunk.indices) for chunk in column.chunks]
    return pyarrow.chunked_array(chunks, kind)


def pandas_fields(table: Any) -> list[Field]:
    import pandas

    if isinstance(table, pandas.Series):
        table = table.to_frame("value" if table.name is None else table.name)
    index = table.index
    levels = [] if counts_rows(index) else map(index.get_level_values, range(index.nlevels))
    return [
        *(Field(level.name, pandas.Series(level), is_index=True) for level in levels),
        *(Field(name, values) for name, values in table.items()),
    ]


def arrow_fields(table: Any) -> list[Field]:
    """A table that was a data frame has its index in its last columns, or as a noted range."""
    import pyarrow

    table = pyarrow.table(table)
    fields = list(map(Field, table.column_names, table.columns))
    levels = []
    for level in (table.schema.pandas_metadata or {}).get("index_columns", []):
        if isinstance(level, str):
            name = None if level.startswith("__index_level_") else level
            levels += [Field(name, one.values, True) for one in fields if one.name == level]
            fields = [field for field in fields if field.name != level]
        elif (level["start"], level["step"], level["name"]) != (0, 1, None):
            values = np.arange(level["start"], level["stop"], level["step"])
            # The note outlives a change of the rows.
            if len(values) == len(table):
                levels.append(Field(level["name"], pyarrow.chunked_array([values]), True))
    return levels + fields


class EdgeFields(NamedTuple):
    source: Field
    target: Field
    weight: Field | None
    #: Gephi's `Type`, which says for each edge whether it has a direction.
    direction: Field | None

    def select(self, rows: NDArray[np.bool_]) -> "EdgeFields":
        weight, direction = (one and one.select(rows) for one in (self.weight, self.direction))
        return EdgeFields(self.source.select(rows), self.target.select(rows), weight, direction)


class Table:
    def __init__(self, table: Any) -> None:
        if is_from(table, "polars", "LazyFrame"):
            table = table.collect()
        if is_from(table, "polars", "DataFrame"):
            self.fields = [Field(column.name, column) for column in table.get_columns()]
        elif is_from(table, "pandas", "DataFrame") or is_from(table, "pandas", "Series"):
            self.fields = pandas_fields(table)
        else:
            self.fields = arrow_fields(table)
        # `set_index(drop=False)` leaves a column in both places.
        columns = [field.name for field in self.fields if not field.is_index]
        self.fields = [one for one in self.fields if not (one.is_index and one.name in columns)]
        self.names = [field.name for field in self.fields]

    def place_of(self, name: Hashable) -> int:
        if self.names.count(name) != 1:
            raise ValueError(f"the table needs one column {name!r}, and has {self.names}")
        return self.names.index(name)

    def edge_fields(
        self,
        columns: Sequence[Hashable] | None,
        weight: Hashable,
        weighted: bool | None,
        kind: Keywords,
    ) -> EdgeFields:
        """Unlike a file, a table is weighted by default if a column is called weight. `kind` has
        the options `directed`, `signed` and `bipartite`."""
        names = [str(name).lower() for name in self.names]
        if columns is not None and (isinstance(columns, str) or len(columns) not in (2, 3)):
            raise ValueError("`columns` lists two columns, or three with a weight")
        if columns is not None and len(columns) == 3:
            weight = columns[2]
        # Between weights and signs, the library has the caller choose.
        elif weight is None and "weight" in names and not (kind["signed"] and "sign" in names):
            weight = self.names[names.index("weight")]
        ends = [self.fields[self.place_of(name)] for name in list(columns or ())[:2]]
        weights = None if weight is None else self.fields[self.place_of(weight)]
        others = [one for one in self.fields if not any(one is taken for taken in [*ends, weights])]
        if len(ends + others) < 2:
            raise ValueError(f"a table of edges needs two columns of ids, and has {self.names}")
        levels = [field for field in others if field.is_index]
        own = [field for field in others if not field.is_index]
        if not ends and len(own) == 2 and [level.name for level in levels] in ([], [None]):
            ends, others, levels = own, [], []
        reading = kind | {"weighted": bool(weighted) and weights is None}
        reading["signed"] &= weighted is not False and weights is None
        try:
            chosen = choose_edges(ends, others, reading)
        except ValueError:
            # An index that leaves the library in doubt may only tell the rows apart.
            if ends or len(own) < 2 or not is_row_key(levels):
                raise
            chosen = choose_edges(ends, own, reading)
            notify("the index of the table is ignored; `columns` can name its levels as ids")
        return chosen._replace(weight=None if weighted is False else weights or chosen.weight)

    def join_sides(self, nodes: Nodes) -> None:
        """Makes one column of the `side` and the `node` that `Detection.to_pandas` gives."""
        if nodes.sides and self.names.count("side") == self.names.count("node") == 1:
            side, node = (self.fields[self.place_of(name)] for name in ("side", "node"))
            others = [one for one in self.fields if one is not side and one is not node]
            if isinstance(nodes, Pairs):
                pairs = list(zip(side.to_list(), node.to_list(), strict=True))
                node = node._replace(values=pairs)
            self.fields = [node, *others]
            self.names = [field.name for field in self.fields]

    def samples(self, nodes: Nodes) -> tuple[list[Any], dict[str, int]]:
        """The start of each column, and the place of the node that each of those cells names."""
        samples = [
            field.sample(_native.SAMPLE_ROWS * (place < SAMPLE_COLUMNS))
            for place, field in enumerate(self.fields)
        ]
        cells = [
            cell
            for field, sample in zip(self.fields, samples, strict=True)
            for cell in field.to_list(len(sample[-1]))
        ]
        places = zip(map(text_of, cells), nodes.search(cells).tolist(), strict=True)
        return samples, {text: place for text, place in places if place >= 0}

    def node_fields(
        self, nodes: Nodes, chosen: tuple[Hashable, Hashable]
    ) -> tuple[Field, Field | None, list[Field]]:
        """The columns of the ids, of the names and of the attributes. Without a column of ids,
        the rows are those of the nodes 0, 1, 2 and so on."""
        numbers = [None if name is None else str(self.place_of(name) + 1) for name in chosen]
        if self.fields and not any(field.is_index for field in self.fields):
            self.fields.append(Field(None, list(range(len(self.fields[0].values))), True))
        node, name, others = _native.node_columns(*self.samples(nodes), numbers)
        names = None if name is None else self.fields[name]
        return self.fields[node], names, [self.fields[place] for place in others]

    def label_lists(self) -> tuple[list[Any], list[Any]]:
        """The nodes and their communities, where no graph tells which ids there are."""
        if len(self.fields) == 1:
            labels = self.fields[0].to_list()
            return list(range(len(labels))), labels
        if self.names.count("side") == self.names.count("node") == 1:
            side, node = (self.fields[self.place_of(name)] for name in ("side", "node"))
            pairs = list(zip(side.to_list(), node.to_list(), strict=True))
            others = [one for one in self.fields if one is not side and one is not node]
            self.fields = [node._replace(values=pairs), *others]
        cells = (cell for field in self.fields for cell in field.to_list(_native.SAMPLE_ROWS))
        any_cell = Nodes(list(dict.fromkeys(cell for cell in cells if isinstance(cell, Hashable))))
        ids, communities = self.label_fields(any_cell)
        return ids.to_list(), communities.to_list()

    def label_fields(self, nodes: Nodes) -> tuple[Field, Field]:
        """The column of the nodes, and that of their communities."""
        with naming(self.fields):
            node, label, doubt = _native.label_columns(*self.samples(nodes))
        if doubt:
            notify(with_names(doubt, self.fields))
        return self.fields[node], self.fields[label]


def is_row_key(levels: list[Field]) -> bool:
    """Whether an index has no name, or one level whose first values all differ."""
    if len(levels) != 1:
        return bool(levels) and all(level.name is None for level in levels)
    values = levels[0].to_list(_native.SAMPLE_ROWS)
    return len(set(values)) == len(values)


def choose_edges(ends: list[Field], others: list[Field], reading: Keywords) -> EdgeFields:
    """Asks the library for the ends, unless they are known, and for what else `reading` wants."""
    fields = ends + others
    samples = [
        field.sample(_native.SAMPLE_ROWS * (place < SAMPLE_COLUMNS), place < len(ends))
        for place, field in enumerate(fields)
    ]
    with naming(fields):
        places, are_named, doubt = _native.edge_columns(
            samples, reading | {"columns": ["1", "2"] if ends else None}
        )
    source, target, weight, direction = (None if at is None else fields[at] for at in places)
    assert source and target
    unused = [
        field.name
        for place, field in enumerate(fields)
        if place not in places and not field.is_index
    ]
    if doubt:
        notify(with_names(doubt, fields))
    elif unused and not ends and not are_named:
        notify(
            f"the ids are read from {source.name!r} and {target.name!r}, and {unused} are "
            "ignored; `columns` names the two ids, and perhaps a weight"
        )
    return EdgeFields(source, target, weight, direction)


def with_names(message: str, fields: list[Field]) -> str:
    """Rewrites advice on files, whose columns go by numbers, for a table."""

    def names(numbers: re.Match[str]) -> str:
        listed = [int(number) for number in numbers[1].split(",")]
        return f"columns={[fields[number - 1].name for number in listed if number <= len(fields)]}"

    message = re.sub(r"columns=\[([\d, ]+)\]", names, message)
    message = message.replace(
        "save it as an edge list or in Matrix Market format, or say `columns` if it is one",
        "give its `to_numpy()` with the ids as `nodes`, or say `columns` if it is an edge list",
    )
    return re.sub(r"`?labels\.column(`|=\d+)", "table.set_index(nodes)[communities]", message)


@contextmanager
def naming(fields: list[Field]) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise ValueError(with_names(str(error), fields)) from None
