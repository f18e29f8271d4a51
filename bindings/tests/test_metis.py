"""libmetis against Debian's, on the same calls."""

import ctypes
import re

import numpy as np
import pytest
import scipy.sparse
from scipy.sparse.csgraph import connected_components
from support import ERROR, ERROR_INPUT, LIBMETIS, OK, ORIGINAL, ROOT, UNTOUCHED, cut_of, grid, run, triangles

import cleave

G, N = grid(24, 20), 480
BOTH = pytest.mark.parametrize("function", ["METIS_PartGraphKway", "METIS_PartGraphRecursive"])


def volume_of(matrix, part, sizes):
    return sum(sizes[v] * len(set(part[matrix[v].indices]) - {part[v]}) for v in range(len(part)))


def separates(matrix, side):
    return matrix[side == 0][:, side == 1].nnz == 0


def test_exports_and_constants(tmp_path):
    def exports(path):
        return {name for name in run("nm", "-D", "--defined-only", path).split() if name.lower().startswith("metis_")}

    assert exports(LIBMETIS) == exports(ORIGINAL)
    names = sorted(set(re.findall(r"\bMETIS_[A-Z0-9_]+\b", run("cc", "-E", "-dD", "/usr/include/metis.h"))) - {"METIS_API"})
    source = tmp_path / "constants.c"
    source.write_text("#include <metis.h>\n#include <stdio.h>\nint main(void) {" + "".join(f'printf("{n} %d\\n", {n});' for n in names) + "}")
    values = []
    for flags in ([], ["-I", ROOT / "bindings/c"]):
        run("cc", *flags, source, "-o", tmp_path / "constants")
        values.append(run(tmp_path / "constants"))
    assert len(names) > 50 and values[0] == values[1]


@BOTH
@pytest.mark.parametrize("base", [0, 1])
def test_partition(metis, function, base):
    rng = np.random.default_rng(1)
    upper = scipy.sparse.triu(G, format="csr")
    upper.data = rng.integers(1, 9, upper.nnz)
    weighted, vwgt = upper + upper.T, rng.integers(0, 4, N)
    status, cut, part = metis.part_graph(weighted, 5, function, vwgt=vwgt, adjwgt=weighted.data, numbering=base)
    assert status == OK and cut == cut_of(weighted, part) and set(part - base) == set(range(5))
    assert np.bincount(part - base, vwgt).max() <= 1.04 * vwgt.sum() / 5


@BOTH
def test_targets_and_factors_are_by_block_and_then_by_weight(metis, function):
    vwgt, tpwgts = np.stack([np.ones(N), np.arange(N) % 3], axis=1), np.array([[0.5, 0.4], [0.3, 0.3], [0.2, 0.3]])
    status, _, part = metis.part_graph(G, 3, function, vwgt=vwgt, tpwgts=tpwgts, ubvec=[1.02, 1.1])
    shares = np.array([vwgt[part == b].sum(axis=0) for b in range(3)]) / vwgt.sum(axis=0)
    assert status == OK and (shares <= tpwgts * [1.04, 1.12]).all()


def test_volume_counts_sizes(metis):
    sizes = 1 + np.arange(N) % 3
    for contig in (0, 1):
        status, volume, part = metis.part_graph(G, 4, vsize=sizes, objtype=1, contig=contig)
        assert status == OK and volume == volume_of(G, part, sizes)


def test_contiguous(metis):
    status, _, part = metis.part_graph(G, 7, contig=1)
    assert status == OK and all(connected_components(G[part == b][:, part == b])[0] == 1 for b in range(7))
    apart = scipy.sparse.block_diag([grid(5), grid(5), grid(5)], format="csr")
    assert metis.part_graph(apart, 2, contig=1)[0] == ERROR
    assert metis.part_graph(apart, 2, "METIS_PartGraphRecursive", contig=1)[0] == OK


