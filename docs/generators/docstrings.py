"""Turns a function, a class or a constant of the source into Markdown, from what griffe reads."""

import functools
import re
import textwrap
from importlib import import_module
from pathlib import Path

import griffe

from .markup import one_line

_LISTS = {
    "parameters": "Arguments",
    "other parameters": "Other arguments",
    "attributes": "Attributes",
    "returns": "Returns",
    "yields": "Yields",
    "raises": "Raises",
    "warns": "Warns",
}
_ONE_RETURNED_VALUE = {"returns_multiple_items": False, "returns_named_value": False}


@functools.cache
def _module(name):
    """Return griffe's reading of a module's source."""
    path = Path(import_module(name).__file__)
    return griffe.visit(name, path, path.read_text(encoding="utf-8"))


def declaration(module, name):
    """Return the declaration of a name that a module defines or imports."""
    defined = getattr(import_module(module), name)
    found = _module(module).members.get(name)
    if found is None or found.is_alias:
        return _module(defined.__module__).members[name]
    return found


def members_of(declared):
    """Return a class's public members by name, with those that it inherits within lgdflow."""
    members, module = {}, declared.parent.name
    for base in map(str, declared.bases):
        if getattr(vars(import_module(module)).get(base), "__module__", "").startswith("lgdflow."):
            members |= members_of(declaration(module, base))
    return members | {n: m for n, m in declared.members.items() if not n.startswith("_")}


def describe(declared, only=None):
    """Return the Markdown for a function, a constant, or a class and all or `only` some members."""
    heading, text = f"### `{declared.name}`", list(_docstring(declared))
    if declared.is_function:
        return "\n\n".join([heading, _signature(declared), *text])
    if not declared.is_class:
        return "\n\n".join([heading, *text])
    every = members_of(declared)
    members = list(every.values()) if only is None else [every[name] for name in only]
    attributes = [member for member in members if member.is_attribute]
    explained = re.findall(r"^- `(\w+)`:", "\n".join(text), re.MULTILINE)
    parts = [heading, *text]
    if fields := [each for each in attributes if each.name in explained]:
        lines = (
            f"    {f.name}: {f.annotation}{f' = {f.value}' if f.value else ''}" for f in fields
        )
        parts.insert(1, "\n".join(["```py", f"class {declared.name}:", *lines, "```"]))
    if others := [each for each in attributes if each.name not in explained]:
        parts += ["**Attributes**", "\n".join(map(_attribute, others))]
    for method in (member for member in members if member.is_function):
        parts += [f"#### `{declared.name}.{method.name}`", _signature(method), *_docstring(method)]
    return "\n\n".join(parts)


def _signature(function):
    """Return a function's signature as a block of code, with a line to each argument if long."""
    words, kinds = [], griffe.ParameterKind
    for parameter in function.parameters:
        if parameter.name in ("self", "cls"):
            continue
        if parameter.kind is kinds.keyword_only and not any(w.startswith("*") for w in words):
            words.append("*")
        stars = {kinds.var_positional: "*", kinds.var_keyword: "**"}.get(parameter.kind, "")
        annotation = f": {parameter.annotation}" if parameter.annotation else ""
        default = "" if stars else _default(function, parameter)
        words.append(f"{stars}{parameter.name}{annotation}{default}")
    returns = f" -> {function.returns}" if function.returns else ""
    text = f"{function.name}({', '.join(words)}){returns}"
    if len(text) > 88:
        text = "\n".join([f"{function.name}(", *(f"    {w}," for w in words), f"){returns}"])
    decorator = "@classmethod\n" if "classmethod" in function.labels else ""
    return f"```py\n{decorator}{text}\n```"


def _default(function, parameter):
    """Return the ` = value` of an argument, with a named number written out, or else nothing."""
    if parameter.default is None:
        return ""
    value = vars(import_module(function.module.name)).get(str(parameter.default))
    return f" = {value if isinstance(value, int | float) else parameter.default}"


def _attribute(attribute):
    """Return the item of a list that gives an attribute's or a key's type, default and meaning."""
    annotation = str(attribute.annotation or "")
    if annotation.startswith("ClassVar["):
        annotation = annotation.removeprefix("ClassVar[").removesuffix("]")
    facts = [f"`{annotation}`"] if annotation else []
    value = str(attribute.value or "")
    if annotation and value and "class-attribute" in attribute.labels and "field(" not in value:
        facts.append(f"by default `{value}`")
    label = f"`{attribute.name}` ({', '.join(facts)})" if facts else f"`{attribute.name}`"
    return _item(label, attribute.docstring.value if attribute.docstring else "")


def _item(label, meaning):
    """Return one item of a list, wrapped."""
    text = one_line(f"{label}: {meaning}" if meaning else label)
    return textwrap.fill(
        f"- {text}", 120, subsequent_indent="  ", break_long_words=False, break_on_hyphens=False
    )


def _docstring(declared):
    """Yield the paragraphs of Markdown for a Google-style docstring."""
    if declared.docstring is None:
        return
    for section in declared.docstring.parse("google", warnings=False, **_ONE_RETURNED_VALUE):
        kind = section.kind.value
        if kind == "text":
            yield _fenced(section.value)
        elif kind == "admonition":  # To griffe, "Example:" is one of these.
            yield f"**{section.title}**\n\n{_fenced(section.value.contents)}"
        elif kind == "examples":
            yield "**Examples**\n\n" + _fenced("\n\n".join(text for _, text in section.value))
        elif kind in ("returns", "yields"):
            yield f"**{_LISTS[kind]}**\n\n" + _fenced(section.value[0].description)
        else:
            items = (
                _item(f"`{getattr(entry, 'name', entry.annotation)}`", entry.description)
                for entry in section.value
            )
            yield f"**{_LISTS[kind]}**\n\n" + "\n".join(items)


def _fenced(text):
    """Return a docstring's text with a fence around each example and each indented formula."""
    paragraphs = []
    for paragraph in text.split("\n\n"):
        words, prompt, example = paragraph.partition(">>>")
        if words.startswith("    ") and words.strip():
            paragraphs.append(f"```text\n{textwrap.dedent(words).rstrip()}\n```")
        elif words.strip():
            paragraphs.append(words.rstrip())
        if prompt:
            indent = words.rpartition("\n")[2]
            paragraphs.append(f"```pycon\n{textwrap.dedent(indent + prompt + example)}\n```")
    return "\n\n".join(paragraphs).replace("\n```\n\n```pycon\n>>>", "\n\n>>>")
