"""Holds Python's keywords to the command's flags."""

import inspect
import os
import re

import numpy as np
import pandas as pd
import pytest
from support import COMMAND, grid, run

import cleave
from cleave._load import Reading

FUNCTIONS = {
    "partition": [cleave.partition], "eval": [cleave.evaluate], "order": [cleave.order], "separator": [cleave.separator],
    "vertexcut": [cleave.vertex_cut], "quotient": [cleave.quotient_cut], "mincut": [cleave.min_cut], "split": [cleave.split],
}
# These flags write files or reports, or choose what is another function in Python.
COMMANDS_ALONE = {
    "help", "json", "quiet", "profile", "output", "to", "raw_ids", "other_partition", "moves", "html", "edges", "converted", "order",
    "tree", "scores", "bridges", "dot", "embedding", "plot", "cuts",
}
# A shard of Python's has the features that it is given, and NumPy makes it.
NOT_OF_SPLIT = {"vertex_weight", "threads", "bare"}
# These keywords are operands or arrays, have a longer flag in Reading, or ask for what a flag writes to a file.
PYTHONS_ALONE = {
    "graph", "block", "partition", "reading", "progress", "weight", "classes", "vertex_size", "features", "edge_features", "halo",
    "balance_scores", "coordinates", "survey",
}
MESH = grid(20, 30)


@pytest.mark.parametrize("command", FUNCTIONS)
def test_each_keyword_is_its_flag(command):
    flags = {name.replace("-", "_") for name in re.findall(r"(?m)^ +(?:-\w, )?--([\w-]+)", run(COMMAND, command, "--help"))}
    flags = {"k" if name == "blocks" else name for name in flags} - COMMANDS_ALONE - (NOT_OF_SPLIT if command == "split" else set())
    keywords = {name for function in FUNCTIONS[command] for name in inspect.signature(function).parameters} - PYTHONS_ALONE
    assert flags - Reading.__annotations__.keys() == keywords - Reading.__annotations__.keys()


def test_keywords_take_the_flags_text():
    start = cleave.partition(MESH, 4, target_weights=[0.4, 0.2, 0.2, 0.2])
    for text, number in ({"max_moves": "20%"}, {"max_moves": 120}), ({"underload": "1%"}, {"underload": 0.01}), ({"effort": "1"}, {"effort": 1}):
        assert cleave.partition(MESH, 4, initial=start, **text) == cleave.partition(MESH, 4, initial=start, **number)
    with pytest.raises(cleave.InfeasibleError):
        cleave.partition(MESH, 4, initial=start, max_moves="5%")
    assert cleave.partition(MESH, 2, initial=start, drain="0,2") == cleave.partition(MESH, 2, initial=start, drain=np.array([0, 2]))
    assert cleave.partition(MESH, 4, time_limit="1ms").feasible
    for wrong, cause in ({"max_moves": "101%"}, "max_moves is 101%"), ({"rating": "best"}, "expansion, algebraic"), ({"max_memory": "much"}, "512M"):
        with pytest.raises(cleave.OptionError, match=cause):
            cleave.partition(MESH, 4, initial=start, **wrong)
    with pytest.raises(TypeError, match="max_mooves.*max_moves"):
        cleave.partition(MESH, 4, max_mooves=1)


def test_the_flags_for_reading(tmp_path):
    (path := tmp_path / "ring.txt").write_text("x;01;1;1,5\nx;1;2;9\nx;2;3;0,5\nx;3;01;9\n")
    (nodes := tmp_path / "nodes.csv").write_text("id,side\n01,a\n1,b\n2,b\n3,a\n")
    layout = {"delimiter": "semicolon", "decimal": ",", "header": False, "format": "csv", "source_column": 2, "target_column": 3}
    assert cleave.min_cut(path, weight_column=4, ids="string", **layout).cut == cleave.min_cut(cleave.File(path, string_ids=True, **layout), 4).cut == 2
    assert cleave.min_cut(cleave.File(path, source=2, target=3, delimiter=";", decimal=",", ids="string"), 4).cut == 2
    assert cleave.partition(path, 2, 4, ids="string", vertex_file=nodes, balance_classes="side", **layout).cut == 18
    table = pd.DataFrame({"a": [0, 1], "b": [1, 2], "weight": [5, 7]})
    assert [cleave.min_cut(table, unweighted=value).cut for value in (False, 0, True)] == [5, 5, 1]
    for call in (lambda: cleave.min_cut(table, "weight", unweighted=True), lambda: cleave.vertex_cut(table, 2, weight_column="weight"),
                 lambda: cleave.min_cut(MESH, delimiter=";"), lambda: cleave.min_cut(table, format="csv"), lambda: cleave.partition(table, 2, temp_dir=".")):
        with pytest.raises(cleave.OptionError):
            call()


def test_max_memory_refuses_or_streams(tmp_path):
    path = tmp_path / "graph.npy"
    run(COMMAND, "generate", "powerlaw", "--edges", 5_000_000, "--vertices", 100_000, "-o", path)
    with pytest.raises(MemoryError, match="max_memory is 8 MiB"):
        cleave.partition(np.load(path), 4, max_memory="8M")
    streamed = cleave.partition(path, 4, preset="fast", max_memory="100M", temp_dir=tmp_path)
    assert any("temporary" in note for note in streamed.notes)
    assert streamed == cleave.partition(path, 4, preset="fast")
    assert cleave.evaluate(path, streamed, max_memory="100M").cut == streamed.cut
    descriptors = len(os.listdir("/proc/self/fd"))
    for wrong in {"fixed": [0]}, {"trees": 3}:  # refused by Python after the reading, and by the engine
        with pytest.raises(cleave.OptionError):
            cleave.partition(path, 4, preset="fast", max_memory="100M", temp_dir=tmp_path, **wrong)
    assert len(os.listdir("/proc/self/fd")) == descriptors
    assert cleave.order(MESH, max_memory=2**30) == cleave.order(MESH)
