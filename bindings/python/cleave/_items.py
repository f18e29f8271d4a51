"""The nodes and the edges of a caller's graph, and its values for them: by position, by key, by type or by an attribute's name."""

from collections.abc import Callable, Collection, Hashable, Iterable
from dataclasses import dataclass, field
from types import EllipsisType
from typing import Any, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, Int32s, Int64s, as_array, as_int32s, as_numbers, factorize, is_missing, is_pandas, is_whole
from ._errors import GraphError, OptionError
from ._native import Session
from ._results import Typed, _ByNode


class Keyed(Protocol):
    """A dictionary, a result, or a Series or table of pandas."""

    def items(self) -> Iterable[tuple[Hashable, object]]: ...


# A value for each edge: in the graph's order, or by a table's index, or by the pair of its ends.
EdgeValues: TypeAlias = ArrayLike | Keyed
# Those, or an attribute's name, or True for a matrix's entries. The default, ..., takes what is named weight.
Weight: TypeAlias = str | bool | EdgeValues | EllipsisType | None
# An attribute's name, or a value for each node: in the nodes' order, or by node.
NodeValues: TypeAlias = str | ArrayLike | Keyed

_MOST_WEIGHT = 2**60
_MOST_KINDS = 64  # of weight, as in the command
_MOST_SPARE_BLOCKS = 2**20  # as in the library: a stray huge number must not claim gigabytes


@dataclass
class Items:
    """Nodes, or nets."""

    keys: Any
    noun: str = "node"
    types: Typed | None = None
    attribute: Callable[[Any], Any] = field(default=lambda _: None)  # gives None if there is no such; True names values without a name
    usual: str | None = None  # the attribute that holds the edges' weights by default, or the nodes to spread evenly
    features: Callable[[], dict[str, Any]] = dict
    listed: tuple[Any, list[Hashable]] | None = None  # the index of a table of nodes, and the node in each row

    @property
    def count(self) -> int:
        return len(self.keys)

    def describe(self, i: int) -> str:
        return f"the {self.noun} {self.keys[i]!r}"

    def look_up(self, values: Any, name: str) -> Any:
        """Replaces the name of an attribute by its values."""
        found = self.attribute(values) if isinstance(values, str | int) else values
        if found is None:
            hint = "" if self.attribute(True) is None else "; True takes its values"
            raise OptionError(f"{name} is {values!r}, but the graph has no such attribute or column{hint}")
        return found

    def by_type(self, values: object, name: str) -> dict[Hashable, Array]:
        """Returns the array of each type that has one, if the values go by type."""
        counts = {} if self.types is None else self.types.counts
        if not (isinstance(values, dict) and values.keys() <= counts.keys()):
            return {}
        parts = {kind: as_array(part) for kind, part in values.items()}
        for kind, part in parts.items():
            if part.shape[:1] != (counts[kind],):
                raise OptionError(f"{name} has the shape {part.shape} for the type {kind!r}, want {counts[kind]} rows")
        return {kind: part[:, 0] if part.shape[1:] == (1,) else part for kind, part in parts.items()}

    def align(self, values: Any, name: str, absent: object = None, *, strangers: bool = False) -> Array:
        """Returns values in the items' order. Absent, unless None, stands in for missing ones. Strangers allows keys that match none."""
        values = self.look_up(values, name)
        if isinstance(values, _ByNode) and values.nodes == self.keys:
            return values._numbers()
        if self.types and (parts := self.by_type(values, name)):
            return _join(self.types, parts, name, 1 if name == "weight" else absent)
        if not hasattr(values, "items"):
            return as_array(values)
        keys, column = unpack(values)
        items, found = self.locate(keys, name)
        unused = np.flatnonzero(np.bincount(found + 1, minlength=len(keys) + 1)[1:] == 0)
        strangers = strangers or self.noun == "edge" and not isinstance(items, range)
        if self.count and len(unused) and (len(unused) == len(keys) or not strangers):
            remedy = "; it goes by its index, and to_numpy() by position" * is_pandas(values)
            kind = "an edge" if self.noun == "edge" else f"a {self.noun}"
            raise OptionError(f"{name} has {list(keys)[unused[0]]!r}, which is not {kind} of the graph, as {next(iter(items))!r} is{remedy}")
        if absent is not None:
            return np.fromiter([*(absent if is_missing(value) else value for value in column.tolist()), absent], object)[found]
        if found.min(initial=0) < 0:
            raise GraphError(f"{self.describe(int(found.argmin()))} is missing from {name}")
        column = column[found]
        numeric = column.dtype == object and all(isinstance(value, int | float | np.number | np.bool_ | np.ndarray | list) for value in column)
        return np.array(column.tolist()) if numeric else column

    def locate(self, keys: Any, name: str) -> tuple[Collection[Hashable], Int64s]:
        """Returns the items' own keys, and the place of each among the given ones, or -1."""
        if self.listed and hasattr(keys, "is_") and keys.is_(self.listed[0]):  # a column of the table of nodes
            keys = self.listed[1]
        return self.keys, _places(keys, self.keys, name)

    def one_each(self, values: Array, name: str) -> Array:
        if values.shape not in ((self.count,), (self.count, 1)):
            raise OptionError(f"{name} has the shape {values.shape}, want one value for each {self.noun}, of which there are {self.count}")
        return values.reshape(-1)

    def weights(self, values: Array, name: str, remedy: str = "") -> Array:
        """Returns integers of 64 bits, or reals that the library will make whole."""
        numbers = as_numbers(self.one_each(values, name), f"the values of {name}{remedy}", GraphError, self.describe)
        if numbers.min(initial=0) < 0:
            numbers = np.where(self.loops(), np.abs(numbers), numbers)  # a loop's weight is dropped with it
            if numbers.min() < 0:
                raise GraphError(f"{self.describe(int(numbers.argmin()))} has the negative {name} {numbers.min()}; abs() drops the signs{remedy}")
        if numbers.dtype.kind == "f" and not (is_whole(numbers) and numbers.max(initial=0).item() < 2**53):
            return numbers
        if numbers.sum(dtype=np.float64) > _MOST_WEIGHT:
            raise GraphError(f"the values of {name} add up to more than 2^60")
        return np.asarray(numbers, np.int64)

    def loops(self) -> Array:
        return np.zeros(self.count, bool)

    def blocks(self, values: object, name: str, *, earlier: bool = False) -> Int32s:
        """Returns a block for each item, or -1. An earlier graph may have had other nodes, or fewer."""
        blocks = as_int32s(self.align(values, name, -1 if self.noun == "node" else None, strangers=earlier), f"the values of {name}", -1, OptionError)
        if earlier and blocks.ndim == 1 and len(blocks) < self.count:
            blocks = np.pad(blocks, (0, self.count - len(blocks)), constant_values=-1)
        return self.one_each(blocks, name)

    def owners(self, partition: object) -> Int32s:
        blocks = self.blocks(partition, "partition")
        if blocks.min(initial=0) < 0 or blocks.max(initial=0) >= max(len(blocks), _MOST_SPARE_BLOCKS):
            raise OptionError("partition must give every node a block, from 0 to k - 1")
        return blocks


