"""Tells whether a barrel does more with a name than pass it on. Then going round it is not safe."""

import re
from collections.abc import Iterator, Sequence
from posixpath import basename, dirname, join, splitext

from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.model.exports import Hop
from incbuild_javascript.model.module import Module
from incbuild_javascript.project.manifests import joined, table_in
from incbuild_javascript.project.tsconfig import split_specifier
from incbuild_javascript.scan import facts as F

_PLATFORMS = (".ios", ".android", ".native", ".web", ".windows", ".macos", ".browser", ".node")
_ENDINGS = (".js", ".jsx", ".ts", ".tsx", ".mjs", ".cjs")
_DECLARATIONS = {".js": ".d.ts", ".jsx": ".d.ts", ".mjs": ".d.mts", ".cjs": ".d.cts"}
_MAPS = ("browser", "react-native")  # in a package.json: files to take in place of others


def purpose_of(route: Sequence[Hop], home: str, codebase: Scripts) -> str:
    """Say what going straight to a name may lose, or return "". The import is the first hop."""

    def purposes() -> Iterator[str]:
        for hop in route:
            yield from _choices(hop, codebase)
        for hop in route[1:]:
            yield from _additions(hop, home, codebase)
        yield from filter(None, (stand_in_for(hop.path, codebase) for hop in route[1:]))

    return next(purposes(), "")


def stand_in_for(path: str, codebase: Scripts) -> str:
    """Say what takes the place of a file's exports or of their types somewhere, or return ""."""
    stem, ending = splitext(path)
    if ending in _DECLARATIONS and codebase.workspace.disk.is_file(stem + _DECLARATIONS[ending]):
        return f"{stem}{_DECLARATIONS[ending]} gives {path} its types"
    by_hand = join(dirname(path), "__mocks__", basename(path))
    replacer = _replacers(codebase).get(path) or (
        codebase.facts(by_hand) is not F.NOTHING and by_hand
    )
    return f"{replacer} mocks {path}, or adds to it" if replacer else ""


def _choices(hop: Hop, codebase: Scripts) -> Iterator[str]:
    """Yield the ways in which a specifier may lead to another file elsewhere."""
    finder, specifier = codebase.resolver.finder, hop.specifier
    target = codebase.resolver.target(specifier, hop.path) or ""
    package = finder.package_of(hop.path)
    targets: set[str] = set()
    if package and specifier.startswith("#"):
        targets.update(package.imported(specifier, None))
    elif not specifier.startswith(".") and (other := finder.package_of(target)):
        name, rest = split_specifier(specifier)
        if name == other.name:
            targets.update(other.exported(f"./{rest}" if rest else ".", None))
    if len(targets) > 1:
        yield f'"{specifier}" in {hop.path} depends on the conditions of a package.json'
    stem = splitext(target)[0]
    for each in filter(None, (package, finder.package_of(target))):
        for key in _MAPS:
            mapped = table_in(each.table, key)
            files = {splitext(joined(each.folder, name))[0] for name in mapped}
            is_entry = not specifier.startswith((".", "#")) and specifier == each.name
            if (
                specifier in mapped
                or finder.base + stem in files
                or (is_entry and key in each.table)
            ):
                yield f'"{key}" in a package.json puts another file in place of {target}'
    for variant in () if specifier.endswith(_ENDINGS) else variants_of(target, hop.path, codebase):
        yield f'"{specifier}" in {hop.path} means {variant} on some platforms'
    if config := _mapped_specifiers(codebase).get(specifier):
        yield f'{config} may put another file in place of "{specifier}"'


def variants_of(path: str, importer: str, codebase: Scripts) -> list[str]:
    """Return the files for single platforms that share a file's name, as a.ios.js does a.js's."""
    stem, platforms = splitext(path)[0], {*_PLATFORMS, *codebase.options(importer).suffixes} - {""}
    plain = next((stem.removesuffix(each) for each in platforms if stem.endswith(each)), stem)
    variants = sorted(plain + each + ending for each in platforms for ending in _ENDINGS)
    return [each for each in variants if codebase.facts(each) is not F.NOTHING]


def _mapped_specifiers(codebase: Scripts) -> dict[str, str]:
    """For each specifier that the config of a bundler or a test runner names, that config."""

    def find() -> dict[str, str]:
        named: dict[str, str] = {}
        for package in codebase.resolver.finder.packages.all():
            mapper = table_in(table_in(package.table, "jest"), "moduleNameMapper")
            named |= dict.fromkeys(mapper, "package.json")
        for path in sorted(each for each in codebase.resolver.facts if ".config." in each):
            named |= dict.fromkeys(codebase.derive(Module.string_keys, path) or (), path)
        return {re.sub(r"[$^\\]", "", key): config for key, config in named.items()}

    return codebase.workspace.remember("javascript mapped specifiers", find)


def _additions(hop: Hop, home: str, codebase: Scripts) -> Iterator[str]:
    """Yield what a barrel adds to a name."""
    path, name = hop.path, hop.name
    module = codebase.module(path)
    if module is None:
        yield f"{path} cannot be parsed"
        return
    for each in module.directives():
        defining = codebase.module(home) if home and each == "use client" else None
        if each != "use strict" and not (defining and each in defining.directives()):
            yield f'{path} says "{each}"'
    if not module.declared.isdisjoint([name, module.listed_as.get(name)]):
        yield f"{path} declares a {name} of its own"
    if name not in codebase.facts(path)[F.EXPORTS]:
        origins = (codebase.origin(each, name) for each, _ in codebase.offers(path, name))
        if len({(each.path, each.name) for each in origins}) > 1:
            yield f"{path} gets {name} from more than one file"
    elif name == "default" and name in module.listed_as:  # `export default a` takes a copy
        origin = codebase.origin(path, name)
        export = codebase.facts(origin.path)[F.EXPORTS].get(origin.name)
        if export and (own := codebase.module(origin.path)) and export[1] in own.rebound:
            yield f"{path} may keep an earlier value of {export[1]}"


def _ending_like(specifier: str, codebase: Scripts) -> Iterator[str]:
    """Yield the files that a specifier may mean, if only a test runner knows its alias."""
    rest = re.escape(specifier.partition("/")[2].removesuffix(".js"))
    return filter(re.compile(rf"(?:^|/){rest}(?:/index)?\.\w+$").search, codebase.resolver.facts)


def _replacers(codebase: Scripts) -> dict[str, str]:
    """For each module whose exports are replaced or added to, a file that does so."""

    def find() -> dict[str, str]:
        replacers: dict[str, str] = {}
        for path in sorted(codebase.resolver.facts):
            specifiers = codebase.derive(Module.replaced, path) or ()
            # proxyquire takes the other specifiers as the first module writes them.
            tested = codebase.resolver.target(specifiers[0], path) if specifiers else None
            for specifier in specifiers:
                for importer in filter(None, (path, tested)):
                    if target := codebase.resolver.target(specifier, importer):
                        replacers.setdefault(target, path)
                    elif codebase.resolver.finder.alias_in(specifier, path):
                        replacers |= dict.fromkeys(_ending_like(specifier, codebase), path)
        return replacers

    return codebase.workspace.remember("javascript replacers", find)
