"""Puts values that come with keys, as those of a mapping or a Series do, in the order of the nodes or edges."""

from collections.abc import Collection, Hashable, Iterable, Iterator
from typing import Protocol, runtime_checkable

import numpy as np

from ._arrays import Array, Int64s, as_array
from ._errors import OptionError


@runtime_checkable
class Keyed(Protocol):
    """A dictionary, a result, or a Series or table of pandas."""

    def items(self) -> Iterable[tuple[Hashable, object]]: ...


@runtime_checkable
class Index(Protocol):
    names: list[Hashable]

    def __iter__(self) -> Iterator[Hashable]: ...
    def __len__(self) -> int: ...
    def __contains__(self, key: object, /) -> bool: ...
    def __getitem__(self, rows: slice, /) -> "Index": ...
    def equals(self, other: object) -> bool: ...
    def is_(self, other: object) -> bool: ...
    def get_level_values(self, level: int) -> object: ...


@runtime_checkable
class Pandas(Keyed, Protocol):
    index: Index
    iloc: object


def unpack(values: Keyed) -> tuple[Collection[Hashable], Array]:
    """Returns the keys, which of a Series are its index, and the values."""
    if isinstance(values, Pandas):
        return values.index, as_array(values)
    by_key = dict(values.items())
    return by_key.keys(), np.fromiter(by_key.values(), object)


def places(keys: Collection[Hashable], items: Collection[Hashable], name: str) -> Int64s:
    """Returns the place of each item among the keys, or -1."""
    if isinstance(keys, Index) and keys.equals(np.arange(items.start, items.stop) if isinstance(items, range) else items):  # even with repeats
        return np.arange(len(keys))
    place: dict[Hashable, int] = {}
    for i, key in enumerate(keys):
        if place.setdefault(key, i) != i:
            raise OptionError(f"{name} has {key!r} twice in its index")
    return np.fromiter((place.get(item, -1) for item in items), np.int64)


def check_keys(keys: Collection[Hashable], items: Collection[Hashable], found: Int64s, name: str, kind: str, *, strangers: bool) -> None:
    """Refuses keys that match nothing, or without strangers any key that is not found."""
    unused = np.ones(len(keys) + 1, bool)
    unused[found] = False
    unused = unused[:-1]
    if len(items) and unused.any() and (unused.all() or not strangers):
        key = list(keys)[unused.argmax()]
        remedy = "; it goes by its index, and to_numpy() by position" if isinstance(keys, Index) else ""
        raise OptionError(f"{name} has {key!r}, which is not {kind} of the graph, as {next(iter(items))!r} is{remedy}")
