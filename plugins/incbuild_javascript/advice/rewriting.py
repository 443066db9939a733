"""Works out one way to remove imports: what becomes of each name, in words and in edits."""

import re
from collections.abc import Container, Sequence
from functools import partial

from incbuild.api import Advice, Edit, Import
from incbuild.api.wording import listed
from incbuild_javascript.advice.barrels import purpose_of, stand_in_for
from incbuild_javascript.advice.deferring import Deferrals, doubt_on_text, functions_using
from incbuild_javascript.advice.extracting import Extraction, extraction_of
from incbuild_javascript.advice.patch import Patch
from incbuild_javascript.advice.redirecting import Supplier, members_of, supplier_of
from incbuild_javascript.advice.requires import (
    doubt_on_cache,
    doubt_on_property,
    is_rebound,
    parts_of,
)
from incbuild_javascript.advice.specifiers import specifier_for
from incbuild_javascript.advice.statements import Clause, Statement, StatementEditor
from incbuild_javascript.model.codebase import Scripts
from incbuild_javascript.model.exports import Hop
from incbuild_javascript.model.module import Module
from incbuild_javascript.scan import facts as F
from incbuild_javascript.syntax import nodes as N
from incbuild_javascript.syntax.tree import Node

_listed = partial(listed, most=2)
_EFFORTS = {"delete": 1, "typing": 1, "redirect": 2, "extract": 4, "defer": 5}
_EFFORT_OF_AWAIT = 10  # the last resort: it changes when a function does its work

_Taken = tuple[Node, Clause, Supplier]  # a name that has left its statement


class NoEditError(Exception):
    """Some name must stay where it is."""


