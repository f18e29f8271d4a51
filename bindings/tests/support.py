"""Graphs, programs, and METIS's functions through ctypes."""

import ctypes
import os
import re
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import scipy.sparse

HERE = Path(__file__).parent
ROOT = HERE.parents[1]
LIBMETIS = ROOT / "bin/libmetis.so.5"
ORIGINAL = Path("/usr/lib", sysconfig.get_config_var("MULTIARCH"), "libmetis.so.5")
COMMAND = Path(sysconfig.get_path("scripts"), "cleave")
OK, ERROR_INPUT, ERROR = 1, -2, -4
UNTOUCHED = -7

POSITIONS = {"ptype": 0, "objtype": 1, "dbglvl": 5, "niter": 6, "ncuts": 7, "seed": 8, "minconn": 10, "contig": 11, "nseps": 15, "ufactor": 16, "numbering": 17}


def run(*command, cwd=None, **environment):
    """Returns the standard output of a command that must succeed."""
    done = subprocess.run(list(map(str, command)), cwd=cwd, env=os.environ | {name: str(value) for name, value in environment.items()},
                          capture_output=True, text=True, timeout=1200, check=False)
    assert done.returncode == 0, f"{command} gave {done.returncode}:\n{done.stdout}\n{done.stderr}"
    return done.stdout


def code_blocks(page, language):
    """Returns a page's fenced blocks in a language, by the heading of their section."""
    sections = (ROOT / page).read_text().split("\n## ")
    return {section.partition("\n")[0]: blocks for section in sections if (blocks := re.findall(rf"(?ms)^```{language}\n(.*?)^```", section))}


def compile_c(source, folder, *flags):
    program = Path(folder, Path(source).stem)
    run("cc", "-O2", "-Wall", "-Wextra", "-Werror", HERE / source, "-o", program, *flags)
    return program


def grid(*sides):
    """Returns the adjacency matrix."""
    matrix = scipy.sparse.csr_matrix((1, 1))
    for side in sides:
        matrix = scipy.sparse.kronsum(matrix, scipy.sparse.eye(side, k=1) + scipy.sparse.eye(side, k=-1), format="csr")
    matrix.eliminate_zeros()
    matrix.sort_indices()
    return matrix.astype(np.int64)


def cut_of(matrix, block):
    edges = matrix.tocoo()
    return edges.data[block[edges.row] != block[edges.col]].sum() / 2


def triangles(side):
    """Returns the elements of a mesh with side * side nodes."""
    corners = np.array([v for v in range(side * (side - 1)) if v % side < side - 1])
    return np.concatenate([np.stack([corners, corners + step, corners + side + 1], axis=1) for step in (1, side)])


