"""The entry points. load takes their arguments about the graph, and the rest reach the library by name. None means the default."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import as_int32s, as_numbers
from ._errors import OptionError
from ._items import EdgeValues, NodeValues, Weight
from ._load import Graph, Hypergraph, Reading, load
from ._native import Fields, Progress, T
from ._results import BisectionBound, Blocks, EdgeMetrics, Embedding, Metrics, MinCut, Ordering, OrderMetrics, Partition, QuotientCut, Separator, VertexCut

if TYPE_CHECKING:
    from typing_extensions import Unpack

Preset: TypeAlias = Literal["fast", "default", "strong"]
Balance: TypeAlias = Literal["vertices", "edges", "both"]
Imbalances: TypeAlias = ArrayLike | Sequence[float | str]
Machine: TypeAlias = str | os.PathLike[str] | ArrayLike


def _blocks(k: int | None, machine: Machine | None, distances: ArrayLike | None, target_weights: ArrayLike | None) -> dict[str, object]:
    """Returns the settings for those arguments that may be arrays."""
    settings: dict[str, object] = {"distances": distances}
    if isinstance(machine, str | os.PathLike):
        settings["machine"] = os.fsdecode(machine) or "0"  # an empty one is refused, and not taken for none
    elif machine is not None:
        numbers = as_int32s(machine, "the numbers of machine", 0, OptionError)
        if numbers.ndim == 1:
            settings["machine"] = ":".join(map(str, numbers)) or "0"
        elif numbers.ndim == 2 and len(numbers) == numbers.shape[1] and distances is None:
            settings["machine"], distances = None, numbers
        else:
            raise OptionError(f"machine has the shape {numbers.shape}, want the sizes of a hierarchy, or a square table and no distances")
    elif distances is not None:
        raise OptionError('distances needs a hierarchy, such as machine="4:8:2"')
    if not isinstance(distances, str | None):
        settings["distances"] = as_int32s(distances, "the distances", 0, OptionError).astype(np.int64)
    if target_weights is not None:
        shares = as_numbers(target_weights, "target_weights", OptionError)
        if shares.ndim not in (1, 2) or shares.size == 0 or k not in (None, len(shares)):
            raise OptionError(f"target_weights has the shape {shares.shape}, want a row for each of the k blocks")
        settings.update(k=len(shares), target_weights=shares.astype(np.float64), target_kinds=shares.size // len(shares))
    return settings


def _metrics(kind: type[T], f: Fields, **given: object) -> T:
    k = len(f["blocks.cut"])
    blocks = f.make(Blocks, "blocks.", **{name: f.rows("blocks." + name, k, -1) for name in ("weights", "limits", "floors")})
    return f.make(kind, k=k, blocks=blocks, tiers=list(zip(f["tiers.distance"].tolist(), f["tiers.traffic"].tolist(), strict=True)), **given)


def _edge_metrics(kind: type[T], f: Fields, **given: object) -> T:
    sources = {"expansion": "expansion.mean", "expansion_max": "expansion.max", "modularity": "modularity"}
    scores = {f"{item}_{name}": f[f"{item}_{source}"] for item in ("vertex", "edge") for name, source in sources.items()}
    edges = f["blocks.edges"]
    return f.make(kind, k=len(edges), block_edges=edges, block_vertices=f["blocks.vertices"], bridges=f["bridges.vertex"], scores=scores, **given)


def partition(
    graph: Graph | Hypergraph,
    k: int | None = None,
    weight: Weight = ...,
    objective: Literal["cut", "mcv", "volume", "connectivity"] | None = None,
    preset: Preset = "default",
    *,
    machine: Machine | None = None,
    distances: ArrayLike | None = None,
    imbalance: Imbalances | None = None,
    underload: float | str | None = None,
    balance: Balance = "vertices",
    target_weights: ArrayLike | None = None,
    vertex_weight: NodeValues | None = None,
    vertex_size: NodeValues | None = None,
    classes: NodeValues | Literal[False] | None = None,
    best_effort: bool = False,
    contiguous: bool = False,
    few_neighbors: bool = False,
    fixed: NodeValues | None = None,
    initial: NodeValues | None = None,
    drain: Sequence[int] | str = (),
    max_moves: float | str | None = None,
    move_cost: float | None = None,
    move_weight: NodeValues | None = None,
    effort: int = 0,
    time_limit: float | str | None = None,
    coarsening: str | None = None,
    rating: str | None = None,
    trees: int | None = None,
    rmq: str | None = None,
    runs: int | None = None,
    low_degree_share: float | None = None,
    label_rounds: int | None = None,
    ensemble: int | None = None,
    v_cycles: int | None = None,
    mcv_refine: str | None = None,
    seed: int = 0,
    threads: int | None = None,
    progress: Progress | None = None,
    **reading: Unpack[Reading],
) -> Partition:
    """Divides the nodes into k balanced blocks, or raises InfeasibleError.

    The graph is a table, pairs, a 2 x m array, a sparse matrix, a graph of NetworkX, igraph, PyG or DGL, a path or a Hypergraph.
    weight names an attribute or column of its edges, has their values, is True for a matrix's entries, or is None.
    A value for each node comes as an array, as a mapping or a Series by node, or by an attribute's name.
    progress gets a phase and a fraction on another thread; an exception from it cancels the call.
    The other keywords are the flags of `cleave partition`, and take their text too; docs/python.md has the details.
    """
    if k is None and machine is None:
        raise OptionError("partition needs k or a machine")
    p = load(locals())
    pinned = None if fixed is None else p.nodes.blocks(fixed, "fixed")
    earlier = None if initial is None else p.nodes.blocks(initial, "initial", earlier=True)
    f = p.solve("partition", **_blocks(k, machine, distances, target_weights), fixed=pinned, initial=earlier)
    movers = f["moves"]
    moves = [] if earlier is None else list(zip(map(p.nodes.keys.__getitem__, movers.tolist()), earlier[movers].tolist(), f["block"][movers].tolist(), strict=True))
    if f["move_scale"] not in (0, 1):
        f["moved_weight"] /= f["move_scale"]
    return _metrics(Partition, f, moves=moves, renumbered=f.rows("renumbered"))


def evaluate(
    graph: Graph | Hypergraph, block: NodeValues, weight: Weight = ..., *,
    k: int | None = None, machine: Machine | None = None, distances: ArrayLike | None = None,
    imbalance: Imbalances | None = None, underload: float | str | None = None, balance: Balance = "vertices", target_weights: ArrayLike | None = None,
    vertex_weight: NodeValues | None = None, vertex_size: NodeValues | None = None, classes: NodeValues | Literal[False] | None = None,
    contiguous: bool = False, threads: int | None = None, **reading: Unpack[Reading],
) -> Metrics:
    """Measures a partition against the limits that the options of partition set."""
    p = load(locals())
    return _metrics(Metrics, p.solve("evaluate", **_blocks(k, machine, distances, target_weights), block=p.nodes.blocks(block, "block")))


def order(
    graph: Graph, *, preset: Preset = "default", effort: int = 0, imbalance: float | str | None = None, vertex_weight: NodeValues | None = None,
    seed: int = 0, threads: int | None = None, progress: Progress | None = None, **reading: Unpack[Reading],
) -> Ordering:
    """Finds an order of elimination that keeps the Cholesky factor sparse. A node's weight is its number of rows."""
    f = load(locals()).solve("order")
    return f.make(Ordering, tree=np.stack([f["tree.first"], f["tree.count"], f["tree.parent"]], axis=1))


