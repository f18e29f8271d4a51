"""Lists the edges of each kind of graph that numbers its nodes. Kinds are told by their methods, so no other package is imported."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any, Protocol

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import MOST_VERTICES, Array, as_array, as_int32s, as_numbers
from ._errors import GraphError, OptionError
from ._items import Edges, Items
from ._results import Typed


class SparseMatrix(Protocol):
    def tocoo(self) -> object: ...


class IGraph(Protocol):
    def get_edgelist(self) -> object: ...


class PyGData(Protocol):
    def to_namedtuple(self) -> object: ...


class DGLGraph(Protocol):
    def to_canonical_etype(self, etype: str) -> object: ...


class ArrowStream(Protocol):
    def __arrow_c_stream__(self) -> object: ...


class CSRAdjacency(Protocol):
    adj_starts: ArrayLike


def with_own_nodes(graph: Any) -> Edges | None:
    readers = {"to_canonical_etype": of_dgl, "to_homogeneous": of_hetero_data, "is_multigraph": _of_networkx, "get_edgelist": _of_igraph, "is_node_attr": of_data}
    for method, reader in readers.items():
        if hasattr(graph, method):
            return reader(graph)
    if hasattr(graph, "adj_starts"):
        return of_rows(graph.adj_starts, graph.adjacent)
    if isinstance(graph, dict) and all(isinstance(row, list | set | np.ndarray) for row in graph.values()):
        return _of_mapping(graph)
    return None


def weight_among(names: Iterable[Hashable]) -> str | None:
    """Of several spellings, the one in lower case is the greatest."""
    return max((name for name in names if isinstance(name, str) and name.lower() == "weight"), default=None)


def or_ones(weights: Iterable[object]) -> Array:
    """An edge without the attribute weighs 1, as in NetworkX's own algorithms."""
    return np.fromiter((1 if weight is None else weight for weight in weights), object)


def of_matrix(graph: Any, *, bipartite: bool) -> Edges:
    given = getattr(graph, "format", "")
    matrix = graph if given == "csr" and not bipartite else graph.tocoo()
    n = matrix.shape[0]
    if matrix.shape != (n, matrix.shape[-1] if bipartite else n) or max(matrix.shape) > MOST_VERTICES:
        raise GraphError(f"the matrix has the shape {matrix.shape}, but that of a graph is square, with under 2^31 rows; cleave.Hypergraph and bipartite=True take any shape")
    stored = matrix.data != 0 if given in ("bsr", "dia") else slice(None)  # these pad their blocks and diagonals
    if matrix.format == "csr":
        edges = of_rows(matrix.indptr, matrix.indices, range(n))
    else:
        ends = np.array([matrix.row[stored], matrix.col[stored]])
        edges = two_sided(ends, matrix.shape) if bipartite else of_array(ends, n)
    edges.attribute = lambda name: matrix.data[stored] if name is True else None
    return edges


def _of_networkx(graph: Any) -> Edges:
    number = {node: v for v, node in enumerate(graph)}
    numbers: list[int] = []
    attributes = []
    for tail, head, values in graph.edges(data=True):
        numbers += (number[tail], number[head])
        attributes.append(values)
    ends, names = np.array(numbers, np.int32), set[Hashable]().union(*attributes)
    edges = Edges(nodes=Items(list(number)), tails=ends[::2], heads=ends[1::2], directed=graph.is_directed(), keys=graph.edges, usual=weight_among(names))
    if other := weight_among(names - {edges.usual}):  # as in a union of two graphs
        attributes = [{edges.usual: values.get(other), **values} for values in attributes]
    edges.attribute = lambda name: or_ones(values.get(name) for values in attributes) if name in names or not attributes else None
    edges.nodes.attribute = lambda name: {node: value for node, values in graph.nodes(data=True) if (value := values.get(name)) is not None} or None
    return edges


def _of_igraph(graph: Any) -> Edges:
    edges = of_array(np.array(graph.get_edgelist(), np.int32).reshape(-1, 2).T, graph.vcount())
    edges.directed, edges.usual = graph.is_directed(), weight_among(graph.es.attribute_names())
    edges.attribute = lambda name: or_ones(graph.es[name]) if name in graph.es.attribute_names() else None
    edges.nodes.attribute = lambda name: dict(enumerate(graph.vs[name])) if name in graph.vs.attribute_names() else None
    return edges


