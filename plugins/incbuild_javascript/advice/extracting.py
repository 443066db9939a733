"""Moves definitions into a new file. Their old file passes on those that others may read."""

import re
from collections.abc import Iterator, Sequence
from posixpath import basename, splitext
from typing import NamedTuple

from incbuild.api import Edit
from incbuild.api.graphs import reachable
from incbuild_javascript.advice.barrels import stand_in_for, variants_of
from incbuild_javascript.advice.patch import COMMENT, Patch
from incbuild_javascript.advice.placing import doubt_on_place, new_file_for
from incbuild_javascript.advice.readers import may_be_read, tangle_of
from incbuild_javascript.advice.requires import doubt_on_cache
from incbuild_javascript.advice.specifiers import specifier_for
from incbuild_javascript.advice.statements import Clause, Statement, StatementEditor, is_listing
from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.model.module import Module
from incbuild_javascript.model.references import Reference
from incbuild_javascript.project.builtins import may_be_code
from incbuild_javascript.scan import facts as F
from incbuild_javascript.scan.scanner import declared_names, sort_of
from incbuild_javascript.syntax import nodes as N
from incbuild_javascript.syntax.tree import Node, dotted

_MOST_STATEMENTS, _MOST_LINES = 12, 150
_OF_THE_FILE = ("__filename", "module", "exports", "eval")
_FOR_EVERY_FILE = (
    r"(?i)copyright|licen[sc]e|@flow|@jsx|@ts-(?:no)?check|lint-disable(?!-)|<reference"
)
_FINISHING = (N.ASSIGN, N.CALL, N.FOR, N.FOR_EACH, N.IF_)
_LITERALS = (N.FUNCTION, N.STRING, N.NUMBER, N.CONSTANT)


class Extraction(NamedTuple):
    """A new file, and the edits that make it."""

    path: str
    names: dict[str, str]  # what it calls each of the old file's exports
    importers: list[str]  # the files that must now import those from it
    needs: list[str]  # the modules that it loads
    edits: list[Edit]
    doubt: str  # why it is not safe


def extraction_of(home: str, exported: Sequence[str], codebase: Scripts) -> Extraction | None:
    """Plan a new file for some exports of `home`, and for all that they use there."""

    def plan() -> Extraction | None:
        file, exports = codebase.module(home), codebase.facts(home)[F.EXPORTS]
        if not file or file.script.is_component or "use server" in file.directives():
            return None
        if variants_of(home, home, codebase):  # each platform has its own definition
            return None
        if not all(each in exports and not exports[each][2] for each in exported):
            return None
        own_name = re.sub("[-_.]", "", splitext(basename(home))[0]).lower()
        if "default" in exported or own_name in map(str.lower, exported):
            return None  # it is what the file is there for
        return _Extractor(file, codebase).plan({each: exports[each][1] for each in exported})

    return codebase.workspace.remember(("javascript extraction", home, *exported), plan)