class Rewrite:
    """One way to remove some imports of a file. It loads none of `avoid` in their place."""

    def __init__(self, file: Module, avoid: Container[str], codebase: Scripts) -> None:
        self._file, self._path, self._avoid, self._codebase = file, file.path, avoid, codebase
        self._formatting, self._patch = codebase.formatting(file.path), Patch(file)
        self._editor = StatementEditor(self._patch, self._formatting)
        self._deferrals = Deferrals(self._editor, self._formatting.width)
        self._effort = 1
        self._kinds: list[str] = []
        self._sentences: list[str] = []
        self._doubts: list[str] = []
        self._homes: list[str] = []  # the files that take the place of barrels
        self._elsewhere: list[Edit] = []  # the edits of other files
        self._types: list[tuple[Import, Node, Clause]] = []
        self._extracted: dict[str, Extraction] = {}  # by the old file
        self._wanted: dict[str, list[_Taken]] = {}  # by the file that must not be imported

    def advice(self, loads: Sequence[tuple[Import, Node]]) -> Advice:
        """Raises NoEditError."""
        targets = {edge.target for edge, _ in loads}
        for edge, node in loads:
            if node.kind == N.CALL:
                self._defer_require(edge, node)
            elif node.kind == N.IMPORT_EQUALS:
                self._mark_as_type(edge, node)
            elif node.kind in (N.IMPORT, N.EXPORT_LIST) and not node.detail & N.BARE:
                self._empty(edge, node, targets)
            else:
                raise NoEditError
        for home, taken in self._wanted.items():
            if not self._extract(home, taken, targets):
                self._defer_import(home, taken)
        return self._finish()

    def splitting(self, edge: Import, node: Node) -> Advice:
        """Go round a barrel for the names that can, and leave the others. Raises NoEditError."""
        old, moved = self._editor.statement(node), []
        for clause in [each for each in old.clauses if self._is_value(node, each)]:
            hop = Hop(self._path, edge.line, old.specifier, clause.there)
            supplier = supplier_of(hop, edge.target, self._codebase)
            if supplier and supplier.path != edge.target:
                moved.append((self._editor.remove(node, clause.here), supplier))
        if not (moved and old.clauses) or self._file.has_attributes(node):
            raise NoEditError
        self._redirect(edge, node, moved)
        return self._finish()._replace(kind="reorder", needs=())

    def _finish(self) -> Advice:
        self._keep_types()
        self._editor.finish()
        self._deferrals.finish()
        text = " ".join(dict.fromkeys(self._sentences))
        if self._doubts:
            text = f"{text.removesuffix('.')}, but check first: {self._doubts[0]}."
        needs = (path for new in self._extracted.values() for path in new.needs)
        return Advice(
            self._effort,
            text,
            kind="+".join(dict.fromkeys(self._kinds)),
            safe=not self._doubts,
            edits=[*self._patch.edits(), *self._elsewhere],
            needs=list(dict.fromkeys([*self._homes, *needs])),
        )

    def _say(self, kind: str, sentence: str) -> None:
        self._effort = max(self._effort, _EFFORTS[kind])
        self._kinds.append(kind)
        self._sentences.append(sentence)

    def _check_first(self, doubt: str) -> None:
        self._doubts += filter(None, [doubt])

    def _say_typing(self, line: int, names: Sequence[str], keyword: str) -> None:
        finding = f"{self._path} uses {_listed(names)} only as a type."
        self._say("typing", f"{finding} Write `{keyword} type` on line {line}.")

    def _is_value(self, node: Node, clause: Clause, but_for: int = 0) -> bool:
        """Whether the compiled file needs a name, were it not for some of its uses."""
        local = "" if node.kind == N.EXPORT_LIST else clause.here
        use = self._codebase.uses(self._path).get((node.line, clause.there, local))
        if use is None or not self._file.script.is_typescript:
            return not (clause.mark or but_for)
        if use & F.READ & ~but_for:  # a const enum is erased, but `import type` forbids its use
            return True
        target = self._codebase.resolver.target(node.last_child().text, self._path)
        name = clause.there, local, use & ~(F.IN_TYPE_KEY | but_for)
        return self._codebase.needs_value(name, self._path, target)

    def _mark_as_type(self, edge: Import, node: Node) -> None:
        name = node.children[0]
        if self._is_value(node, Clause(F.EVERYTHING, name.text)):
            raise NoEditError
        self._patch.replace(name.start, name.start, "type ")
        self._say_typing(edge.line, [name.text], "import")

    def _empty(self, edge: Import, node: Node, targets: Container[str]) -> None:
        """Take every name out of a statement."""
        if self._file.has_attributes(node):
            raise NoEditError
        old = self._editor.statement(node)
        clauses, old.clauses, old.is_changed = old.clauses, [], True
        clauses = [each for clause in clauses for each in self._spelled_out(edge, node, clause)]
        unused, moved = [], []
        for clause in clauses:
            hop = Hop(self._path, edge.line, old.specifier, clause.there)
            if not self._is_value(node, clause):
                self._types.append((edge, node, clause))
            elif clause.here in self._file.names_from(node) and not self._file.may_use(clause.here):
                unused.append(clause)
            elif (supplier := supplier_of(hop, edge.target, self._codebase)) is None:
                raise NoEditError
            elif supplier.path in targets or supplier.path in self._avoid:
                self._wanted.setdefault(supplier.path, []).append((node, clause, supplier))
            else:
                moved.append((clause, supplier))
        if moved:
            self._redirect(edge, node, moved)
        if unused or not clauses:
            names = _listed([each.here for each in unused]) or "it"
            self._say(
                "delete", f"{self._path} never uses {names}. Delete it from line {edge.line}."
            )
        if any(each.above or each.beside for each in unused):
            self._check_first(f"a comment inside the statement on line {edge.line} goes too")
        if re.search(r"@ts-(?:ignore|expect-error)", self._editor.comment_above(node)):
            self._check_first(f"the comment above line {edge.line} excuses an error there")

    def _spelled_out(self, edge: Import, node: Node, clause: Clause) -> list[Clause]:
        """Turn `* as all` of a barrel into the names that are used, and `all.a` into `a`."""
        is_whole = clause.there == F.EVERYTHING and self._is_value(node, clause)
        members = members_of(clause.here, self._file) if is_whole else []
        names = list(dict.fromkeys(each.last_child().text for each in members))
        origins = [self._codebase.origin(edge.target, name) for name in names]
        if not names or any(each.path == edge.target for each in origins):
            return [clause]
        for each in members:
            key = each.last_child()
            comments = self._patch.comments_between(each.start, key.start)
            self._patch.replace(each.start, each.end, key.text + comments)
        for origin in origins:
            home = self._codebase.module(origin.path)
            if origin.sort != F.CLASS and (not home or home.has_this()):
                self._check_first(f"{origin.name} may need {clause.here} as its `this`")
        self._check_first(doubt_on_text(clause.here, self._codebase))
        first, *others = (Clause(name, name) for name in names)
        return [first._replace(above=clause.above, beside=clause.beside), *others]

    def _redirect(self, edge: Import, node: Node, moved: list[tuple[Clause, Supplier]]) -> None:
        # In the barrel's order, so that the files load in the order in which they did.
        for clause, supplier in sorted(moved, key=lambda each: [h.line for h in each[1].route]):
            self._take(node, clause, supplier)
            self._homes += filter(None, [supplier.path])
        names = _listed([clause.here for clause, _ in moved])
        homes = _listed(list(dict.fromkeys(each.path or each.specifier for _, each in moved)))
        self._say(
            "redirect",
            f"{edge.target} only passes on {names}. "
            f"On line {edge.line} of {self._path}, import from {homes} instead.",
        )

    def _take(self, node: Node, clause: Clause, supplier: Supplier) -> None:
        """Import a name from its supplier."""
        new = Statement(self._editor.statement(node).keyword, supplier.specifier, node)
        self._editor.add(clause._replace(there=supplier.name), new)
        self._check_route(supplier)

    def _check_route(self, supplier: Supplier) -> None:
        package_of = self._codebase.resolver.finder.package_of
        if supplier.path and package_of(supplier.path) is not package_of(self._path):
            self._check_first(f"{self._path} would reach into the package of {supplier.path}")
        self._check_first(purpose_of(supplier.route, supplier.path, self._codebase))

    def _keep_types(self) -> None:
        """Import types with the values of their file, or else as types from where they came."""
        marked: dict[tuple[int, str], list[str]] = {}
        for edge, node, clause in self._types:
            old, codebase = self._editor.statement(node), self._codebase
            hop = Hop(self._path, edge.line, old.specifier, clause.there)
            supplier = supplier_of(hop, edge.target, codebase)
            new = self._extracted.get(edge.target)
            if new and clause.there in new.names:
                specifier = specifier_for(new.path, self._path, old.specifier, codebase)
                statement = Statement(old.keyword, specifier, node)
                self._editor.add(clause._replace(there=new.names[clause.there]), statement)
            elif (
                supplier
                and supplier.path in self._homes
                and not purpose_of(supplier.route, supplier.path, codebase)
            ):
                self._take(node, clause, supplier)
            else:
                statement = Statement(old.keyword, old.specifier, node, clause.mark or "type")
                self._editor.add(clause._replace(mark=""), statement)
                marked.setdefault((edge.line, old.keyword), []).append(clause.here)
        for (line, keyword), names in marked.items():
            self._say_typing(line, names, keyword)

    def _extract(self, home: str, taken: list[_Taken], targets: Container[str]) -> bool:
        """Move what is wanted of a file into a new one. Return whether that can be done."""
        codebase, path, first = self._codebase, self._path, taken[0][0]
        names = list(dict.fromkeys(supplier.name for *_, supplier in taken))
        new = extraction_of(home, names, codebase) if first.kind == N.IMPORT else None
        if new is None or any(each in targets for each in new.needs):
            return False
        edits = list(new.edits)
        for other in filter(None, map(codebase.module, new.importers)):
            if other.path != path:
                editor = StatementEditor(Patch(other), codebase.formatting(other.path))
                self._follow(home, new, editor)
                editor.finish()
                edits += editor.patch.edits()
        specifier = specifier_for(new.path, path, first.last_child().text, codebase)
        if not specifier or {e.path for e in edits} & {e.path for e in self._elsewhere}:
            return False
        for node, clause, supplier in taken:
            self._take(
                node, clause, supplier._replace(name=new.names[supplier.name], specifier=specifier)
            )
        self._follow(home, new, self._editor)
        self._extracted[home] = new
        self._elsewhere += edits
        self._check_first(new.doubt)
        self._say(
            "extract",
            f"{path} needs {_listed(names)} from {home}. "
            f"Move that into {new.path}, and point line {first.line} there.",
        )
        return True

    def _follow(self, home: str, new: Extraction, editor: StatementEditor) -> None:
        """Point a file's imports of what has left `home` at the new file."""
        codebase, file = self._codebase, editor.patch.file
        for node in (each for each in file.top if each.kind == N.IMPORT):
            old = node.last_child().text
            if codebase.resolver.target(old, file.path) != home:
                continue
            statement = editor.statement(node)
            for clause in [each for each in statement.clauses if each.there in new.names]:
                if not (specifier := specifier_for(new.path, file.path, old, codebase)):
                    raise NoEditError
                editor.remove(node, clause.here)
                moved = clause._replace(there=new.names[clause.there])
                editor.add(moved, Statement("import", specifier, node, statement.mark))
                first = Hop(file.path, node.line, old, clause.there)
                self._check_first(purpose_of([first], home, codebase))

    def _defer_import(self, home: str, taken: list[_Taken]) -> None:
        """Import names in the async functions that use them."""
        file, codebase, editor = self._file, self._codebase, self._editor
        module, supplier, like = codebase.options(self._path).module, taken[0][2], taken[0][0]
        # Node takes `import()` for an ES module's, even in a file that is compiled to CommonJS.
        is_foreign = module.startswith("node") and codebase.system(self._path) != "es"
        if "lazy" in codebase.workspace.kinds or is_foreign or module in ("es6", "es2015"):
            raise NoEditError
        defining, users = codebase.module(home), dict[int, tuple[Node, list[str]]]()
        for node, clause, each in taken:
            functions = functions_using(clause.here, file, only_async=True)
            sort, local, _ = codebase.facts(home)[F.EXPORTS].get(each.name, (F.CONST_ENUM, "", ""))
            if node.kind != N.IMPORT or not functions or self._is_value(node, clause, F.READ):
                raise NoEditError
            if sort == F.CONST_ENUM or not defining or local in defining.rebound:
                raise NoEditError
            part = clause.here if clause.here == each.name else f"{each.name}: {clause.here}"
            for function in functions:
                users.setdefault(function.row, (function, []))[1].append(part)
            if file.references.types(clause.here):
                if not file.script.is_typescript:
                    raise NoEditError
                editor.add(clause, Statement("import", node.last_child().text, node, "type"))
            self._check_route(each)
        for function, parts in users.values():
            call = "await import", editor.quoted(supplier.specifier, like), ""
            self._deferrals.add(function, "const", parts, call, editor.semicolon(like))
        names = _listed([clause.here for _, clause, _ in taken])
        self._say(
            "defer",
            f"{self._path} uses {names} only inside async functions. "
            f"Replace line {like.line} by `await import()` in them.",
        )
        self._effort = _EFFORT_OF_AWAIT
        self._doubts.insert(0, "they will wait for it before they do anything")

    def _defer_require(self, edge: Import, call: Node) -> None:
        """Move `const a = require()`, `const { a } = require()` or `const a = require().a`."""
        file, codebase, patch = self._file, self._codebase, self._patch
        around = file.references.way_to(call)
        shape = [each.kind for each in around]
        if shape not in ([N.VARIABLES, N.DECLARATOR], [N.VARIABLES, N.DECLARATOR, N.MEMBER]):
            raise NoEditError
        statement, declarator, *member = around
        pattern, value = declarator.children
        parts = parts_of(pattern, member[0].last_child() if member else None)
        has_more = value.end < declarator.end or re.search(r"/[/*]", statement.text)
        if not parts or has_more or patch.text(pattern.end, value.start).strip() != "=":
            raise NoEditError
        if "lazy" in codebase.workspace.kinds or "require" in file.declared | file.rebound:
            raise NoEditError
        users: dict[int, tuple[Node, list[str]]] = {}
        for part, name, key in parts:
            functions = functions_using(name, file, only_async=False)
            if functions is None or file.references.types(name):
                raise NoEditError
            if functions and is_rebound(edge.target, key, codebase):
                raise NoEditError
            if file.markup_needing(name, codebase.options(self._path)):
                raise NoEditError
            for function in functions:
                users.setdefault(function.row, (function, []))[1].append(part)
            if functions:
                self._check_first(doubt_on_text(name, codebase))
            if key and functions:
                self._check_first(doubt_on_property(edge.target, key, codebase))
        for path in (self._path, edge.target):
            self._check_first(stand_in_for(path, codebase))
        keyword = re.split(r"\W", statement.text)[0]
        semicolon = ";" * patch.text(statement.start, patch.end_of(statement)).endswith(";")
        string = call.last_child()
        written = "require", patch.text(string.start, string.end), patch.text(call.end, value.end)
        for function, own in users.values():
            taken = own if pattern.kind == N.OBJECT else own[0]
            self._deferrals.add(function, keyword, taken, written, semicolon)
        self._deferrals.remove(statement, declarator)
        names = _listed([name for _, name, _ in parts])
        if users:
            self._check_first(doubt_on_cache(codebase))
            finding = f"{self._path} uses {names} only inside functions."
            self._say("defer", f"{finding} Move the `require` on line {edge.line} into them.")
        else:
            self._say(
                "delete", f"{self._path} never uses {names}. Delete it from line {edge.line}."
            )
