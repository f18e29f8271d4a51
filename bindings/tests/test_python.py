"""The Python package, against the command and against counting by hand."""

import json
import multiprocessing
import os
import pickle
import signal
import threading
from concurrent.futures import ThreadPoolExecutor

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from support import COMMAND, cut_of, grid, run

import cleave

RNG = np.random.default_rng(0)
N, M = 600, 3000
ARCS = np.concatenate([[np.arange(N), np.roll(np.arange(N), 1)], RNG.integers(0, N, (2, M - N))], axis=1)  # with loops and repeats
WEIGHTS = RNG.integers(1, 500, M) / 100
A = scipy.sparse.csr_matrix((WEIGHTS, ARCS), shape=(N, N))
MESH = grid(20, 30)


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs the command on a matrix or a table, and returns its result and its report."""
    monkeypatch.chdir(tmp_path)

    def call(name, graph, *flags):
        if isinstance(graph, pd.DataFrame):
            graph.to_csv(path := "graph.csv", index=False)
        else:
            scipy.sparse.save_npz(path := "graph.npz", graph)
        report = json.loads(run(COMMAND, name, path, *flags, "-o", "out.tsv", "--json"))
        return pd.read_csv("out.tsv", sep="\t", header=None), report

    return call


@pytest.mark.parametrize(("options", "flags"), [
    ({}, ""),
    ({"weight": True, "seed": 3}, "--weight-column 3 --seed 3"),
    ({"objective": "mcv", "preset": "fast", "mcv_refine": "greedy"}, "--objective mcv --preset fast --mcv-refine greedy"),
    ({"balance": "both", "imbalance": [0.1, 0.2], "underload": 0.3, "effort": 1}, "--balance both --imbalance 0.1,0.2 --underload 0.3 --effort 1"),
    ({"contiguous": True, "imbalance": 0, "best_effort": True, "v_cycles": 0}, "--contiguous --imbalance 0 --best-effort --v-cycles 0"),
    ({"coarsening": "matching", "rating": "conductance", "trees": 3, "rmq": "sparse"}, "--coarsening matching --rating conductance --trees 3 --rmq sparse"),
    ({"coarsening": "noi-multirun", "runs": 2, "low_degree_share": 0.1}, "--coarsening noi-multirun --runs 2 --low-degree-share 0.1"),
    ({"label_rounds": 1, "ensemble": 2}, "--label-rounds 1 --ensemble 2"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_partition_gives_the_commands_bytes(command, options, flags):
    out, report = command("partition", A, "-k", 5, *flags.split())
    result = cleave.partition(A, 5, **options)
    assert (result.block == out[1]).all()
    assert all(getattr(result, key) == report[key] for key in ("k", "cut", "volume", "mcv", "max_block", "limit", "min_block", "feasible"))
    assert all(getattr(result.blocks, key).tolist() == [block[key] for block in report["blocks"]] for key in ("vertices", "weights", "limits", "cut", "send"))
    assert (cleave.partition("graph.npz", 5, **options).block == result.block).all()


@pytest.mark.parametrize("matrix", [A.tocoo(), A.tocsc(), A.astype(np.float32), A + A.T, MESH, MESH + scipy.sparse.eye(N),
                                    A + A.T + scipy.sparse.eye(N), MESH[::-1][:, ::-1]])
def test_forms_of_matrix(command, matrix):
    before = pickle.dumps(matrix)
    for options, flags in (({}, []), ({"weight": True}, ["--weight-column", 3])):
        out, report = command("partition", matrix, "-k", 4, *flags)
        result = cleave.partition(matrix, 4, **options)
        assert (result.block == out[1]).all() and result.cut == report["cut"]
    assert pickle.dumps(matrix) == before


@pytest.mark.parametrize("name", [lambda v: f"v{v * 7 % N}", lambda v: 2**40 - 3 * v], ids=["text", "integers"])
def test_tables_and_files(command, name):
    table = pd.DataFrame({"w": WEIGHTS, "Source": map(name, ARCS[0].tolist()), "Target": map(name, ARCS[1].tolist())})
    nodes = pd.DataFrame({"id": map(name, range(N)), "cost": 1 + np.arange(N) % 4 / 4, "train": np.arange(N) % 5 == 0})
    out, report = command("partition", table, "-k", 4, "--weight-column", "w")
    for graph in (table, "graph.csv"):
        result = cleave.partition(graph, 4, "w")
        assert dict(result) == dict(zip(out[0], out[1], strict=True)) and result.cut == report["cut"]
    nodes.set_index("id").loc[list(result)].to_csv("nodes.csv")
    out, _ = command("partition", table, "-k", 4, "--vertex-file", "nodes.csv", "--vertex-weight", "cost", "--balance-classes", "train")
    by_id = nodes.set_index("id")
    assert (cleave.partition(table, 4, vertex_weight=by_id.cost, classes=by_id.train).block == out[1]).all()
    assert (cleave.partition(cleave.File("graph.csv", vertex_file="nodes.csv"), 4, vertex_weight="cost", classes="train").block == out[1]).all()


def test_every_kind_of_graph_agrees():
    multi, named = nx.MultiDiGraph(), igraph.Graph(N, ARCS.T.tolist(), directed=True, edge_attrs={"w": WEIGHTS})
    multi.add_nodes_from(range(N))
    multi.add_weighted_edges_from(zip(*ARCS.tolist(), WEIGHTS, strict=True), "w")
    table = pd.DataFrame({"a": ARCS[0], "b": ARCS[1], "w": WEIGHTS})
    plain, weighted = cleave.partition(ARCS, 4), cleave.partition(ARCS, 4, WEIGHTS)
    for graph in (A, ARCS.T, ARCS.astype(float), ARCS.astype(np.uint16), list(zip(*ARCS.tolist(), strict=True)), multi, named, table):
        assert (cleave.partition(graph, 4).block == plain.block).all()
    for graph in (multi, named, table):
        assert (cleave.partition(graph, 4, "w").block == weighted.block).all()
    assert weighted.cut == pytest.approx(WEIGHTS[weighted.block[ARCS[0]] != weighted.block[ARCS[1]]].sum())
    assert len(cleave.partition(ARCS, 4, num_nodes=N + 5)) == N + 5
    assert cleave.evaluate([(0, 1), (2, 3)], [0, 0, 1, 1]).cut == cleave.evaluate([("a", "b"), ("c", "d")], [0, 0, 1, 1]).cut == 0
    assert cleave.partition(np.empty((2, 0)), 2, num_nodes=4).cut == cleave.partition(scipy.sparse.eye(4, format="csr"), 2, True).cut == 0


def test_networkx_keeps_nodes_and_weights():
    graph = nx.les_miserables_graph()
    graph.add_node(("alone", 1))
    nx.set_node_attributes(graph, dict(graph.degree), "load")
    for weight in (None, "weight"):
        result = cleave.partition(graph, 4, weight, vertex_weight="load", fixed={"Valjean": 3})
        sides = [[v for v in graph if result[v] == b] for b in range(4)]
        assert result.cut == sum(nx.cut_size(graph, side, weight=weight) for side in sides) / 2
        assert result["Valjean"] == 3 and result.blocks.weights[:, 0].tolist() == [nx.volume(graph, side) for side in sides]
        assert cleave.evaluate(graph, result, weight).cut == result.cut
    assert "nobody" not in result and pickle.loads(pickle.dumps(result)) == result
    assert -1 not in cleave.partition(MESH, 2)


def test_constraints():
    first = cleave.partition(MESH, 4, target_weights=[0.4, 0.2, 0.2, 0.2], vertex_size=[2] * N)
    assert first.blocks.limits[:, 0].tolist() == [247, 123, 123, 123] and first.volume == 2 * cleave.evaluate(MESH, first.block).volume
    assert not cleave.evaluate(MESH, first).feasible and cleave.evaluate(MESH, first, target_weights=[0.4, 0.2, 0.2, 0.2]).feasible
    even = cleave.partition(MESH, 4, initial=first.block[:-10], max_moves=110)
    assert 0 < even.moved == (even.block != first.block)[:-10].sum() <= 110
    drained = cleave.partition(MESH, 3, initial={**even, "gone": 1}, drain=[0], move_cost=5)
    assert drained.renumbered.tolist() == [-1, 1, 2, 0]
    timed = cleave.partition(A, 4, time_limit=0.1)
    assert timed == cleave.partition(A, 4, effort=timed.effort)
    mask = np.arange(N) < 40
    assert np.bincount(cleave.partition(MESH, 4, classes=mask).block[mask]).tolist() == [10] * 4
    assert cleave.partition(MESH, 4, vertex_weight=np.stack([mask, ~mask], axis=1)).blocks.weights[:, 0].tolist() == [10] * 4


def test_moves(tmp_path):
    edges, sizes = list(zip("abcde", "bcdef", strict=True)), dict(zip("abcdef", [1, 1, 0.5, 2, 1, 1], strict=True))
    old = dict(zip("abcdef", [0, 0, 2, 2, 1, 1], strict=True))
    (tmp_path / "edges.csv").write_text("source,target\n" + "".join(f"{u},{v}\n" for u, v in edges))
    (tmp_path / "nodes.csv").write_text("id,gb\n" + "".join(f"{v},{size}\n" for v, size in sizes.items()))
    for graph, weights in (
        (edges, {"move_weight": sizes}),
        (edges, {"move_weight": "gb", "nodes": pd.read_csv(tmp_path / "nodes.csv")}),
        (tmp_path / "edges.csv", {"move_weight": "gb", "nodes": tmp_path / "nodes.csv"}),
    ):
        result = cleave.partition(graph, 2, initial=old, max_moves=2.5, **weights)
        assert (result.moves, result.moved, result.moved_weight) == ([("c", 2, 0), ("d", 2, 1)], 2, 2.5)
        with pytest.raises(cleave.InfeasibleError):
            cleave.partition(graph, 2, initial=old, max_moves=2.4, **weights)
    assert cleave.partition(edges, 2, initial=old, move_weight=[2**40] * 6, max_moves=2**41).moved_weight == 2**41
    assert cleave.partition(edges, 2, initial=old).moved_weight == 2 and cleave.partition(edges, 2).moves == []
    with pytest.raises((cleave.OptionError, TypeError)):
        cleave.partition(edges, 2, initial=old, max_moves=2.5)


def test_other_entry_points(command):
    out, report = command("order", MESH, "--tree", "tree", "--seed", 2)
    ordering = cleave.order(MESH, seed=2)
    assert (ordering.position == out[1]).all() and (ordering.position[ordering.permutation] == np.arange(N)).all()
    assert ordering.operations == report["operations"] == cleave.evaluate_order(MESH, ordering).operations and (ordering.tree == np.loadtxt("tree")).all()

    out, report = command("separator", MESH, "--imbalance", 0.1)
    separator = cleave.separator(MESH, imbalance=0.1)
    assert (separator.block == out[1]).all() and (separator.separator, list(separator.sides)) == (report["separator"], report["sides"])

    out, report = command("mincut", A, "--weight-column", 3, "--core", 3)
    assert cleave.min_cut(A, True, core=3).cut == report["cut"]

    for method in ("sdp-flow", "spectral-sweep"):
        out, report = command("quotient", A, "--weight-column", 3, "--method", method, "--min-side", 0.4, "--tries", 3, "--bound")
        cut = cleave.quotient_cut(A, True, method=method, min_side=0.4, tries=3, bound=True, coordinates=True, survey=True)
        assert (cut.block == out[1]).all() and (cut.quotient, cut.bound.lower) == pytest.approx((report["quotient"], report["bisection_lower_bound"]))
        assert len(cut.embedding.coordinates) == N and cut.embedding.eigenvalues.tolist() == pytest.approx(report.get("eigenvalues", []))
        assert "sdp-flow" in {name for name, _, _ in cut.survey}


@pytest.mark.parametrize("method", ["balanced", "sbv-optimistic"])
def test_vertex_cut(command, method):
    table = pd.DataFrame({"src": ARCS[0], "dst": ARCS[1]})
    out, report = command("vertexcut", table, "-k", 4, "--method", method)
    blocks, result = {(u, v): b for u, v, b in out.values}, cleave.vertex_cut(table, 4, method=method)
    assert result.block.tolist() == [blocks.get((u, v), -1) for u, v in ARCS.T]
    assert result.replicas == report["replicas"] == cleave.evaluate_edges(table, result.block).replicas and len(result.bridges) == report["cut_vertices"]
    shards = cleave.split(table, result)
    assert sum(len(shard.nodes) for shard in shards) == result.replicas
    assert sorted(np.concatenate([shard.edge_ids for shard in shards])) == list(range(M))


@pytest.mark.parametrize("halo", [True, False])
def test_shards(halo):
    result, x = cleave.partition(ARCS, 4), RNG.random((N, 3))
    shards = cleave.split(ARCS, result, {"x": x}, {"w": WEIGHTS}, halo=halo)
    for shard in shards:
        inside = result.block[ARCS] == shard.block
        assert shard.edge_ids.tolist() == np.flatnonzero(inside.any(axis=0) if halo else inside.all(axis=0)).tolist()
        assert (shard.nodes[shard.edge_index] == ARCS[:, shard.edge_ids]).all() and shard.edge_index.dtype == np.int64
        assert shard.nodes[: shard.owned].tolist() == np.flatnonzero(result.block == shard.block).tolist()
        assert (shard.features["x"] == x[shard.nodes]).all() and (shard.features["w"] == WEIGHTS[shard.edge_ids]).all()
        assert (shard.halo_owner == result.block[shard.halo]).all()
    assert sum(len(shard.halo) for shard in shards) == (result.volume if halo else 0)
    assert cleave.split(nx.path_graph(2), [0, 0])[0].edge_index.tolist() == [[0, 1], [1, 0]]


@pytest.mark.parametrize(("call", "error", "cause"), [
    (lambda: cleave.partition(A, 0), cleave.OptionError, "k is 0"),
    (lambda: cleave.partition(A, 2**64 + 2), cleave.OptionError, "k is"),
    (lambda: cleave.partition(A, 2.5), cleave.OptionError, "k is 2.5"),
    (lambda: cleave.partition(A, N + 1), cleave.InfeasibleError, "only 600 vertices"),
    (lambda: cleave.partition(A, 2, preset="quick"), cleave.OptionError, "quick"),
    (lambda: cleave.partition(A, 2, trees=3), cleave.OptionError, "trees"),
    (lambda: cleave.partition(A, 2, imbalance=-1), cleave.OptionError, "imbalance"),
    (lambda: cleave.partition(A, 2, time_limit=float("nan")), cleave.OptionError, "time_limit"),
    (lambda: cleave.partition(A, 2, target_weights=[1]), cleave.OptionError, "target_weights"),
    (lambda: cleave.partition(A, 2, fixed=[0]), cleave.OptionError, "fixed has the shape"),
    (lambda: cleave.partition(A, 2, fixed={"x": 0}), cleave.OptionError, "'x', which is not a node"),
    (lambda: cleave.partition(A, 2, vertex_weight={0: 1}), cleave.GraphError, "missing"),
    (lambda: cleave.partition(A, 2, classes=np.arange(N)), cleave.OptionError, "600 different"),
    (lambda: cleave.partition(A, 2, classes=[0] * N, balance="edges"), cleave.OptionError, "both"),
    (lambda: cleave.partition(A, 2, num_nodes=5), cleave.OptionError, "num_nodes"),
    (lambda: cleave.partition(-A, 2, True), cleave.GraphError, "negative"),
    (lambda: cleave.partition(A * np.nan, 2, True), cleave.GraphError, "finite"),
    (lambda: cleave.partition(A[:5], 2), cleave.GraphError, "square"),
    (lambda: cleave.partition(A.toarray(), 2), cleave.GraphError, "dense"),
    (lambda: cleave.partition(scipy.sparse.csr_matrix(([1], [9], [0, 1, 1]), shape=(2, 2)), 2), cleave.GraphError, "leaves"),
    (lambda: cleave.partition(ARCS - 1, 2), cleave.GraphError, "-1"),
    (lambda: cleave.partition(ARCS / 2, 2), cleave.GraphError, "whole"),
    (lambda: cleave.partition(ARCS, 2, WEIGHTS[1:]), cleave.OptionError, "each edge"),
    (lambda: cleave.partition(ARCS, 2, [2**62] * M), cleave.GraphError, "2\\^60"),
    (lambda: cleave.partition(nx.path_graph(4), 2, "cost"), cleave.OptionError, "no such attribute"),
    (lambda: cleave.partition(pd.DataFrame({"a": [1, 2], "b": [2, None]}), 2), cleave.GraphError, "row 1 "),
    (lambda: cleave.partition({1: 2}, 2), TypeError, "dict"),
    (lambda: cleave.partition("absent.txt", 2), FileNotFoundError, "absent"),
    (lambda: cleave.partition(cleave.File(__file__, format="metis"), 2), cleave.GraphError, "test_python.py:1"),
    (lambda: cleave.separator(nx.complete_graph(4)), cleave.InfeasibleError, "no separator"),
    (lambda: cleave.split(A, [0] * N, {"x": np.zeros(3)}), cleave.OptionError, "'x'"),
    (lambda: cleave.evaluate(A, [-1] * N), cleave.OptionError, "block of vertex 0 is -1"),
])
def test_errors_name_the_cause(call, error, cause):
    with pytest.raises(error, match=cause):
        call()


def test_progress_and_its_exceptions():
    seen = []
    cleave.partition(A, 4, progress=lambda phase, fraction: seen.append(fraction))
    assert seen == sorted(seen) and seen[-1] == 1
    with pytest.raises(ZeroDivisionError):
        cleave.partition(A, 4, effort=10**9, progress=lambda phase, fraction: phase != "start" and 1 / 0)


def test_ctrl_c_from_a_thread_that_needs_the_gil(request):
    started, interrupt = threading.Event(), signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, interrupt))
    threading.Thread(target=lambda: started.wait() and os.kill(os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        cleave.partition(A, 4, effort=10**9, progress=lambda phase, _: phase != "start" and started.set())
    assert "cleave" not in [thread.name for thread in threading.enumerate()]


def solve(seed):
    return cleave.partition(MESH, 6, seed=seed)


def test_threads_and_forked_workers(monkeypatch):
    monkeypatch.setenv("PATH", "")
    expected = [solve(seed) for seed in range(6)]
    assert expected[0].cut == cut_of(MESH, expected[0].block)
    with ThreadPoolExecutor(3) as threads, multiprocessing.get_context("fork").Pool(2) as workers:
        assert list(threads.map(solve, range(6))) == expected == workers.map_async(solve, range(6)).get(600)
