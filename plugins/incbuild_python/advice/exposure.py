"""Whether an imported name may vanish from its module, or somebody would miss it."""

from collections.abc import Iterator

from incbuild_python import known
from incbuild_python.advice.accesses import access_to, is_rebound
from incbuild_python.advice.doctests import examples_need
from incbuild_python.advice.importers import importers_of
from incbuild_python.advice.text import text_of
from incbuild_python.model.codebase import Codebase
from incbuild_python.model.definitions import Clause, ImportedName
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
    if _is_for_pytest(codebase, path, name):
        return f"pytest may find {name} in {path}"
    if access := codebase.remember(access_to, path, name):
        verb = "patches" if access.patches else "may read"
        return f"{access.path}:{access.line} {verb} {name} in {path}"
    return ""


def _is_for_pytest(codebase: Codebase, path: str, name: str) -> bool:
    """Whether an imported name is a fixture, or else a test or a hook in a file of tests."""
    file = path.rpartition("/")[2]
    if "test" in file and name.startswith(known.COLLECTED_PREFIXES):
        return True
    origin = codebase.origin_in(codebase.module_at(path), name)
    home = codebase.model(origin.path) if origin and origin.name else None
    if not (origin and home):
        return False
    statements = (each.statement for each in home.bound.get(origin.name, ()))
    functions = (each for each in statements if isinstance(each, nodes.FunctionDef))
    return any("fixture" in dotted(d) for each in functions for d in each.decorator_list)


def doubt_on_delay(codebase: Codebase, path: str, clause: Clause) -> str:
    """Say why an import may give another value if it runs later, or return ""."""
    source = codebase.source_of(path, clause)
    if source and source.path and source.name and is_rebound(codebase, source.path, source.name):
        return f"{source.name} may be rebound in {source.path}"
    return ""


def is_kept_on_purpose(codebase: Codebase, path: str, imported: ImportedName) -> bool:
    """Whether an import that its module does not use is likely there for other projects."""
    comments, statement = text_of(codebase, path).comments, imported.statement
    lines = range(statement.lineno, statement.end_lineno + 1)
    if any(_excuses_unused_import(comments.get(line, "").lower()) for line in lines):
        return True
    return bool(imported.clause.name) and codebase.remember(_is_facade, path)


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
