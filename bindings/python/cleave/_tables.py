"""Hands tables to the command's reader, which chooses their columns, and finds the caller's objects for its vertices."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from collections.abc import Set as AbstractSet
from decimal import Decimal
from itertools import chain
from numbers import Real
from operator import itemgetter
from typing import Any, TypeAlias

import numpy as np

from . import _arrow
from ._arrays import SPAN, Array, Int32s, as_array, factorize, is_pandas
from ._errors import GraphError, OptionError
from ._inputs import in_two_rows, or_ones, weight_among
from ._items import Edges, Items, unpack
from ._native import Fields, Session

Columns: TypeAlias = list[tuple[Hashable, Any]]  # labels and values


def is_table(table: Any) -> bool:
    named = isinstance(table, np.ndarray) and table.dtype.names is not None
    return named or is_pandas(table) or hasattr(table, "__arrow_c_stream__") or not hasattr(table, "collect") and hasattr(table, "columns")


def of_table(table: Any, *, of_nodes: bool = False) -> Columns:
    if is_pandas(table):
        index, frame = table.index, table.to_frame() if table.ndim == 1 else table
        levels = [(f"index_{i}" if name is None else name, index.get_level_values(i)) for i, name in enumerate(index.names)]
        if index.names != [None]:
            return [*levels, *frame.items()]
        # A nameless index may hold the ids of nodes, but the reader could not tell it from a column with much the same numbers.
        if of_nodes and not any(column.is_unique and column.isin(index).mean() > 0.5 for _, column in frame.select_dtypes("integer").items()):
            return [*frame.items(), *levels]
        return [*frame.items()]
    if hasattr(table, "__arrow_c_stream__"):
        return _arrow.read(table)
    names = table.dtype.names if isinstance(table, np.ndarray) else getattr(table, "column_names", table.columns)
    return [(name, as_array(table[name])) for name in names]


def of_pairs(pairs: Array) -> Columns:
    return list(zip(("source", "target"), in_two_rows(pairs), strict=True))


def of_rows(rows: list[Any], reading: Mapping[str, Any], weight: object) -> Columns | None:
    """Takes named tuples, or pairs of ids with perhaps a weight or a dictionary. Two lists are an array, and so are pairs with num_nodes."""

    def field(i: int) -> Array:
        return compact(map(itemgetter(i), rows))

    if not rows or not all(issubclass(kind, tuple | list) for kind in set(map(type, rows))):
        return None
    widths = set(map(len, rows))
    if len(widths) > 1:
        raise GraphError(f"the edges have different lengths: {sorted(widths)}; pass xadj and adjncy as pymetis.CSRAdjacency(xadj, adjncy)")
    if hasattr(rows[0], "_fields"):
        return [(name, field(i)) for i, name in enumerate(rows[0]._fields)]
    if widths - {2, 3} or len(rows) == 2 and isinstance(rows[0], list) or widths == {2} and "num_nodes" in reading:
        return None
    if "bipartite" not in reading and all(isinstance(row[0], tuple) and isinstance(row[1], Real) for row in rows):
        raise GraphError("each item is a pair and a number; pass (u, v, weight), or bipartite=True if those are the ends")
    source, target, third = field(0), field(1), field(2) if widths == {3} else ()
    ends: Columns = [("source", source), ("target", target)]
    if all(isinstance(values, Mapping) for values in third):
        name = weight if isinstance(weight, str) else weight_among(set().union(*third))
        return [*ends, (name, or_ones(values.get(name) for values in third))] if any(name in values for values in third) else ends
    if weight is ...:
        raise GraphError("the edges have a third item; weight=True takes it for their weight, and weight=None ignores it")
    if weight is True:
        return [*ends, ("weight", third)]
    return [(0, source), (1, target), (2, third)]  # without names, so that the reader may doubt the faces of a mesh


def compact(objects: Iterable[object]) -> Array:
    """Makes an array of numbers of objects that are all integers or tensors."""
    values = np.fromiter(objects, object)
    if len(values) and hasattr(values[0], "detach"):  # equal tensors are different keys
        return np.array([as_array(value) for value in values])
    fits = set(map(type, values)) == {int} and -(2**63) <= values.min() and values.max() < 2**63
    return values.astype(np.int64) if fits else values


def _plain(value: Hashable, texts: dict[Hashable, str]) -> str | int | float:
    """Texts gives each other object, such as a tuple, the same text in all columns."""
    if isinstance(value, str):
        return value.encode(errors="backslashreplace").decode()
    if isinstance(value, int | np.integer | np.bool_):
        return int(value)
    if isinstance(value, Real | Decimal):
        exact = isinstance(value, Decimal) or abs(float(value)) < 2**53  # the reader refuses an id that may be rounded
        return int(Decimal(str(value))) if exact and float(value).is_integer() else float(value)
    return texts.setdefault(value, f"{value}#{len(texts)}")


def _is_native(values: Any) -> bool:
    """Reports whether a column needs no look at each of its objects."""
    dtype = getattr(values, "dtype", None)
    return dtype is None or isinstance(dtype, np.dtype) and values.ndim == 1 and (dtype.kind == "f" or np.can_cast(dtype, np.int64))


def _encode(values: Any, texts: dict[Hashable, str]) -> dict[str, Any]:
    """Returns the fields of a graphio.Array."""
    if isinstance(values, _arrow.Column):
        return values.fields
    if values.dtype.kind in "mM":
        return {"kind": "times"}
    if _is_native(values):
        if values.dtype.kind == "f":
            return {"reals": as_array(values)}
        return {"chunks": np.asarray(values, np.int32 if np.can_cast(values.dtype, np.int32) else np.int64)}
    try:
        codes, objects = factorize(values)
    except (TypeError, NotImplementedError):  # they cannot be hashed
        return {"kind": "lists"}
    distinct = [value if type(value) is str and value.isascii() else _plain(value, texts) for value in objects]
    if all(isinstance(value, int) and abs(value) < 2**63 for value in distinct) and codes.min(initial=0) >= 0:
        return {"chunks": np.array(distinct, np.int64)[codes]}
    if all(isinstance(value, float) or isinstance(value, int) and abs(value) < 2**53 for value in distinct):
        return {"reals": np.array([*distinct, np.nan])[codes]}
    words = [str(value).encode() for value in distinct]
    spans = np.frombuffer(bytearray().join([bytes(SPAN.itemsize * len(words)), *words]), SPAN, len(words))  # which keep the words behind them alive
    spans["length"] = list(map(len, words))
    spans["address"] = spans.ctypes.data + spans.nbytes + spans["length"].cumsum() - spans["length"]
    return {"texts": spans, "codes": codes}


def _by_name(columns: Columns) -> dict[str, Any]:
    """Gives each column a name of its own."""
    named = {}
    for label, values in columns:
        name = str(_plain(str(label), {}))
        while name in named:
            name += ".1"
        named[name] = values
    return named


def _number(labels: Sequence[Hashable], label: Hashable, keyword: str) -> object:
    """Returns the reader's name for a column. A label that is a number is no position."""
    if label in labels:
        return labels.index(label) + 1
    if not isinstance(label, str) or not label or label.isdigit():
        raise OptionError(f"{keyword} is {label!r}, but the columns are {labels!s:.200}")
    return label


