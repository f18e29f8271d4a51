"""Lists the edges of each kind of graph. Kinds are told by their methods, so no other package is imported."""

import os
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Literal, Protocol, TypeAlias, cast, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import MOST_VERTICES, Array, Int32s, Int64s, Tensor, as_array, as_int32s, is_missing, is_whole, number_in_order
from ._errors import GraphError, OptionError


@dataclass(frozen=True)
class File:
    """A path with the command's flags for reading it. A plain path needs none."""

    path: str | os.PathLike[str]
    _: KW_ONLY
    format: str | None = None
    source_column: str | None = None
    target_column: str | None = None
    header: bool | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    string_ids: bool = False
    absolute_weights: bool = False
    bipartite: bool = False
    lenient: bool = False
    vertex_file: str | os.PathLike[str] | None = None
    common: int | None = None
    nodal: bool = False


@runtime_checkable
class SparseMatrix(Protocol):
    def tocoo(self) -> object: ...


class _Matrix(Protocol):
    format: str
    shape: tuple[int, ...]
    data: Array
    indptr: Array  # of CSR
    indices: Array
    row: Array  # of COO
    col: Array


@runtime_checkable
class NetworkXGraph(Protocol):
    def is_multigraph(self) -> bool: ...
    def is_directed(self) -> bool: ...
    def __iter__(self) -> Iterator[Hashable]: ...
    @property
    def nodes(self) -> Callable[..., Iterable[tuple[Hashable, Hashable]]]: ...
    @property
    def edges(self) -> Callable[..., Iterable[tuple[Hashable, ...]]]: ...


class _Attributes(Protocol):
    def attribute_names(self) -> list[str]: ...
    def __getitem__(self, name: str, /) -> list[Hashable]: ...


@runtime_checkable
class IGraph(Protocol):
    def get_edgelist(self) -> list[tuple[int, int]]: ...
    def vcount(self) -> int: ...
    def is_directed(self) -> bool: ...
    @property
    def vs(self) -> _Attributes: ...
    @property
    def es(self) -> _Attributes: ...


@runtime_checkable
class PyGData(Protocol):
    def is_node_attr(self, key: str) -> bool: ...
    def is_edge_attr(self, key: str) -> bool: ...
    def to_dict(self) -> Mapping[str, Tensor]: ...
    @property
    def num_nodes(self) -> int | None: ...


@runtime_checkable
class Table(Protocol):
    @property
    def columns(self) -> Iterable[Hashable]: ...
    def __getitem__(self, column: Hashable, /) -> object: ...


Graph: TypeAlias = SparseMatrix | NetworkXGraph | IGraph | PyGData | Table | Tensor | ArrayLike | File | os.PathLike[str]

# Returns the values of a named attribute, or None if there is no such.
Lookup: TypeAlias = Callable[[str], object]


@dataclass
class Edges:
    """Edges between the numbers of nodes, as the caller listed them: with tails, or else in rows."""

    nodes: Sequence[Hashable]
    heads: Int32s
    tails: Int32s | None = None
    offsets: Int64s | None = None
    directed: bool = True
    edge_values: Lookup = field(default=lambda _: None)
    node_values: Lookup = field(default=lambda _: None)

    def pairs(self) -> Int32s:
        """Returns the 2 x m array."""
        if self.offsets is None:
            return np.array([self.tails, self.heads], np.int32)
        return np.array([np.repeat(np.arange(len(self.nodes), dtype=np.int32), np.diff(self.offsets)), self.heads], np.int32)


def list_edges(graph: Graph, num_nodes: int | None) -> Edges:
    if isinstance(graph, SparseMatrix):
        return _of_matrix(graph)
    if isinstance(graph, NetworkXGraph):
        return _of_networkx(graph)
    if isinstance(graph, IGraph):
        return _of_igraph(graph)
    if isinstance(graph, PyGData):
        return _of_data(graph)
    if isinstance(graph, Table):
        return _of_table(graph)
    return _of_array(graph, num_nodes)


def _of_matrix(graph: SparseMatrix) -> Edges:
    matrix = cast(_Matrix, graph if getattr(graph, "format", "") == "csr" else graph.tocoo())
    n = matrix.shape[0]
    if matrix.shape != (n, n) or n > MOST_VERTICES:
        raise GraphError(f"the matrix has the shape {matrix.shape}, but that of a graph is square, with under 2^31 rows")
    entries = {"data": matrix.data, "weight": matrix.data}.get
    if matrix.format != "csr":
        edges = _of_array(np.array([matrix.row, matrix.col]), n)
        edges.edge_values = entries
        return edges
    offsets = np.ascontiguousarray(matrix.indptr, np.int64)
    if len(offsets) != n + 1 or offsets[-1] != len(matrix.indices):
        raise GraphError("the matrix's indptr does not fit its shape or its indices")
    return Edges(range(n), np.ascontiguousarray(matrix.indices, np.int32), offsets=offsets, edge_values=entries)


