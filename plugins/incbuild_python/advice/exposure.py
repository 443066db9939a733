"""Whether an imported name may vanish from its module, or somebody would miss it."""

from collections.abc import Iterator
from pathlib import PurePosixPath

from incbuild_python import known
from incbuild_python.advice.accesses import access_to, is_rebound
from incbuild_python.advice.doctests import examples_need
from incbuild_python.advice.documents import unsearched
from incbuild_python.advice.escapes import is_replaced
from incbuild_python.advice.importers import importers_of
from incbuild_python.advice.text import text_of
from incbuild_python.model.codebase import Codebase
from incbuild_python.model.definitions import Clause, ImportedName
from incbuild_python.model.index import candidates, named
from incbuild_python.model.module import Model
from incbuild_python.model.trees import dotted, last_name, string_of
from incbuild_python.syntax import nodes, walk

_FEW_NAMES = 3


def importers_of_name(codebase: Codebase, path: str, model: Model, name: str) -> tuple[str, ...]:
    """Return the modules that would miss a name, be it after `import *`."""
    importers = importers_of(codebase, path)
    stars = importers.by_star if model.exports is None and name[0] != "_" else []
    starring = (each for each in stars if _needs_from_a_star(codebase, each, name))
    return (*importers.by_name.get(name, ()), *starring)


def is_exported(path: str, model: Model, clause: Clause) -> bool:
    """Whether the module offers an imported name: it says so, or it is a package."""
    name = clause.local
    in_package = path.endswith("__init__.py") and (name[0] != "_" or name.endswith("__"))
    return in_package or is_listed(model, clause)


def is_listed(model: Model, clause: Clause) -> bool:
    """Whether an imported name is in `__all__`, or is written `from a import b as b`."""
    name = clause.local
    is_in_all = name in model.exports if model.exports is not None else _may_list(model, name)
    return is_in_all or clause.alias == (clause.name or clause.module)


def doubt_on_removal(codebase: Codebase, path: str, model: Model, name: str) -> str:
    """Say what may miss a name that nobody imports, or return ""."""
    if model.looks_names_up:
        return f"{path} looks names up as it runs"
    if examples_need(codebase, path, name):
        return f"a doctest in {path} uses {name}"
    if _is_in_a_string_that_runs(codebase, path, name):
        return f"{path} has {name} in a string that may be run"
    if _is_found_by_name(codebase, path, name):
        return f"a framework or a test runner may look for {name} in {path}"
    if access := codebase.remember(access_to, path, name):
        verb = "patches" if access.patches else "may read"
        return f"{access.path}:{access.line} {verb} {name} in {path}"
    return unsearched(codebase)


def _is_in_a_string_that_runs(codebase: Codebase, path: str, name: str) -> bool:
    """Whether a string has the name, and goes to a function that takes its caller's names."""
    for callee in {e.callee for e in codebase.mentions(path).of(name) if e.is_quoted and e.callee}:
        if callee in known.RUN_A_STRING:
            return True
        for other in candidates(codebase, named("f_globals"), named(callee)):
            model = codebase.model(other)
            reading = model.functions_at(model.mentions.of("f_globals")) if model else ()
            if any(each.node.name == callee for each in reading):
                return True
    return False


def _is_found_by_name(codebase: Codebase, path: str, name: str) -> bool:
    """Whether a framework may look for an imported name: a setting, a fixture, a test or a hook."""
    parts = PurePosixPath(path).with_suffix("").parts
    if name.isupper() and any(part.endswith(known.SETTINGS_MODULES) for part in parts[-2:]):
        return True
    has_tests = "test" in parts[-1]
    if has_tests and name.startswith(known.COLLECTED_PREFIXES):
        return True
    model = codebase.model(path)
    is_used = bool(model and any(model.uses_of(name)))
    if name in known.FOUND_BY_NAME and (name.startswith("__") or not is_used):
        return True
    origin = codebase.origin_in(codebase.module_at(path), name)
    home = codebase.model(origin.path) if origin and origin.name else None
    for statement in (
        (e.statement for e in home.bound.get(origin.name, ())) if origin and home else ()
    ):
        if isinstance(statement, nodes.FunctionDef):
            if any(has_tests or "fixture" in dotted(each) for each in statement.decorator_list):
                return True
        elif has_tests and (getattr(statement, "bases", None) or not is_used):
            return True
    return False


def doubt_on_delay(codebase: Codebase, path: str, clause: Clause) -> str:
    """Say why an import may give another value if it runs later, or return ""."""
    source = codebase.source_of(path, clause)
    if source and source.path and source.name and is_rebound(codebase, source.path, source.name):
        return f"{source.name} may be rebound in {source.path}"
    if source and source.path and is_replaced(codebase, source.path):
        return f"{source.path} may be replaced or reloaded"
    return ""


def is_kept_on_purpose(codebase: Codebase, path: str, imported: ImportedName) -> bool:
    """Whether an import that its module does not use is likely there for other projects."""
    is_a_name = bool(imported.clause.name)
    return is_excused(codebase, path, imported) or (
        is_a_name and codebase.remember(_is_facade, path)
    )


def is_excused(codebase: Codebase, path: str, imported: ImportedName) -> bool:
    """Whether a comment tells a linter not to mind that an import is unused."""
    comments, statement = text_of(codebase, path).comments, imported.statement
    lines = filter(comments.__contains__, range(statement.lineno, statement.end_lineno + 1))
    return any(_excuses_unused_import(comments[line].lower()) for line in lines)


def _excuses_unused_import(comment: str) -> bool:
    silences_all = "noqa" in comment.replace("noqa:", "")
    return silences_all or any(code in comment for code in known.UNUSED_IMPORT_CODES)


def _is_facade(codebase: Codebase, path: str) -> bool:
    """Whether a module imports several names, and binds nothing else."""
    model = codebase.model(path)
    assert model
    only_imports = model.bound.keys() - {"__all__"} <= model.imported.keys()
    return only_imports and len(model.imported) > _FEW_NAMES


def _may_list(model: Model, name: str) -> bool:
    """Whether a computed `__all__` may have a name: one that the file spells, or finds itself."""
    if "__all__" not in model.bound:
        return False
    mentions = model.mentions.of(name)
    is_quoted = any(each.is_dotted_string and not each.is_attribute for each in mentions)
    searches = model.looks_names_up or bool(model.references.of("dir"))
    statements = (each.statement for each in model.bound["__all__"])
    return is_quoted or searches or any(name in _spelled_in(each) for each in statements)


def _spelled_in(statement: nodes.stmt) -> Iterator[str]:
    for node in walk(statement):
        yield last_name(node)
        yield from (string_of(node) or "").replace(",", " ").split()


def _needs_from_a_star(codebase: Codebase, importer: str, name: str) -> bool:
    model = codebase.model(importer)
    if model is None:
        return True
    if name in model.imported and all(each.setting == "top" for each in model.imported[name]):
        return False
    homes = map(codebase.model, codebase.star_names(importer).homes.get(name, ()))
    if any(home and name in home.bound and name not in home.imported for home in homes):
        return False  # another star brings it from where it is defined
    importers = importers_of(codebase, importer)
    if model.exports is None:
        passes_on = importer.endswith("__init__.py") or bool(importers.by_star)
    else:
        passes_on = name in model.exports
    if passes_on or name in importers.by_name or any(model.uses_of(name)):
        return True
    return codebase.remember(access_to, importer, name) is not None