class _Extractor:
    """Makes one extraction."""

    def __init__(self, file: Module, codebase: Scripts) -> None:
        self._file, self._codebase, self._references = file, codebase, file.references
        self._patch = Patch(file)
        self._editor = StatementEditor(self._patch, codebase.formatting(file.path))
        self._imports = [each for each in file.top if each.kind == N.IMPORT]
        self._imported = {name for each in self._imports for name in file.names_from(each)}
        self._definitions: dict[str, list[Node]] = {}
        for statement in file.top:
            for name in _names_of(statement):
                self._definitions.setdefault(name, []).append(statement)
        self._moved: list[Node] = []
        self._spans: dict[int, tuple[int, int]] = {}  # of those, with their comments

    def plan(self, names: dict[str, str]) -> Extraction | None:
        file, home, codebase = self._file, self._file.path, self._codebase
        like = next((each for each in reversed(file.top) if is_listing(each)), None)
        like = self._imports[-1] if self._imports else like
        if like is None or not self._gather(list(names.values())):
            return None
        imports, needs = self._move_imports()
        if not (tangle := tangle_of(home, codebase)).isdisjoint(needs):
            return None  # the new file would lie on the cycle
        defined = list(dict.fromkeys(n for each in self._moved for n in _names_of(each)))
        has_markup = any(each.find(N.ELEMENT, True) for each in self._moved)
        contexts = (each for each in defined if each.endswith("Context"))
        path = new_file_for(
            [*dict.fromkeys([*names.values(), *contexts])], home, has_markup, codebase
        )
        if not (specifier := path and specifier_for(path, home, ".", codebase)):
            return None
        shared = [name for name in defined if self._is_used(name, inside=False)]
        public = {n for each in self._moved if each.kind == N.EXPORT for n in _names_of(each)}
        importers = sorted(tangle.intersection(codebase.workspace.importers(home)) - {home})
        passed_on = [name for name in public if may_be_read(home, name, importers, codebase)]
        stand_in = stand_in_for(home, codebase)
        content = self._new_text(imports, {*shared, *names.values()})
        self._take_out(specifier, shared, list(public) if stand_in else passed_on, like)
        doubt = stand_in or self._doubt_on_order() or self._doubt_on_jsdoc(content)
        doubt = doubt or doubt_on_place(path, home, codebase) or self._doubt_on_copies()
        doubt = doubt or self._doubt_on_stack(needs)
        edits = [*self._patch.edits(), Edit(path, 0, 0, content)]
        return Extraction(path, {e: e for e in public} | names, importers, needs, edits, doubt)

    def _gather(self, names: Sequence[str]) -> bool:
        """Find the statements that must move. Return whether they can."""
        file, uses = self._file, dict[str, list[str]]()
        for name in reachable(names, lambda each: uses.get(each, ())):
            if name not in self._definitions:
                return False
            for statement in (*self._definitions[name], *self._companions(name)):
                if statement.row not in self._spans:
                    self._moved.append(statement)
                    start, end = self._spans[statement.row] = self._span(statement)
                    words = dict.fromkeys(re.findall(r"[\w$]+", self._patch.text(start, end)))
                    own = (each for each in words if each in self._definitions)
                    used = [each for each in own if self._is_used(each, inside=True)]
                    uses.setdefault(name, []).extend([*used, *_names_of(statement)])
            lines = sum(each.text.count("\n") + 1 for each in self._moved)
            if len(self._moved) > _MOST_STATEMENTS or lines > _MOST_LINES:
                return False
        self._moved.sort(key=lambda each: each.row)
        inner = file.inner_vars()
        staying = (each for each in file.top if each.row not in self._spans)
        return (
            all(map(_can_move, self._moved))
            and any(each.kind != N.IMPORT and sort_of(each) != F.TYPE for each in staying)
            and not any(self._is_used(name, inside=True) for name in (*_OF_THE_FILE, *inner))
            and inner.isdisjoint(name for each in self._moved for name in _names_of(each))
            and not self._references.values("eval")
            and self._imported.isdisjoint(self._definitions)
        )

    def _companions(self, name: str) -> Iterator[Node]:
        """Yield the statements that assign a variable, or finish its value, as `a.b = 1` does."""
        for use in self._references.values(name):
            is_code = not _names_of(use.statement) and use.statement.kind in _FINISHING
            if is_code and use.runs_at_once() and self._may_change(use):
                yield use.statement
        rows = {use.node.row for use in self._references.values(name)}
        for each in self._file.writes:
            if each.node.row in rows:
                yield each.statement

    def _may_change(self, use: Reference) -> bool:
        """Whether it is `a` in `a.b = 1`, in `a.b()` or in `Object.assign(a, …)`."""
        calls = [each.children for each in use.around if each.kind == N.CALL]
        callee, *arguments = calls[-1] if calls else [use.node]
        if dotted(callee).startswith("Object.") and use.statement.kind == N.CALL:
            return bool(arguments) and arguments[0].row == use.node.row
        changed = [callee, *(each.node for each in self._file.writes)]
        return any(each.kind == N.MEMBER and each.start == use.node.start for each in changed)

    def _span(self, statement: Node) -> tuple[int, int]:
        """Return where a statement lies, with the comments right above it and beside it."""
        patch, text, top = self._patch, self._file.text, self._file.top
        earlier = [each for each in top if each.row < statement.row]
        start = statement.start
        gap = patch.past_comments(patch.end_of(earlier[-1])) if earlier else 0
        for comment in reversed(list(re.compile(COMMENT).finditer(text, gap, start))):
            is_heading = not earlier and re.search(_FOR_EVERY_FILE, patch.text(*comment.span()))
            if is_heading or text.count(b"\n", comment.end(), start) > 1:
                break
            start = comment.start()
        return start, patch.past_comments(patch.end_of(statement))

    def _is_inside(self, offset: int) -> bool:
        return any(start <= offset < end for start, end in self._spans.values())

    def _is_used(self, name: str, inside: bool, as_value: bool = False) -> bool:
        """Whether the statements that move use a name, or else whether the others do."""
        offsets = [each.node.start for each in self._references.values(name)]
        offsets += self._file.markup_needing(name, self._codebase.options(self._file.path))
        offsets += () if as_value else self._references.types(name)
        return any(self._is_inside(each) == inside for each in offsets)

    def _move_imports(self) -> tuple[list[str], list[str]]:
        """Return the imports of the new file and their targets. Drop those that only it needs."""
        file, editor, codebase = self._file, self._editor, self._codebase
        edges = [e for e in codebase.workspace.imports(file.path) if e.kind == "eager"]
        spans = [(e.line, e.line + e.text.count("\n")) for e in self._moved]
        needs = [e.target for e in edges if any(a <= e.line <= b for a, b in spans)]
        has_metadata = any(each.find(N.DECORATOR, True) for each in self._moved)
        lines: list[str] = []
        last = 0
        for node in self._imports:
            old, specifier = editor.statement(node), node.last_child().text
            target = codebase.resolver.target(specifier, file.path)
            clauses = [each for each in old.clauses if self._is_used(each.here, inside=True)]
            is_set_up = node.detail & N.BARE and not target and may_be_code(specifier)
            if not (clauses or is_set_up):
                continue
            if lines and re.search(rb"\n\s*\n", file.text[last : node.start]):
                lines.append("")
            last, new = node.end, Statement("import", specifier, node, old.mark, clauses)
            is_loaded = any((e.line, e.target) == (node.line, target) for e in edges)
            is_value = any(self._is_used(each.here, True, not has_metadata) for each in clauses)
            if is_value or not file.script.is_typescript:
                needs += [target] if target and is_loaded else []
            elif is_loaded or any(each.detail & N.TYPE_ONLY for each in self._imports):
                new.mark, new.clauses = "type", [each._replace(mark="") for each in clauses]
            unused = [each.here for each in clauses if not self._is_used(each.here, inside=False)]
            if is_set_up or file.has_attributes(node):
                lines.append(self._patch.text(node.start, self._patch.end_of(node)))
                continue
            lines += editor.lines(new)
            for name in unused:
                editor.remove(node, name)
        return lines, list(dict.fromkeys(needs))

    def _new_text(self, imports: list[str], exported: set[str]) -> str:
        file, patch = self._file, self._patch
        code_start, _ = self._spans.get(file.top[0].row, (file.top[0].start, 0))
        heading = [patch.text(*e.span()) for e in re.finditer(COMMENT, file.text[:code_start])]
        if not re.search(_FOR_EVERY_FILE, " ".join(heading)) or file.text.startswith(b"#!"):
            heading = []
        directives = [
            patch.text(e.start, patch.end_of(e)) for e in file.top[: len(file.directives())]
        ]
        lines = [line for part in (heading, directives, imports) if part for line in (*part, "")]
        for previous, statement in zip([None, *self._moved], self._moved, strict=False):
            start, end = self._spans[statement.row]
            gap = file.text[self._spans[previous.row][1] : start] if previous else b""
            lines += [""] if gap.strip() or gap.count(b"\n") > 1 else []
            is_private = statement.kind != N.EXPORT and not exported.isdisjoint(
                _names_of(statement)
            )
            comments, code = patch.text(start, statement.start), patch.text(statement.start, end)
            lines.append(f"{comments}{'export ' * is_private}{code}")
        return patch.lines([*lines, ""], "")

    def _take_out(
        self, specifier: str, shared: Sequence[str], passed_on: Sequence[str], like: Node
    ) -> None:
        """Remove what moves, import what is still used, and pass on what may be read."""
        editor, patch = self._editor, self._patch
        types = {
            name
            for name, statements in self._definitions.items()
            if all(sort_of(each) == F.TYPE for each in statements)
        }

        def clause(name: str, among: Sequence[str]) -> tuple[Clause, str]:
            is_mixed = name in types and not types.issuperset(among)
            return Clause(name, name, "type" * is_mixed), "type" * types.issuperset(among)

        for name in sorted(shared, key=str.upper):
            each, mark = clause(name, shared)
            if self._stays_only_in_types(shared):
                each, mark = Clause(name, name), "type"
            editor.add(each, Statement("import", specifier, like, mark))
        editor.finish()
        names = sorted(passed_on, key=str.upper)
        first = next((each for each in self._moved if each.kind == N.EXPORT), None)
        for statement in self._moved:
            if names and statement is first:
                clauses, marks = zip(*(clause(name, names) for name in names), strict=True)
                lines = editor.lines(Statement("export", specifier, like, marks[0], list(clauses)))
                patch.replace(*self._spans[statement.row], patch.lines(lines, ""))
            else:
                patch.remove(*self._spans[statement.row])

    def _stays_only_in_types(self, names: Sequence[str]) -> bool:
        """Whether `import type` will do for the names, in a file that writes its imports so."""
        return (
            any(each.detail & N.TYPE_ONLY for each in self._imports)
            and not any(each.find(N.DECORATOR, True) for each in self._file.top)  # for metadata
            and not any(self._is_used(name, inside=False, as_value=True) for name in names)
        )

    def _doubt_on_jsdoc(self, content: str) -> str:
        declares = re.search(rb"@(?:typedef|callback|import)\b", self._file.text)
        if declares and re.search(r"@\w+\s*\{", content) and not self._file.script.is_typescript:
            return f"what is moved may need, or take along, a JSDoc type of {self._file.path}"
        return ""

    def _doubt_on_copies(self) -> str:
        """A module that is loaded anew would no longer make anew what has moved."""
        codebase, home = self._codebase, self._file.path

        def find() -> dict[str, str]:
            paths = sorted(codebase.resolver.facts)
            return {stem: p for p in paths for stem in codebase.derive(Module.reloaded, p) or ()}

        reloaders = codebase.workspace.remember("javascript reloaders", find)
        if path := reloaders.get(splitext(basename(home))[0]):
            return f"{path} may load a second copy of {home}"
        return "" if codebase.system(home) == "es" else doubt_on_cache(codebase)

    def _doubt_on_stack(self, needs: Sequence[str]) -> str:
        """What moves, or what it calls, would find another file's name in a stack trace."""
        codebase = self._codebase
        called = reachable(needs, lambda path: [e.target for e in codebase.workspace.imports(path)])
        paths = (p for p in (self._file.path, *called) if p in codebase.resolver.facts)
        readers = (path for path in paths if codebase.derive(Module.reads_the_stack, path))
        return next((f"{path} may take a file's name from a stack trace" for path in readers), "")

    def _doubt_on_order(self) -> str:
        """What moves runs before all that stays, which may have changed what it reads."""
        names = {name for each in self._moved for name in _names_of(each)}
        uses = (use for name in names for use in self._references.values(name))
        reads = [u.node.start for u in uses if u.runs_at_once() and self._is_inside(u.node.start)]
        for each in self._file.top:
            if each.start < max(reads, default=0) and each.row not in self._spans and _acts(each):
                return f"line {each.line} of {self._file.path} would run after what is moved"
        return ""


def _declaration(statement: Node) -> Node:
    return statement.last_child() if statement.kind == N.EXPORT else statement


def _names_of(statement: Node) -> list[str]:
    return declared_names(_declaration(statement))


def _can_move(statement: Node) -> bool:
    if statement.kind == N.EXPORT and statement.detail & N.DEFAULT:
        return False
    if statement.kind in (N.EXPORT_VALUE, N.EXPORT_LIST) or statement.find(N.AWAIT, False):
        return False
    if statement.kind != N.EXPORT and statement.text.startswith("@"):  # `export` must follow those
        return False
    return not re.search(r"\bimport\s*\.\s*meta\b(?!\.(?:env|dirname)\b)", statement.text)


def _acts(statement: Node) -> bool:
    """Whether a statement may do more than name a function, a type or a literal."""
    declaration = _declaration(statement)
    if declaration.kind == N.VARIABLES:
        return any(each.last_child().kind not in _LITERALS for each in declaration.children)
    if declaration.kind == N.DECLARATION:
        return declaration.children[0].kind != N.FUNCTION
    inert = N.IMPORT, N.EXPORT_LIST, N.EXPORT_ALL, N.TYPE_DECLARATION, N.AMBIENT, *_LITERALS
    return declaration.kind not in inert
