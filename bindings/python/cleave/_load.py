"""Chooses the way in for each kind of graph."""

from __future__ import annotations

import os
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from . import _inputs, _tables
from ._arrays import Int32s, Int64s, as_array
from ._errors import OptionError, reword
from ._inputs import ArrowStream, CSRAdjacency, DGLGraph, IGraph, PyGData, SparseMatrix
from ._items import Edges, Items, edge_weights, names_in, node_weights
from ._native import Fields, Session

if TYPE_CHECKING:
    from typing_extensions import Unpack

_KINDS = (
    "a path; a table of pandas, or one that offers Arrow's C stream, as those of pyarrow, Polars and DuckDB do (collect a LazyFrame first); "
    "a list of pairs; a 2 x m array or tensor; lists of neighbours, in a list or a dictionary; a sparse matrix of SciPy; "
    "a graph of NetworkX or igraph; PyG's Data or HeteroData; or a DGLGraph"
)
_SHORTER = {"source_column": "source", "target_column": "target", "vertex_file": "nodes", "weight_column": "weight", "balance_classes": "classes"}
_SWITCHES = {"bipartite", "lenient", "string_ids", "absolute_weights", "nodal", "unweighted"}
_OWN = {"source", "target", "nodes", "num_nodes"}  # the other keywords of Reading are fields of graphio.Options
# The fields of results that are in the units of the edge weights.
_WEIGHED = {"cut", "connectivity", "mapping_cost", "quotient", "traffic", "objective", "lower", "spectral", "sdp"}


class Reading(TypedDict, total=False):
    """The keywords that say how to read a graph; see docs/python.md."""

    source: Hashable
    target: Hashable
    nodes: object
    bipartite: bool
    lenient: bool
    string_ids: bool
    absolute_weights: bool
    num_nodes: int | None
    max_memory: int | str | None
    temp_dir: str | os.PathLike[str] | None
    format: str | None
    header: bool | str | None
    delimiter: str | None
    decimal: str | None
    common: int | None
    nodal: bool
    hypergraph: Literal["sets", "pairs", "rows", "columns", "nodes", "auto"] | None
    # The flags' names for what has a shorter keyword.
    source_column: Hashable
    target_column: Hashable
    weight_column: Hashable
    unweighted: bool
    vertex_file: object
    balance_classes: str | None
    ids: Literal["auto", "string"]


@dataclass(init=False)
class File:
    """A path with keywords for reading it, which may also be given to each function."""

    path: str | os.PathLike[str]
    reading: Reading

    def __init__(self, path: str | os.PathLike[str], **reading: Unpack[Reading]) -> None:
        self.path, self.reading = path, reading


@dataclass(frozen=True, eq=False)
class Hypergraph:
    """Nets that each join any number of nodes, for partition and evaluate.

    nets says how to read the data, if its type does not: "sets" for a list, a dictionary or a Series with the nodes of
    each net, "pairs" for a table with the columns net and vertex, or the "rows" or "columns" of a sparse matrix.
    A path takes the values of --hypergraph. weight names a column, or has a value for each net, by position or by key.
    """

    data: object
    nets: Literal["sets", "pairs", "rows", "columns", "nodes"] | None = None
    _: KW_ONLY
    net: Hashable = None
    vertex: Hashable = None
    weight: object = None

    def __post_init__(self) -> None:
        if isinstance(self.data, Iterator):  # which would serve only one call
            object.__setattr__(self, "data", [list(nodes) if isinstance(nodes, Iterator) else nodes for nodes in self.data])


Graph: TypeAlias = SparseMatrix | IGraph | PyGData | DGLGraph | ArrowStream | CSRAdjacency | ArrayLike | Iterable[Any] | File | os.PathLike[str]