@BOTH
@pytest.mark.parametrize(("graph", "k", "vwgt"), [
    (grid(4), 7, None), (grid(4), 4, None), (([0], []), 2, None), (([0] * 10, []), 3, None),
    (G, 3, [0] * N), (G, 4, [10 * N] + [1] * (N - 1)), (grid(5), 4, [9, 9, 9, 9, 9]),
], ids=["k>n", "k=n", "empty", "no edges", "zero weights", "one too heavy", "no packing"])
def test_awkward_calls_succeed(metis, function, graph, k, vwgt):
    status, cut, part = metis.part_graph(graph, k, function, vwgt=vwgt)
    assert status == OK and ((0 <= part) & (part < k)).all()
    assert cut == (0 if isinstance(graph, tuple) else cut_of(graph, part))


@BOTH
@pytest.mark.parametrize("settings", [
    {"k": 0}, {"ncuts": 0}, {"ufactor": 0}, {"ufactor": -5}, {"objtype": 2}, {"numbering": 2},
    {"tpwgts": [0.5, 0.5, 0.5]}, {"tpwgts": [0.5, 0.5, 0]}, {"ubvec": [0.9]},
], ids=str)
def test_bad_options(metis, function, settings):
    status, _, part = metis.part_graph(G, function=function, **{"k": 3} | settings)
    assert status == ERROR_INPUT and (part == UNTOUCHED).all()


@pytest.mark.parametrize("base", [0, 1])
@pytest.mark.parametrize("ncommon", [None, 1, 2, 3])
def test_meshes(ours, original, ncommon, base):
    elements = triangles(12)
    starts, rows = ours.mesh_graph(elements, 144, ncommon, base)
    assert (starts, rows) == original.mesh_graph(elements, 144, ncommon, base)
    graph = scipy.sparse.csr_matrix((np.ones(starts[-1] - base), np.concatenate(rows) - base, np.array(starts) - base))
    for metis in (ours, original):
        status, cut, epart, npart = metis.part_mesh(elements, 144, 3, ncommon, tpwgts=[0.5, 0.25, 0.25], numbering=base)
        own = npart if ncommon is None else epart
        assert status == OK and cut == cut_of(graph, own) and set(epart - base) == set(npart - base) == {0, 1, 2}
        assert abs((own == base).mean() - 0.5) < 0.04
        if ncommon is None:
            assert (npart[elements] == epart[:, None]).any(axis=1).all()
        else:
            assert all(npart[node] in epart[(elements == node).any(axis=1)] for node in range(144))


@pytest.mark.parametrize("base", [0, 1])
def test_ordering(metis, base):
    status, perm, iperm = metis.node_nd(G, numbering=base)
    assert status == OK and (perm[iperm - base] - base == np.arange(N)).all()
    assert cleave.evaluate_order(G, iperm - base).operations < 0.6 * cleave.evaluate_order(G, np.arange(N)).operations


@pytest.mark.parametrize("npes", [2, 3, 4, 8])
def test_sizes_of_a_dissection(metis, npes):
    status, perm, iperm, sizes = metis.node_ndp(G, npes)
    assert status == OK and (perm[iperm] == np.arange(N)).all() and sizes.sum() == N

    def visit(node, first):
        """Returns the end of a subtree's positions."""
        if node < npes - 1:
            middle = visit(2 * node + 2, first)
            end = visit(2 * node + 1, middle)
            assert first < middle < end and G[perm[first:middle]][:, perm[middle:end]].nnz == 0
            first = end
        return first + sizes[-1 - node]

    assert visit(0, 0) == N


def test_separator(metis):
    vwgt = 1 + np.arange(N) % 2
    status, size, side = metis.separator(G, vwgt, ufactor=100, nseps=2)
    weights = np.bincount(side, vwgt)
    assert status == OK and separates(G, side) and size == weights[2] <= 40 and weights.max() <= 0.55 * vwgt.sum()
    for n in (1, 2, 4):
        clique = scipy.sparse.csr_matrix(1 - np.eye(n))
        status, size, side = metis.separator(clique)
        assert status == OK and separates(clique, side) and size == (side == 2).sum() < n


