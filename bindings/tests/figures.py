"""Prints the figures of PERFORMANCE.md's "Under other programs": figures.py [clients] [small] [leaks] [wheel].

It needs what the tests need, with CLEAVE_GRAPHS and CLEAVE_PYMETIS. Runs take turns, and a ratio is the median of the turns'.
"""

import json
import sys
import tempfile
import time
from pathlib import Path

import clients
import numpy as np
import scipy.sparse
from support import COMMAND, LIBMETIS, compile_c, run

RUNS = 7

FIRST_CALLS = """
import multiprocessing, sys, time, cleave, scipy.sparse
matrix = scipy.sparse.load_npz(sys.argv[1])
def seconds():
    start = time.perf_counter()
    cleave.partition(matrix, 16)
    return time.perf_counter() - start
print(seconds())
with multiprocessing.get_context("fork").Pool(1) as pool:
    print(pool.apply(seconds))
"""


def timed(call, **environment):
    start = time.perf_counter()
    return *call(**environment), time.perf_counter() - start


def median_ratios(turns):
    """Divides each turn's runs by its first."""
    turns = np.array(turns)
    return np.median(turns / turns[:, :1], axis=0).round(2)


def compare_clients(folder):
    (folder / "piece.msh").write_text(clients.read_real("piece.msh"))
    body = clients.real_graph("fe_body")
    for name, call in {
        "CHOLMOD, METIS's ordering": clients.cholmod(folder, body, "metis"),
        "CHOLMOD, its own dissection": clients.cholmod(folder, body, "nesdis"),
        "Gmsh": clients.gmsh(folder, folder / "piece.msh"),
        "pymetis": clients.pymetis(folder, clients.real_graph("soc-Epinions1")),
    }.items():
        runs = [[timed(call), timed(call, LD_PRELOAD=LIBMETIS), timed(call, LD_PRELOAD=LIBMETIS, OMP_NUM_THREADS=1)] for _ in range(RUNS)]
        (theirs, ours, _), (_, ratios, serial) = np.median(runs, axis=0), median_ratios(runs)
        print(f"{name}: {theirs[0]:.0f} to {ours[0]:.0f}, METIS {np.round(theirs[1:], 3)} s; result, step and process {ratios}; on one thread {serial}")


def compare_small_calls(folder):
    program = compile_c("small_calls.c", folder, "-lmetis", "-lm")
    theirs, ours = (run(program, 100, 20_000, LD_PRELOAD=preload).splitlines()[:-1] for preload in ("", LIBMETIS))
    for a, b in zip(map(str.split, theirs), map(str.split, ours), strict=True):
        print(*a[:3], f"{a[3]} to {b[3]} us: time {float(b[3]) / float(a[3]):.2f}, result {float(b[4]) / (float(a[4]) or 1):.2f}")


def watch_leaks(folder):
    lines = run(compile_c("small_calls.c", folder, "-lmetis", "-lm"), 100, 100_000, LD_PRELOAD=LIBMETIS).splitlines()
    print("least KiB, and threads, in the second and the last tenth of 100,000 calls:", lines[-1])


def compare_wheel(folder):
    path = folder / "matrix.npz"
    run(COMMAND, "generate", "powerlaw", "--edges", 1_000_000, "-o", path)
    arcs = scipy.sparse.load_npz(path)
    for name, matrix in {"symmetric": arcs + arcs.T, "with a diagonal": arcs + arcs.T + scipy.sparse.eye(arcs.shape[0]), "triangular": arcs}.items():
        scipy.sparse.save_npz(path, matrix.tocsr(), compressed=False)
        runs = []
        for _ in range(2 * RUNS + 1):
            solve = json.loads(run(COMMAND, "partition", path, "-k", 16, "-o", folder / "blocks", "--json"))["seconds"]["solve"]
            runs.append([solve, *map(float, run(sys.executable, "-c", FIRST_CALLS, path, cwd=folder, PATH="").split())])
        solve, (_, first, forked) = np.median(runs, axis=0)[0], median_ratios(runs)
        print(f"{name}: the command solves in {solve:.3f} s; a first call takes {first} of that, and in a forked worker {forked}")


if __name__ == "__main__":
    parts = {"clients": compare_clients, "small": compare_small_calls, "leaks": watch_leaks, "wheel": compare_wheel}
    for part in sys.argv[1:] or parts:
        with tempfile.TemporaryDirectory() as scratch:
            parts[part](Path(scratch))
