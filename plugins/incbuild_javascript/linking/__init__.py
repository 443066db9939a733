"""The link check: a specifier must lead to a file, and a name must be one that it exports.

lost        judges a specifier that leads to no tracked file, with the two below
places, files       where should it be, and is it there or yet to be built?
"""

from collections.abc import Iterator, Sequence

from incbuild.api.links import (
    DATA,
    OPTIONAL,
    RUN_TIME,
    TEMPLATE_FOLDERS,
    UNDECLARED,
    LinkFault,
    data_folders,
    hint,
    is_used_outside,
    nearest_name,
)
from incbuild_javascript.linking.places import outside_test
from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.model.exports import MISSING, UNSURE
from incbuild_javascript.model.module import Module
from incbuild_javascript.scan import facts as F
from incbuild_javascript.syntax.sources import COMPONENTS, is_declaration

_SELDOM_TRIED = (".mjs", ".mts", ".cjs", ".cts")  # for a specifier with no ending


def lost_imports(path: str, codebase: Scripts, asks_git: bool) -> Iterator[LinkFault]:
    """Yield the imports that lead to no file."""
    found = {edge.line for edge in codebase.workspace.imports(path)}
    requests = codebase.facts(path)[F.REQUESTS]
    if len(found) == len(requests):  # each has a line of its own, and leads somewhere
        return
    shares_lines = len({line for _, line, *_ in requests}) < len(requests)
    is_outside = outside_test(path, codebase)
    for request in requests:
        specifier, line, form, _, _ = request
        if (line in found and not shares_lines) or is_outside(specifier):
            continue
        if not codebase.resolver.target(specifier, path, form):
            yield from _lost("import", request, path, codebase, asks_git)


def lost_mocks(path: str, codebase: Scripts) -> Iterator[LinkFault]:
    """Yield the calls of `jest.mock` and its like whose string leads to no file."""
    for specifier, line in codebase.derive(Module.mocks, path) or ():
        if not codebase.resolver.target(specifier, path):
            faults = _lost("mock", (specifier, line, F.BARE, (), False), path, codebase, True)
            yield from (each._replace(lost=False) for each in faults if each.doubt != UNDECLARED)


def lost_code(path: str, codebase: Scripts) -> Iterator[LinkFault]:
    """Yield the imports that find a file which may not do: a .d.ts file, or a.cjs for "./a"."""
    from incbuild_javascript.linking.lost import rule_on_declaration, rule_on_ending

    resolver, facts = codebase.resolver, codebase.facts(path)
    targets = (edge.target for edge in codebase.workspace.imports(path))
    if not any(is_declaration(each) or each.endswith(_SELDOM_TRIED) for each in targets):
        return
    for request in facts[F.REQUESTS]:
        specifier, line, form, _, ignored = request
        target, ruling = resolver.target(specifier, path, form) or "", None
        if is_declaration(target):
            runs = resolver.kind_of(request, path, facts, None, []) != "typing"
            if runs and not specifier.endswith((".d", ".d.ts")):
                ruling = rule_on_declaration(target, codebase)
        elif target.endswith(_SELDOM_TRIED) and not specifier.endswith(_SELDOM_TRIED):
            ruling = rule_on_ending(specifier, form, target, path, codebase)
        if ruling:
            doubt = ruling.doubt or (OPTIONAL if ignored else _excuse(path, line, form, codebase))
            yield _fault(path, line, f'import "{specifier}"', ruling.reason, doubt)


def missing_names(path: str, codebase: Scripts) -> Iterator[LinkFault]:
    """Yield the imported names that their file does not export."""
    requests, _, _, flags, _, _ = codebase.facts(path)
    for specifier, line, form, names, _ in requests:
        target = codebase.resolver.target(specifier, path, form) if names else None
        for name, _, use in names if target else ():
            assert target is not None
            origin = codebase.origin(target, name) if name != F.EVERYTHING else None
            if origin is None or origin.sort not in (MISSING, UNSURE):
                continue
            if _is_listed(name, target, codebase):
                continue
            is_type = use & F.MARKED_TYPE or (flags & F.TYPED and not use & F.READ)
            if origin.sort == UNSURE or (is_type and _may_have_more_types(target, codebase)):
                reason = f"{target} may export more than it shows."
                yield _fault(path, line, f"find {name}", reason, RUN_TIME)
            else:
                near = nearest_name(name, codebase.exports.names(target)[:1000])
                reason = f"{target} does not export it.{hint(near)}"
                doubt = _excuse(path, line, form, codebase)
                yield _fault(path, line, f"import {name}", reason, doubt)


def _lost(
    verb: str, request: F.Request, path: str, codebase: Scripts, asks_git: bool
) -> Sequence[LinkFault]:
    from incbuild_javascript.linking.lost import rule_on

    specifier, line, form, names, ignored = request
    ruling = rule_on(specifier, names, path, codebase, asks_git)
    if ruling is None:
        return ()
    doubt = ruling.doubt or (OPTIONAL if ignored else _excuse(path, line, form, codebase))
    return [_fault(path, line, f'{verb} "{specifier}"', ruling.reason, doubt)._replace(lost=True)]


def _fault(path: str, line: int, subject: str, reason: str, doubt: str) -> LinkFault:
    return LinkFault(path, line, f"cannot {subject}: {reason}", doubt=doubt, subject=subject)


def _excuse(path: str, line: int, form: int, codebase: Scripts) -> str:
    """Return why a link that leads nowhere may be no error, or ""."""
    if _is_data(path, codebase) or codebase.derive(Module.is_template, path):
        return DATA
    guarded = codebase.derive(Module.guarded_lines, path) if form >= F.REQUIRED else None
    is_guarded = any(first <= line <= last for first, last in guarded or ())
    return (
        OPTIONAL
        if is_guarded or line in (codebase.derive(Module.excused_lines, path) or ())
        else ""
    )


def _is_data(path: str, codebase: Scripts) -> bool:
    """Whether a file is a template or test data, which nothing outside its folder imports.

    A site's pages may lie in `templates` too. A scaffold is no part of the package round it.
    """
    finder = codebase.resolver.finder
    for folder in data_folders(path):
        if folder.name in TEMPLATE_FOLDERS and not folder.is_sure:
            package, options = finder.package_of(path), finder.options_of(path)
            is_apart = package and f"{package.folder}/".startswith(finder.base + folder.path)
            is_left_out = options.path and not options.includes(finder.base + path)
            if not (is_apart or is_left_out):
                continue
        if not is_used_outside(path, folder.path, codebase.workspace):
            return True
    return False


def _is_listed(name: str, target: str, codebase: Scripts) -> bool:
    """Whether a barrel names an export that it cannot get. The error is then the barrel's."""
    return name in codebase.exports.names(target)


def _may_have_more_types(path: str, codebase: Scripts) -> bool:
    """Whether a file may export types that its statements do not show.

    A script's types may be in comments or a .d.ts file, and `declare module` adds to any.
    """
    if not codebase.facts(path)[F.FLAGS] & F.TYPED or path.endswith(COMPONENTS):
        return True

    resolver = codebase.resolver

    def any_file_augments() -> bool:
        """Whether a `declare module` is about the project. Most are about outside packages."""
        return any(
            resolver.target(name, each) or resolver.finder.alias_in(name, each)
            for each in resolver.facts
            if codebase.facts(each)[F.FLAGS] & F.AUGMENTS
            for name in codebase.derive(Module.ambient_modules, each) or ()
            if "*" not in name
        )

    return codebase.workspace.remember("javascript augments", any_file_augments)
