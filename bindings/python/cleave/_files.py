"""Reads a graph with the command's readers."""

import json
import logging
import os
from base64 import b64encode
from collections.abc import Hashable, Sequence

import numpy as np

from ._errors import OptionError
from ._inputs import File
from ._native import Fields, Flag, Job, Session


def _character(name: str, text: str | None) -> int:
    if text is not None and not (len(text) == 1 and text.isascii()):
        raise OptionError(f"{name} is {text!r}, want one ASCII character")
    return ord(text) if text else 0


def read(session: Session, file: File, weight: str | None, vertex_weights: list[str], classes: str | None, *, directed: bool) -> Fields:
    """The reader's notes go to the logger "cleave", at the level INFO."""
    for path in (file.path, file.vertex_file):
        if path is not None:
            os.stat(path)  # raises Python's own error
    options = {
        "Path": b64encode(os.fsencode(file.path)).decode(), "Format": file.format,
        "WeightColumn": weight, "SourceColumn": file.source_column, "TargetColumn": file.target_column, "Header": file.header,
        "Delimiter": _character("delimiter", file.delimiter), "Decimal": _character("decimal", file.decimal),
        "StringIDs": file.string_ids, "AbsoluteWeights": file.absolute_weights, "Bipartite": file.bipartite,
        "Common": file.common, "Nodal": file.nodal, "Lenient": file.lenient,
        "VertexFile": file.vertex_file and os.fspath(file.vertex_file), "VertexWeights": vertex_weights or None, "BalanceClasses": classes,
    }
    fields = session.call(Job.READ, data=np.frombuffer(json.dumps(options).encode() + b"\0", np.uint8), flags=Flag.DIRECTED * directed)
    for note in fields.texts("Notes"):
        logging.getLogger("cleave").info("%s: %s", file.path, note)
    return fields


def nodes_of(fields: Fields) -> Sequence[Hashable]:
    """Returns the file's ids."""
    numbers = fields.int64s("Numbers")
    if not len(numbers):
        return fields.texts("Names")
    if (np.diff(numbers) == 1).all():
        return range(int(numbers[0]), int(numbers[-1]) + 1)
    nodes: list[Hashable] = numbers.tolist()
    return nodes