@dataclass(kw_only=True)
class Edges(Items):
    """Edges between the numbers of nodes, as the caller listed them: with tails, or else in rows. A dropped edge has the ends -1."""

    nodes: Items
    heads: Int32s
    tails: Int32s | None = None
    offsets: Int64s | None = None
    directed: bool = True
    nets: Items | None = None  # if the rows are those
    keys: Any = None  # unless those are the edges' places
    noun: str = "edge"

    @property
    def count(self) -> int:
        return len(self.heads)

    def pairs(self) -> Int32s:
        """Returns the 2 x m array."""
        tails = self.tails if self.offsets is None else np.repeat(np.arange(self.nodes.count, dtype=np.int32), np.diff(self.offsets))
        return np.array([tails, self.heads], np.int32)

    def loops(self) -> Array:
        return np.asarray(np.equal(*self.pairs()))

    def describe(self, i: int) -> str:
        return f"the edge {tuple(self.nodes.keys[end] for end in self.pairs()[:, i])}"

    def locate(self, keys: Any, name: str) -> tuple[Collection[Hashable], Int64s]:
        items = range(self.count) if self.keys is None else self.keys
        if isinstance(next(iter(keys), None), tuple) and not isinstance(next(iter(items), None), tuple):
            items = [(self.nodes.keys[tail], self.nodes.keys[head]) for tail, head in self.pairs().T.tolist()]
        found = _places(keys, items, name)
        if not self.directed and found.min(initial=0) < 0:
            opposites = [(*item[1::-1], *item[2:]) if isinstance(item, tuple) else item for item in items]
            found = np.where(found < 0, _places(keys, opposites, name), found)
        return items, found


def unpack(values: Any) -> tuple[Any, Array]:
    """Returns the keys, which of a Series are its index, and the values."""
    if is_pandas(values):
        return values.index, as_array(values)
    by_key = dict(values.items())
    return list(by_key), np.fromiter(by_key.values(), object)


