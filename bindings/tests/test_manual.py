"""Runs the Python of the README and the manual. The blocks of a section share their variables."""

import re

import pytest
from support import ROOT

SECTIONS = {
    f"{page} {section.split()[0]}": code
    for page in ("README.md", "docs/python.md", "docs/recipes.md")
    for section in (ROOT / page).read_text().split("\n## ")
    if (code := "".join(re.findall(r"(?ms)^```python\n(.*?)^```", section)))
}

CHECKS = {
    "docs/recipes.md NetworkX": 'sum(w for u, v, w in G.edges(data="weight") if G.nodes[u]["block"] != G.nodes[v]["block"]) == result.cut > 0',
    "docs/recipes.md SciPy": "B[:result.blocks.vertices[0], result.blocks.vertices[0]:].nnz == result.blocks.cut[0] and factor.L.nnz < natural.L.nnz / 2",
    "docs/recipes.md pandas": "(edges.source_block != edges.target_block).sum() == result.cut == 1",
    "docs/recipes.md PyG": "losses[-1] < losses[0] / 2",
}


def test_every_check_has_its_recipe():
    assert CHECKS.keys() < SECTIONS.keys()


@pytest.mark.parametrize("name", SECTIONS)
def test_section(name):
    if "torch" in SECTIONS[name]:
        pytest.importorskip("torch_geometric")
    variables = {}
    exec(SECTIONS[name], variables)  # noqa: S102
    assert eval(CHECKS.get(name, "result.feasible"), variables)
