"""Shards, and folders for the distributed trainers of DGL and PyG.

Their own writers make the folders. Neither takes a partition, so each runs with Cleave's in the place of its call of METIS.
"""

from __future__ import annotations

import contextlib
import copy
import json
import os
import tempfile
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from types import FunctionType
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar, cast

import numpy as np

from ._arrays import Int32s, Int64s
from ._errors import OptionError
from ._inputs import DGLGraph, PyGData, of_data, of_dgl, of_hetero_data
from ._items import Edges, Items, NodeValues
from ._load import Graph, Problem, Reading, load
from ._results import Typed, VertexCut
from ._solve import partition as find_partition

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
    """What one block holds. Its nodes have local numbers: first the owned ones, and then the halo."""

    block: int
    nodes: Int64s
    """The graph's number for each local one."""
    owned: int
    halo_owner: Int32s = field(repr=False)
    edge_index: Int64s = field(repr=False)
    """The 2 x m local numbers. An undirected edge is there in both directions."""
    edge_ids: Int64s = field(repr=False)
    """The place of each of those edges in the graph's own order."""
    features: dict[str, F] = field(repr=False)
    """The features' rows for the local nodes, or for the edges."""

    @property
    def halo(self) -> Int64s:
        """The nodes that other blocks own."""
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
    """Returns a shard for each block, with every edge of which it owns an end, or without halo both. Of a VertexCut it has the block's edges.

    By default the features are the further columns of the tables, or the attributes of Data or a DGLGraph.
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
    k = partition.k if isinstance(partition, VertexCut) else int(owner.max(initial=-1)) + 1
    local, shards = np.empty(problem.nodes.count, np.int64), []
    for block, (own, held) in enumerate(zip(_groups(owner, k), _groups(holders, k), strict=True)):
        arcs = np.sort(edges[held])
        touched = ends[:, arcs]
        others = np.unique(touched[owner[touched] != block])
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
    every = np.arange(len(ids))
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
    return np.split(np.argsort(labels, kind="stable"), np.bincount(labels, minlength=k).cumsum())[:k]


def write_dgl(
    graph: DGLGraph, partition: int | NodeValues, folder: str | os.PathLike[str], name: str = "graph", *, num_trainers_per_machine: int = 1, **options: object,
) -> tuple[Any, Any]:
    """Writes FOLDER/NAME.json and the parts that dgl.distributed.load_partition and DistGraph open.

    partition is a result, or blocks, or the number of parts. With T trainers on a machine, block b lies in part b // T.
    Options such as num_hops go to DGL's partition_graph. It returns the old id for each new one, of the nodes and of the edges.
    """
    if not hasattr(graph, "to_canonical_etype"):
        raise TypeError(f"write_dgl takes a DGLGraph, not a {type(graph).__name__}; write_pyg takes Data and HeteroData, and split any graph")
    for keyword in options.keys() - {"num_hops", "graph_formats", "use_graphbolt", "store_eids", "store_inner_node", "store_inner_edge", "n_jobs"}:
        raise OptionError(f"{keyword} is not an option of DGL's writer, as num_hops, graph_formats and use_graphbolt are; cleave.partition takes those for the blocks")
    import torch
    from dgl.distributed import partition_graph

    trainers, dgl_graph = num_trainers_per_machine, cast(Any, graph).local_var().long()  # DGL adds trainer_id to the graph that it gets
    if isinstance(partition, int | np.integer):
        partition = find_partition(graph, int(partition)) if trainers == 1 else find_partition(graph, machine=(trainers, int(partition)))
    edges = of_dgl(graph)
    blocks = edges.nodes.owners(partition)
    parts, left = divmod(int(blocks.max()) + 1, trainers)
    if left:
        raise OptionError(f"the partition has {blocks.max() + 1} blocks, want {trainers} for each machine")
    _check_parts(edges, blocks // trainers, dgl_graph.canonical_etypes)
    write = _with_global(partition_graph, "metis_partition_assignment", lambda *_, **__: torch.from_numpy(blocks.astype(np.int64)))
    with _staged(folder) as staging:
        old_ids: tuple[Any, Any] = write(dgl_graph, name, parts, str(staging), return_mapping=True, num_trainers_per_machine=trainers, **options)
        config = staging / f"{name}.json"
        config.write_text(json.dumps(json.loads(config.read_text()) | {"part_method": "cleave"}, indent=4))
    return old_ids


def write_pyg(data: PyGData, partition: int | NodeValues, folder: str | os.PathLike[str]) -> None:
    """Writes the folder that LocalGraphStore and LocalFeatureStore of torch_geometric.distributed open.

    partition is as for write_dgl. Nodes and edges keep their ids.
    """
    given: Any = data
    typed = hasattr(data, "to_homogeneous")
    if not typed and not hasattr(data, "is_node_attr"):
        raise TypeError(f"write_pyg takes Data or HeteroData, not a {type(data).__name__}; write_dgl takes a DGLGraph, and split any graph")
    import torch
    from torch_geometric.distributed import Partitioner
    from torch_geometric.loader import ClusterData

    if isinstance(partition, int | np.integer):
        has_mask = not typed and "train_mask" in given and given.train_mask.dim() == 1  # HeteroData's counts by default
        partition = find_partition(data, int(partition), classes="train_mask" if has_mask else None)
    edges = of_hetero_data(data) if typed else of_data(data)
    blocks = edges.nodes.owners(partition)
    k = int(blocks.max()) + 1
    if k < 2:
        raise OptionError("PyG's writer needs two parts or more")
    _check_parts(edges, blocks, [store._key for store in given.edge_stores if "edge_attr" in store])

    def clusters(graph: object, **options: object) -> object:
        given_blocks = type("Clusters", (ClusterData,), {"_metis": lambda *_: torch.from_numpy(blocks.astype(np.int64))})
        return given_blocks(graph, **options | {"log": False})

    # PyG's writer would pad the features of all types to one width and type, so it gets none.
    bare = copy.copy(given)
    for store in bare.node_stores:
        store.num_nodes = store.num_nodes  # which it would otherwise infer from the features
    for store in bare.stores:
        for key in set(store) - {"edge_index", "time", "edge_time", "num_nodes"}:
            del store[key]
    with _staged(folder) as staging:
        _with_global(Partitioner.generate_partition, "ClusterData", clusters)(Partitioner(bare.cpu(), k, str(staging)))
        for part in range(k):
            _add_features(data, edges.types, staging / f"part_{part}")


def _add_features(data: Any, relations: Typed | None, part: Path) -> None:
    import torch

    def fill(entry: dict[str, Any], store: Any, ids: Any, names: Collection[str], feature: str) -> None:
        rows = {name: store[name].detach().cpu()[ids] for name in names if name != "edge_index" and torch.is_tensor(store[name])}
        entry["feats"] = {feature: rows.pop(feature)} if feature in rows else {}
        entry["attributes"] = rows
        if len(ids):
            entry["global_id"] = ids  # PyG's sampler looks features up by the id within the type

    graph, nodes, edges = (torch.load(part / f"{name}.pt", weights_only=False) for name in ("graph", "node_feats", "edge_feats"))
    edges = dict(edges)
    if relations is not None:
        for kind, store in data.node_items():
            fill(nodes[kind], store, nodes[kind]["id"], store.node_attrs(), "x")
        for kind, store in data.edge_items():
            fill(edges.setdefault(kind, {}), store, graph[kind]["edge_id"] - relations.spans[kind].start, store.edge_attrs(), "edge_attr")
    else:
        fill(nodes, data, nodes["global_id"], data.node_attrs(), "x")
        fill(edges, data, graph["edge_id"], data.edge_attrs(), "edge_attr")
    torch.save(nodes, part / "node_feats.pt")
    torch.save(edges, part / "edge_feats.pt")


def _check_parts(edges: Edges, parts: Int32s, relations: Collection[object]) -> None:
    """Both libraries fail on a part that lacks a type of node, or any of the relations. An edge lies in the part of its head."""
    groups, k = {"nodes": parts}, int(parts.max()) + 1
    if edges.types is not None:
        groups |= {f"nodes of the type {kind!r}": parts[span] for kind, span in edges.nodes.keys.spans.items()}
        groups |= {f"edges of the type {kind}": parts[edges.heads[edges.types.spans[kind]]] for kind in relations}
    elif relations:
        groups["edges"] = parts[edges.heads]
    for name, members in groups.items():
        counts = np.bincount(members, minlength=k)
        if not counts.all():
            raise OptionError(f"part {counts.argmin()} would have none of the {len(members)} {name}, which the library cannot load; use fewer parts")


def _with_global(function: Any, name: str, value: object) -> Callable[..., Any]:
    """Returns a copy of a function that sees another value under a name of its module. Other threads see no change."""
    if name not in function.__code__.co_names:
        raise ImportError(f"this version of {function.__module__} is not supported, as it does not call {name}; DGL 2.3 and PyG 2.7 are")
    changed = FunctionType(function.__code__, function.__globals__ | {name: value}, function.__name__, function.__defaults__, function.__closure__)
    changed.__kwdefaults__ = function.__kwdefaults__
    return changed


@contextlib.contextmanager
def _staged(folder: str | os.PathLike[str]) -> Iterator[Path]:
    """Yields a place to write. Only if that succeeds do its entries replace those of the same names in the folder."""
    os.makedirs(folder, exist_ok=True)
    with tempfile.TemporaryDirectory(prefix=".cleave-", dir=folder) as scratch:
        new, old = Path(scratch, "new"), Path(scratch, "old")
        old.mkdir()
        yield new
        for entry in sorted(new.iterdir(), key=lambda entry: entry.suffix == ".json"):  # which lists the others
            with contextlib.suppress(FileNotFoundError):
                Path(folder, entry.name).rename(old / entry.name)
            entry.rename(Path(folder, entry.name))
