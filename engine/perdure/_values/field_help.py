"""The docstrings under a model's fields.

pydantic can read them too, but only as each class is defined, which would slow every command's start.
"""

import ast
import functools
import inspect
import itertools
import sys

from pydantic import BaseModel


@functools.cache
def field_help(model: type[BaseModel]) -> dict[str, str]:
    """By the name that workflows use; empty for a field that has none."""
    written: dict[str, str] = {}
    for ancestor in reversed(model.__mro__):
        if issubclass(ancestor, BaseModel) and ancestor is not BaseModel:
            written |= _docstrings(ancestor.__module__).get(ancestor.__name__, {})
    fields = model.model_fields.items()
    return {field.alias or name: field.description or written.get(name, "") for name, field in fields}


@functools.cache
def _docstrings(module: str) -> dict[str, dict[str, str]]:
    try:
        tree = ast.parse(inspect.getsource(sys.modules[module]))
    except (KeyError, OSError, SyntaxError, TypeError):  # no source, as in an interactive shell
        return {}
    return {
        node.name: {
            line.target.id: _text(after)
            for line, after in itertools.pairwise([*node.body, None])
            if isinstance(line, ast.AnnAssign) and isinstance(line.target, ast.Name)
        }
        for node in ast.walk(tree)
        if isinstance(node, ast.ClassDef)
    }


def _text(node: ast.stmt | None) -> str:
    match node:
        case ast.Expr(value=ast.Constant(value=str(text))):
            return inspect.cleandoc(text)
    return ""