def of_data(data: Any) -> Edges:
    attributes = data.to_dict()
    if "edge_index" not in attributes:
        raise GraphError("the Data has no edge_index")
    edges = of_array(as_array(attributes["edge_index"]), data.num_nodes)
    edges.attribute = edges.nodes.attribute = attributes.get
    name = weight_among(attributes)
    edges.usual = "edge_weight" if "edge_weight" in attributes else name if name and data.is_edge_attr(name) else None  # it may weigh the nodes
    tensors = {name: value for name, value in attributes.items() if name != "edge_index" and hasattr(value, "shape")}
    edges.nodes.features = lambda: {name: value for name, value in tensors.items() if data.is_node_attr(name)}
    edges.features = lambda: {name: value for name, value in tensors.items() if not data.is_node_attr(name) and data.is_edge_attr(name)}
    return edges


def of_dgl(graph: Any) -> Edges:
    of_nodes = {kind: (graph.num_nodes(kind), graph.nodes[kind].data) for kind in graph.ntypes}
    edges = _of_types(of_nodes, {kind: (np.array([*map(as_array, graph.edges(etype=kind))]), graph.edges[kind].data) for kind in graph.canonical_etypes})
    if graph.is_homogeneous:
        edges.nodes.keys = range(edges.nodes.count)
        for items, data in (edges.nodes, dict(graph.ndata)), (edges, dict(graph.edata)):
            items.types, items.attribute, items.features = None, data.get, data.copy
    return edges


def of_hetero_data(data: Any) -> Edges:
    of_nodes = {kind: (store.num_nodes, store) for kind, store in data.node_items()}
    return _of_types(of_nodes, {kind: (as_array(store.get("edge_index")), store) for kind, store in data.edge_items()})


def _of_types(of_nodes: dict[str, tuple[int, Any]], of_edges: dict[tuple[str, str, str], tuple[Array, Any]]) -> Edges:
    """Takes the count or the ends of each type, and its attributes. The numbers of nodes and edges are those of to_homogeneous."""
    nodes, numbered = Typed({kind: count for kind, (count, _) in of_nodes.items()}), [np.empty((2, 0), np.int64)]
    for kind in {*of_nodes, *(end for relation in of_edges for end in relation[::2])}:
        if nodes.counts.get(kind) is None:
            raise GraphError(f"the number of nodes of the type {kind!r} is not known; set its x or num_nodes")
    for relation, (pairs, _) in of_edges.items():
        tails, heads = (nodes.counts[end] for end in relation[::2])
        if pairs.shape[:1] != (2,) or pairs.size and (pairs.min() < 0 or pairs[0].max() >= tails or pairs[1].max() >= heads):
            raise GraphError(f"{relation} needs a 2 x m edge_index with ids below {tails} and {heads}, the numbers of its nodes")
        numbered.append(pairs + np.array([[nodes.spans[end].start] for end in relation[::2]]))
    edges = of_array(np.concatenate(numbered, axis=1), len(nodes))
    edges.nodes = Items(nodes, types=nodes, usual="train_mask")
    edges.nodes.attribute = lambda name: {kind: store[name] for kind, (_, store) in of_nodes.items() if name in store} or None
    edges.attribute = lambda name: {kind: store[name] for kind, (_, store) in of_edges.items() if name in store} or None
    edges.types = Typed({relation: pairs.shape[1] for relation, (pairs, _) in of_edges.items()})
    edges.usual = "edge_weight" if edges.attribute("edge_weight") else weight_among(name for _, store in of_edges.values() for name in store)
    return edges


def of_rows(starts: object, neighbours: object, nodes: Sequence[Hashable] | None = None, nets: Items | None = None) -> Edges:
    """Takes a row for each node, or for each of the nets."""
    offsets = np.asarray(as_numbers(starts, "the starts of the rows", GraphError), np.int64)
    heads = as_int32s(neighbours, "the neighbours", 0, GraphError)
    edges = Edges(nodes=Items(range(offsets.size - 1) if nodes is None else nodes), heads=heads, offsets=offsets, nets=nets)
    if offsets.shape != ((nets or edges.nodes).count + 1,) or offsets[0] != 0 or (offsets[-1],) != heads.shape or (np.diff(offsets) < 0).any():
        raise GraphError("the starts of the rows, such as a matrix's indptr, must rise from 0 to the number of entries, with one for each row")
    if heads.max(initial=-1) >= edges.nodes.count:
        raise GraphError(f"a row lists {heads.max()}, which leaves the {edges.nodes.count} nodes")
    return edges


