"""The reference of every public name.

Signatures are read from the source and not from the live objects. So they show the type names that the author wrote,
and are the same under every version of Python.
"""

import ast
import inspect
import re
import sys
import textwrap
from collections.abc import Iterator
from functools import cache
from itertools import zip_longest

from pydantic import BaseModel

import optimizer
from optimizer.results.document import Document
from tools.manual import ManualError
from tools.manual.markdown import paragraphs, table

_HOMES = {name: module for module, names in optimizer._EXPORTS.items() for name in names}
_SECTIONS = {"optimizer": "Studies and answers", "problems": "Writing a problem", "solvers": "Writing a solver"}
# Every user meets these, though they are defined beside the kinds.
_FOR_EVERYONE = ("Candidate", "Fault", "InputError", "Progress", "Solution")
# What most programs need, in the order in which they need it. These lead their section.
_FIRST = (
    *("solve", "load_study", "Study", "Result", "evaluate", "sweep", "front", "fit", "compare", "verify"),
    *("export", "InputError", "Problem", "StudySchema", "Heuristic"),
)
_LIST_HEADINGS = ("Args", "Attributes", "Raises")
_TEXT_HEADINGS = ("Returns", "Yields")
_SHOWN_DECORATORS = ("abstractmethod", "classmethod", "staticmethod", "property", "cached_property")
_WIDTH = 100


def api_reference() -> str:
    """An index of every name, then an entry for each."""
    entries = {name: _entry(name) for name in sorted(optimizer.__all__, key=_place)}
    links = {name: f"[`{name}`](#{_anchor(entry)})" for name, entry in entries.items()}
    most_used = [{"Name": links[name], "What it is for": _first_sentence(name)} for name in _FIRST]
    index, sections = [], []
    for package, title in _SECTIONS.items():
        names = [name for name in entries if _package_of(name) == package]
        others = sorted((name for name in names if name not in _FIRST), key=str.lower)
        index.append(f"**{title}:** {', '.join(links[name] for name in others)}")
        sections += [f"## {title}", *(entries[name] for name in names)]
    return paragraphs("## Most used", table(most_used), "## Every other name", *index, *sections)


def _place(name: str) -> tuple[int, bool, str]:
    """The most used names, then the other functions, then the classes."""
    rank = _FIRST.index(name) if name in _FIRST else len(_FIRST)
    return rank, name[0].isupper(), name


def _first_sentence(name: str) -> str:
    opening = inspect.cleandoc(getattr(optimizer, name).__doc__).partition("\n\n")[0]
    return re.split(r"(?<=\.)\s", opening)[0]


def _package_of(name: str) -> str:
    return "optimizer" if name in _FOR_EVERYONE else _HOMES[name].partition(".")[0]


def _anchor(entry: str) -> str:
    heading = entry.partition("\n")[0].removeprefix("### ")
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")


@cache
def _source(module: str) -> tuple[list[str], dict[str, ast.stmt]]:
    """A module's lines and its definitions by name. Of a function's overloads the last, which is its body, is kept."""
    text = inspect.getsource(sys.modules[module])
    return text.splitlines(), {_name_of(node): node for node in ast.parse(text).body}


def _name_of(node: ast.stmt) -> str:
    match node:
        case ast.FunctionDef(name=name) | ast.ClassDef(name=name):
            return name
        case ast.Assign(targets=[ast.Name(id=name)]) | ast.AnnAssign(target=ast.Name(id=name)):
            return name
    return ""


def _entry(name: str) -> str:
    value = getattr(optimizer, name)
    is_defined = inspect.isfunction(value) or inspect.isclass(value)
    module = value.__module__ if is_defined else _HOMES[name]
    lines, definitions = _source(module)
    node = definitions[name]
    if isinstance(node, ast.FunctionDef):
        heading, code, about = f"`{name}()`", _signature(node), _docstring(node)
    elif isinstance(node, ast.ClassDef):
        heading, code, about = f"class `{name}`", _class_line(value, node), _docstring(node)
    else:
        heading, code, about = f"type `{name}`", ast.unparse(node), _comment_above(lines, node)
    if not about:
        raise ManualError(f"the public name {name} is not explained. Give it a docstring, or a #: comment above it.")
    members = _members(value) if isinstance(node, ast.ClassDef) else ()
    return paragraphs(f"### {heading}", _code(code), about, *members)


def _code(text: str) -> str:
    # Blocks marked `python` are examples, which the tests run.
    return f"```py\n{text}\n```"


def _class_line(cls: type, node: ast.ClassDef) -> str:
    bases = [base.__name__ for base in cls.__bases__ if base.__name__ in _HOMES or base.__module__ == "builtins"]
    bases = [base for base in bases if base != "object"]
    return f"class {node.name}({', '.join(bases)})" if bases else f"class {node.name}"


def _signature(node: ast.FunctionDef, owner: str = "") -> str:
    """On one line if it fits, and else with one argument to a line."""
    arguments = [text for text in _arguments(node.args) if text not in ("self", "cls")]
    if arguments[:1] == ["/"]:
        arguments.pop(0)
    is_constructor = node.name == "__init__"
    name = owner if is_constructor else ".".join(filter(None, [owner, node.name]))
    returns = f" -> {_type_text(node.returns)}" if node.returns and not is_constructor else ""
    decorators = [ast.unparse(decorator) for decorator in node.decorator_list]
    above = "".join(f"@{decorator}\n" for decorator in decorators if decorator in _SHOWN_DECORATORS)
    line = f"{name}({', '.join(arguments)}){returns}"
    if len(line) > _WIDTH:
        line = "\n".join([f"{name}(", *(f"    {argument}," for argument in arguments), f"){returns}"])
    return above + line


