"""Hypergraphs in memory. Sets and pairs become a table for the command's reader, and a matrix serves as it is."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from collections.abc import Set as AbstractSet
from dataclasses import KW_ONLY, dataclass
from itertools import chain
from typing import Any, Literal

import numpy as np

from . import _inputs, _tables
from ._arrays import MOST_VERTICES, as_array, is_pandas
from ._errors import GraphError, OptionError
from ._items import Edges, Items, unpack


@dataclass(frozen=True, eq=False)
class Hypergraph:
    """Nets that each join any number of nodes, for partition and evaluate.

    The data is one of these, and nets says how to read it if its type does not:

    "sets"     a list, a dictionary or a Series with the nodes of each net
    "pairs"    a table with a row for each net and node, in the columns net and vertex if those are given
    "rows"     a sparse matrix whose rows are the nets; or "columns"

    A path takes the values of the command's --hypergraph. weight names a column of a
    table, or has a value for each net: in their order, or by their keys.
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


def usual_nets(data: Any) -> str:
    if hasattr(data, "tocoo"):
        return "rows"
    if _tables.is_table(data):
        return "sets" if is_pandas(data) and data.ndim == 1 else "pairs"
    array = as_array(data) if hasattr(data, "__array__") else np.empty(0)
    if array.ndim == 2 and array.dtype.kind in "biuf" and (len(array) == 2 or array.shape[1] > 2 and array.max(initial=0) <= 1):
        raise GraphError('the array may hold "sets" or "pairs" of a net and a node, so pass one as nets; a matrix goes as scipy.sparse.csr_array(A)')
    return "sets"


def as_table(data: Any, reading: dict[str, Any], weight: object) -> tuple[_tables.Columns, object]:
    """Returns a table of pairs, and the weight for reading it. It may add to the keywords."""
    model = reading["hypergraph"]
    if model == "pairs":
        if not isinstance(weight, str | int | None) and weight is not ...:
            raise OptionError("the weight of a table's nets must name a column")
        if _tables.is_table(data):
            return _tables.of_table(data), weight
        return _tables.of_pairs(as_array(data) if hasattr(data, "__array__") else np.array(list(data), object).T), weight
    if model != "sets" or not isinstance(data, Iterable) or hasattr(data, "columns"):
        raise OptionError(f'hypergraph is {model!r}, which does not suit a {type(data).__name__}; "rows" and "columns" need a sparse matrix, and a table is "pairs"')
    for keyword in reading.keys() & {"source", "target"}:
        raise OptionError(f"{keyword} names a column of a table of pairs")
    keys, given = unpack(data) if hasattr(data, "items") else (None, as_array(data) if hasattr(data, "__array__") else data)
    sets = [_members(nodes) for nodes in given]
    nets, sizes = Items(range(len(sets)) if keys is None else keys, "net"), np.fromiter(map(len, sets), np.int64)
    columns: _tables.Columns = [("source", np.repeat(np.arange(len(sets)), sizes)), ("target", _tables.compact(chain.from_iterable(sets)))]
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


def of_matrix(given: Any, model: str) -> Edges:
    """Every stored entry is a pin, as in a file."""
    if model not in ("rows", "columns") or len(given.shape) != 2 or max(given.shape) > MOST_VERTICES:
        raise OptionError(f'hypergraph is {model!r} for a matrix of the shape {given.shape}, want "rows" or "columns", and under 2^31 of each')
    matrix = (given if model == "rows" else given.T).tocsr(copy=given.format == "bsr")
    if given.format == "bsr":  # which pads its blocks
        matrix.eliminate_zeros()
    return _inputs.of_rows(matrix.indptr, matrix.indices, range(matrix.shape[1]), Items(range(matrix.shape[0]), "net"))