class Metis:
    """Calls a libmetis, and checks that it leaves the inputs as they were."""

    def __init__(self, path, index=np.int32, real=np.float32, positions=POSITIONS):
        self.library, self.index, self.real, self.positions = ctypes.CDLL(str(path)), index, real, positions

    def indices(self, values):
        return None if values is None else np.array(values, self.index, ndmin=1, order="C")

    def reals(self, values):
        return None if values is None else np.array(values, self.real)

    def output(self, length):
        return np.full(length, UNTOUCHED, self.index)

    def options(self, settings):
        options = self.output(40)
        self.call("METIS_SetDefaultOptions", [], [options])
        for name, value in settings.items():
            options[self.positions[name]] = value
        return options

    def call(self, function, inputs, outputs):
        arrays = [x for x in inputs if isinstance(x, np.ndarray)]
        before = [x.copy() for x in arrays]
        status = getattr(self.library, function)(*(ctypes.c_void_p(x.ctypes.data) if isinstance(x, np.ndarray) else x for x in inputs + outputs))
        assert all(np.array_equal(x, y, equal_nan=True) for x, y in zip(arrays, before, strict=True))
        return status

    def rows(self, graph, base=0):
        """Takes a CSR matrix, or xadj and adjncy."""
        xadj, adjncy = graph if isinstance(graph, tuple) else (graph.indptr, graph.indices)
        return len(xadj) - 1, self.indices(xadj) + base, self.indices(adjncy) + base

    def part_graph(self, graph, k, function="METIS_PartGraphKway", vwgt=None, vsize=None, adjwgt=None, tpwgts=None, ubvec=None, **settings):
        n, xadj, adjncy = self.rows(graph, settings.get("numbering", 0))
        ncon, value, part = 1 if np.ndim(vwgt) < 2 else len(vwgt[0]), self.output(1), self.output(n)
        inputs = [*map(self.indices, (n, ncon, xadj, adjncy, vwgt, vsize, adjwgt, k)), self.reals(tpwgts), self.reals(ubvec), self.options(settings)]
        return self.call(function, inputs, [value, part]), value[0], part

    def mesh(self, elements, nodes, base):
        return [*map(self.indices, (len(elements), nodes, np.arange(len(elements) + 1) * 3 + base, np.ravel(elements) + base))]

    def part_mesh(self, elements, nodes, k, ncommon=None, vwgt=None, tpwgts=None, **settings):
        """Takes the nodal graph without ncommon."""
        value, epart, npart = self.output(1), self.output(len(elements)), self.output(nodes)
        inputs = [*self.mesh(elements, nodes, settings.get("numbering", 0)), self.indices(vwgt), None, *[self.indices(ncommon)] * (ncommon is not None)]
        inputs += [self.indices(k), self.reals(tpwgts), self.options(settings)]
        return self.call("METIS_PartMeshNodal" if ncommon is None else "METIS_PartMeshDual", inputs, [value, epart, npart]), value[0], epart, npart

    def mesh_graph(self, elements, nodes, ncommon, base):
        """Returns xadj and the sorted rows."""
        xadj, adjncy = (ctypes.POINTER(np.ctypeslib.as_ctypes_type(self.index))() for _ in range(2))
        inputs = [*self.mesh(elements, nodes, base), *[self.indices(ncommon)] * (ncommon is not None), self.indices(base)]
        assert self.call("METIS_MeshToNodal" if ncommon is None else "METIS_MeshToDual", inputs, [ctypes.byref(xadj), ctypes.byref(adjncy)]) == OK
        starts = xadj[: 1 + (nodes if ncommon is None else len(elements))]
        rows = [sorted(adjncy[start - base : end - base]) for start, end in zip(starts, starts[1:], strict=False)]  # noqa: RUF007
        assert self.library.METIS_Free(xadj) == self.library.METIS_Free(adjncy) == OK
        return starts, rows

    def node_nd(self, graph, function="METIS_NodeND", vwgt=None, **settings):
        n, xadj, adjncy = self.rows(graph, settings.get("numbering", 0))
        perm, iperm = self.output(n), self.output(n)
        return self.call(function, [self.indices(n), xadj, adjncy, self.indices(vwgt), self.options(settings)], [perm, iperm]), perm, iperm

    def scalar(self, value):
        return np.ctypeslib.as_ctypes_type(self.index)(value)

    def node_ndp(self, graph, npes):
        n, xadj, adjncy = self.rows(graph)
        outputs = [self.output(n), self.output(n), self.output(2 * npes - 1)]
        return self.call("METIS_NodeNDP", [self.scalar(n), xadj, adjncy, None, self.scalar(npes), None], outputs), *outputs

    def separator(self, graph, vwgt=None, **settings):
        n, xadj, adjncy = self.rows(graph)
        size, part = self.output(1), self.output(n)
        inputs = [self.indices(n), xadj, adjncy, self.indices(vwgt), self.options(settings)]
        return self.call("METIS_ComputeVertexSeparator", inputs, [size, part]), size[0], part

    def node_refine(self, graph, where, hmarker, ubfactor):
        n, xadj, adjncy = self.rows(graph)
        where, factor = self.indices(where), np.ctypeslib.as_ctypes_type(self.real)(ubfactor)
        return self.call("METIS_NodeRefine", [self.scalar(n), xadj, self.indices([1] * n), adjncy], [where, self.indices(hmarker), factor]), where
