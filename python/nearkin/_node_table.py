"""The ways in which a caller can give the names and attributes of nodes."""

from __future__ import annotations

import json
import os
from collections.abc import Hashable, Mapping
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from nearkin import _native
from nearkin._columns import objects
from nearkin._ids import MISSING, Nodes, is_null, spelling
from nearkin._run import notify
from nearkin._tables import Field, Table, is_from, is_table

if TYPE_CHECKING:
    from nearkin._graph import Graph


class NodeTable(NamedTuple):
    """Values by node number, with None for a missing one."""

    names: list[Any] | None
    attributes: list[tuple[str, list[Any]]]

    def as_text(self) -> tuple[list[str] | None, list[tuple[str, list[str]]]]:
        def texts(values: list[Any]) -> list[str]:
            spelled = ("" if value is None else str(spelling(value)) for value in values)
            return [text.encode(errors="replace").decode() for text in spelled]

        names = None if self.names is None else texts(self.names)
        return names, [(title, texts(values)) for title, values in self.attributes]


def read(
    source: Any, columns: tuple[Hashable, Hashable], graph: Graph, run: _native.Run
) -> NodeTable | None:
    """`columns` are those of the ids and of the names, where the caller has chosen them."""
    if source is None or isinstance(source, Mapping):
        if columns != (None, None):
            raise TypeError("`id_column` and `name_column` need a table as `nodes_table`")
        if source is None:
            return None
        names = Field("name", list(source.values()))
        return of_fields(Field("node", list(source)), names, [], graph._nodes)
    if isinstance(source, str | os.PathLike):
        if graph._loaded.nodes:
            raise TypeError("for a graph in memory, give `nodes_table` as a data frame")
        titles = [None if column is None else str(column) for column in columns]
        texts, attributes = run.read_node_table(graph._native, source, titles)
        return NodeTable(
            None if texts is None else [text or None for text in texts],
            [(title, parsed(values)) for title, values in attributes],
        )
    if not (is_table(source) or is_from(source, "pandas", "Series")):
        raise TypeError("`nodes_table` is a table, a mapping from node to name, or a path")
    table = Table(source)
    table.join_sides(graph._nodes)
    return of_fields(*table.node_fields(graph._nodes, columns), graph._nodes)


def parsed(texts: list[str]) -> list[Any]:
    """The values of a column of a file: numbers if all are, and else text."""
    try:
        values = [json.loads(text) if text else None for text in texts]
    except (ValueError, RecursionError):
        values = [""]
    are_numbers = set(map(type, values)) <= {int, float, type(None)}
    return values if are_numbers else [text or None for text in texts]


def of_fields(ids: Field, name: Field | None, others: list[Field], nodes: Nodes) -> NodeTable:
    places = nodes.places_of(ids.to_list())
    known = np.flatnonzero(places != MISSING)
    numbers, count = nodes.numbers[places[known]], len(nodes.ids)
    if count and not len(known):
        raise ValueError("`nodes_table` lists no node of the graph; `id_column` picks the ids")
    if twice := nodes.ids_of(np.flatnonzero(np.bincount(numbers) > 1)[:1]).tolist():
        raise ValueError(f"`nodes_table` has a second row for node {twice[0]!r}")
    if not len(known) == count == len(places):
        notify(
            f"`nodes_table` lacks {count - len(known)} of the graph's nodes, and "
            f"{len(places) - len(known)} of its own are not in the graph"
        )

    def by_number(field: Field) -> list[Any]:
        column = np.full(count, None, object)
        column[numbers] = objects(field.to_list())[known]
        return [None if is_null(value) else value for value in column]

    attributes = [(str(field.name), by_number(field)) for field in others]
    return NodeTable(by_number(name) if name else None, attributes)
