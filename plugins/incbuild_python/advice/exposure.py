"""Whether an imported name may vanish from its module."""

import re

from incbuild_python.advice.codebase import Codebase, folders_round
from incbuild_python.advice.outline import Binding, Outline
from incbuild_python.advice.takers import importers_of_name, reach_of
from incbuild_python.advice.text import last_line
from incbuild_python.advice.wording import listed
from incbuild_python.advice.words import has_word

EXPORTS = "{source} exports {names}"
_GIVEN = re.compile(rb"""(?m)^ +doctest_namespace\[["'](\w+)["']\] *=""")
_KEPT_ON_PURPOSE = re.compile(r"(?i)#.*(?:noqa(?!:)|noqa:.*F401|unused-import|unusedimport|W0611)")


def publicity(codebase: Codebase, path: str, outline: Outline, binding: Binding) -> str:
    """Return a clause on who is entitled to a name, or ""."""
    name = binding.local
    if takers := importers_of_name(codebase, path, name):
        return f"{{source}} passes {{names}} on to {listed(takers, 1, 'other modules')}"
    is_listed = name in outline.exports if outline.exports is not None else _may_list(outline, name)
    is_marked = binding.alias == (binding.name or binding.module)  # from a import b as b
    in_package = path.endswith("__init__.py") and (name[0] != "_" or name.endswith("__"))
    return EXPORTS if is_listed or is_marked or in_package else ""


def doubt_on_removal(codebase: Codebase, path: str, outline: Outline, binding: Binding) -> str:
    """Return a clause on what may miss a name that is not public, or ""."""
    name = binding.local
    if outline.looks_names_up:
        return f"{path} looks names up as it runs"
    if _examples_use(outline, name) and not _is_given_to_doctests(codebase, path, name):
        return f"a doctest in {path} uses {name}"
    if not outline.is_exact and _is_unexplained(outline, binding):
        return f"{path} may use {name} in syntax that is newer than incbuild's Python"
    if reach := codebase.remember(reach_of, path, name):
        other, line, patches = reach
        return f"{other}:{line} {'patches' if patches else 'may read'} {name} in {path}"
    return ""


def is_kept_on_purpose(outline: Outline, binding: Binding) -> bool:
    """Whether an import that its module does not use is likely there for other projects."""
    lines = outline.source.lines[binding.statement.lineno : last_line(binding.statement) + 1]
    return any(map(_KEPT_ON_PURPOSE.search, lines)) or (outline.is_facade and bool(binding.name))


def _may_list(outline: Outline, name: str) -> bool:
    """A computed `__all__` has the names that the file spells, or all that it finds by itself."""
    if "__all__" not in outline.bound:
        return False
    text = outline.source.text
    is_spelled = any(quote + name + quote in text for quote in "\"'")
    is_spelled |= any(has_word(outline.source.of(each), name) for each in outline.bound["__all__"])
    return is_spelled or outline.looks_names_up or bool(outline.uses.of("dir"))


def _examples_use(outline: Outline, name: str) -> bool:
    """A doctest runs in a copy of its module's namespace, unless it imports the name itself."""
    for docstring in outline.source.doctests:
        if name in docstring:
            code = "\n".join(re.findall(r"(?m)^\s*(?:>>>|\.\.\.) (.*)", docstring))
            code = re.sub(r"\.\w+|#.*|\"[^\"\n]*\"|'[^'\n]*'", " ", code)
            bound = re.findall(r"\bimport +(\([^)]*\)|.*)|(?m:^([\w, ]+)=)", code)
            if has_word(code, name) and not has_word(" ".join(map(" ".join, bound)), name):
                return True
    return False


def _is_given_to_doctests(codebase: Codebase, path: str, name: str) -> bool:
    """Under pytest, a conftest.py can put a name into every doctest below it."""
    sources = (codebase.source(f"{folder}conftest.py") for folder in folders_round(path))
    return any(name.encode() in _GIVEN.findall(source) for source in sources)


def _is_unexplained(outline: Outline, binding: Binding) -> bool:
    """Rewriting for an older parser drops type parameters and some f-strings."""
    text = outline.source.text
    suspects = re.findall(r"(?m)^\s*(?:async def|def|class|type) \w+\[[^\n]*(?:\n[^\n]*\])*", text)
    suspects += re.findall(r"\{[^{}]*\}", text)
    return any(has_word(suspect, binding.local) for suspect in suspects)
