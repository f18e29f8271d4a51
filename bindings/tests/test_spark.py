"""Runs the manual's recipes for Spark on a local Spark, with bin/cleave. CLEAVE_SPARK is the prefix or the Python of a pyspark install.

A recipe has two blocks: the first makes the edges `follows`, and the second places them. The second runs again on each of the inputs here.
"""

import json
import os
import random
import shlex
import subprocess
from collections import Counter
from pathlib import Path

import pytest
from support import ROOT, code_blocks, run

SPARK = Path(os.environ.get("CLEAVE_SPARK", "")).absolute()
PYTHON = SPARK / "bin/python" if SPARK.is_dir() else SPARK
pytestmark = pytest.mark.skipif(not os.environ.get("CLEAVE_SPARK"), reason="CLEAVE_SPARK is not set")

K = 4
SETTINGS = """
spark.master local[2]
spark.ui.enabled false
spark.ui.showConsoleProgress false
spark.driver.host 127.0.0.1
spark.driver.bindAddress 127.0.0.1
spark.driver.extraJavaOptions -XX:TieredStopAtLevel=1 -XX:+UseSerialGC
spark.sql.catalogImplementation in-memory
spark.sql.shuffle.partitions 3
"""


def edges_among(ids):
    """Returns rows with loops, parallel edges, opposite arcs and equal rows. The last three vertices have only loops."""
    rng, joined = random.Random(1), ids[:-3]
    arcs = [(u, joined[(i + step) % len(joined)]) for i, u in enumerate(joined) for step in (1, rng.randint(2, 5))]
    arcs += rng.sample(arcs, 12) + [(v, u) for u, v in rng.sample(arcs, 12)] + [(v, v) for v in ids[::2] + ids[-3:]]
    rows = [(u, v, f"row {i}" if i % 9 else None) for i, (u, v) in enumerate(arcs)]
    return rows + rng.sample(rows, 5)


# Neighbours among the large ids are equal as doubles.
INPUTS = {
    "large": edges_among([*range(20), *range(2**63 - 20, 2**63)]),
    "negative": edges_among([*range(-10, 10), *range(2**63 - 10, 2**63), *range(-(2**63), 10 - 2**63)]),
    "text": edges_among(["7", "007", "7.0", "ann", "Ann", " ann", "ann ", "a,b", "a\tb", '"', "#", "null", "Zoë", "李", *(f"user {i}" for i in range(26))]),
}
INTEGERS = ["large", "negative"]

# Spark reads NAME.json as the next input, and leaves its findings in the folder NAME.
PYSPARK_INPUT = """
follows = spark.read.schema("note string, src {ids}, dst {ids}").json("{name}.json").repartition(3)
"""
PYSPARK_FINDINGS = """
import json, os, pathlib
from pyspark.sql import functions
os.mkdir("{name}")
pairs = placed.where("src_block != dst_block").select(functions.least("src", "dst"), functions.greatest("src", "dst"))
findings = dict(
    given=follows.select("src", "dst", "note").collect(),
    placed=placed.select("src", "dst", "note", "src_block", "dst_block").collect(),
    cut=pairs.distinct().count(),
)
pathlib.Path("{name}/findings.json").write_text(json.dumps(findings))
for file in ("report.json", "blocks.parquet"):
    os.rename(file, "{name}/" + file)
"""
SCALA_INPUT = """
val follows = spark.read.schema("note string, src {ids}, dst {ids}").json("{name}.json").repartition(3)
"""
SCALA_FINDINGS = """
locally {{
  import java.nio.file.{{Files, Paths}}
  val findings = Map(
    "given" -> follows.select("src", "dst", "note").collect().map(_.toSeq),
    "partitions" -> graph.edges.map(e => Seq[Any](e.srcId, e.dstId, e.attr)).glom().collect(),
    "vertices" -> graph.vertices.keys.collect())
  val mapper = new com.fasterxml.jackson.databind.ObjectMapper().registerModule(com.fasterxml.jackson.module.scala.DefaultScalaModule)
  mapper.writeValue(Files.createDirectory(Paths.get("{name}")).resolve("findings.json").toFile, findings)
  for (file <- Seq("report.json", "blocks.parquet")) Files.move(Paths.get(file), Paths.get("{name}", file))
}}
"""


def script(heading, language, read, record, names):
    sample, recipe = code_blocks("docs/recipes.md", language)[heading]
    steps = [sample, recipe, record.format(name="sample")]
    for name in names:
        steps += [read.format(name=name, ids="string" if name == "text" else "long"), recipe, record.format(name=name)]
    return "\n".join(steps)


