"""Shards for graph learning."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar

import numpy as np

from ._arrays import Int32s, Int64s
from ._errors import OptionError
from ._items import Edges, Items, NodeValues
from ._load import Graph, Problem, Reading, load
from ._results import VertexCut

if TYPE_CHECKING:
    from torch_geometric.data import Data
    from typing_extensions import Self, Unpack


class Feature(Protocol):
    """An array, a tensor or a CSR matrix, with a row for each node or edge."""

    @property
    def shape(self) -> tuple[int, ...]: ...
    def __getitem__(self, rows: Int64s, /) -> Self: ...


F = TypeVar("F", bound=Feature)


@dataclass(frozen=True, eq=False)
class Shard(Generic[F]):
    """What one block holds. Its nodes have local numbers: its own from 0, and then the halo."""

    block: int
    nodes: Int64s
    """The graph's number for each local one."""
    owned: int
    """How many of them are the block's own."""
    halo_owner: Int32s = field(repr=False)
    edge_index: Int64s = field(repr=False)
    """The 2 x m local numbers. An undirected edge is there in both directions."""
    edge_ids: Int64s = field(repr=False)
    """The place of each of those edges in the graph's own order."""
    features: dict[str, F] = field(repr=False)
    """The features' rows for the local nodes, or for the edges."""

    @property
    def halo(self) -> Int64s:
        """The ends of its edges that other blocks own."""
        return self.nodes[self.owned :]

    def to_pyg(self) -> Data:
        """Returns PyG's Data with the features, n_id for nodes, and the mask owned."""
        import torch
        from torch_geometric.data import Data

        n = len(self.nodes)
        tensors = {name: rows if isinstance(rows, np.ndarray) and rows.dtype.kind not in "biufc" else torch.as_tensor(rows) for name, rows in self.features.items()}
        own = {"edge_index": torch.from_numpy(self.edge_index), "n_id": torch.from_numpy(self.nodes), "owned": torch.arange(n) < self.owned}
        return Data(**tensors | own, num_nodes=n)


def split(
    graph: Graph, partition: NodeValues | VertexCut, features: Mapping[str, F] | None = None, edge_features: Mapping[str, F] | None = None,
    *, halo: bool = True, **reading: Unpack[Reading],
) -> list[Shard[F]]:
    """Returns a shard for each block. Loops and repeated edges are kept.

    A shard has every edge with an end that it owns, or without halo those with both. For a VertexCut it has its block's edges.
    Unless others are given, the features are the further columns of the tables, or the attributes of Data or a DGLGraph.
    """
    problem = load({"graph": graph, "reading": reading}, directed=True)
    if problem.edges.types is not None:
        raise OptionError("split takes one type of node and edge; use write_dgl or write_pyg, or split the graph's to_homogeneous() by result.block")
    if features is None and edge_features is None:
        features, edge_features = problem.nodes.features(), problem.edges.features()
    features, edge_features = _in_order(features, problem.nodes), _in_order(edge_features, problem.edges)
    ends, ids = _message_edges(problem.edges)
    if both := features.keys() & edge_features.keys():
        raise OptionError(f"{min(both)!r} names a feature of both the nodes and the edges")
    owner, edges, holders = _deal(problem, partition, ends, ids, halo=halo)
    k = int(owner.max(initial=-1)) + 1 if not isinstance(partition, VertexCut) else partition.k
    local, shards = np.empty(problem.nodes.count, np.int64), []
    for block, (own, held) in enumerate(zip(_groups(owner, k), _groups(holders, k), strict=True)):
        arcs = np.sort(edges[held])
        touched = ends[:, arcs]
        others = np.unique(touched[owner[touched] != block]).astype(np.int64)
        nodes = np.concatenate([own, others])
        local[nodes] = np.arange(len(nodes))
        rows = {name: all_rows[nodes] for name, all_rows in features.items()} | {name: all_rows[ids[arcs]] for name, all_rows in edge_features.items()}
        shards.append(Shard(block, nodes, len(own), owner[others], np.ascontiguousarray(local[touched]), ids[arcs], rows))
    return shards


def _in_order(features: Mapping[str, Any] | None, items: Items) -> dict[str, Any]:
    ordered = {}
    for name, values in () if features is None else features.items():
        keyed = hasattr(values, "items") and not hasattr(values, "tocoo")
        ordered[name] = items.align(values, f"the feature {name!r}", strangers=items.noun == "node") if keyed else values
        shape = tuple(getattr(ordered[name], "shape", ()))
        if shape[:1] != (items.count,):
            raise OptionError(f"the feature {name!r} has the shape {shape}, want an array with a row for each {items.noun}, of which there are {items.count}")
    return ordered


def _message_edges(edges: Edges) -> tuple[Int32s, Int64s]:
    """Returns the 2 x m edges along which messages pass, and the place of each among the graph's."""
    ends = edges.pairs()
    ids = np.flatnonzero(ends[0] >= 0)
    ends = ends[:, ids] if len(ids) < ends.shape[1] else ends
    if edges.directed:
        return ends, ids
    proper = ends[0] != ends[1]
    return np.concatenate([ends, ends[::-1, proper]], axis=1), np.concatenate([ids, ids[proper]])


def _deal(problem: Problem, partition: NodeValues | VertexCut, ends: Int32s, ids: Int64s, *, halo: bool) -> tuple[Int32s, Int64s, Int32s]:
    """Returns the owner of each node, and pairs of an edge and a block that holds it."""
    every = np.arange(len(ids), dtype=np.int64)
    if isinstance(partition, VertexCut):
        if not halo:
            raise OptionError("the shards of a vertex-cut need their halo")
        owner = problem.solve("edge_owners", block=problem.arc_blocks(partition.block, partition.k))["owner"]
        return owner, every, np.where(ends[0] == ends[1], owner[ends[0]], partition.block[ids])
    blocks = problem.nodes.owners(partition)
    tail, head = blocks[ends]
    cut = tail != head
    if halo:
        return blocks, np.concatenate([every, every[cut]]), np.concatenate([tail, head[cut]])
    return blocks, every[~cut], tail[~cut]


def _groups(labels: Int32s, k: int) -> list[Int64s]:
    """Returns the ascending places of each label."""
    return np.split(np.argsort(labels, kind="stable").astype(np.int64), np.bincount(labels, minlength=k).cumsum())[:k]
