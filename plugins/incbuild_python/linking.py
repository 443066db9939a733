"""The link check: each `from m import name` must name something that m can have."""

import os
from glob import escape, glob
from hashlib import sha256

from incbuild.api import Workspace
from incbuild_python.finder import Found
from incbuild_python.namespaces import MODULE_ATTRIBUTES, Namespaces
from incbuild_python.resolver import Resolver
from incbuild_python.summary import SUMMARY, summarise, text_of

__all__ = ["SUMMARY", "interface_of", "link_errors", "summarise"]

_TAKES_IMPORT_ERRORS = {"ImportError", "Exception", "BaseException"}
_MAY_FAIL = {"xfail", "XFAIL", "expectedFailure", "skip", "SKIP"}
_MODULE_ENDINGS = ("py", "pyc", "*so", "*pyd")


def interface_of(path: str, resolver: Resolver, workspace: Workspace) -> bytes:
    """Return a digest of the names that others can import from a module."""
    names, is_open = Namespaces(resolver, workspace).of(path)
    return sha256(" ".join([str(is_open), *sorted(names)]).encode(errors="replace")).digest()


def link_errors(path: str, resolver: Resolver, workspace: Workspace) -> list[str]:
    """Return "path:line: ..." for each name that the module imports and its source lacks."""
    namespaces = Namespaces(resolver, workspace)
    missing = []
    for (level, module, names), line, kind, *_ in workspace.scan(path) or ():
        if not names or names == ("*",):
            continue
        steps, complete, _ = namespaces.route(path, level, module)
        if not complete or not steps[-1].path or steps[-1].opaque:
            continue
        source = steps[-1]
        if kind == "typing" and workspace.scan(f"{source.path}i") is not None:
            continue  # a type checker reads the stub
        has, is_open = namespaces.of(steps[-1].path)
        missing += [
            (line, name, source, has)
            for name in names
            if not is_open and name not in has and name not in MODULE_ATTRIBUTES
            if not resolver.finder.find(name, source.folders, [])
            if not _is_on_disk(name, source, workspace)
        ]
    excused = _guarded_lines(path, workspace) if missing else set()
    return [
        f"{path}:{line}: {_complaint(name, source, has)}"
        for line, name, source, has in missing
        if line not in excused
    ]


def _is_on_disk(name: str, package: Found, workspace: Workspace) -> bool:
    """A generated module may be excluded from tracking, and a folder of data is a package too."""
    if not package.folders or not package.path:
        return False
    stem = os.path.join(workspace.root, os.path.dirname(package.path), name)
    return os.path.isdir(stem) or any(glob(f"{escape(stem)}.{end}") for end in _MODULE_ENDINGS)


def _complaint(name: str, source: Found, has: frozenset[str]) -> str:
    from difflib import get_close_matches

    nearest = get_close_matches(name, sorted(has), n=1)
    hint = f" Did you mean {nearest[0]}?" if nearest else ""
    return f"cannot import {name}: {source.path} does not define it.{hint}"


def _guarded_lines(path: str, workspace: Workspace) -> set[int]:
    """The lines where the author expects an ImportError, or that are for another Python or OS."""
    import ast

    from incbuild_python.summary.parsing import parse

    def words(*nodes: ast.AST) -> set[str]:
        parts = [part for node in nodes for part in ast.walk(node)]
        return {getattr(part, "id", None) or getattr(part, "attr", "") for part in parts}

    try:
        tree = parse(text_of(workspace.read(path)))
    except OSError:
        tree = None
    guarded: list[ast.stmt] = []
    for node in ast.walk(tree) if tree else ():
        match node:
            case ast.Try(body, handlers):
                if any(not h.type or words(h.type) & _TAKES_IMPORT_ERRORS for h in handlers):
                    guarded += body
            case ast.FunctionDef(body=body, decorator_list=marks) if words(*marks) & _MAY_FAIL:
                guarded += body
            case ast.FunctionDef(body=body) if "ImportError" in words(*body):
                guarded += [helper for helper in body if isinstance(helper, ast.FunctionDef)]
            case ast.With(items, body) if words(*items) & _TAKES_IMPORT_ERRORS:
                guarded += body
            case ast.If(test, body, orelse) if words(test) & {
                "version_info",
                "platform",
                "hasattr",
            }:
                guarded += body + orelse
    return {line for each in guarded for line in range(each.lineno, (each.end_lineno or 0) + 1)}
