"""Looks up what a key of the configuration means, in the docstring below its declaration.

Pydantic can collect such docstrings too, but it would read them all whenever a process starts.
"""

import ast
import inspect
from itertools import pairwise

from pydantic import BaseModel


def meaning_of(model: type[BaseModel], key: str) -> str:
    """Return the docstring of one key of a table of settings, on one line, or "" if it has none."""
    owner = next(base for base in model.__mro__ if key in inspect.get_annotations(base))
    (declared,) = ast.parse(inspect.getsource(owner)).body
    for pair in pairwise(ast.iter_child_nodes(declared)):
        match pair:
            case ast.AnnAssign(target=ast.Name(id=name)), ast.Expr(ast.Constant(str(text))):
                if name == key:
                    return " ".join(text.split())
    return ""
