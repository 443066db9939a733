"""What one module loads, defines and refers to, beyond what its scan keeps.

The link check and the advice read source only here. Every answer comes from the tree, so a comment
changes none, unless it is a directive: `@ts-ignore`, `@ts-expect-error`, or a type in JSDoc.
"""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import dropwhile, takewhile

from incbuild.api import Span, as_utf8
from incbuild_javascript.model.references import Reference, References
from incbuild_javascript.project.tsconfig import CompilerOptions
from incbuild_javascript.scan.scanner import ambient_module, declared_names, specifier_names
from incbuild_javascript.syntax import nodes as N
from incbuild_javascript.syntax.sources import Script, parse, utf8
from incbuild_javascript.syntax.tree import Node, bindings, dotted, without_comments

_STATEMENTS = (N.IMPORT, N.EXPORT_LIST, N.EXPORT_ALL, N.IMPORT_EQUALS)
_UNCONDITIONAL = (N.VARIABLES, N.DECLARATOR, N.OBJECT, N.PROPERTY, N.SPREAD, N.ARRAY, N.EXPORT)
_MOCKING = (
    r"(?:jest|vi|vitest)\.(?:mock|doMock|unmock|doUnmock|dontMock|setMock|deepUnmock"
    r"|unstable_mockModule|createMockFromModule|(?:require|import)(?:Actual|Mock))"
    r"|(?:\w+\.)?mock\.module"
)
_REPLACES = (
    r"(?:proxyquire|esmock|mockery)\b.*"
    r"|(?:.*\.)?(?:spyOn|spy|stub|replaceProperty|mock\.method|(?:td|sinon)\.replace\w*)"
)
_SIGNS = (
    b"mock",
    b"Mock",
    b"spy",
    b"stub",
    b"proxyquire",
    b"td.replace",
    b"sinon",
    b"replaceProperty",
    b"ewire",
)
_REWIRES = rb"""["']rewire["']|__Rewire"""  # these set a module's private variables
_READS_THE_STACK = (
    rb"Error\([^()]*\)\)?\.stack\b|\.stack[?!]?\.(?:split|match)|prepareStackTrace|getCallSite"
    rb"""|["'](?:callsites?|caller(?:-\w+)?|get-caller-file|parent-module|stack-trace)["']"""
)
_EXPECTS_FAILURE = r".*\.(?:toThrow\w*|throws?|rejects(?:\.\w+)*)"
_LOOKS_FIRST = r"(?:.*\.)?(?:exists(?:Sync)?|process\.(?:platform|arch))"
_TS_IGNORE = rb"(?://|/\*)[\s*]*@ts-(?:ignore|expect-error)\b"
_SIGNS_OF_LISTING = (
    *(b"eaddir", b"eadDir", b"opendir", b"glob", b"Glob", b"require.context", b"autoload"),
    *(b"require-", b"entities:", b"migrations:", b"subscribers:"),
)
_LISTS = (
    rb"[rR]ead[dD]ir|opendir|[gG]lob(?:by|Sync)?\b|"
    rb"""import\.meta\.glob|require\.context|["'/-](?:autoload|require-(?:dir\w*|all))["']"""
    rb"|\b(?:entities|migrations|subscribers):\s*\[[^]]*\*"
)
_UNLOADS = (
    rb"require\.cache|Module\._cache|resetModules|isolateModules|useCleanCache|noPreserveCache"
    rb"|require\.extensions|\._(?:load|extensions|resolveFilename)\b|\.prototype\.require\b"
    rb"|module\.children|readFileSync\s*=[^=]|registerHooks"
    rb"""|["'](?:decache|clear-module|clear-require|import-fresh|mock-(?:fs|require)|pirates)["']"""
)
_RUNS_TEXT = (
    rb"""\bFunction\s*\(|eval(?:uate\w*)?\b|runIn\w+Context|["'](?:node:)?vm2?["']"""
    rb"|\._compile\b|\bAsyncFunction\b|serialize-javascript|(?:text|application)/javascript"
)
_PLACEHOLDER = rb"<%[-=_ ]|\{\{[#/]?\s*[A-Za-z_][\w. |]*\}\}|\{%-?\s*[a-z]"
_STRING_OR_COMMENT = rb"""(?s)("[^"\n]*"|'[^'\n]*')|//[^\n]*|/\*.*?\*/"""


