# cython: infer_types=True, wraparound=True, boundscheck=True
"""Reads a file's imports and exports off its tree."""

import re

from incbuild.api import ScanError
from incbuild_javascript.scan import facts as F
from incbuild_javascript.syntax import nodes as N
from incbuild_javascript.syntax.sources import COMPONENTS, Script, is_declaration, parse
from incbuild_javascript.syntax.tree import (
    Node,
    SyntaxTree,
    bindings,
    metadata_of,
    without_comments,
)
from incbuild_javascript.syntax.uses import NameUses

_DIRECTIVE = rb"(?://|/\*)[ \t]*incbuild:[ \t]*ignore\b"
_PRAGMA = rb"@jsx(|Frag|Runtime|ImportSource)\s+([\w$@]+)"
_REQUIRE_AS_A_VALUE = rb"require(?=\s*(?:[,);}\]]|$))"
_NEARBY = r"""["'`]\.\.?/|__dirname"""  # signs that a computed name is a file of the project
_SMALLEST_BUNDLE, _LARGE_BUNDLE = 4000, 200_000  # bytes
_MINIFIED_NODES_IN_A_LINE, _MINIFIED_BYTES_IN_A_LINE = 100, 2000
ANONYMOUS = "*default*"  # the variable behind `export default 1`


def scan(path: str, source: bytes) -> F.Facts:
    """Raises ScanError, with what could be read, for a half-typed file."""
    may_be_bundle = len(source) > _SMALLEST_BUNDLE and path.endswith("js")
    try:
        script = parse(path, source)
    except RecursionError:  # only where the parser runs interpreted
        raise ScanError(1, "the code nests too deeply to be read", F.NOTHING) from None
    facts = Scanner(path, script).facts()
    if may_be_bundle and _is_minified(script):
        return [], {}, [], F.OPEN, None, tuple(facts[F.REQUESTS])
    if fault := script.tree.fault():
        raise ScanError(fault[0], fault[1], facts)
    return facts


def _is_minified(script: Script) -> bool:
    """Whether a file is a minified bundle.

    Long lines alone may be data: it takes many nodes in them, and code among the nodes.
    """
    root, source = script.tree.root(), script.tree.source
    if script.tree.fault():
        lines = source.count(b"\n") + 1
        return len(source) > max(_LARGE_BUNDLE, lines * _MINIFIED_BYTES_IN_A_LINE)
    nodes = root.row // N.ROW
    if not nodes or nodes < _MINIFIED_NODES_IN_A_LINE * root.last_child().line:
        return False
    lines = source.count(b"\n") + 1
    return nodes > _MINIFIED_NODES_IN_A_LINE * lines and len(root.find(N.FUNCTION, True)) > lines


def specifier_names(specifier: Node) -> tuple[str, str]:
    """Return the names before and after `as`."""
    last = specifier.last_child().text
    if specifier.detail & N.DEFAULT:
        return "default", last
    return (F.EVERYTHING if specifier.detail & N.STAR else specifier.children[0].text), last


def sort_of(declaration: Node) -> int:
    """Tell a declaration that makes a value from one that the compiler erases."""
    kind = declaration.kind
    if kind in (N.AMBIENT, N.EXPORT) and declaration.children:
        return sort_of(declaration.last_child())
    if kind in (N.TYPE_DECLARATION, N.EMPTY, N.IMPORT_EQUALS, N.EXPORT_LIST):
        return F.TYPE
    value = declaration.children[0] if kind == N.DECLARATION else declaration
    if value.kind == N.CLASS:
        return F.CLASS
    if value.kind == N.ENUM and value.detail & N.CONST:
        return F.CONST_ENUM
    if value.kind == N.NAMESPACE:
        sorts = [sort_of(part) for part in value.children]
        return max(F.VALUE, min(sorts)) if sorts else F.TYPE
    return F.VALUE


def ambient_module(statement: Node) -> str:
    """Return the pattern of `declare module "pattern"`, and "" for any other statement."""
    if statement.kind != N.AMBIENT or not statement.children:
        return ""
    declaration = statement.last_child()
    name = declaration.last_child().text if declaration.kind == N.DECLARATION else ""
    return name[1:-1] if name.startswith(('"', "'")) else ""


def declared_names(declaration: Node) -> list[str]:
    if declaration.kind == N.AMBIENT and declaration.children:
        return declared_names(declaration.last_child())
    if declaration.kind in (N.TYPE_DECLARATION, N.IMPORT_EQUALS):
        return [declaration.children[0].text]
    return [name.text for name in bindings(declaration)]


