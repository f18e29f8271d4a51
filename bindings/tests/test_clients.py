"""CHOLMOD, Gmsh, pymetis, MUMPS and MFEM under LD_PRELOAD."""

import os

import clients
import pytest
import scipy.sparse
from support import COMMAND, LIBMETIS, grid, run

real = pytest.mark.skipif(not os.environ.get("CLEAVE_GRAPHS"), reason="CLEAVE_GRAPHS is not set")
conda = pytest.mark.skipif(not os.environ.get("CLEAVE_PYMETIS"), reason="CLEAVE_PYMETIS is not set")
solvers = pytest.mark.skipif(not os.environ.get("CLEAVE_SOLVERS"), reason="CLEAVE_SOLVERS is not set")


def ratio(call):
    ours, theirs = call(LD_PRELOAD=LIBMETIS)[0], call()[0]
    assert ours != theirs
    return ours / theirs


@pytest.mark.parametrize("ordering", ["metis", "nesdis"])
def test_cholmod(tmp_path, ordering):
    assert ratio(clients.cholmod(tmp_path, grid(120, 100), ordering)) < 1.15


def test_gmsh(tmp_path):
    (tmp_path / "box.geo").write_text('SetFactory("OpenCASCADE"); Box(1) = {0, 0, 0, 3, 1, 1}; Mesh.MeshSizeMax = 0.1;\n')
    run("gmsh", "-3", "box.geo", cwd=tmp_path)
    assert ratio(clients.gmsh(tmp_path, tmp_path / "box.msh")) < 1.1


@conda
def test_pymetis(tmp_path):
    run(COMMAND, "generate", "powerlaw", "--edges", 200_000, "-o", tmp_path / "arcs.npz")
    arcs = scipy.sparse.load_npz(tmp_path / "arcs.npz")
    assert ratio(clients.pymetis(tmp_path, (arcs + arcs.T).tocsr())) < 1


@solvers
@pytest.mark.parametrize("side", [11, 16, 20, 30])
def test_mumps_with_blocks_of_two_sizes(tmp_path, side):
    assert ratio(clients.mumps(tmp_path, side, 6)) < 1


@solvers
def test_mfem(tmp_path):
    call = clients.mfem(tmp_path, 16, 16)
    (cuts, volumes, balances), (their_cuts, their_volumes, _) = call(LD_PRELOAD=LIBMETIS), call()
    by_volume = [2, 5]
    ratios = cuts / their_cuts
    ratios[by_volume] = (volumes / their_volumes)[by_volume]
    # Each ratio is of two single runs, and the seed moves either program's volume by 3%.
    assert ratios.mean() < 1 and ratios.max() < 1.1 and balances.max() < 1.031


@real
def test_cholmod_on_fe_body(tmp_path):
    assert ratio(clients.cholmod(tmp_path, clients.real_graph("fe_body"), "metis")) < 0.95


@real
def test_gmsh_on_piece(tmp_path):
    (tmp_path / "piece.msh").write_text(clients.read_real("piece.msh"))
    assert ratio(clients.gmsh(tmp_path, tmp_path / "piece.msh")) < 1


@real
@conda
def test_pymetis_on_epinions(tmp_path):
    graph = clients.real_graph("soc-Epinions1")
    ratios = [ratio(clients.pymetis(tmp_path, graph, seed)) for seed in (-1, 1, 2)]
    assert sum(ratios) / 3 < 0.75
    assert max(ratios) < 0.8
