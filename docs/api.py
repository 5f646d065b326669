"""Write the API reference from the public names' signatures and docstrings: python docs/api.py

Signatures are read from the source, so that they are the same with any version of Python or NumPy.
"""

import ast
import inspect
import re
from functools import cache
from importlib import import_module
from itertools import pairwise
from pathlib import Path

from pydantic import BaseModel

GENERATED = "<!-- Written by `make docs`. Change the declarations, not this page. -->"
PACKAGES = {
    "depositsim": "ds",
    "depositsim.plots": "plots",
    "depositsim.agents": "agents",
    "depositsim.regulators": "regulators",
}
PROPERTIES = {"property", "cached_property"}
WIDTH = 80


@cache
def source_of(module):
    return ast.parse(Path(import_module(module).__file__).read_text("utf-8"))


def declarations(body):
    """Return each name that a module or class declares, with its statement and its docstring."""
    found = {}
    for node, after in pairwise([*body, None]):
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            if "setter" not in decorators(node):
                found[node.name] = node, ast.get_docstring(node) or ""
        elif isinstance(node, ast.AnnAssign | ast.Assign):
            target = node.target if isinstance(node, ast.AnnAssign) else node.targets[0]
            has_text = isinstance(after, ast.Expr) and isinstance(after.value, ast.Constant)
            found[ast.unparse(target)] = (
                node,
                inspect.cleandoc(after.value.value) if has_text else "",
            )
    return found


def declaration(module, name):
    """Return a name's statement and docstring, from the module that it is imported from."""
    body = source_of(module).body
    for node in body:
        if isinstance(node, ast.ImportFrom) and name in (alias.name for alias in node.names):
            return declaration(node.module, name)
    return declarations(body)[name]


def decorators(node):
    return {ast.unparse(each).rpartition(".")[2] for each in node.decorator_list}


def exports(package):
    """Yield each name in a package's stub, with the object and the module that declares it."""
    stub = Path(import_module(package).__file__).with_suffix(".pyi")
    for node in ast.parse(stub.read_text("utf-8")).body:
        if isinstance(node, ast.ImportFrom) and node.module:
            module = import_module("." * node.level + node.module, package)
            for alias in node.names:
                value = getattr(module, alias.name)
                is_defined = inspect.isclass(value) or inspect.isfunction(value)
                yield alias.name, value, value.__module__ if is_defined else module.__name__


def prose(text):
    """Return a docstring's words as Markdown."""
    pieces = re.split(r"(`[^`]*`)", " ".join(text.split()).replace("``", "`"))
    return "".join(p if p.startswith("`") else re.sub(r"([$*<])", r"\\\1", p) for p in pieces)


def paragraphs(docstring):
    for block in filter(None, re.split(r"\n\n+|\n(?=\w+:\n)", docstring)):
        head, _, rest = block.partition("\n")
        if head in ("Args:", "Attributes:", "Raises:"):
            items = re.findall(r"^ {4}(\S[^:]*):(.*(?:\n {5,}.*)*)", rest, re.M)
            if head != "Args:":
                yield head
            yield "\n".join(f"- `{name}`: {prose(text)}" for name, text in items)
        elif head in ("Returns:", "Yields:"):
            yield f"**{head}** {prose(rest)}"
        elif block.startswith(("    ", ">>>")):
            yield f"```text\n{block}\n```"
        else:
            yield prose(block)


def hint(node):
    return ast.unparse(node).strip("'") if isinstance(node, ast.Constant) else ast.unparse(node)


def signature(name, function, width=None):
    """Return how a function is called, with a line for each argument if it exceeds the width."""

    def argument(arg, default=None, stars=""):
        text = stars + arg.arg + (f": {hint(arg.annotation)}" if arg.annotation else "")
        return f"{text} = {ast.unparse(default)}" if default else text

    args = function.args
    positional = [*args.posonlyargs, *args.args]
    defaults = [None] * (len(positional) - len(args.defaults)) + args.defaults
    items = list(map(argument, positional, defaults))
    if args.posonlyargs:
        items.insert(len(args.posonlyargs), "/")
    if args.vararg or args.kwonlyargs:
        items.append(argument(args.vararg, stars="*") if args.vararg else "*")
    items += map(argument, args.kwonlyargs, args.kw_defaults)
    if args.kwarg:
        items.append(argument(args.kwarg, stars="**"))
    if positional and positional[0].arg in ("self", "cls"):
        del items[0]
    has_result = function.returns and function.name != "__init__"
    result = f" -> {hint(function.returns)}" if has_result else ""
    line = f"{name}({', '.join(items)}){result}"
    if width is None or len(line) <= width:
        return line
    return "\n".join([f"{name}(", *(f"    {item}," for item in items), f"){result}"])