def _is_matrix(table: Any) -> bool:
    """Knows two signs that the reader does not get: the same labels on both axes, and the name that a pivot gives to the columns."""
    if not is_pandas(table) or table.ndim == 1:
        return False
    labels = table.columns
    numbered = len(labels) < 2 or len(labels) <= 3 and (hasattr(labels, "start") or hasattr(table.index, "start"))  # a few edges, with default labels
    return not numbered and set(labels) == set(table.index[: len(labels) + 1]) or any(labels.names)


def read(session: Session, table: Any, columns: Columns, node_table: Any, options: dict[str, Any]) -> tuple[Fields, Edges]:
    """Unless the options ask for ends, the Edges may have only their nodes."""
    if options["source_column"] is None and _is_matrix(table):
        raise GraphError("the table looks like a matrix; pass scipy.sparse.csr_array(table), or name the columns of its edges with source= and target=")
    session.labels = [label for label, _ in columns]
    for keyword in "source", "target", "weight":
        if (label := options[keyword + "_column"]) is not None:
            options[keyword + "_column"] = _number(session.labels, label, keyword)
    node_columns, bipartite = _of_nodes(node_table), "bipartite" in options
    of_edges, of_nodes = _by_name(columns), _by_name(node_columns)
    texts: dict[Hashable, str] = {}
    if bipartite:  # the reader tells the sides by a prefix
        pairs = (node for values in of_nodes.values() for node in as_array(values) if isinstance(node, tuple) and len(node) == 2)
        texts = {node: f"{node[0]}{_plain(node[1], texts)}" for node in pairs if node[0] in ("L", "R")} | texts
    described: list[tuple[str, object]] = []
    for title, named in [("graph", of_edges), ("nodes", of_nodes)][: 1 + bool(of_nodes)]:
        described += [("table", title), ("rows", len(next(iter(named.values()), ())))]
        for name, values in named.items():
            encoded = _encode(values, texts)
            described += [("name", name), *encoded.items()]
            # The library's own list of integer ids is much faster than finding the caller's objects.
            options["ends"] |= title == "nodes" or not (_is_native(values) or encoded.keys() & {"texts", "kind"})
    fields = session.call("read", [*options.items(), *described])
    tails, heads = fields["ends"][::2], fields["ends"][1::2]
    edges = Edges(nodes=Items(fields["numbers"].tolist()), tails=tails, heads=heads, keys=table.index if is_pandas(table) else None)
    if edges.nodes.count:
        return fields, edges

    (source, target, listed), nodes = fields["columns"], np.empty(fields["n"], object)
    further = {name: values for name, values in of_edges.items() if name not in (source, target)}
    edges.features = lambda: {name: as_array(values) for name, values in further.items()}
    if of_nodes:
        vertices, by_label = fields["listed"], dict(node_columns)
        rows = _name(nodes, vertices, of_nodes.pop(listed), None)
        edges.nodes.attribute = lambda name: dict(zip(nodes[vertices], as_array(by_label[name]).tolist(), strict=True)) if name in by_label else None
        edges.nodes.features = lambda: {
            f"node_{name}" if name in further else name: _arrow.with_nulls(as_array(values)[rows], rows >= 0)
            for name, values in of_nodes.items()
        }
    _name(nodes, heads, of_edges[target], "R" if bipartite else None)
    if "hypergraph" not in options:  # whose sources are nets
        _name(nodes, tails, of_edges[source], "L" if bipartite else None)
    edges.nodes.keys = nodes.tolist()
    if is_pandas(node_table):
        edges.nodes.listed = node_table.index, nodes[vertices].tolist()
    return fields, edges