class Module:
    """One file. It is parsed when an answer first needs that, which may raise RecursionError."""

    def __init__(self, path: str, source: bytes) -> None:
        self.path = path
        self.text = utf8(source)  # with a component's markup. The tree's offsets count in it
        self._source = source

    @cached_property
    def script(self) -> Script:
        return parse(self.path, self._source)

    @cached_property
    def _root(self) -> Node:
        return self.script.tree.root()

    @cached_property
    def loads(self) -> dict[int, list[Node]]:
        """By line, the statements and calls that name a file. Each ends with the specifier."""
        found = [each for each in self._declarations if each.kind in _STATEMENTS]
        if self.script.tree.parser.has_loads:
            found += [call for call in self._all(N.CALL) if dotted(call.children[0]) == "require"]
            found += self._all(N.IMPORT_CALL)
        lines: dict[int, list[Node]] = {}
        for node in found:
            if node.children and node.last_child().is_text():
                lines.setdefault(node.line, []).append(node)
        return lines

    @cached_property
    def sure_requires(self) -> set[tuple[str, int]]:
        """The specifier and line of each `require` that no condition and no `return` can skip."""
        end = min((each.start for each in self._root.find(N.RETURN, False)), default=len(self.text))
        sure, unsure = set[tuple[str, int]](), set[tuple[str, int]]()
        for load in (each for loads in self.loads.values() for each in loads):
            is_sure = load.start < end and _always_runs(self.references.way_to(load))
            (sure if is_sure else unsure).add((load.last_child().text, load.line))
        return sure - unsure

    def names_from(self, load: Node) -> list[str]:
        """Return the variables that an import, or a `require` at the top level, defines."""
        return [name.text for name in self._definitions.get(load.row, ())]

    def has_attributes(self, load: Node) -> bool:
        """Whether `with { … }` follows the specifier of a statement."""
        return "{" in without_comments(self.script.tree.text(load.last_child().end, load.end))

    @cached_property
    def original(self) -> bytes:
        """The text with its own line ends."""
        return as_utf8(self._source, keep_ends=True)

    @cached_property
    def references(self) -> References:
        return References(self.script.tree)

    def may_use(self, name: str) -> bool:
        """Whether anything may refer to an imported name. If not, its import can go."""
        parser, references = self.script.tree.parser, self.references
        if parser.has_jsx or parser.has_types or self.script.is_component:
            return True
        return bool(references.values(name) or references.values("eval") or references.types(name))

    @cached_property
    def variables(self) -> set[str]:
        """Every variable that is declared, imported or named, whichever scope it belongs to."""
        nodes = [each for kind in (N.NAME, N.BINDING, N.VAR_BINDING) for each in self._all(kind)]
        nodes += [each for names in self._definitions.values() for each in names]
        return self.declared.union(each.text for each in nodes)

    def inner_vars(self) -> set[str]:
        """Return the variables of the top level that a `var` inside a block or a loop declares."""
        blocks = (each for each in self._declarations if each.kind != N.VARIABLES)
        return {name.text for each in blocks for name in each.find(N.VAR_BINDING, False)}

    def has_this(self) -> bool:
        return bool(self._all(N.THIS))

    def markup_needing(self, name: str, options: CompilerOptions) -> list[int]:
        """Return the offsets of the JSX that is compiled to calls of this name, such as React."""
        if not self.script.tree.parser.has_jsx:
            return []
        own = re.findall(r"@jsx(?:Frag)?\s+([\w$]+)", self.script.tree.text(0, self.top[0].start))
        is_factory = name in (own or options.jsx_factories)
        return [each.start for each in self._all(N.ELEMENT)] if is_factory else []

    @cached_property
    def writes(self) -> list[Reference]:
        """The variables and properties that are assigned or deleted."""
        return [Reference(each, self.references.way_to(each)) for each in self._assigned]

    @cached_property
    def rebound(self) -> set[str]:
        """The variables that are assigned after their declaration, whichever scope has them."""
        declared = Counter(each.text for each in self._root.find(N.VAR_BINDING, False))
        return {each.text for each in self._assigned if each.kind == N.NAME} | {
            name for name, count in declared.items() if count > 1
        }

    def keeps(self, name: str) -> bool:
        """Whether a variable keeps the value of its declaration."""
        return name not in self.rebound and not self.references.values("eval")

    @cached_property
    def _assigned(self) -> list[Node]:
        changes = [*self._all(N.ASSIGN), *self._all(N.UPDATE), *self._all(N.FOR_EACH)]
        changes += [each for each in self._all(N.UNARY) if each.text.startswith("delete")]
        found = []
        for target in (each.children[0] for each in changes):
            if target.kind in (N.NAME, N.MEMBER):
                found.append(target)
            else:
                found += [*target.find(N.NAME, False), *target.find(N.MEMBER, False)]
        return found

    @cached_property
    def enums(self) -> set[str]:
        declarations = (each for each in self._declarations if each.kind == N.DECLARATION)
        return {each.last_child().text for each in declarations if each.children[0].kind == N.ENUM}

    @cached_property
    def declared(self) -> set[str]:
        """The values and types that the top level declares."""
        own = (each for each in self._declarations if each.kind != N.IMPORT)
        return {name for each in own for name in declared_names(each)}

    @cached_property
    def listed_as(self) -> dict[str, str]:
        """By exported name, the variable that `export { a as b }` or `export default a` names."""
        names = {}
        for each in self.top:
            if each.kind == N.EXPORT_LIST:
                pairs = (specifier_names(p) for p in each.children if p.kind == N.SPECIFIER)
                names.update({exported: local for local, exported in pairs})
            elif each.kind == N.EXPORT_VALUE:
                names["default"] = each.last_child().text
        return names

    def directives(self) -> list[str]:
        """Return the strings that open the file, such as "use client"."""
        return [each.text for each in takewhile(lambda each: each.kind == N.STRING, self.top)]

    @cached_property
    def _declarations(self) -> list[Node]:
        return [each.last_child() if each.kind == N.EXPORT else each for each in self.top]

    @property
    def top(self) -> list[Node]:
        """The statements of the top level."""
        return self._root.children

    def _all(self, kind: int) -> list[Node]:
        return self._root.find(kind, True)

    @cached_property
    def _definitions(self) -> dict[int, list[Node]]:
        """The names that the top level defines, by the row of the import or of their value."""
        found = {}
        for each in self.top:
            if each.kind in (N.IMPORT, N.IMPORT_EQUALS):
                parts = each.children[:-1]
                found[each.row] = [p.last_child() if p.kind == N.SPECIFIER else p for p in parts]
            elif each.kind == N.VARIABLES:
                found.update({part.last_child().row: bindings(part) for part in each.children})
        return found

    def span_of(self, node: Node) -> Span:
        tree = self.script.tree
        start, end = (
            len(tree.text(tree.source.rfind(b"\n", 0, at) + 1, at)) for at in (node.start, node.end)
        )
        return Span(
            node.line, start, node.line + tree.source.count(b"\n", node.start, node.end), end
        )

    def characters(self, offset: int) -> int:
        """Turn an offset of the tree into one for an Edit."""
        before = self.text[:offset]
        return offset if before.isascii() else len(before.decode(errors="surrogateescape"))

    def mocks(self) -> list[tuple[str, int]]:
        """Return each specifier that is given to `jest.mock` and its like, with its line."""
        if not any(sign in self.text for sign in (b"mock", b"Mock", b"Actual")):  # spares the parse
            return []
        found = []
        for call in self._all(N.CALL):
            callee, *arguments = call.children
            is_mock = arguments and arguments[0].is_text() and _is_mocking(callee)
            if is_mock and not any(map(_is_virtual, arguments[2:])):
                found.append((arguments[0].text, arguments[0].line))
        return found

    def replaced(self) -> list[str]:
        """Return the specifiers of the modules whose exports it may replace or add to."""
        signs = [sign for sign in (*_SIGNS, b"declare module") if sign in self.text]
        if not signs:  # spares the parse
            return []
        if self.script.tree.fault() or self._has_code(_REWIRES):
            return re.findall(r"""["'`]([^"'`\s]+)["'`]""", self.text.decode(errors="replace"))
        found, changed = self.ambient_modules(), set()
        has_sign = re.compile(b"|".join(signs)).search
        for call in (c for c in self._all(N.CALL) if has_sign(self.text, c.start, c.end)):
            callee, *arguments = call.children
            if arguments and (_is_mocking(callee) or re.fullmatch(_REPLACES, dotted(callee))):
                changed.add(dotted(arguments[0]))
                named = (each for each in arguments if each.kind != N.FUNCTION)
                strings = (each for top in named for each in (top, *top.find(N.STRING, False)))
                found += [each.text for each in strings if each.is_text()]
        loads = (load for each in self.loads.values() for load in each) if changed else ()
        whole = (load for load in loads if changed.intersection(self.names_from(load)))
        return found + [load.last_child().text for load in whole if _takes_whole_module(load)]

    def lists_folders(self) -> bool:
        """Whether it may list the files of a folder, or have a tool load them all."""
        return any(sign in self.text for sign in _SIGNS_OF_LISTING) and self._has_code(_LISTS)

    def runs_text(self) -> bool:
        """Whether it may make code of a string, which may be the text of another function."""
        return self._has_code(_RUNS_TEXT)

    def reads_the_stack(self) -> bool:
        """Whether it may ask which file has called it, as a logger does."""
        return self._has_code(_READS_THE_STACK)

    def supplied_names(self) -> set[str]:
        """Return its strings and keys: only so can it name a variable for code that it makes."""
        return self.strings().union(each.text for each in self._all(N.KEY))

    def _has_code(self, pattern: bytes) -> bool:
        code = re.search(pattern, self.text) and re.sub(_STRING_OR_COMMENT, rb"\1", self.text)
        return bool(code and re.search(pattern, code))

    def strings(self) -> set[str]:
        """Return its strings and templates, but for the specifiers of what it loads."""
        loaded = {load.last_child().row for each in self.loads.values() for load in each}
        strings = (*self._all(N.STRING), *self._all(N.TEMPLATE))
        return {each.text for each in strings if each.row not in loaded}

    def unloads(self) -> bool:
        """Whether it may hook into `require`, or make it forget a module, which then loads anew."""
        return self._has_code(_UNLOADS)

    def reloaded(self) -> list[str]:
        """Return the stems of the modules of which it may load a second copy, by `a.js?again`."""
        found = re.findall(rb"/([\w.-]+)\.[cm]?[jt]sx?\?(?!raw|url|worker|[.?\s])", self.text)
        return [each.decode() for each in found]

    def folder_names(self) -> list[str]:
        """Return the strings that may name a folder or a pattern, with "." for its own folder."""
        found = self.strings()
        for call in self._all(N.CALL):
            arguments = call.children[1:]
            is_own = any(each.text in ("__dirname", "import.meta.dirname") for each in arguments)
            if is_own and not any(each.is_text() for each in arguments):
                found.add(".")
        return sorted(each for each in found if not re.search(r"\s", each))

    def string_keys(self) -> list[str]:
        """Return what a table of aliases would name: keys in quotes, and the values of `find`."""
        pairs = (each.children for each in self._all(N.PROPERTY) if len(each.children) == 2)
        keys = (value if key.text == "find" else key for key, value in pairs)
        return [each.text for each in keys if each.kind == N.STRING]

    def guarded_lines(self) -> list[tuple[int, int]]:
        """Return the first and last lines of the code in which a load is expected to fail."""
        guarded = [each.children[0] for each in self._all(N.TRY) if _catches(each)]
        for call in self._all(N.CALL):
            name = dotted(call.children[0])
            if name.endswith(".catch"):
                guarded.append(call.children[0])
            elif re.fullmatch(_EXPECTS_FAILURE, name):
                guarded.append(call)
        choices = *self._all(N.IF_), *self._all(N.CONDITIONAL)
        guarded += [choice for choice in choices if _looks_first(choice.children[0])]
        for function in self._all(N.FUNCTION):  # a bundle hands its modules a `require` of its own
            if any(name.text == "require" for name in bindings(function.children[0])):
                guarded.append(function)
        return [(n.line, n.line + self.text.count(b"\n", n.start, n.end)) for n in guarded]

    def excused_lines(self) -> list[int]:
        """Return the lines that tsc is told to pass."""
        return [self.text.count(b"\n", 0, m.end()) + 2 for m in re.finditer(_TS_IGNORE, self.text)]

    def is_template(self) -> bool:
        """Whether it has placeholders, and is no valid code for that."""
        code = re.sub(_STRING_OR_COMMENT, rb"\1", self.text)  # the tree of such a file has holes
        return bool(re.search(_PLACEHOLDER, code) and self.script.tree.fault())

    def ambient_modules(self) -> list[str]:
        """Return the patterns of its `declare module` statements."""
        return [name for each in self.top if (name := ambient_module(each))]


