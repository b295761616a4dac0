"""Lints the docstrings of all public names with numpydoc. Usage: check_docstrings.py"""

import inspect
import runpy
import sys
from collections.abc import Iterator
from pathlib import Path

from numpydoc.docscrape import NumpyDocString
from numpydoc.validate import validate

import dburgers as db

# A docstring with known sections in order, each argument with a type and words, and a result.
RULES = {"GL06", "GL07", "GL08", "SS01", "PR01", "PR02", "PR03", "PR04", "PR07", "RT01", "RT03"}
_CONF = runpy.run_path(str(Path(__file__).parents[1] / "docs/conf.py"))
_INTERNAL = set(_CONF["autodoc_default_options"]["exclude-members"].split(", "))


def faults(path: str, member: object, is_method: bool = False) -> Iterator[str]:
    """Functions and classes also need an example, and functions what they raise."""
    sections, rules = NumpyDocString(inspect.getdoc(member) or ""), set(RULES)
    if inspect.isclass(member) and not sections["Parameters"]:  # users get it, and make none
        rules.remove("PR01")
        named = {name for item in sections["Attributes"] for name in item.name.split(", ")}
        fields = getattr(member, "__dataclass_fields__", getattr(member, "_fields", ()))
        if missing := {name for name in fields if name[0] != "_"} - named:
            yield f"{path}: the attributes {', '.join(sorted(missing))} are not described"
        if not fields and "__init__" in vars(member):
            yield f"{path}: there is no section Parameters"
    if isinstance(member, property) or (
        is_method and len(inspect.signature(member).parameters) < 2
    ):
        rules.remove("RT01")  # its summary says what it gives
    if not is_method:
        for name in ["Examples", *(["Raises"] if inspect.isfunction(member) else [])]:
            if not sections[name]:
                yield f"{path}: there is no section {name}"
    yield from (f"{path}: {text}" for code, text in validate(path)["errors"] if code in rules)


def public_faults() -> Iterator[str]:
    for module in (db, db.report, db.paper):
        for name in module.__all__:
            member, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.ismodule(member):
                continue
            yield from faults(path, member)
            for key, part in inspect.getmembers(member) if inspect.isclass(member) else ():
                is_code = inspect.isfunction(part) or inspect.ismethod(part)
                if (
                    (is_code or isinstance(part, property))
                    and key[0] != "_"
                    and key not in _INTERNAL
                ):
                    yield from faults(f"{path}.{key}", part, is_method=True)


if __name__ == "__main__":
    sys.exit("\n".join(public_faults()) or None)
