"""Turns a caller's graph, and values of its nodes and edges, into the library's arrays."""

import os
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Protocol, TypeAlias, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _files
from ._arrays import Array, Int32s, Int64s, Tensor, as_array, as_int32s, as_numbers, is_missing, is_whole, number_in_order
from ._errors import GraphError, OptionError
from ._inputs import Edges, File, Graph, Lookup, list_edges
from ._native import Fields, Flag, Job, Rows, Session


@runtime_checkable
class ByNode(Protocol):
    """A dictionary, a pandas Series, or a result."""

    def items(self) -> Iterable[tuple[Hashable, object]]: ...


# An attribute's name, or a value for each edge. True means "weight", or a matrix's entries.
Weight: TypeAlias = str | bool | ArrayLike | Tensor | None
# An attribute's name, or a value for each node: in the nodes' order, or by node.
NodeValues: TypeAlias = str | ArrayLike | Tensor | ByNode

_MOST_WEIGHT = 2**60
_MOST_KINDS = 64  # as in the command


@dataclass
class Problem:
    """A graph that is ready for the library."""

    session: Session
    edges: Edges
    rows: Rows
    scale: float = 1  # the library's edge weights are the caller's times this

    def column(self, values: NodeValues, name: str, absent: object, *, strangers: bool = False) -> Array:
        """Returns values in the nodes' order. Those of unknown nodes are an error, unless strangers are allowed."""
        found = _look_up(self.edges.node_values, values, name) if isinstance(values, str) else values
        if not isinstance(found, ByNode):
            return as_array(found)
        by_node = dict(found.items())
        column = np.fromiter((by_node.pop(node, absent) for node in self.edges.nodes), object, self.rows.n)
        if by_node and not strangers:
            raise OptionError(f"{name} has {next(iter(by_node))!r}, which is not a node of the graph")
        return column

    def blocks(self, values: NodeValues | None, name: str, *, earlier: bool = False) -> Int32s | None:
        """Returns a block for each node, or -1. An earlier graph may have had other nodes, or fewer."""
        if values is None:
            return None
        blocks = as_int32s(self.column(values, name, -1, strangers=earlier), f"the values of {name}", -1, OptionError)
        if earlier and blocks.ndim == 1 and len(blocks) < self.rows.n:
            blocks = np.pad(blocks, (0, self.rows.n - len(blocks)), constant_values=-1)
        _check_length(blocks, self.rows.n, name, "node")
        return blocks

    def weigh(self, vertex_weight: NodeValues | None, classes: NodeValues | None, vertex_size: NodeValues | None) -> None:
        kinds = [] if self.rows.vertex_weights is None else list(self.rows.vertex_weights)
        if vertex_weight is not None:
            sources: Sequence[NodeValues] = _names(vertex_weight) or (vertex_weight,)
            columns = [self.column(values, "vertex_weight", None) for values in sources]
            kinds = [self._whole(kind, "vertex_weight") for column in columns for kind in (column.T if column.ndim == 2 else [column])]
        if classes is not None:
            kinds = (kinds or [np.ones(self.rows.n, np.int64)]) + self._members(self.column(classes, "classes", None))
        sizes = self.rows.sizes
        if vertex_size is not None:
            sizes = as_int32s(self.column(vertex_size, "vertex_size", None), "the values of vertex_size", 0, GraphError).astype(np.int64)
            _check_length(sizes, self.rows.n, "vertex_size", "node")
        self.rows = replace(self.rows, vertex_weights=np.array(kinds) if kinds else None, sizes=sizes)

    def _whole(self, weights: Array, name: str) -> Int64s:
        _check_length(weights, self.rows.n, name, "node")
        return _make_whole(self.session, as_numbers(weights, f"the values of {name}", GraphError), name, Flag.VERTEX_WEIGHTS)[0]

    def _members(self, classes: Array) -> list[Int64s]:
        """Returns a weight for each class, which is 1 for its nodes."""
        classes = classes[:, 0] if classes.shape[1:] == (1,) else classes
        _check_length(classes, self.rows.n, "classes", "node")
        values, codes = number_in_order(None if is_missing(value) or value == "" else value for value in classes.tolist())
        if len(values) >= _MOST_KINDS:
            raise OptionError(f"classes has {len(values)} different values, want fewer than {_MOST_KINDS}")
        return [(codes == code).astype(np.int64) for code, value in enumerate(values) if value is not None]

    def arcs_of_edges(self) -> tuple[Int64s, NDArray[np.bool_]]:
        """Returns which of the caller's edges are no loops, after the arc of directed rows for each of those."""
        tails, heads = _oriented(self.edges).pairs().astype(np.int64)
        arcs = Edges(self.edges.nodes, self.rows.neighbors, offsets=self.rows.offsets).pairs().astype(np.int64)
        proper = tails != heads
        return np.searchsorted(arcs[0] << 32 | arcs[1], (tails << 32 | heads)[proper]).astype(np.int64), proper


def _check_length(values: Array, length: int, name: str, item: str) -> None:
    if values.shape != (length,):
        raise OptionError(f"{name} has the shape {values.shape}, want one value for each {item}, of which there are {length}")


def _look_up(lookup: Lookup, attribute: str, name: str) -> object:
    if (values := lookup(attribute)) is None:
        raise OptionError(f"{name} is {attribute!r}, but the graph has no such attribute or column")
    return values