def _of_networkx(graph: NetworkXGraph) -> Edges:
    number = {node: v for v, node in enumerate(graph)}
    ends = np.fromiter((number[node] for edge in graph.edges() for node in edge), np.int32)

    def edge_values(name: str) -> object:
        values = [edge[2] for edge in graph.edges(data=name)]
        if values and all(value is None for value in values):
            return None
        return [1 if value is None else value for value in values]  # as NetworkX's own algorithms do

    def node_values(name: str) -> object:
        return {node: value for node, value in graph.nodes(data=name) if value is not None} or None

    return Edges(list(number), ends[1::2].copy(), ends[::2].copy(), None, graph.is_directed(), edge_values, node_values)


def _of_igraph(graph: IGraph) -> Edges:
    def values_in(attributes: _Attributes) -> Lookup:
        return lambda name: attributes[name] if name in attributes.attribute_names() else None

    edges = _of_array(np.array(graph.get_edgelist(), np.int32).reshape(-1, 2).T, graph.vcount())
    edges.directed, edges.edge_values, edges.node_values = graph.is_directed(), values_in(graph.es), values_in(graph.vs)
    return edges


def _of_data(data: PyGData) -> Edges:
    attributes = data.to_dict()
    if "edge_index" not in attributes:
        raise GraphError("the Data has no edge_index")
    edges = _of_array(attributes["edge_index"], data.num_nodes)
    edges.edge_values = edges.node_values = attributes.get
    return edges


def _of_table(table: Table) -> Edges:
    columns = list(table.columns)
    if len(columns) < 2:
        raise GraphError(f"a table of edges needs two columns, but has {columns}")
    named = {str(column).lower(): column for column in columns}
    usual = [(named[a], named[b]) for a, b in (("source", "target"), ("src", "dst"), ("from", "to")) if a in named and b in named]
    source, target = usual[0] if usual else columns[:2]
    edges = _of_ids(as_array(table[source]), as_array(table[target]))
    edges.edge_values = lambda name: table[name] if name in columns else None
    return edges


def _of_ids(sources: Array, targets: Array) -> Edges:
    """Numbers ids as the command does: integers in ascending order, and others as they appear."""
    same = sources.dtype.kind == targets.dtype.kind  # NumPy would make reals or text of a mixture
    ids = np.stack([sources, targets] if same else [sources.astype(object), targets.astype(object)], axis=1).ravel()
    if ids.dtype.kind == "O" and all(isinstance(node, int) and abs(node) < 2**63 for node in ids):
        ids = ids.astype(np.int64)
    if ids.dtype.kind in "iu" or ids.dtype.kind == "f" and np.isfinite(ids).all() and is_whole(ids):
        distinct, inverse = np.unique(ids, return_inverse=True)
        nodes, ends = distinct.tolist(), inverse.astype(np.int32)
    else:
        nodes, ends = number_in_order(ids.tolist())
        for v in (v for v, node in enumerate(nodes) if is_missing(node)):
            raise GraphError(f"edge {np.argmax(ends == v) // 2} has a missing id")
    return Edges(nodes, ends[1::2].copy(), ends[::2].copy())


def _of_array(graph: object, num_nodes: int | None) -> Edges:
    array = as_array(graph)
    if array.ndim == 0:
        raise TypeError(f"a {type(graph).__name__} is not a kind of graph that Cleave knows")
    if array.size == 0:
        array = np.empty((2, 0), np.int32)
    if array.ndim != 2 or 2 not in array.shape:
        raise GraphError(f"an array of edges is 2 x m or m x 2, but the shape is {array.shape}; pass a dense matrix as scipy.sparse.csr_array(A)")
    if array.shape[0] != 2 or isinstance(graph, list) and graph and isinstance(graph[0], tuple) and array.shape[1] == 2:
        array = array.T
    if array.dtype.kind in "OSU":
        return _of_ids(array[0], array[1])
    ends = as_int32s(array, "the nodes of the edges", 0, GraphError)
    needed = int(ends.max(initial=-1)) + 1
    if num_nodes is not None and not needed <= num_nodes <= MOST_VERTICES:
        raise OptionError(f"num_nodes is {num_nodes}, want {needed} to {MOST_VERTICES} for these edges")
    return Edges(range(needed if num_nodes is None else num_nodes), ends[1], ends[0])