def test_refining_a_separator(metis):
    thick = np.repeat([0] * 8 + [2] * 3 + [1] * 9, 24)
    status, side = metis.node_refine(G, thick, [-1] * N, 1.2)
    assert status == OK and separates(G, side) and (side == 2).sum() == 24
    for marker in (0, 1, 2):
        side = metis.node_refine(G, thick, [marker] * N, 1.2)[1]
        assert separates(G, side) and set(side[side != thick]) <= {marker, 2} and np.bincount(side).max() <= 1.2 * 9 * 24
        assert ((side == 2).sum() < 72) == (marker < 2)


def test_private_balance_function(metis):
    function = metis.library.libmetis__ComputeElementBalance
    function.restype = ctypes.c_float
    assert metis.call("libmetis__ComputeElementBalance", [4, 2, metis.indices([0, 1, 1, 1])], []) == 1.5


def test_fortran_names(metis):
    assert (metis.part_graph(G, 3, "metis_partgraphkway_")[2] == metis.part_graph(G, 3)[2]).all()
    assert (metis.node_nd(G, "METIS_NODEND")[1] == metis.node_nd(G)[1]).all()


# On the following, Debian's library crashes or gives nonsense.


@BOTH
@pytest.mark.parametrize("base", [0, 1])
def test_one_block(ours, function, base):
    status, cut, part = ours.part_graph(G, 1, function, numbering=base, contig=1)
    assert (status, cut, set(part)) == (OK, 0, {base})


def test_diagonals_and_repeats(ours):
    looped = (G + 5 * scipy.sparse.eye(N, dtype=int)).tocsr()
    looped.sort_indices()
    assert (ours.part_graph(looped, 4, adjwgt=looped.data)[2] == ours.part_graph(G, 4)[2]).all()
    assert (ours.node_nd(looped)[1] == ours.node_nd(G)[1]).all()
    assert (ours.separator(looped)[2] == ours.separator(G)[2]).all()
    doubled = (2 * G.indptr, G.indices.repeat(2))
    status, cut, part = ours.part_graph(doubled, 4)
    assert status == OK and cut == 2 * cut_of(G, part)
    assert (ours.node_nd(doubled)[1] == ours.node_nd(G)[1]).all()


def test_empty_inputs(ours):
    empty = ([0], [])
    assert ours.node_nd(empty)[0] == ours.node_ndp(empty, 4)[0] == ours.node_refine(empty, [], [], 1.1)[0] == OK
    assert ours.separator(empty)[:2] == (OK, 0)
    assert ours.node_ndp(grid(3), 8)[3].sum() == 3
    for ncommon in (None, 2):
        assert ours.part_mesh([], 0, 2, ncommon)[0] == OK
        for k in (1, 2, 50):
            status, _, epart, npart = ours.part_mesh(triangles(3), 11, k, ncommon)
            assert status == OK and set(epart) | set(npart) <= set(range(k))


def test_balance_from_below(ours):
    lollipop = scipy.sparse.block_diag([1 - np.eye(30), grid(10)], format="csr")
    for graph, k in ((lollipop, 4), (grid(60, 60), 16)):
        sizes = np.bincount(ours.part_graph(graph, k, ufactor=100)[2])
        assert 0.9 * sizes.mean() - 1 <= sizes.min() and sizes.max() <= 1.1 * sizes.mean()
    assert np.bincount(ours.part_graph(G, 4, vwgt=[0] * N)[2]).min() > 0


def test_options_take_effect(ours):
    graph = grid(30, 31)
    cuts = [ours.part_graph(graph, 7, seed=seed)[1] for seed in range(5)]
    harder = [ours.part_graph(graph, 7, seed=seed, ncuts=6)[1] for seed in range(5)]
    assert len(set(cuts)) > 1 and sum(harder) < sum(cuts)
    assert np.ptp(np.bincount(ours.part_graph(grid(30, 30), 4, "METIS_PartGraphRecursive")[2])) <= 1
    assert np.ptp(np.bincount(ours.part_mesh(triangles(21), 441, 4, 2, ptype=0)[2])) <= 1


