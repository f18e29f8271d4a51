"""Reads a graph with the command's readers."""

import os
from base64 import b64encode
from collections.abc import Hashable, Mapping, Sequence

import numpy as np

from ._errors import OptionError
from ._inputs import Edges, File, Reading
from ._native import Fields, Session


def _character(name: str, text: str | None) -> int:
    if text is not None and not (len(text) == 1 and text.isascii()):
        raise OptionError(f"{name} is {text!r}, want one ASCII character")
    return ord(text) if text else 0


def read(session: Session, file: File, reading: Reading, options: Mapping[str, object], weight: Hashable) -> tuple[Fields, Edges]:
    """The options are further fields of graphio.Options."""
    vertex_file = reading.get("nodes", file.vertex_file)
    if not isinstance(vertex_file, str | os.PathLike | None):
        raise OptionError("the graph is a file, so nodes must be a path too")
    for path in (file.path, vertex_file):
        if path is not None:
            os.stat(path)  # raises Python's own error
    columns = {"SourceColumn": reading.get("source", file.source_column), "TargetColumn": reading.get("target", file.target_column), "WeightColumn": weight}
    fields = session.read({
        "Path": b64encode(os.fsencode(file.path)).decode(), "Format": file.format, "Header": file.header,
        "Delimiter": _character("delimiter", file.delimiter), "Decimal": _character("decimal", file.decimal),
        "StringIDs": file.string_ids, "AbsoluteWeights": file.absolute_weights, "Bipartite": file.bipartite,
        "Common": file.common, "Nodal": file.nodal, "Lenient": file.lenient, "VertexFile": vertex_file and os.fspath(vertex_file),
        **options, **{key: str(column) for key, column in columns.items() if column is not None},
    })
    return fields, Edges(_nodes_of(fields), fields.int32s("Adj"), offsets=fields.int64s("Offsets"), directed=bool(fields.integer("Directed")))


def _nodes_of(fields: Fields) -> Sequence[Hashable]:
    numbers = fields.int64s("Numbers")
    if not len(numbers):
        return fields.texts("Names")
    if (np.diff(numbers) == 1).all():
        return range(int(numbers[0]), int(numbers[-1]) + 1)
    nodes: list[Hashable] = numbers.tolist()
    return nodes
