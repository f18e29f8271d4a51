"""The package's exceptions, and the library's messages in Python's words."""

import re
from collections.abc import Hashable, Sequence


class Error(Exception):
    """The base of Cleave's errors."""


class OptionError(Error, ValueError):
    """An option is out of range, or does not combine with another."""


class GraphError(Error, ValueError):
    """The graph, its weights or its file are malformed."""


class InfeasibleError(Error):
    """No result that meets the constraints was found."""


_WORDS = {
    "--unweighted": "weight=None", "--vertex-file": "nodes=", "--balance-classes": "classes=", "--ids string": "string_ids=True",
    "--header yes": "header=True", "--header no": "header=False", "--decimal comma": 'decimal=","', "--decimal point": 'decimal="."',
    **{"--" + name: name.replace("-", "_") + "=True" for name in ("bipartite", "lenient", "absolute-weights", "nodal")},
    **{name: name.replace("-", "_") for name in ("min-side", "max-moves", "move-cost", "low-degree-share", "mcv-refine")},
    "a limit on moves": "max_moves", "a move cost": "move_cost",
}
_TEXT = r'"(?:[^"\\]|\\.)*"'
_PATTERN = "|".join([
    _TEXT,  # the user's own, which stays
    rf"--(?P<keyword>source|target|weight)-column(?: (?P<column>\d+\b|NAME|{_TEXT}))?",
    r"^(?P<table>graph|nodes):(?P<row>\d+):",
    r"(?P<vertices>\bvertex \d+|\bfixed vertices \d+ and \d+)",
    *map(re.escape, _WORDS),
    r"--(?P<chooser>format|hypergraph) (?P<format>(?!is\b|does\b|takes\b)\w+)|(?<!\S)--(?P<flag>[a-z-]+)",
])


def reword(message: str, labels: Sequence[Hashable], nodes: Sequence[Hashable] = ()) -> str:
    """Replaces the command's flags and the engine's numbers of vertices. The labels are those of a table's columns."""

    def replace(match: re.Match[str]) -> str:
        if column := match["column"]:
            numbered = column.isdigit() and 0 < int(column) <= len(labels)
            return f"{match['keyword']}={repr(labels[int(column) - 1]) if numbered else column}"
        if match["keyword"]:
            return match["keyword"] + "="
        if match["vertices"] and nodes:
            return re.sub(r"\d+", lambda number: repr(nodes[int(number[0])]), match[0])
        if match["row"] and labels:
            return f"{match['table']}, row {int(match['row']) - 1} (from 0):"
        if match["format"]:
            return f'{match["chooser"]}="{match["format"]}"'
        if match["flag"]:
            return match["flag"].replace("-", "_")
        return _WORDS.get(match[0], match[0])

    return re.sub(_PATTERN, replace, message)
