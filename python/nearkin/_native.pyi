from collections.abc import Callable
from os import PathLike
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

_Path: TypeAlias = str | PathLike[str]
_Keywords: TypeAlias = dict[str, Any]
_Pair: TypeAlias = tuple[NDArray[Any], NDArray[Any]]
_Truth: TypeAlias = tuple[NDArray[np.uint32], list[int]] | None
_Sample: TypeAlias = tuple[str, str, bool, list[str]]
_NodeTable: TypeAlias = tuple[list[str] | None, list[tuple[str, list[str]]]]

VERSION: str
SAMPLE_ROWS: int

def command(arguments: list[str]) -> int: ...
def edge_columns(
    columns: list[_Sample], keywords: _Keywords
) -> tuple[list[int | None], bool, str | None]: ...
def label_columns(columns: list[_Sample], nodes: dict[str, int]) -> tuple[int, int, str | None]: ...
def node_columns(
    columns: list[_Sample], nodes: dict[str, int], chosen: list[str | None]
) -> tuple[int, int | None, list[int]]: ...

class RowFilter:
    def __init__(self, names: list[str]) -> None: ...
    def column_of(self, condition: str) -> int: ...
    def test(
        self,
        condition: str,
        start: tuple[str | int, list[str]],
        cells: NDArray[Any] | list[str],
        has_nulls: bool,
    ) -> tuple[NDArray[np.bool_], bool]: ...
    def notices(self, kept: int, dropped: int) -> list[str]: ...

class Graph:
    node_count: int
    edge_count: int
    is_weighted: bool
    is_directed: bool
    is_signed: bool
    is_bipartite: bool
    has_node_weights: bool
    def bipartite_ids(self) -> list[NDArray[np.uint64]] | None: ...
    def ids(self) -> NDArray[np.uint64] | list[str]: ...
    def arcs(self, node: int) -> tuple[NDArray[np.uint32], NDArray[np.float64] | None]: ...

class Run:
    def __init__(self, options: _Keywords, show: Callable[[str], None]) -> None: ...
    def take_notices(self) -> list[str]: ...
    def load(self, path: _Path, keywords: _Keywords) -> Graph: ...
    def convert(self, inputs: list[_Path], output: _Path, keywords: _Keywords) -> str: ...
    def read_edges(
        self, ends: _Pair, weights: NDArray[Any] | None, keywords: _Keywords
    ) -> Graph: ...
    def read_matrix(
        self, rows: _Pair, weights: NDArray[Any] | None, keywords: _Keywords
    ) -> Graph: ...
    def read_node_weights(self, graph: Graph, path: _Path) -> NDArray[np.float64]: ...
    def weigh_nodes(self, graph: Graph, weights: NDArray[np.float64]) -> Graph: ...
    def write_graph(self, graph: Graph, path: _Path) -> None: ...
    @staticmethod
    def check_detection(keywords: _Keywords) -> None: ...
    def detect(
        self,
        graph: Graph,
        initial: tuple[NDArray[np.int64], int] | None,
        keeps_labels: bool,
        keywords: _Keywords,
    ) -> tuple[
        list[NDArray[np.int64]], list[NDArray[np.uint32]] | None, NDArray[np.float64] | None, str
    ]: ...
    def partition(
        self, graph: Graph, earlier: NDArray[np.int64] | None, keywords: _Keywords
    ) -> tuple[NDArray[np.int64], str]: ...
    def evaluate_cover(self, graph: Graph, members: _Truth, truth: _Truth) -> str: ...
    def write_cover_report(
        self,
        graph: Graph,
        members_and_truth: tuple[_Truth, _Truth],
        shown: tuple[list[str] | None, _NodeTable | None],
        path: _Path,
    ) -> None: ...
    def compare(
        self, graph: Graph, methods: list[tuple[str, _Keywords]], truth: _Truth, request: _Keywords
    ) -> str: ...
    def evaluate(
        self, graph: Graph, labels: NDArray[np.uint32], truth: _Truth, null: int | None
    ) -> str: ...
    def read_node_table(
        self, graph: Graph, path: _Path, columns: list[str | None]
    ) -> _NodeTable: ...
    def describe(
        self,
        graph: Graph,
        members: tuple[tuple[NDArray[np.uint32], list[int]], bool],
        is_by_node: bool,
        top: int | None,
        nodes_table: _NodeTable | None,
    ) -> dict[str, Any]: ...
    def read_partition_alone(self, path: _Path) -> tuple[Graph, NDArray[np.uint32], list[str]]: ...
    def track(
        self, old: tuple[NDArray[np.uint32], list[int]], new: tuple[NDArray[np.uint32], list[int]]
    ) -> tuple[dict[str, Any], str]: ...
    def write_report(
        self,
        graph: Graph,
        labels: tuple[NDArray[np.uint32], list[str]],
        truth: _Truth,
        nodes: tuple[list[str] | None, _NodeTable | None],
        extras: tuple[NDArray[np.uint32] | None, NDArray[np.float64] | None, int | None],
        path: _Path,
    ) -> None: ...
    def neighbors(
        self, graph: Graph, nodes: NDArray[np.uint32], k: int, keywords: _Keywords
    ) -> tuple[NDArray[np.uint32], NDArray[np.float64]]: ...
