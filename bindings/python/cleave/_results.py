"""What the functions return. Cuts are in the units of the edge weights: integers, unless those are not."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import Int32s, Int64s, Reals


@dataclass(frozen=True)
class Typed(Sequence[Any]):
    """Nodes or edges of several types, one type after the other. Each is the pair of its type and its number in that."""

    counts: Mapping[Any, int]

    @cached_property
    def spans(self) -> dict[Any, slice]:
        return {kind: slice(end - count, end) for (kind, count), end in zip(self.counts.items(), accumulate(self.counts.values()), strict=True)}

    def __len__(self) -> int:
        return sum(self.counts.values())

    def __iter__(self) -> Iterator[Any]:
        return ((kind, i) for kind, count in self.counts.items() for i in range(count))

    def __getitem__(self, place: int | slice) -> Any:
        i = range(len(self))[place]
        if isinstance(i, range):
            return [self[j] for j in i]
        return next((kind, i - span.start) for kind, span in self.spans.items() if i < span.stop)


@dataclass(frozen=True, eq=False)
class _Noted:
    notes: list[str] = field(default_factory=list, kw_only=True)
    """What was assumed or ignored in reading the graph."""


@dataclass(frozen=True, eq=False)
class _ByNode(_Noted, Mapping[Hashable, int]):
    nodes: Sequence[Hashable] = field(repr=False)
    """The node of each entry of the arrays."""

    def _numbers(self) -> Int32s:
        raise NotImplementedError

    @property
    def by_type(self) -> dict[str, Int32s]:
        """For a graph with types of node, the array of each. Otherwise it is empty."""
        return {kind: self._numbers()[span] for kind, span in self.nodes.spans.items()} if isinstance(self.nodes, Typed) else {}

    @cached_property
    def _index(self) -> dict[Hashable, int]:
        return {node: v for v, node in enumerate(self.nodes)}

    def __getitem__(self, node: Hashable) -> int:
        if isinstance(self.nodes, range) and isinstance(node, int | np.integer) and int(node) in self.nodes:
            return int(self._numbers()[int(node) - self.nodes.start])
        return int(self._numbers()[self._index[node]])

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.nodes)

    def __len__(self) -> int:
        return len(self.nodes)


@dataclass(frozen=True, eq=False)
class _Blocked(_ByNode):
    block: Int32s

    def _numbers(self) -> Int32s:
        return self.block


@dataclass(frozen=True, eq=False)
class Blocks:
    """Arrays with a row for each block. Weights, limits and floors have a column for each weight that is balanced."""

    vertices: Int64s
    weights: Int64s
    limits: Int64s
    floors: Int64s | None
    degrees: Int64s
    cut: Int64s | Reals
    send: Int64s
    receive: Int64s
    neighbors: Int64s
    pieces: Int64s
    nets: Int64s


@dataclass(frozen=True, eq=False)
class Metrics(_Noted):
    """The measures of a partition, named as in the command's JSON."""

    k: int
    cut: float
    volume: int
    mcv: int
    max_block: int
    limit: int
    min_block: int
    floor: int
    feasible: bool
    blocks: Blocks = field(repr=False)
    mapping_cost: float = field(repr=False)
    tiers: list[tuple[int, float]] = field(repr=False)
    """The distance and the traffic of each tier of the machine. Without one it is empty, and the cost is 0."""
    max_neighbors: int
    pieces: int
    connectivity: float
    cut_nets: int
    """These two are 0 for a graph. For a hypergraph, the volumes, neighbours and pieces are."""


@dataclass(frozen=True, eq=False)
class Partition(Metrics, _Blocked):
    """The block of each node, as the array block and as a mapping, with its measures."""

    moved: int
    moved_weight: float
    moves: list[tuple[Hashable, int, int]] = field(repr=False)
    """Each node that left its initial block, with the old and the new one."""
    effort: int
    """The effort that gives this result without a time limit."""
    renumbered: Int32s | None
    """If there are fewer blocks than in initial, the new number of each of those, or -1."""


@dataclass(frozen=True, eq=False)
class OrderMetrics(_Noted):
    """The measures of a Cholesky factor."""

    nonzeros: int
    operations: float
    height: int


@dataclass(frozen=True, eq=False)
class Ordering(OrderMetrics, _ByNode):
    """The position of each node in a fill-reducing ordering."""

    position: Int32s
    tree: Int32s = field(repr=False)
    """The separator tree: a row with the first position, the number of positions, and the parent or -1."""

    def _numbers(self) -> Int32s:
        return self.position

    @property
    def permutation(self) -> Int64s:
        """The vertex at each position: A[p][:, p] is the reordered matrix."""
        return np.argsort(self.position)


@dataclass(frozen=True, eq=False)
class Separator(_Blocked):
    """Blocks 0 and 1 are the sides, and 2 is the separator. The numbers are their weights."""

    separator: int
    sides: tuple[int, int]
    limit: int


@dataclass(frozen=True, eq=False)
class MinCut(_Blocked):
    """The side of each node, or -1 outside the core, and the number of nodes on each side."""

    cut: float
    sides: tuple[int, int]
    components: int


@dataclass(frozen=True, eq=False)
class BisectionBound:
    """Numerical lower bounds on the best bisection, of which lower is the larger, and the best one found."""

    lower: float
    spectral: float
    sdp: float
    converged: bool
    cut: float
    gap: float


@dataclass(frozen=True, eq=False)
class Embedding:
    """The embedding that a cut was rounded from. Coordinates has a row for each node, if it was asked for."""

    coordinates: NDArray[np.float32] | None
    eigenvalues: Reals
    objective: float
    converged: bool


@dataclass(frozen=True, eq=False)
class QuotientCut(_Blocked):
    """The side of each node. The quotient is the cut over small_side, the weight of side 1."""

    cut: float
    small_side: int
    quotient: float
    embedding: Embedding | None = field(repr=False)
    bound: BisectionBound | None
    survey: list[tuple[str, float, int]] = field(repr=False)
    """If it was asked for, the method, cut and small side of cuts of all sizes."""


@dataclass(frozen=True, eq=False)
class EdgeMetrics(_Noted):
    """The measures of a partition of the edges, named as in the command's JSON."""

    k: int
    replicas: int
    replication_factor: float
    max_block: int
    limit: int
    feasible: bool
    block_edges: Int64s = field(repr=False)
    block_vertices: Int64s = field(repr=False)
    bridges: Int32s = field(repr=False)
    """The numbers of the nodes that lie in several blocks."""
    scores: dict[str, float] = field(repr=False)
    """Kim and Candan's expansions and modularities."""


@dataclass(frozen=True, eq=False)
class VertexCut(EdgeMetrics):
    """The block of each edge in the graph's own order, or -1 for a loop."""

    block: Int32s
    edges: Int32s = field(repr=False)
    """The 2 x m numbers of their ends in nodes."""
    nodes: Sequence[Hashable] = field(repr=False)
    balance_scores: Reals | None = field(repr=False)