@dataclass
class Problem:
    """A graph, with the settings of the next call."""

    session: Session
    edges: Edges
    nodes: Items
    settings: dict[str, object]

    def solve(self, job: str, **settings: object) -> Fields:
        """The settings take the place of the entry point's arguments of the same names."""
        fields = self.session.call(job, (self.settings | settings).items())
        if fields["weight_scale"] not in (0, 1):
            fields.update({name: value / fields["weight_scale"] for name, value in fields.items() if name.rpartition(".")[2] in _WEIGHED})
        fields.update(nodes=self.nodes.keys, notes=self.session.notes)
        return fields

    def arcs(self) -> Int64s:
        """Makes the graph directed, and returns the arc of each of the caller's edges, or -1 for a loop."""
        arrays = _arrays(self.edges)
        if not self.edges.directed and self.edges.tails is not None:  # edges lead from their lower ends
            arrays["tails"], arrays["heads"] = np.minimum(self.edges.tails, self.edges.heads), np.maximum(self.edges.tails, self.edges.heads)
        arcs: Int64s = self.session.call("arcs", arrays.items())["arcs"]
        return arcs

    def arc_blocks(self, block: object, k: int | None) -> Int32s:
        """Returns the block of each arc, given that of each of the caller's edges."""
        blocks, arcs = self.edges.blocks(block, "block"), self.arcs()
        wrong = (arcs >= 0) & ((blocks < 0) | (blocks >= (k or np.inf)))
        if wrong.any():
            raise OptionError(f"{self.edges.describe(int(wrong.argmax()))} is in block {blocks[wrong][0]}, want 0 to k - 1")
        by_arc = np.empty(arcs.max(initial=-1) + 2, np.int32)  # the last is for the loops
        by_arc[arcs] = blocks
        if ((by_arc[arcs] != blocks) & (arcs >= 0)).any():
            raise OptionError("the repeats of an edge must be in one block")
        return by_arc[:-1]


def _arrays(edges: Edges) -> dict[str, Any]:
    """A dropped edge becomes a loop."""
    tails, heads = edges.pairs().clip(0) if edges.offsets is None and edges.heads.min(initial=0) < 0 else (edges.tails, edges.heads)
    return {"n": edges.nodes.count, "offsets": edges.offsets, "tails": tails, "heads": heads, "nets": edges.nets is not None}


