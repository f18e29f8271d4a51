"""Holds the names of C and Python to a snapshot, so that a change of them shows in review."""

import dataclasses
import inspect
import re

from support import HERE, LIBMETIS, ROOT, run

import cleave


def c_names():
    header = re.sub(r"(?s)/\*.*?\*/", "", (ROOT / "bindings/c/cleave.h").read_text())
    for name, body in re.findall(r"(?s)typedef (?:struct|enum) (\w+) \{(.*?)\}", header):
        for place, member in enumerate(re.findall(r"\S.*[^,;\s]", body)):
            yield f"c {name} {place}: {member.rstrip(';, ')}"
    for prototype in re.findall(r"(?m)^\w.* \*?cleave_\w+\(.*\)", header):
        yield "c " + prototype
    for library in (LIBMETIS, LIBMETIS.with_name("libcleave.so.1")):
        symbols = run("nm", "-D", "--defined-only", "--format=just-symbols", library).split()
        yield from (f"symbol {library.name} {symbol}" for symbol in symbols if "private" not in symbol)


def python_names():
    for name in cleave.__all__:
        value = getattr(cleave, name)
        yield f"python {name}"
        if inspect.isfunction(value) or value is cleave.File:
            for place, p in enumerate(inspect.signature(value).parameters.values()):
                yield f"python {name}({'*' if p.kind == p.KEYWORD_ONLY else place}: {p.replace(annotation=p.empty)})"
        if dataclasses.is_dataclass(value):
            members = {field.name for field in dataclasses.fields(value)} | set(dir(value))
            yield from (f"python {name}.{member}" for member in members if not member.startswith("_"))
        elif inspect.isclass(value):
            yield from (f"python {name} is a {base.__name__}" for base in value.__bases__)


def test_surface(request):
    path = HERE / "surface.txt"
    recorded, present = set(path.read_text().splitlines()), {*c_names(), *python_names()}
    if request.config.getoption("--record-surface"):
        path.write_text("".join(line + "\n" for line in sorted(present)))
    else:
        assert present == recorded, "renew the snapshot with --record-surface; a name that is gone needs a step in CHANGELOG.md"