def evaluate_order(
    graph: Graph, position: NodeValues, *, vertex_weight: NodeValues | None = None, threads: int | None = None, **reading: Unpack[Reading],
) -> OrderMetrics:
    """Measures an ordering, given as the position of each node."""
    p = load(locals())
    return p.solve("evaluate_order", block=p.nodes.blocks(position, "position")).make(OrderMetrics)


def separator(
    graph: Graph, *, imbalance: float | str | None = None, preset: Preset = "default", vertex_weight: NodeValues | None = None,
    seed: int = 0, threads: int | None = None, progress: Progress | None = None, **reading: Unpack[Reading],
) -> Separator:
    """Finds a light set of nodes without which no edge joins two balanced sides."""
    f = load(locals()).solve("separator")
    first, second, middle = f["weights"].tolist()
    return f.make(Separator, separator=middle, sides=(first, second))


def vertex_cut(
    graph: Graph, k: int, *, method: str | None = None, imbalance: float | str | None = None, cycles: str | None = None, balance_scores: bool = False,
    seed: int = 0, threads: int | None = None, progress: Progress | None = None, **reading: Unpack[Reading],
) -> VertexCut:
    """Divides the edges into k blocks, so that few nodes lie in several. Edges keep their direction."""
    p = load(locals(), directed=True)
    arcs = p.arcs()
    f = p.solve("vertex_cut")
    return _edge_metrics(VertexCut, f, block=np.append(f["block"], np.int32(-1))[arcs], edges=p.edges.pairs(), balance_scores=f["balance_scores"] if balance_scores else None)


def evaluate_edges(
    graph: Graph, block: EdgeValues, *, k: int | None = None, imbalance: float | str | None = None,
    threads: int | None = None, **reading: Unpack[Reading],
) -> EdgeMetrics:
    """Measures a partition of the edges, given as the block of each in the graph's own order."""
    p = load(locals(), directed=True)
    return _edge_metrics(EdgeMetrics, p.solve("evaluate_edges", block=p.arc_blocks(block, k)))


def quotient_cut(
    graph: Graph, weight: Weight = ..., *, method: str | None = None, min_side: float | None = None, tries: int | None = None,
    rank: int | None = None, normalized: bool = False, coordinates: bool = False, bound: bool = False, survey: bool = False,
    vertex_weight: NodeValues | None = None, seed: int = 0, threads: int | None = None, progress: Progress | None = None,
    **reading: Unpack[Reading],
) -> QuotientCut:
    """Finds a cut that is small for the weight of its lighter side, which has at least the share min_side."""
    f = load(locals()).solve("quotient_cut")
    embedding = None
    if "embedding.rank" in f:
        eigenvalues = f["embedding.eigenvalues"] / (1 if normalized else f["weight_scale"])  # normalized ones have no unit
        embedding = f.make(Embedding, "embedding.", coordinates=f.rows("embedding.coordinates", -1, f["embedding.rank"]), eigenvalues=eigenvalues)
    cuts = list(zip(f["survey.method"], f["survey.cut"].tolist(), f["survey.small_side"].tolist(), strict=True))
    return f.make(QuotientCut, embedding=embedding, bound=f.make(BisectionBound, "bound.") if "bound.lower" in f else None, survey=cuts)


def min_cut(
    graph: Graph, weight: Weight = ..., *, core: int = 0,
    seed: int = 0, threads: int | None = None, progress: Progress | None = None, **reading: Unpack[Reading],
) -> MinCut:
    """Finds the exact minimum cut of the graph, or of the largest component of its given core."""
    f = load(locals()).solve("min_cut")
    return f.make(MinCut, sides=tuple(f["sides"].tolist()))