def of_lists(rows: Sequence[Any]) -> Edges | None:
    """Takes a list of neighbours for each node. Lists of one length are edges instead, unless each node's neighbours list it too."""
    if len(rows) < 3 or not all(issubclass(kind, list | np.ndarray | tuple) for kind in set(map(type, rows))):
        return None
    even = len(set(map(len, rows))) == 1
    # Three pairs that pass for neighbours are a triangle either way. A look at the first node spares a long list of edges the full test.
    if even and (isinstance(rows[0], tuple) or len(rows) == 3 or not all(isinstance(v, int | np.integer) and 0 < v < len(rows) and 0 in rows[int(v)] for v in rows[0])):
        return None
    try:
        edges = of_rows(np.cumsum([0, *map(len, rows)]), np.concatenate(rows))
        tails, heads = edges.pairs().astype(np.int64)
        arcs, opposites = np.sort(tails << 32 | heads), np.sort(heads << 32 | tails)
        for arc in np.setdiff1d(arcs, opposites)[:1].tolist() if (arcs != opposites).any() else ():
            raise GraphError(f"node {arc >> 32} lists {arc % 2**32}, which does not list it")
    except ValueError as error:
        if even:
            return None
        raise GraphError(f"the items have different lengths, so they are no edges, and nets need cleave.Hypergraph; as lists of neighbours, {error}") from None
    return edges


def _of_mapping(lists: Mapping[Any, Any]) -> Edges:
    number = {node: v for v, node in enumerate(lists)}
    try:
        heads = np.fromiter((number[node] for row in lists.values() for node in row), np.int32)
    except KeyError as error:
        raise GraphError(f"a dictionary has the neighbours of each node, but {error} is no key; make a table of a dictionary of columns") from None
    return of_rows(np.cumsum([0, *map(len, lists.values())]), heads, list(number))


def in_two_rows(array: Array) -> Array:
    if array.size == 0:
        return np.empty((2, 0), np.int32)
    if array.ndim != 2 or 2 not in array.shape:
        raise GraphError(f"an array of edges is 2 x m or m x 2, but the shape is {array.shape}; pass a dense matrix as scipy.sparse.csr_array(A)")
    return array if len(array) == 2 else array.T


def of_array(array: Array, num_nodes: int | None) -> Edges:
    ends = as_int32s(in_two_rows(array), "the nodes of the edges", 0, GraphError)
    needed = int(ends.max(initial=-1)) + 1
    if num_nodes is not None and not needed <= num_nodes <= MOST_VERTICES:
        raise OptionError(f"num_nodes is {num_nodes}, want {needed} to {MOST_VERTICES} for these edges")
    return Edges(nodes=Items(range(needed if num_nodes is None else num_nodes)), tails=ends[0], heads=ends[1])


def two_sided(array: Array, shape: Sequence[int] = ()) -> Edges:
    """Makes a node of each row and of each column."""
    tails, heads = as_int32s(in_two_rows(array), "the nodes of the edges", 0, GraphError)
    left, right = shape or (int(tails.max(initial=-1)) + 1, int(heads.max(initial=-1)) + 1)
    if left + right > MOST_VERTICES:
        raise GraphError(f"the two sides have {left + right} nodes, want at most {MOST_VERTICES}")
    sides = Typed({"L": left, "R": right})
    return Edges(nodes=Items(sides, types=sides), tails=tails, heads=heads + np.int32(left))


def of_pins(given: Any, model: str) -> Edges:
    """Every stored entry is a pin, as in a file."""
    if model not in ("rows", "columns") or len(given.shape) != 2 or max(given.shape) > MOST_VERTICES:
        raise OptionError(f'hypergraph is {model!r} for a matrix of the shape {given.shape}, want "rows" or "columns", and under 2^31 of each')
    matrix = (given if model == "rows" else given.T).tocsr(copy=given.format == "bsr")
    if given.format == "bsr":  # which pads its blocks
        matrix.eliminate_zeros()
    return of_rows(matrix.indptr, matrix.indices, range(matrix.shape[1]), Items(range(matrix.shape[0]), "net"))
