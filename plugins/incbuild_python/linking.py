"""The link check: each `from m import name` must name something that m can have."""

import os
from functools import partial
from glob import escape, glob

from incbuild.api import Problem, Workspace, is_machine_failure
from incbuild_python.lookups import Found
from incbuild_python.namespaces import MODULE_ATTRIBUTES, Namespaces
from incbuild_python.resolver import Resolver
from incbuild_python.summary import text_of

_TAKES_IMPORT_ERRORS = {"ImportError", "Exception", "BaseException"}
_MAY_FAIL = {"xfail", "XFAIL", "expectedFailure", "skip", "SKIP"}
_TELLS_PYTHONS_APART = {"version_info", "platform", "hasattr"}
_MODULE_ENDINGS = ("py", "pyc", "*so", "*pyd")


def link_errors(path: str, resolver: Resolver, workspace: Workspace) -> list[str]:
    """Return "path:line: ..." for each name that the module imports and its source lacks."""
    return [sentence_of(problem) for problem in LinkCheck(resolver, workspace).problems(path)]


def sentence_of(problem: Problem) -> str:
    return f"{problem.path}:{problem.line}: {problem.message}"


class LinkCheck:
    """Checks modules against one another. It must not outlive a change to the project."""

    def __init__(self, resolver: Resolver, workspace: Workspace) -> None:
        self.namespaces = Namespaces(resolver, workspace)
        self._resolver = resolver
        self._workspace = workspace

    def problems(self, path: str) -> list[Problem]:
        missing = []
        for (level, module, names), line, kind, via, *_ in self._workspace.scan(path) or ():
            if names and names != ("*",) and via == "import":
                source = self._source(path, level, module, kind)
                missing += [(line, n, source) for n in names if source and self._lacks(source, n)]
        excused = _guarded_lines(path, self._workspace) if missing else set()
        return [
            Problem(path, line, self._complaint(name, source))
            for line, name, source in missing
            if line not in excused and not self._is_put_there(name, source)
        ]

    def _names_of(self, path: str) -> Namespaces:
        return self.namespaces

    def _is_put_there(self, name: str, source: Found) -> bool:
        """Another module may bind it while the source loads, as a decorator with `setattr` does."""
        from incbuild_python.loading.runs import gets_name

        assert source.path
        if name in self.namespaces.summary(source.path).defined:  # by an import from itself
            return False
        question = partial(gets_name, source.path, name, self._resolver, self._workspace)
        return self._workspace.remember(("python gets", source.path, name), question)

    def _source(self, path: str, level: int, module: str, kind: str) -> Found | None:
        """Return the module that names are taken from, if its source says which it has."""
        steps, complete, _ = self.namespaces.route(path, level, module)
        if not complete or not steps or steps[-1].opaque or not (source := steps[-1].path):
            return None
        if kind == "typing" and self._workspace.scan(f"{source}i") is not None:
            return None  # a type checker reads the stub
        return None if self._names_of(source).is_open(source) else steps[-1]

    def _lacks(self, source: Found, name: str) -> bool:
        assert source.path
        return not (
            self._names_of(source.path).shows(source.path, name)
            or name in MODULE_ATTRIBUTES
            or self._resolver.finder.find(name, source.folders, [])
            or _is_on_disk(name, source, self._workspace)
        )

    def _complaint(self, name: str, source: Found) -> str:
        from difflib import get_close_matches

        assert source.path
        nearest = get_close_matches(name, self.namespaces.names(source.path), n=1)
        hint = f" Did you mean {nearest[0]}?" if nearest else ""
        return f"cannot import {name}: {source.path} does not define it.{hint}"


def _is_on_disk(name: str, package: Found, workspace: Workspace) -> bool:
    """A generated module may be excluded from tracking, and a folder of data is a package too."""
    if not package.folders or not package.path:
        return False
    stem = os.path.join(workspace.root, os.path.dirname(package.path), name)
    return os.path.isdir(stem) or any(glob(f"{escape(stem)}.{end}") for end in _MODULE_ENDINGS)


def _guarded_lines(path: str, workspace: Workspace) -> set[int]:
    """The lines where the author expects an ImportError, or that are for another Python or OS."""
    import ast

    from incbuild_python.summary.parsing import parse

    def words(*nodes: ast.AST) -> set[str]:
        parts = [part for node in nodes for part in ast.walk(node)]
        return {getattr(part, "id", None) or getattr(part, "attr", "") for part in parts}

    try:
        tree = parse(text_of(workspace.read(path)))
    except OSError as error:
        if is_machine_failure(error):
            raise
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
            case ast.If(test, body, orelse) if words(test) & _TELLS_PYTHONS_APART:
                guarded += body + orelse
    return {line for each in guarded for line in range(each.lineno, (each.end_lineno or 0) + 1)}