def _unwrap(arguments: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """Takes the graph, and the keywords for reading that are set, each under one name. Those that mean another argument become that."""
    graph, given, own = arguments.pop("graph"), arguments.pop("reading"), {}
    if isinstance(graph, Hypergraph):
        nets = graph.nets or ("auto" if isinstance(graph.data, File | str | os.PathLike) else _tables.usual_nets(graph.data))
        own = {"hypergraph": nets, "source": graph.net, "target": graph.vertex, "weight": graph.weight}
        graph = graph.data
    graph, of_file = (graph.path, graph.reading) if isinstance(graph, File) else (graph, {})
    for keyword in {*of_file, *given} - Reading.__annotations__.keys():
        raise TypeError(f"got an unexpected keyword argument {keyword!r}; the keywords are {', '.join([*arguments, *Reading.__annotations__])}")
    reading = {}
    for key, value in (*of_file.items(), *own.items(), *given.items()):
        if own.get(key) is not None and key in given:
            raise OptionError(f"{key} is given twice")
        if value is not None and (key not in _SWITCHES or value):
            reading[_SHORTER.get(key, key)] = value
    if reading.pop("unweighted", False) and "weight" in arguments and reading.setdefault("weight", None) is not None:
        raise OptionError("unweighted=True takes no weights")
    for name in reading.keys() & {"weight", "classes"}:
        if name not in arguments or arguments[name] is not (... if name == "weight" else None):
            raise OptionError(f"{name} is given twice, or does not apply to this function")
        arguments[name] = reading.pop(name)
    return graph, reading


def load(arguments: Mapping[str, Any], *, directed: bool = False) -> Problem:
    """Takes the arguments of an entry point. One that balances blocks takes a hypergraph too, and may leave a file's edges on the disk."""
    rest = dict(arguments)
    graph, reading = _unwrap(rest)
    balances, is_file, limit = "balance" in rest, isinstance(graph, str | os.PathLike), reading.pop("max_memory", None)
    session = Session(rest.pop("progress", None), [("threads", rest.pop("threads", None)), ("max_memory", limit)])
    weight = rest.pop("weight", None)
    weight = None if weight is False else weight
    of_nodes = {name: rest.pop(name, None) for name in ("vertex_weight", "vertex_size", "classes", "move_weight")}
    if not balances or rest["balance"] == "edges":
        if balances and any(of_nodes[name] is not None and of_nodes[name] is not False for name in ("vertex_weight", "classes")):
            raise OptionError('balance="edges" takes no vertex_weight or classes; balance="both" does')
        of_nodes["classes"] = False
    if "temp_dir" in reading and not (is_file and balances):
        raise OptionError("temp_dir is for partition and evaluate on a file")
    if "hypergraph" in reading and not balances:
        raise OptionError("a hypergraph is for partition and evaluate")

    listed: Edges | _tables.Columns | None = None
    if "hypergraph" in reading and hasattr(graph, "tocoo"):
        listed = _inputs.of_pins(graph, reading.pop("hypergraph"))
    elif "hypergraph" in reading and not is_file:
        listed, weight = _tables.of_nets(graph, reading, weight)
    elif not is_file:
        listed = _list(session, graph, reading, weight)
    in_values = isinstance(listed, Edges) or not (weight is ... or isinstance(weight, str | int | None))
    if isinstance(listed, Edges):
        edges = listed
        for keyword in reading.keys() - ({"num_nodes"} if edges.nets else {"num_nodes", "bipartite"}):
            raise OptionError(f"{keyword} is for a table, a list of tuples or a file")
    else:
        options = {"keep_arcs": directed} | {key: value for key, value in reading.items() if key not in _OWN}
        if is_file and balances:
            options = {"hypergraph": "auto", "stream": limit is not None} | options
        if is_file or "nodes" in reading:
            options |= _take_columns(of_nodes, is_file=is_file)
        edges = _read(session, graph, listed, reading, options | {"ends": listed is not None and (directed or in_values)}, weight)
    if reading.get("num_nodes") not in (None, edges.nodes.count):
        raise OptionError(f"num_nodes is {reading['num_nodes']}, but the graph has {edges.nodes.count} nodes; it adds nodes only to an array of edges")
    session.nodes = edges.nodes.keys

    # The other arguments go as text, with commas between several values, and an empty list not at all.
    others = {name: np.array(value, object) for name, value in rest.items() if value is not None and name not in ("fixed", "initial", "block", "position")}
    settings: dict[str, object] = {name: ",".join(map(str, values.flat)) for name, values in others.items() if values.size}
    if in_values and not directed:
        settings |= _arrays(edges) | {"weights": edge_weights(session, edges.nets or edges, weight)}
    return Problem(session, edges, edges.nodes, settings | node_weights(session, edges, **of_nodes))


def _list(session: Session, graph: Any, reading: dict[str, Any], weight: object) -> Edges | _tables.Columns:
    """Returns the edges of a graph that numbers its nodes, or else the table for the reader."""
    bipartite = "bipartite" in reading
    if hasattr(graph, "tocoo"):
        matrix = _inputs.of_matrix(graph, bipartite=bipartite)
        if zeros := matrix.count - np.count_nonzero(matrix.attribute(True)):
            session.note(f"{zeros} stored entries are 0, and count as edges; eliminate_zeros() removes them")
        return matrix
    if edges := _inputs.with_own_nodes(graph):
        if bipartite:
            raise OptionError("bipartite is not for a graph that has its own nodes")
        return edges
    if _tables.is_table(graph):
        return _tables.of_table(graph)
    kind = type(graph).__name__
    if isinstance(graph, Iterable) and not isinstance(graph, dict) and not hasattr(graph, "__array__"):
        rows = list(graph)
        if not bipartite and (edges := _inputs.of_lists(rows)):
            session.note("each item is taken for the neighbours of a node, since those list it too; tuples of one length are edges")
            return edges
        if table := _tables.of_rows(rows, reading, weight):
            return table
        graph = np.array(rows).T if rows and isinstance(rows[0], tuple) and len(rows[0]) == 2 else rows
    array = as_array(graph) if hasattr(graph, "__array__") or isinstance(graph, list) else np.array(None)
    if array.ndim == 0:
        raise TypeError(f"the graph has the type {kind}, want {_KINDS}")
    if array.size and array.dtype.kind in "OSU":
        return _tables.of_pairs(array)
    edges = _inputs.two_sided(array) if bipartite else _inputs.of_array(array, reading.get("num_nodes"))
    if "num_nodes" not in reading and edges.nodes.count > 2 * edges.count:
        session.note(f"an array holds row numbers, so there are {edges.nodes.count} nodes; a table or a list of tuples holds ids")
    return edges


def _read(session: Session, graph: Any, table: _tables.Columns | None, reading: dict[str, Any], options: dict[str, Any], weight: Any) -> Edges:
    """Reads a table, or else a file. The options are fields of graphio.Options."""
    in_column = weight is ... or isinstance(weight, str | int)
    options = options | {"unweighted": not in_column, "weight_column": weight if in_column and weight is not ... and weight is not True else None}
    options |= {"source_column": reading.get("source"), "target_column": reading.get("target")}
    if table is not None:
        fields, edges = _tables.read(session, graph, table, reading.get("nodes"), options)
    elif not in_column and weight is not None:
        raise OptionError("the weight of a file's edges must name a column")
    else:
        fields, edges = _read_file(session, graph, reading.get("nodes"), options)
    if weight is True and not fields["weighted"]:
        if table is not None:
            raise OptionError("weight is True, but no column is named weight")
        return _read(session, graph, table, reading, options, 3)  # a matrix's entries are its third column
    if "hypergraph" in reading and not fields["nets"]:
        raise OptionError('the file does not say what its nets are; they may be "sets", "pairs", "rows", "columns" or "nodes"')
    for note in fields["notes"]:
        session.note(reword(note, session.labels))
    return edges


def _read_file(session: Session, path: str | os.PathLike[str], vertex_file: object, options: dict[str, Any]) -> tuple[Fields, Edges]:
    if not isinstance(vertex_file, str | os.PathLike | None):
        raise OptionError("the graph is a file, so nodes must be a path too")
    files = {name: os.fsdecode(file) for name, file in (("path", path), ("vertex_file", vertex_file)) if file is not None}
    for file in files.values():
        os.stat(file)  # raises Python's own error
    fields = session.call("read", (options | files).items())
    numbers = fields["numbers"]
    consecutive = len(numbers) and (np.diff(numbers) == 1).all()
    nodes = range(int(numbers[0]), int(numbers[-1]) + 1) if consecutive else fields["names"] or numbers.tolist()
    return fields, Edges(nodes=Items(nodes), heads=fields.get("arcs.heads", fields["ends"]), offsets=fields.get("arcs.offsets"), directed=fields["directed"])


def _take_columns(of_nodes: dict[str, Any], *, is_file: bool) -> dict[str, object]:
    """Takes those values of the nodes that name columns, which the reader then finds in the table of nodes."""
    columns: dict[str, object] = {"vertex_weights": names_in(of_nodes["vertex_weight"])}
    if columns["vertex_weights"] or of_nodes["vertex_weight"] is None:
        del of_nodes["vertex_weight"]
        if isinstance(of_nodes["classes"], str):
            columns["balance_classes"] = of_nodes.pop("classes")
    elif is_file and isinstance(of_nodes["classes"], str):
        raise OptionError("classes names a column of the vertex file, so vertex_weight must too")
    if is_file and isinstance(of_nodes["move_weight"], str):
        columns["move_weight"] = of_nodes.pop("move_weight")
    return columns