def _places(keys: Any, items: Iterable[Hashable], name: str) -> Int64s:
    if hasattr(keys, "equals") and keys.equals(np.arange(items.start, items.stop) if isinstance(items, range) else items):  # even with repeats
        return np.arange(len(keys))
    place: dict[Hashable, int] = {}
    for i, key in enumerate(keys):
        if place.setdefault(key, i) != i:
            raise OptionError(f"{name} has {key!r} twice in its index")
    return np.fromiter((place.get(item, -1) for item in items), np.int64)


def _join(types: Typed, parts: dict[Hashable, Array], name: str, absent: object) -> Array:
    for kind in types.counts.keys() - parts.keys() if absent is None else ():
        raise OptionError(f"the type {kind!r} is missing from {name}")
    dtype = np.result_type(next(iter(parts.values())), np.int8)  # which has room for -1, and leaves 32-bit reals as they are
    return np.concatenate([parts[kind] if kind in parts else np.full(count, absent, dtype) for kind, count in types.counts.items()])


def names_in(values: Any) -> list[str]:
    """Returns the names of attributes, if that is what the values are."""
    names = [values] if isinstance(values, str) else values
    return list(names) if isinstance(names, list | tuple) and all(isinstance(name, str) for name in names) else []


def edge_weights(session: Session, edges: Items, weight: object) -> Array | None:
    if weight is ... or weight is True and edges.usual:
        weight = edges.usual
        if weight:
            session.note(f"the attribute {weight!r} holds the edges' weights; weight=None ignores them")
    return None if weight is None else edges.weights(edges.align(weight, "weight", strangers=edges.noun == "net"), "weight", " (weight=None ignores them)")


def node_weights(
    session: Session, edges: Edges, vertex_weight: Any = None, classes: object = None, vertex_size: object = None, move_weight: object = None,
) -> dict[str, object]:
    nodes, settings = edges.nodes, dict[str, object]()
    if vertex_weight is not None:
        columns = [nodes.align(values, "vertex_weight") for values in names_in(vertex_weight) or [vertex_weight]]
        settings["vertex_weights"] = [nodes.weights(kind, "vertex_weight") for column in columns for kind in (column.T if column.ndim == 2 else [column])]
    if classes is not False:
        settings["classes"] = _class_weights(session, edges, classes)
    if vertex_size is not None:
        sizes = nodes.one_each(nodes.align(vertex_size, "vertex_size"), "vertex_size")
        settings["sizes"] = as_int32s(sizes, "the values of vertex_size", 0, GraphError).astype(np.int64)
    if move_weight is not None:
        settings["move_weights"] = nodes.weights(nodes.align(move_weight, "move_weight"), "move_weight")
    return settings


def _class_weights(session: Session, edges: Edges, classes: object) -> list[Array]:
    """Returns a weight for each type of node and each class, which is 1 for its nodes. Each type has classes of its own."""
    nodes, n = edges.nodes, edges.nodes.count
    spans = {} if edges.types is None else nodes.keys.spans
    members: list[tuple[slice, Any]] = [(span, 1) for span in spans.values() if 0 < span.stop - span.start < n]
    given = nodes.look_up(classes, "classes") if classes is not None else nodes.usual and nodes.attribute(nodes.usual)
    if given is not None:
        parts = [(spans[kind], part) for kind, part in nodes.by_type(given, "classes").items()] if spans else []
        for span, values in parts or [(slice(n), nodes.align(given, "classes", ""))]:
            masks = [values != 0] if classes is None else _masks(Items(range(n)[span]).one_each(values, "classes"))
            members += [(span, mask) for mask in masks if mask.ndim == 1 and mask.any()]  # a mask may have a column for each of several splits
        if classes is None:
            session.note(f"the nodes of {nodes.usual!r} are spread evenly if it has one column; classes=False ignores it")
    if len(members) >= _MOST_KINDS:
        raise OptionError(f"there are {_MOST_KINDS} types of node and classes or more, which cannot all be balanced; classes=False balances none")
    weights = np.zeros((len(members), n), np.int64)
    for weight, (span, mask) in zip(weights, members, strict=True):
        weight[span] = mask
    return list(weights)


def _masks(classes: Array) -> list[Array]:
    codes, values = factorize(classes)
    if len(values) >= _MOST_KINDS:
        raise OptionError(f"classes has {len(values)} different values, want fewer than {_MOST_KINDS}")
    return [codes == code for code, value in enumerate(values) if value != ""]
