"""Chooses the way in for each kind of graph."""

import os
from collections.abc import Iterable, Mapping
from typing import cast

import numpy as np

from . import _files, _inputs, _tables
from ._arrays import as_array
from ._errors import OptionError
from ._graph import NodeValues, Problem, Weight, names_in
from ._inputs import Edges, File, Graph, IGraph, NetworkXGraph, PyGData, Reading, SparseMatrix
from ._native import Rows, Session

_SWITCHES = ("bipartite", "lenient", "string_ids", "absolute_weights")  # fields of graphio.Options, whose case JSON ignores


def load(
    session: Session, graph: Graph, reading: Reading, weight: Weight = None,
    vertex_weight: NodeValues | None = None, classes: NodeValues | None = None, vertex_size: NodeValues | None = None, *, directed: bool = False,
    move_weight: NodeValues | None = None,
) -> Problem:
    for keyword in reading.keys() - Reading.__annotations__.keys():
        raise TypeError(f"got an unexpected keyword argument {keyword!r}")
    reading = cast(Reading, {key: value for key, value in reading.items() if value is not None and (key not in _SWITCHES or value)})
    weight = None if weight is False else weight
    listed = _list(session, graph, reading, weight)
    if isinstance(listed, Edges):
        for keyword in reading.keys() & {"source", "target", "nodes", "lenient", "string_ids", "absolute_weights"}:
            raise OptionError(f"{keyword} is for a table, a list of tuples or a file")
        problem = Problem(session, listed, Rows(len(listed.nodes), None, listed.heads))
        problem.build(weight, directed=directed)
    else:
        options: dict[str, object] = {"KeepArcs": directed, **{key.replace("_", ""): True for key in _SWITCHES if key in reading}}
        names = names_in(vertex_weight)
        if (vertex_weight is None or names) and (isinstance(listed, File) or "nodes" in reading):  # the reader takes these columns
            options["VertexWeights"], vertex_weight = names, None
            if isinstance(classes, str):
                options["BalanceClasses"], classes = classes, None
        elif isinstance(listed, File) and isinstance(classes, str):
            raise OptionError("classes names a column of the vertex file, so vertex_weight must too")
        if isinstance(listed, File) and isinstance(move_weight, str):
            options["MoveWeight"], move_weight = move_weight, None
        problem = _read(session, graph, listed, reading, options, weight)
    if reading.get("num_nodes") not in (None, problem.rows.n):
        raise OptionError(f"num_nodes is {reading['num_nodes']}, but the graph has {problem.rows.n} nodes; it adds nodes only to an array of edges")
    session.nodes = problem.edges.nodes
    problem.weigh(vertex_weight, classes, vertex_size)
    if move_weight is not None:
        problem.weigh_moves(move_weight)
    return problem


def _list(session: Session, graph: object, reading: Reading, weight: Weight) -> Edges | File | _tables.Columns:
    """Returns the edges of a graph that numbers its nodes, or else what the reader gets."""
    bipartite = "bipartite" in reading
    if isinstance(graph, File | str | os.PathLike):
        return graph if isinstance(graph, File) else File(graph)
    if isinstance(graph, SparseMatrix):
        edges = _inputs.of_matrix(graph, bipartite=bipartite)
        if zeros := len(edges.heads) - np.count_nonzero(as_array(edges.edge_values(True))):
            session.note(f"{zeros} stored entries are 0, and count as edges; eliminate_zeros() removes them")
        return edges
    if isinstance(graph, NetworkXGraph | IGraph | PyGData):
        if bipartite:
            raise OptionError("bipartite is not for a graph that has its own nodes")
        if isinstance(graph, NetworkXGraph):
            return _inputs.of_networkx(graph)
        return _inputs.of_igraph(graph) if isinstance(graph, IGraph) else _inputs.of_data(graph)
    if hasattr(graph, "to_homogeneous"):
        raise TypeError("pass a HeteroData as data.to_homogeneous()")
    if (table := _tables.of_table(graph)) is not None:
        return table
    if isinstance(graph, Iterable) and not isinstance(graph, dict) and not hasattr(graph, "__array__"):
        rows = list(graph)
        if table := _tables.of_rows(rows, reading, weight):
            return table
        graph = np.array(rows).T if rows and isinstance(rows[0], tuple) and len(rows[0]) == 2 else rows
    array = as_array(graph)
    if array.ndim == 0:
        raise TypeError(f"a {type(graph).__name__} is not a kind of graph that Cleave knows")
    if array.size and array.dtype.kind in "OSU":
        return list(zip(("source", "target"), _inputs.in_two_rows(array), strict=True))
    edges = _inputs.two_sided(array) if bipartite else _inputs.of_array(array, reading.get("num_nodes"))
    if "num_nodes" not in reading and len(edges.nodes) > 2 * len(edges.heads):
        session.note(f"an array holds row numbers, so there are {len(edges.nodes)} nodes; a table or a list of tuples holds ids")
    return edges


def _read(session: Session, graph: Graph, listed: File | _tables.Columns, reading: Reading, options: Mapping[str, object], weight: Weight) -> Problem:
    in_column = weight is ... or isinstance(weight, str | int)
    column = weight if isinstance(weight, str | int) and weight is not True else None
    if not isinstance(listed, File):
        fields, edges = _tables.read(session, graph, listed, reading, {**options, "Unweighted": not in_column}, column)
    elif in_column or weight is None:
        fields, edges = _files.read(session, listed, reading, {**options, "Unweighted": not in_column}, column)
    else:
        raise OptionError("the weight of a file's edges must name a column")
    if weight is True and not len(fields["EdgeWeights"]) and not fields.texts("Columns")[2]:
        if not isinstance(listed, File):
            raise OptionError("weight is True, but no column is named weight")
        session.notes.clear()
        return _read(session, graph, listed, reading, options, 3)  # a matrix's entries are its third column
    n, first, further = len(edges.nodes), fields.optional("VertexWeights"), fields.optional("ExtraWeights")
    if further is not None:
        first = np.concatenate([np.ones(n, np.int64) if first is None else first, further])
    kinds = None if first is None else first.reshape(-1, n)
    rows = Rows(n, fields.int64s("Offsets"), fields.int32s("Adj"), fields.optional("EdgeWeights"), kinds, fields.optional("Sizes"))
    problem = Problem(session, edges, rows, fields.real("Scale"), fields.optional("MoveWeights"), fields.real("MoveScale") or 1)
    if not in_column and weight is not None:
        edges.tails, edges.heads = edges.pairs().clip(0)  # a dropped edge becomes a loop
        problem.build(weight, directed=False)
    return problem