@pytest.mark.parametrize("graph", [
    ([0, 1, 2], [1, 2]), ([0, 1, 2], [1, -1]), ([0, 2, 1], [1, 0]), ([1, 2, 3], [1, 1, 0]),
], ids=["too high", "negative", "descending", "wrong start"])
def test_malformed_graphs(ours, graph, capfd):
    n = len(graph[0]) - 1
    results = [ours.part_graph(graph, k, contig=contig) for k in (1, 2, 9) for contig in (0, 1)]
    results += [ours.node_nd(graph), ours.node_ndp(graph, 2), ours.separator(graph)]
    assert ours.node_refine(graph, [2] * n, [-1] * n, 1.1)[0] == ERROR_INPUT
    for status, *outputs in results:
        assert status == ERROR_INPUT and all((np.array(output) == UNTOUCHED).all() for output in outputs)
    assert capfd.readouterr().err.count("malformed graph") == len(results) + 1


def test_rows_that_disagree(ours):
    one_way = scipy.sparse.triu(G, format="csr")
    status, cut, part = ours.part_graph(one_way, 4, contig=1)
    assert status == OK and cut == cut_of(G, part) and (part == ours.part_graph(G, 4, contig=1)[2]).all()
    assert (ours.node_nd(one_way)[1] == ours.node_nd(G)[1]).all()
    unequal = (G + 2 * one_way).tocsr()
    status, cut, part = ours.part_graph(unequal, 4, adjwgt=unequal.data)
    assert status == OK and cut == 3 * cut_of(G, part)


def test_unused_arrays_may_hold_anything(ours):
    assert (ours.part_graph(G, 4, vsize=[-1] * N)[2] == ours.part_graph(G, 4)[2]).all()
    assert (ours.part_graph(G, 4, adjwgt=-np.arange(G.nnz), objtype=1)[2] == ours.part_graph(G, 4, objtype=1)[2]).all()


def test_other_bad_input(ours, capfd):
    path = grid(3)
    assert ours.part_graph(path, 2, vwgt=[1, -1, 1])[0] == ours.part_graph(path, 2, adjwgt=[1, -2, 1, 1])[0] == ERROR_INPUT
    assert ours.part_mesh([[0, 1, 9]], 3, 2, 1)[0] == ours.part_mesh([[0, 1, -1]], 3, 2)[0] == ERROR_INPUT
    assert ours.node_refine(path, [0, 1, 2], [-1] * 3, 1.1)[0] == ours.node_refine(path, [0, 3, 1], [-1] * 3, 1.1)[0] == ERROR_INPUT
    assert ours.call("METIS_PartGraphKway", [None] * 13, []) == ours.call("METIS_NodeND", [ours.indices(3)] + [None] * 6, []) == ERROR_INPUT
    assert len(capfd.readouterr().err.splitlines()) == 8
    assert ours.part_graph(path, 0)[0] == ERROR_INPUT
    assert capfd.readouterr() == ("", "cleave: METIS_PartGraphKway, n = 3: bad options: nparts is 0, want 1 to 2147483647\n")


def test_what_has_no_effect_is_named(ours, capfd):
    assert ours.part_graph(G, 2, niter=3, dbglvl=1)[0] == ours.node_nd(G, vwgt=[2] * N, ufactor=5, dbglvl=1)[0] == OK
    assert [line.split(": ", 2)[2] for line in capfd.readouterr().err.splitlines()] == ["done; no effect: NITER", "done"]


def test_environment(ours, monkeypatch, capfd):
    graph = grid(30, 31)
    monkeypatch.setenv("CLEAVE_PRESET", "strong")
    assert (ours.node_nd(graph)[2] == cleave.order(graph, preset="strong").position).all()
    assert (ours.part_graph(graph, 5)[2] == cleave.partition(graph, 5, preset="strong", underload=0.03).block).all()
    monkeypatch.setenv("CLEAVE_VERBOSE", "1")
    for name in ("CLEAVE_PRESET", "CLEAVE_THREADS"):
        monkeypatch.setenv(name, "much")
        assert ours.part_graph(graph, 5)[0] == ERROR_INPUT and name in capfd.readouterr().err