def _of_nodes(table: Any) -> Columns:
    if is_table(table):
        return of_table(table, of_nodes=True)
    if table is not None and (isinstance(table, str) or not isinstance(table, Iterable)):
        raise OptionError("the graph is in memory, so nodes must be a table or a list")
    return [] if table is None else [("id", np.fromiter(table, object))]


def _name(nodes: Array, vertices: Int32s, column: Any, side: str | None) -> Array:
    """Gives each of the vertices, of which there is one or -1 for each row, the object in one of its rows. Returns that row, or -1."""
    rows = np.full(len(nodes) + 1, -1)
    rows[vertices] = np.arange(len(vertices))
    found = np.flatnonzero(rows[:-1] >= 0)
    objects = np.asarray(column.take(rows[found]), object)
    nodes[found] = objects if side is None else np.fromiter(((side, node) for node in objects), object)
    return rows[:-1]


def usual_nets(data: Any) -> str:
    if hasattr(data, "tocoo"):
        return "rows"
    if is_table(data):
        return "sets" if is_pandas(data) and data.ndim == 1 else "pairs"
    array = as_array(data) if hasattr(data, "__array__") else np.empty(0)
    if array.ndim == 2 and array.dtype.kind in "biuf" and (len(array) == 2 or array.shape[1] > 2 and array.max(initial=0) <= 1):
        raise GraphError('the array may hold "sets" or "pairs" of a net and a node, so pass one as nets; a matrix goes as scipy.sparse.csr_array(A)')
    return "sets"


def of_nets(data: Any, reading: dict[str, Any], weight: object) -> tuple[Columns, object]:
    """Returns a table of pairs, and the weight for reading it. It may add to the keywords."""
    model = reading["hypergraph"]
    if model == "pairs":
        if not isinstance(weight, str | int | None) and weight is not ...:
            raise OptionError("the weight of a table's nets must name a column")
        if is_table(data):
            return of_table(data), weight
        return of_pairs(as_array(data) if hasattr(data, "__array__") else np.array(list(data), object).T), weight
    if model != "sets" or not isinstance(data, Iterable) or hasattr(data, "columns"):
        raise OptionError(f'hypergraph is {model!r}, which does not suit a {type(data).__name__}; "rows" and "columns" need a sparse matrix, and a table is "pairs"')
    for keyword in reading.keys() & {"source", "target"}:
        raise OptionError(f"{keyword} names a column of a table of pairs")
    keys, given = unpack(data) if hasattr(data, "items") else (None, as_array(data) if hasattr(data, "__array__") else data)
    sets = [_members(nodes) for nodes in given]
    nets, sizes = Items(range(len(sets)) if keys is None else keys, "net"), np.fromiter(map(len, sets), np.int64)
    columns: Columns = [("source", np.repeat(np.arange(len(sets)), sizes)), ("target", compact(chain.from_iterable(sets)))]
    reading.update(hypergraph="pairs", source="source", target="target")
    if "num_nodes" in reading:
        reading.setdefault("nodes", range(reading["num_nodes"]))
    if weight is ... or weight is None:
        return columns, None
    return [*columns, ("weight", np.repeat(nets.weights(nets.align(weight, "weight", strangers=True), "weight"), sizes))], "weight"


def _members(nodes: object) -> Any:
    """Sorts a set, whose own order changes from run to run and would change the result."""
    if isinstance(nodes, str | bytes | Mapping) or not isinstance(nodes, Iterable):
        raise GraphError(f"a net is a collection of nodes, but one is {nodes!r:.80}")
    if isinstance(nodes, AbstractSet):
        return sorted(nodes, key=None if all(isinstance(node, int) for node in nodes) else repr)
    return as_array(nodes).tolist() if hasattr(nodes, "__array__") else list(nodes)