def _always_runs(way: Sequence[Node]) -> bool:
    """Whether the nodes that hold an expression, from its statement inward, all evaluate it."""

    def is_plain_assignment(node: Node) -> bool:
        operator = node.tree.text(node.children[0].end, node.last_child().start)
        return node.kind == N.ASSIGN and operator.strip() == "="

    inner = dropwhile(is_plain_assignment, way)  # further in, `=` may give a default
    return all(
        each.kind in _UNCONDITIONAL or (each.kind in (N.CALL, N.MEMBER) and "?." not in each.text)
        for each in inner
    )


def _is_mocking(callee: Node) -> bool:
    """Whether it is `jest.mock` or its like. `jest.mock("a").mock("b")` mocks both."""
    name = dotted(callee)
    while callee.kind == N.MEMBER and callee.children[0].kind == N.CALL:
        callee = callee.children[0].children[0]
        name = f"{dotted(callee).partition('.')[0]}.{name.rpartition('.')[2]}"
    return bool(re.fullmatch(_MOCKING, name))


def _takes_whole_module(load: Node) -> bool:
    return load.kind != N.IMPORT or any(part.detail & N.STAR for part in load.children[:-1])


def _is_virtual(options: Node) -> bool:
    settings = ([part.text for part in each.children] for each in options.find(N.PROPERTY, False))
    return ["virtual", "true"] in settings


def _looks_first(test: Node) -> bool:
    """Whether a condition asks for the platform, or whether a file exists."""
    names = test, *test.find(N.MEMBER, True), *test.find(N.NAME, True)
    return any(re.fullmatch(_LOOKS_FIRST, dotted(name)) for name in names)


def _catches(attempt: Node) -> bool:
    return any(part.kind == N.CATCH for part in attempt.children)