def _arguments(given: ast.arguments) -> Iterator[str]:
    positional = [*given.posonlyargs, *given.args]
    defaults = [None] * (len(positional) - len(given.defaults)) + given.defaults
    for count, (argument, default) in enumerate(zip(positional, defaults, strict=True), start=1):
        yield _argument(argument, default)
        if count == len(given.posonlyargs):
            yield "/"
    if given.vararg:
        yield f"*{_argument(given.vararg)}"
    elif given.kwonlyargs:
        yield "*"
    yield from map(_argument, given.kwonlyargs, given.kw_defaults)
    if given.kwarg:
        yield f"**{_argument(given.kwarg)}"


def _argument(argument: ast.arg, default: ast.expr | None = None) -> str:
    text = f"{argument.arg}: {_type_text(argument.annotation)}" if argument.annotation else argument.arg
    return f"{text} = {ast.unparse(default)}" if default else text


def _type_text(annotation: ast.expr) -> str:
    """A type that was written in quotes is shown without them."""
    if isinstance(annotation, ast.Constant) and isinstance(annotation.value, str):
        return annotation.value
    return ast.unparse(annotation)


def _members(cls: type) -> Iterator[str]:
    """The attributes, then the methods. Those of a base are included, unless it has an entry of its own."""
    attributes: dict[str, dict[str, str]] = {}
    methods: dict[str, str] = {}
    for base in reversed(_bases_shown(cls)):
        lines, definitions = _source(base.__module__)
        definition = definitions[base.__name__]
        assert isinstance(definition, ast.ClassDef)
        for node, following in zip_longest(definition.body, definition.body[1:]):
            name = _name_of(node)
            if not name or (name.startswith("_") and name != "__init__"):
                continue
            if isinstance(node, ast.AnnAssign):
                about = _description(cls, name) or _comment_above(lines, node) or _string_in(following)
                # In a class that nobody subclasses, an unexplained class variable is its own bookkeeping.
                is_class_variable = ast.unparse(node.annotation).startswith("ClassVar")
                if about or not (is_class_variable and issubclass(cls, Document)):
                    attributes[name] = _attribute(name, node.annotation, about)
            elif isinstance(node, ast.FunctionDef):
                about = _docstring(node) or _inherited_docstring(cls, name)
                if _is_property(node) and node.returns:
                    attributes[name] = _attribute(name, node.returns, about)
                else:
                    methods[name] = paragraphs(_code(_signature(node, cls.__name__)), about)
    if attributes:
        yield table(list(attributes.values()))
    yield from methods.values()


def _bases_shown(cls: type) -> list[type]:
    has_entry = [base for base in cls.__mro__[1:] if base.__name__ in _HOMES]
    ours = [base for base in cls.__mro__ if base.__module__.partition(".")[0] in _SECTIONS]
    return [base for base in ours if not any(issubclass(other, base) for other in has_entry)]


def _is_property(node: ast.FunctionDef) -> bool:
    return any(ast.unparse(decorator) in ("property", "cached_property") for decorator in node.decorator_list)


def _attribute(name: str, annotation: ast.expr, about: str) -> dict[str, str]:
    # A bar inside code in a table is escaped in one way by GitHub and in another by the site, so unions use a word.
    types = _type_text(annotation).replace(" | ", " or ")
    return {"Attribute": f"`{name}`", "Type": f"`{types}`", "Meaning": about}


def _description(cls: type, name: str) -> str:
    if issubclass(cls, BaseModel) and name in cls.model_fields:
        return cls.model_fields[name].description or ""
    return ""


def _inherited_docstring(cls: type, name: str) -> str:
    for base in cls.__mro__:
        is_ours = base.__module__.partition(".")[0] in _SECTIONS
        if is_ours and name in vars(base) and (text := getattr(base, name).__doc__):
            return docstring_markdown(inspect.cleandoc(text))
    return ""


def _comment_above(lines: list[str], node: ast.stmt) -> str:
    comment: list[str] = []
    for line in reversed(lines[: node.lineno - 1]):
        if not line.strip().startswith("#:"):
            break
        comment.insert(0, line.strip().removeprefix("#:").strip())
    return " ".join(comment)


def _string_in(node: ast.stmt | None) -> str:
    """A string that stands by itself explains the attribute above it."""
    match node:
        case ast.Expr(value=ast.Constant(value=str(text))):
            return text
    return ""


def _docstring(node: ast.FunctionDef | ast.ClassDef) -> str:
    return docstring_markdown(ast.get_docstring(node) or "")


def docstring_markdown(docstring: str) -> str:
    """A docstring in Google's style as Markdown: its sections become lists, and its examples blocks of code."""
    return paragraphs(*map(_paragraph_markdown, docstring.split("\n\n")))


def _paragraph_markdown(paragraph: str) -> str:
    first_line, _, rest = paragraph.partition("\n")
    heading, body = first_line.removesuffix(":"), textwrap.dedent(rest)
    if heading in _LIST_HEADINGS:
        # An item goes on for as long as its lines are indented.
        items = [" ".join(item.split()) for item in re.split(r"\n(?=\S)", body)]
        bullets = [re.sub(r"^(.+?): ", r"- `\1`: ", item) for item in items]
        return paragraphs(f"{'Arguments' if heading == 'Args' else heading}:", "\n".join(bullets))
    if heading in _TEXT_HEADINGS:
        return f"{heading}: {' '.join(body.split())}"
    if heading in ("Example", "Examples"):
        return paragraphs("Example:", _code(body))
    if paragraph.startswith(("    ", ">>>")):
        return _code(textwrap.dedent(paragraph))
    return paragraph
