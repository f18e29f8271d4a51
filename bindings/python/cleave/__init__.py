"""Cleave divides a graph into balanced blocks with few edges between them.

    result = cleave.partition(graph, 16)
    result.block, result.cut, result[node]

Options are the flags of the command, whose results these functions give.
They release the GIL, stop on Ctrl-C, and work in a forked process.
"""

from ._errors import Error, GraphError, InfeasibleError, OptionError
from ._learning import Shard, split, write_dgl, write_pyg
from ._load import File, Hypergraph
from ._results import (
    BisectionBound,
    Blocks,
    EdgeMetrics,
    Embedding,
    Metrics,
    MinCut,
    Ordering,
    OrderMetrics,
    Partition,
    QuotientCut,
    Separator,
    VertexCut,
)
from ._solve import (
    evaluate,
    evaluate_edges,
    evaluate_order,
    min_cut,
    order,
    partition,
    quotient_cut,
    separator,
    vertex_cut,
)

__version__ = "0.0.0"  # the build backend fills it in

__all__ = [
    "BisectionBound",
    "Blocks",
    "EdgeMetrics",
    "Embedding",
    "Error",
    "File",
    "GraphError",
    "Hypergraph",
    "InfeasibleError",
    "Metrics",
    "MinCut",
    "OptionError",
    "OrderMetrics",
    "Ordering",
    "Partition",
    "QuotientCut",
    "Separator",
    "Shard",
    "VertexCut",
    "evaluate",
    "evaluate_edges",
    "evaluate_order",
    "min_cut",
    "order",
    "partition",
    "quotient_cut",
    "separator",
    "split",
    "vertex_cut",
    "write_dgl",
    "write_pyg",
]