class Scanner:
    """Collects the facts of one file."""

    def __init__(self, path: str, script: Script) -> None:
        self.path, self.script, self.tree = path, script, script.tree
        self.flags = F.TYPED if script.is_typescript else 0
        if self.tree.typed:
            self.flags |= F.HAS_TYPES
        self.found: list[tuple[Node, int, str, list[tuple[str, str, int]]]] = []
        self.exports: dict[str, F.Export] = {}
        self.stars: list[F.Star] = []
        self.hashes: list[int] = []
        self.imported: dict[str, F.Export] = {}  # by the name that they have here
        self.listed: list[tuple[str, str, bool]] = []  # `export { a as b }`, and whether a type
        self.aliases: list[tuple[str, str]] = []  # `import a = b.c` gives a and b
        self.uses: dict[str, int] = {}

    def facts(self) -> F.Facts:
        statements = self.tree.root().children
        for statement in statements:
            self.statement(statement)
        if self.listed:
            self.export_listed(statements)
        if self.script.is_typescript or self.tree.parser.has_loads:
            self.note_uses(NameUses(self.tree, self.hashes if self.script.is_typescript else []))
        if self.tree.parser.has_loads and _hands_on_require(self.tree):
            self.flags |= F.COMPUTES_REQUIRE
        if self.path.endswith(COMPONENTS):
            self.flags |= F.ES_SYNTAX
            self.export("default", (F.VALUE, ANONYMOUS, ""))
        if not self.flags & F.ES_SYNTAX or self.tree.parser.faults or is_declaration(self.path):
            self.flags |= F.OPEN
        pragmas = None
        if self.tree.parser.has_jsx and self.script.is_typescript:
            self.flags |= F.HAS_JSX
            pragmas = self.pragmas(statements[0].start if statements else 0)
        return self.requests(), self.exports, self.stars, self.flags, pragmas, ()

    def statement(self, node: Node) -> None:
        kind = node.kind
        if kind == N.IMPORT:
            self.import_(node)
        elif kind == N.IMPORT_EQUALS:
            self.import_equals(node)
        elif kind == N.EXPORT:
            self.export_declaration(node)
        elif kind == N.EXPORT_LIST:
            self.export_list(node)
        elif kind == N.EXPORT_ALL:
            self.export_all(node)
        elif kind == N.EXPORT_VALUE:
            self.export_value(node)
        else:
            if kind == N.AMBIENT and ambient_module(node):
                self.flags |= F.AUGMENTS
            return
        self.flags |= F.ES_SYNTAX

    def import_(self, node: Node) -> None:
        specifier = node.last_child().text
        names = []
        for part in node.children[:-1]:
            imported, local = specifier_names(part)
            is_type = (node.detail | part.detail) & N.TYPE_ONLY
            names.append((imported, local, F.MARKED_TYPE if is_type else 0))
            self.hashes.append(part.last_child().detail)
            sort = F.WHOLE_MODULE if part.detail & N.STAR else F.FORWARD
            self.imported[local] = (F.TYPE_FORWARD if is_type else sort, imported, specifier)
        form = F.TYPES if node.detail & N.TYPE_ONLY else F.BARE if node.detail else F.NAMED
        self.found.append((node, form, specifier, names))

    def import_equals(self, node: Node) -> None:
        name, value = node.children
        self.hashes.append(name.detail)
        if value.kind == N.STRING:
            form = F.TYPES if node.detail & N.TYPE_ONLY else F.EQUALS
            self.found.append((node, form, value.text, [(F.EVERYTHING, name.text, 0)]))
        else:
            self.aliases.append((name.text, without_comments(value.text).partition(".")[0]))

    def export(self, name: str, export: F.Export) -> None:
        if name not in self.exports or export < self.exports[name]:
            self.exports[name] = export

    def export_declaration(self, node: Node) -> None:
        declaration = node.last_child()
        names, sort = declared_names(declaration), sort_of(declaration)
        if declaration.kind == N.IMPORT_EQUALS:
            self.import_equals(declaration)
            self.use(names[0], F.READ)
            sort = F.VALUE
        if node.detail & N.DEFAULT:
            self.export("default", (sort, names[0] if names else ANONYMOUS, ""))
        else:
            for name in names:
                self.export(name, (sort, name, ""))

    def export_list(self, node: Node) -> None:
        parts = node.children
        has_source = len(parts) > 0 and node.last_child().kind == N.STRING
        specifier = node.last_child().text if has_source else ""
        names = []
        for part in parts[:-1] if has_source else parts:
            before, after = specifier_names(part)
            is_type = bool((node.detail | part.detail) & N.TYPE_ONLY)
            if has_source:
                names.append((before, "", F.MARKED_TYPE if is_type else F.EXPORTED))
                self.export(after, (F.TYPE_FORWARD if is_type else F.FORWARD, before, specifier))
            else:
                self.listed.append((before, after, is_type))
        if has_source:
            form = F.TYPES if node.detail & N.TYPE_ONLY else F.FORWARDED
            self.found.append((node, form, specifier, names))

    def export_all(self, node: Node) -> None:
        specifier, is_type = node.last_child().text, bool(node.detail & N.TYPE_ONLY)
        if len(node.children) == 1:
            self.stars.append((specifier, is_type))
        else:
            sort = F.TYPE_FORWARD if is_type else F.WHOLE_MODULE
            self.export(node.children[0].text, (sort, F.EVERYTHING, specifier))
        self.found.append((node, F.TYPES if is_type else F.ALL_FORWARDED, specifier, []))

    def export_value(self, node: Node) -> None:
        value = node.last_child()
        if not node.detail & N.DEFAULT:
            self.flags |= F.OPEN
        elif value.kind == N.NAME:
            self.listed.append((value.text, "default", False))
        else:
            self.export("default", (F.VALUE, ANONYMOUS, ""))

    def export_listed(self, statements: list[Node]) -> None:
        sorts: dict[str, int] = {}
        for statement in statements if self.script.is_typescript else ():
            declaration = statement.last_child() if statement.kind == N.EXPORT else statement
            for name in declared_names(declaration):
                sort = F.VALUE if declaration.kind == N.IMPORT_EQUALS else sort_of(declaration)
                sorts[name] = min(sort, sorts.get(name, F.TYPE))
        for local, exported, is_type in self.listed:
            if local in self.imported and sorts.get(local, F.TYPE) > F.VALUE:
                sort, name, specifier = self.imported[local]
                self.export(exported, (F.TYPE_FORWARD if is_type else sort, name, specifier))
            else:
                self.export(exported, (F.TYPE if is_type else sorts.get(local, F.VALUE), local, ""))
            if not is_type:
                self.use(local, F.EXPORTED)

    def use(self, name: str, how: int) -> None:
        self.uses[name] = self.uses.get(name, 0) | how

    def note_uses(self, uses: NameUses) -> None:
        for call, at_once in uses.loads:
            arguments = call.children[1:] if call.kind == N.CALL else call.children
            if arguments and arguments[0].is_text():
                if call.kind == N.CALL:
                    form = F.REQUIRED if at_once else F.REQUIRED_LATER
                else:
                    form = F.AWAITED if at_once else F.DYNAMIC
                if self.script.runs_later(call.start):
                    form = F.REQUIRED_LATER if call.kind == N.CALL else F.DYNAMIC
                self.found.append((call, form, arguments[0].text, []))
            elif call.kind == N.CALL and (at_once or re.search(_NEARBY, call.text)):
                self.flags |= F.COMPUTES_REQUIRE
        if uses.awaits and not self.script.instance[1]:
            self.flags |= F.AWAITS
        if not self.script.is_typescript:
            return
        for name in [*uses.read, *self.script.markup_names]:
            self.use(name, F.READ)
        for start, end in self.tree.parser.skipped:
            for name in set(re.findall(r"[\w$]+", self.tree.text(start, end))):
                self.use(name, F.READ)
        for start, end in self.tree.parser.type_keys.items():
            self.use(self.tree.text(start, end), F.IN_TYPE_KEY)
        for class_ in uses.decorated:
            for annotation in metadata_of(class_):
                how = F.IN_NULLABLE_METADATA if annotation.detail else F.IN_METADATA
                self.use(annotation.text.partition(".")[0], how)
        for alias, source in reversed(self.aliases):
            self.use(source, self.uses.get(alias, 0))

    def pragmas(self, end: int) -> tuple[str, ...] | None:
        found = dict(re.findall(_PRAGMA, self.tree.source[:end]))
        if found.get(b"Runtime") == b"automatic" or b"ImportSource" in found:
            return ()
        if b"" in found or b"Runtime" in found:
            return found.get(b"", b"React").decode(), found.get(b"Frag", b"").decode()
        return None

    def requests(self) -> list[F.Request]:
        marked = self.marked_lines()
        requests: list[F.Request] = []
        for node, form, specifier, names in self.found:
            if self.uses:
                names = [(a, b, use or self.uses.get(b, 0)) for a, b, use in names]
            is_ignored = False
            if marked:
                last = node.line + self.tree.source.count(b"\n", node.start, node.end)
                is_ignored = not marked.isdisjoint(range(node.line, last + 1))
            requests.append((specifier, node.line, form, tuple(names), is_ignored))
        for start, (end, line) in self.tree.parser.type_imports.items():
            requests.append((self.tree.text(start + 1, end - 1), line, F.TYPES, (), line in marked))
        for specifier, line in self.script.linked:
            requests.append((specifier, line, F.BARE, (), False))
        requests.sort(key=_line_of)
        return requests

    def marked_lines(self) -> set[int]:
        source = self.tree.source
        marked: set[int] = set()
        if self.found and b"incbuild:" in source:
            line, at = 1, 0
            for match in re.finditer(_DIRECTIVE, source):
                line += source.count(b"\n", at, match.start())
                at = match.start()
                marked.add(line)
        return marked


def _line_of(request: F.Request) -> int:
    return request[1]


def _hands_on_require(tree: SyntaxTree) -> bool:
    """Whether `require` is passed or stored, as in `loadAll(require)`."""
    starts = [found.start() for found in re.finditer(_REQUIRE_AS_A_VALUE, tree.source, re.M)]
    return bool(starts) and not set(starts).isdisjoint(
        [name.start for name in tree.root().find(N.NAME, True)]
    )