def call(name, function):
    # The manual's tests run each block that is marked "python", and a signature does not run.
    return f"```py\n{signature(name, function, WIDTH)}\n```"


def link(title):
    return f"[`{title}`](#{title.replace('.', '').lower()})"


def members(cls, titles):
    """Return what a class declares, with what it has from our bases that have no entry here."""
    described = {x for base in cls.__mro__[1:] if base in titles for x in base.__mro__}
    found = {}
    for owner in cls.__mro__:
        if owner.__module__.startswith("depositsim") and owner not in described:
            own = declarations(declaration(owner.__module__, owner.__name__)[0].body)
            found |= {name: each for name, each in own.items() if name not in found}
    return found


def attributes(cls, declared):
    """Yield the name, type and meaning of each attribute, property and key."""
    fields = cls.model_fields if issubclass(cls, BaseModel) else {}
    for name, (node, text) in declared.items():
        if name == "__init__":
            for target, (line, words) in declarations(node.body).items():
                if words and re.fullmatch(r"self\.[a-z]\w*", target):
                    yield target.removeprefix("self."), getattr(line, "annotation", None), words
        elif name.startswith("_") or name in ("kind", "kinds", "model_config"):
            continue
        elif isinstance(node, ast.FunctionDef):
            if decorators(node) & PROPERTIES:
                yield name, node.returns, text
        elif name in fields:
            yield name, None, fields[name].description or text
        else:
            column = getattr(vars(cls).get(name), "column", None)
            yield name, getattr(node, "annotation", None), column.description if column else text


def item(code, docstring):
    text = "\n\n".join(paragraphs(docstring))
    return f"- `{code}`" + (": " + re.sub(r"\n(?=.)", "\n  ", text) if text else "")


def class_entry(title, cls, docstring, titles):
    declared = members(cls, titles)
    if "__init__" in declared:
        yield call(title, declared["__init__"][0])
    yield from paragraphs(docstring)
    if base := next((x for x in cls.__mro__[1:] if x in titles), None):
        kind = vars(cls).get("kind", cls.__name__)
        named = f' In a scenario it is `kind = "{kind}"`.' * (kind != cls.__name__)
        yield f"A subclass of {link(titles[base])}.{named}"
    values = [
        item(f"{name}: {hint(kind)}" if kind else name, text)
        for name, kind, text in attributes(cls, declared)
    ]
    methods = [
        item(signature(f"{cls.__name__}." * ("classmethod" in decorators(node)) + name, node), text)
        for name, (node, text) in declared.items()
        if isinstance(node, ast.FunctionDef) and name[0] != "_"
        if not decorators(node) & PROPERTIES
        # A rule's plain override is described once, under its role.
        if text or not hasattr(base, name)
    ]
    for heading, items in (("Attributes", values), ("Methods", methods)):
        if items:
            yield f"**{heading}**"
            yield "\n".join(items)


def blocks():
    names = {
        package: sorted(exports(package), key=lambda each: (each[0].lower(), each[0]))
        for package in PACKAGES
    }
    titles = {}
    for package, short in PACKAGES.items():
        for name, value, _ in names[package]:
            if inspect.isclass(value):
                titles.setdefault(value, f"{short}.{name}")
    yield "# API reference"
    yield GENERATED
    yield (
        "Every public name, after `import depositsim as ds` and "
        "`from depositsim import agents, plots, regulators`. "
        "[Your own agents and rules](extending.md) shows them at work, and "
        "[Parameters](parameters.md) gives the range and default of each rule's keys."
    )
    for package, short in PACKAGES.items():
        yield f"## `{package}`"
        yield from paragraphs(ast.get_docstring(source_of(package)) or "")
        for name, value, module in names[package]:
            title, (node, docstring) = f"{short}.{name}", declaration(module, name)
            yield f"### `{title}`"
            if isinstance(node, ast.FunctionDef):
                yield call(title, node)
                yield from paragraphs(docstring)
            elif not isinstance(node, ast.ClassDef):
                yield from paragraphs(docstring)
            elif titles[value] == title:
                yield from class_entry(title, value, docstring, titles)
            else:
                yield f"The same as {link(titles[value])}."


def page() -> str:
    """Return the text of api.md."""
    return "\n\n".join(blocks()) + "\n"


if __name__ == "__main__":
    Path(__file__).with_suffix(".md").write_text(page(), "utf-8")