def _names(values: NodeValues | None) -> list[str]:
    """Returns the names of attributes, if that is what the values are."""
    if isinstance(values, str):
        return [values]
    return [str(name) for name in values] if isinstance(values, list | tuple) and all(isinstance(name, str) for name in values) else []


def _make_whole(session: Session, weights: Array, name: str, flags: int = 0) -> tuple[Int64s, float]:
    """Returns weights times a power of ten, and that power."""
    reals = np.ascontiguousarray(weights, np.float64)
    if reals.min(initial=0) < 0:
        raise GraphError(f"{name} has the negative value {reals.min()}; abs() drops the signs")
    if weights.dtype.kind == "f" and not (is_whole(reals) and reals.max(initial=0) < 2**53):
        fields = session.call(Job.SCALE, data=reals, flags=flags | Flag.FLOAT32 * (weights.itemsize < 8))
        return fields.int64s("Numbers"), fields.real("Scale")
    if reals.sum() > _MOST_WEIGHT:
        raise GraphError(f"the values of {name} add up to more than 2^60")
    return np.ascontiguousarray(weights, np.int64), 1


def _edge_weights(session: Session, edges: Edges, weight: Weight) -> tuple[Int64s | None, float]:
    if weight is None or weight is False:
        return None, 1
    weight = "weight" if weight is True else weight
    values = as_numbers(_look_up(edges.edge_values, weight, "weight") if isinstance(weight, str) else weight, "the edge weights", GraphError)
    values = values[:, 0] if values.shape[1:] == (1,) else values
    _check_length(values, len(edges.heads), "weight", "edge")
    if values.size and values.min().item() < 0:  # that of a loop is dropped with it
        tails, heads = edges.pairs()
        values = np.where(tails == heads, np.abs(values), values)
    return _make_whole(session, values, "weight")


def _oriented(edges: Edges) -> Edges:
    """Lets undirected edges lead from their lower ends."""
    if edges.directed or edges.tails is None:
        return edges
    return replace(edges, tails=np.minimum(edges.tails, edges.heads), heads=np.maximum(edges.tails, edges.heads))


def _rows_of(fields: Fields) -> Rows:
    def optional(name: str) -> Int64s | None:
        return fields.int64s(name) if len(fields[name]) else None

    n, first, further = len(fields["Offsets"]) - 1, optional("VertexWeights"), optional("ExtraWeights")
    if further is not None:
        first = np.concatenate([np.ones(n, np.int64) if first is None else first, further])
    return Rows(n, fields.int64s("Offsets"), fields.int32s("Adj"), optional("EdgeWeights"), None if first is None else first.reshape(-1, n), optional("Sizes"))


def _build(session: Session, edges: Edges, weight: Weight, *, directed: bool) -> Problem:
    weights, scale = _edge_weights(session, edges, weight)
    listed = _oriented(edges) if directed else edges
    rows = Rows(len(edges.nodes), listed.offsets, listed.heads, weights)
    fields = session.call(Job.BUILD, rows, listed.tails, Flag.DIRECTED * directed)
    return Problem(session, edges, _rows_of(fields) if len(fields["Offsets"]) else rows, scale)


def _read(session: Session, file: File, weight: Weight, vertex_weights: list[str], classes: str | None, *, directed: bool) -> Problem:
    if not isinstance(weight, str | bool | None):
        raise OptionError("the weight of a file's edges must name a column")
    fields = _files.read(session, file, "3" if weight is True else weight or None, vertex_weights, classes, directed=directed)
    rows = _rows_of(fields)
    edges = Edges(_files.nodes_of(fields), rows.neighbors, offsets=rows.offsets, directed=bool(fields.integer("Directed")))
    return Problem(session, edges, rows, fields.real("Scale"))


def load(
    session: Session, graph: Graph, num_nodes: int | None, weight: Weight = None,
    vertex_weight: NodeValues | None = None, classes: NodeValues | None = None, vertex_size: NodeValues | None = None, *, directed: bool = False,
) -> Problem:
    if isinstance(graph, str | os.PathLike):
        graph = File(graph)
    if isinstance(graph, File):  # names are those of columns, which the reader takes
        names, column = _names(vertex_weight), classes if isinstance(classes, str) else None
        if column and vertex_weight is not None and not names:
            raise OptionError("classes names a column of the vertex file, so vertex_weight must too")
        problem = _read(session, graph, weight, names, column, directed=directed)
        vertex_weight, classes = None if names else vertex_weight, None if column else classes
    else:
        problem = _build(session, list_edges(graph, num_nodes), weight, directed=directed)
    if num_nodes not in (None, problem.rows.n):
        raise OptionError(f"num_nodes is {num_nodes}, but the graph has {problem.rows.n} nodes; it adds nodes only to an array of edges")
    problem.weigh(vertex_weight, classes, vertex_size)
    return problem


def edge_blocks(problem: Problem, block: ArrayLike | Tensor) -> Int32s:
    """Returns the block of each arc of directed rows, given that of each of the caller's edges."""
    blocks = as_int32s(block, "the blocks", -1, OptionError)
    _check_length(blocks, len(problem.edges.heads), "block", "edge")
    arcs, proper = problem.arcs_of_edges()
    by_arc = np.empty(len(problem.rows.neighbors), np.int32)
    by_arc[arcs] = blocks[proper]
    if (by_arc[arcs] != blocks[proper]).any():
        raise OptionError("the repeats of an edge must be in one block")
    return by_arc