def prepare(folder):
    """Writes the inputs, Spark's settings and a cleave that keeps its report. Returns the environment."""
    for name, rows in INPUTS.items():
        (folder / f"{name}.json").write_text("".join(json.dumps({"src": u, "dst": v, "note": note}) + "\n" for u, v, note in rows))
    (folder / "spark-defaults.conf").write_text(SETTINGS)
    (folder / "cleave").write_text(f'#!/bin/sh\nexec {shlex.quote(str(ROOT / "bin/cleave"))} "$@" --json >report.json\n')
    (folder / "cleave").chmod(0o755)
    environment = {
        "PATH": f"{folder}{os.pathsep}{os.environ['PATH']}",
        "PYSPARK_PYTHON": str(PYTHON),
        "SPARK_HOME": run(PYTHON, "-c", "import importlib.util; print(*importlib.util.find_spec('pyspark').submodule_search_locations)").strip(),
        "SPARK_CONF_DIR": str(folder),
        "SPARK_LOCAL_DIRS": str(folder),
        "SPARK_LOCAL_IP": "127.0.0.1",
    }
    java = PYTHON.parents[1] / "lib/jvm"
    return environment | ({"JAVA_HOME": str(java)} if java.is_dir() else {})


def results(folder):
    """Returns Spark's findings, cleave's report, and the rows of cleave's output as pyarrow reads them."""
    code = "import json, pyarrow.parquet; print(json.dumps(pyarrow.parquet.ParquetFile('blocks.parquet').read().to_pylist()))"
    findings, report = (json.loads((folder / name).read_text(encoding="utf-8")) for name in ("findings.json", "report.json"))
    return findings, report, json.loads(run(PYTHON, "-c", code, cwd=folder))


def multiset(rows):
    return Counter(tuple(row[:3]) for row in rows)


@pytest.fixture(scope="module")
def pyspark(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pyspark")
    run(PYTHON, "-c", script("Spark", "python", PYSPARK_INPUT, PYSPARK_FINDINGS, INPUTS), cwd=folder, **prepare(folder))
    return folder


@pytest.fixture(scope="module")
def graphx(tmp_path_factory):
    """Types the recipe into spark-shell, as a user would paste it. The shell goes on after an error and exits with 0."""
    folder = tmp_path_factory.mktemp("graphx")
    environment = prepare(folder)
    code = script("Spark GraphX", "scala", SCALA_INPUT, SCALA_FINDINGS, INTEGERS)
    shell = [f"{environment['SPARK_HOME']}/bin/spark-shell", "--conf", f"spark.driver.defaultJavaOptions=-Duser.home={folder}"]  # for its history
    done = subprocess.run(shell, input=code, cwd=folder, env=os.environ | environment,
                          stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True, timeout=600, check=False)
    assert done.returncode == 0 and "error:" not in done.stdout, done.stdout
    assert all((folder / name / "blocks.parquet").exists() for name in ["sample", *INTEGERS]), done.stdout
    return folder


@pytest.mark.parametrize("name", ["sample", *INPUTS])
def test_blocks_come_back_as_columns(pyspark, name):
    findings, report, output = results(pyspark / name)
    assert multiset(findings["placed"]) == multiset(INPUTS.get(name, findings["given"]))
    block = {str(row["id"]): row["block"] for row in output}
    assert [row[3:] for row in findings["placed"]] == [[block[str(u)], block[str(v)]] for u, v, *_ in findings["placed"]]
    assert findings["cut"] == report["cut"] > 0


@pytest.mark.parametrize("name", ["sample", *INTEGERS])
def test_graphx_keeps_every_edge_in_its_block(graphx, name):
    findings, report, output = results(graphx / name)
    given, partitions = INPUTS.get(name, findings["given"]), findings["partitions"]
    assert multiset(edge for edges in partitions for edge in edges) == multiset(given)
    vertices = {v for row in given for v in row[:2]}
    assert sorted(findings["vertices"]) == sorted(vertices)

    assert len(partitions) == report["k"] == K
    placed = {(u, v, b) for b, edges in enumerate(partitions) for u, v, _ in edges}
    assert {(u, v, b) for u, v, b in placed if u != v} == {(int(row["source"]), int(row["target"]), row["block"]) for row in output}

    only_loops = vertices - {end for u, v, _ in given if u != v for end in (u, v)}
    replicas = {(end, b) for u, v, b in placed for end in (u, v)}
    assert only_loops and len(replicas) == report["replicas"] + len(only_loops)
