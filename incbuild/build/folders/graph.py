"""What a folder's tool makes of what, read from its build files and from the compilers' lists."""

import os
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace

from incbuild.build.depfiles import make_rules, prerequisites
from incbuild.build.folders.flags import named_by_flags
from incbuild.build.folders.records import ninja_deps, read_or_nothing
from incbuild.files.buildfolders import cmake_cache
from incbuild.files.stamps import Signature, signature_of

NINJA_MANIFEST = "build.ninja"
MAKE_REGENERATION = "cmake_check_build_system"
_OBJECTS = (".o", ".obj", ".gch", ".pch")
_NINJA_LINE = re.compile(
    r"^(?:(build|default|include|subninja) (.*)|(\w+) = (.*)"
    r"|  ?(INCLUDES|ARGS|FLAGS|LINK_(?:ARGS|FLAGS|PATH|LIBRARIES)|DEP_FILE|depfile"
    r"|DESC|description|COMMAND|PRE_LINK|POST_BUILD) = (.*))$",
    re.MULTILINE,
)
_NINJA_WORD = re.compile(r"(?:\$.|[^ :$])+|:")
_NINJA_ESCAPE = re.compile(r"\$(?:\{([\w.-]+)\}|([\w-]+)|(.))")
_INCLUDE_FLAG = r"(?:[-/]I|-(?:isystem|iquote|idirafter) ?)"
_INCLUDE_FOLDER = re.compile(
    rf"""(?:^| )(?:'{_INCLUDE_FLAG}([^']+)'|"{_INCLUDE_FLAG}([^"]+)"|{_INCLUDE_FLAG}"([^"]+)\""""
    rf"""|{_INCLUDE_FLAG}(\S+))"""
)
_QUOTED_LINE = re.compile(r'^  "(.*)"$', re.MULTILINE)
_RECIPE = re.compile(r"^([^\s#].*)\n((?:\t.*\n)+)", re.MULTILINE)
_MAKE_VARIABLE = re.compile(r"(?<!\$)\$\((\w+)\)")
_VALUES = {"CMAKE_COMMAND": "cmake", "MAKE": "make", "EQUALS": "="}
_TITLE = re.compile(r'(?:^|")(Generating [^"\n]*)')
_TITLE_VARIABLES = ("DESC", "description")
_COMMAND_VARIABLES = ("COMMAND", "PRE_LINK", "POST_BUILD")
_CMAKE_S_COMMAND = re.compile(
    r":|(?:cd [^&]* && )?cmake (?:-E cmake_[^&]*|-P [^&]*cmake_clean_target\.cmake\S?)"
)
_MAKE_BOOKKEEPING = ("/build.make", "/flags.make", "/link.txt", "/compiler_depend.ts")


@dataclass(frozen=True)
class Rule:
    """How one file is made. Every path is absolute."""

    inputs: Sequence[str]  # an object's source comes first
    include_folders: tuple[str, ...] = ()
    has_compiler_s_list: bool = False
    commands: Sequence[str] = ()  # the lines for the shell that the project has given
    title: str = ""  # the line that announces them: "Generating …", or else the command
    unlisted: frozenset[str] = frozenset()  # the inputs that the tool does not know of

    @property
    def listed(self) -> list[str]:
        return [path for path in self.inputs if path not in self.unlisted]

    @property
    def is_custom(self) -> bool:
        """Whether it runs a command of the project's own, which may write anywhere."""
        return not all(map(_CMAKE_S_COMMAND.fullmatch, self.commands))

    def with_unlisted(self, paths: Iterable[str]) -> "Rule":
        more = frozenset(paths).difference(self.inputs)
        return replace(self, inputs=[*self.inputs, *more], unlisted=self.unlisted | more)


@dataclass
class FolderGraph:
    """The rules of the default targets, by output, and the rule of the build files themselves."""

    rules: dict[str, Rule] = field(default_factory=dict)
    generation: dict[str, Rule] = field(default_factory=dict)
    written: set[str] = field(default_factory=set)  # every output and byproduct, of any target
    built: set[str] = field(default_factory=set)  # those of the default targets
    makers: dict[str, str] = field(default_factory=dict)  # a byproduct's rule, if that is known
    spellings: dict[str, str] = field(default_factory=dict)  # how the tool names each path
    may_regenerate: bool = False  # whether a step configures a folder, as ExternalProject's do


@dataclass(frozen=True)
class _Edge:
    """A `build` statement of ninja."""

    outputs: list[str]
    is_phony: bool
    inputs: list[str]
    order_only: list[str]
    variables: dict[str, str]


def is_object(path: str) -> bool:
    return path.endswith(_OBJECTS)


class GraphReader:
    """Reads a folder's graph again and again. It parses only the files that have changed."""

    def __init__(self, root: str, folder: str) -> None:
        self._real_root = os.path.realpath(root)
        self.folder = os.path.realpath(os.path.join(root, folder))
        cache = cmake_cache(self.folder)  # CMake keeps the links in the paths that it was given
        tops = (cache.get(name, "") for name in ("CMAKE_CACHEFILE_DIR", "CMAKE_HOME_DIRECTORY"))
        self._aliases = {
            os.path.join(os.path.normpath(top), ""): os.path.realpath(top)
            for top in (*tops, root)
            if os.path.isabs(top) and "\0" not in top
        }
        self._absolute: dict[str, str] = {}
        self._spellings: dict[str, str] = {}
        self._makefiles: dict[str, tuple[Signature, dict[str, list[str]]]] = {}
        self._manifests: dict[str, Signature] = {}
        self._edges: list[_Edge] = []
        self._defaults: list[str] = []
        self._last: tuple[list[Signature], FolderGraph] | None = None  # as of those logs

    def absolute(self, name: str) -> str:
        """Give a file one name, whether a tool reaches it by the root's real path or not."""
        if name not in self._absolute:
            path = os.path.normpath(os.path.join(self.folder, name))
            if alias := next(filter(os.path.join(path, "").startswith, self._aliases), None):
                path = os.path.normpath(os.path.join(self._aliases[alias], path[len(alias) :]))
            self._absolute[name] = path
        return self._absolute[name]

    def ninja(self, with_rules: bool) -> FolderGraph:
        if not self._manifests or any(signature_of(f) != s for f, s in self._manifests.items()):
            self._manifests, self._edges, self._defaults, self._last = {}, [], [], None
            self._read_manifest(NINJA_MANIFEST, {})
        logs = [signature_of(os.path.join(self.folder, f".ninja_{log}")) for log in ("log", "deps")]
        if self._last and (self._last[0] == logs or not with_rules):
            return self._last[1]
        graph = FolderGraph(spellings=self._spellings)
        makers = {output: edge for edge in self._edges for output in edge.outputs}
        graph.written = {self.absolute(name) for name, edge in makers.items() if not edge.is_phony}
        if manifest := makers.get(NINJA_MANIFEST):
            graph.generation = self._generation(NINJA_MANIFEST, manifest.inputs)
        if not with_rules:
            return graph
        needs = {name: edge.inputs + edge.order_only for name, edge in makers.items()}
        wanted = reached(self._defaults or makers, needs)
        read = ninja_deps(self.folder)
        for edge in self._edges:
            if not edge.is_phony and not wanted.isdisjoint(edge.outputs):
                outputs, first = self._paths(edge.outputs[::-1]), self.absolute(edge.outputs[0])
                graph.built.update(outputs)
                graph.makers.update((path, first) for path in outputs if path != first)
                graph.rules[first] = self._rule_of(edge, read)
        graph.may_regenerate = NINJA_MANIFEST in wanted or _configures(graph.rules)
        self._last = logs, graph
        return graph

    def _rule_of(self, edge: _Edge, read: Mapping[str, list[str]]) -> Rule:
        logged = [name for output in edge.outputs for name in read.get(output, ())]
        inputs = self._paths([*edge.inputs, *(logged or self._depfile_of(edge))])
        flags = dict(edge.variables)
        commands = [flags.pop(name) for name in _COMMAND_VARIABLES if name in flags]
        description = "".join(flags.pop(name, "") for name in _TITLE_VARIABLES)
        title = _title_in(description) if description else edge.variables.get("COMMAND", "")
        rule = Rule(inputs, self._folders(flags.values()), bool(logged), commands, title)
        return rule.with_unlisted(self._named_by(flags.values()))

    def _depfile_of(self, edge: _Edge) -> list[str]:
        """One that ninja does not take into its log stays where it is."""
        name = edge.variables.get("depfile") or edge.variables.get("DEP_FILE", "").strip('"')
        return prerequisites(read_or_nothing(os.path.join(self.folder, name))) if name else []

    def make(self, with_rules: bool) -> FolderGraph:
        graph = FolderGraph(spellings=self._spellings)
        listing = self._text("CMakeFiles/Makefile.cmake").partition("CMAKE_MAKEFILE_OUTPUTS")[0]
        if MAKE_REGENERATION in self._makefile("Makefile"):
            graph.generation = self._generation("Makefile", _QUOTED_LINE.findall(listing))
        if not with_rules:
            return graph
        for target in reached(["all"], self._makefile("CMakeFiles/Makefile2")):
            if target.endswith(".dir/all"):
                self._add_make_target(graph, target.removesuffix("/all"))
        graph.built = graph.written
        graph.may_regenerate = _configures(graph.rules)
        return graph

    def _add_make_target(self, graph: FolderGraph, folder: str) -> None:
        own = self._makefile(f"{folder}/build.make")
        above = folder.rpartition("CMakeFiles/")[0]  # where the target's commands run
        flags = self._text(f"{folder}/flags.make").splitlines()
        include_folders = self._folders(flags)
        has_objects = any(map(is_object, own))
        # Where the compiler writes no list, CMake keeps one.
        scanned = self._makefile(f"{folder}/{'' if has_objects else 'compiler_'}depend.make")
        recipes = self._recipes(f"{folder}/build.make")
        phony = own.get(".PHONY", ())
        for output, needed in own.items():
            is_chore = output.startswith((".PHONY", "%")) or "cmake_force" in needed
            if is_chore or not (needed or (output in recipes and output not in phony)):
                continue
            listed = self._makefile(output + ".d").get(output, ()) if is_object(output) else ()
            names = [*needed, *listed, *scanned.get(output, ())]
            inputs = self._paths([name for name in names if not name.endswith(_MAKE_BOOKKEEPING)])
            recipe = recipes.get(output, "")
            commands = [line[1:] for line in recipe.splitlines() if line[1:2] != "@"]
            rule = Rule(inputs, include_folders, bool(listed), commands, _title_in(recipe))
            if is_object(output):
                rule = rule.with_unlisted(self._named_by(flags, above))
            elif (link := f"{folder}/link.txt") in needed:
                rule = rule.with_unlisted(self._named_by([self._text(link)], above))
            graph.rules[self._paths([output])[0]] = rule
            graph.written.add(self.absolute(output))
        cleaned = _QUOTED_LINE.findall(self._text(f"{folder}/cmake_clean.cmake"))
        graph.written.update(self.absolute(os.path.join(above, name)) for name in cleaned)

    def _recipes(self, name: str) -> dict[str, str]:
        """Return the commands of each rule that compiles nothing."""
        recipes = {}
        for head, body in _RECIPE.findall(self._text(name)):
            for target, _ in make_rules(os.fsencode(head + "\n")):
                if not is_object(target) or '"Building ' not in body:
                    recipes[target] = _MAKE_VARIABLE.sub(lambda v: _VALUES.get(v[1], ""), body)
        return recipes

    def forcing(self, outputs: Collection[str], cause: str) -> dict[str, str]:
        """Return the texts of ninja's files, by name, with `cause` as an input of these outputs."""

        def forced(line: re.Match[str]) -> str:
            words = _NINJA_WORD.findall(line[0])
            first = _NINJA_ESCAPE.sub(lambda escape: escape[3] or "", words[1])
            if self.absolute(first) not in outputs or ":" not in words:
                return line[0]
            end = next((at for at, word in enumerate(words) if word in ("||", "|@")), len(words))
            bar = [] if "|" in words[words.index(":") : end] else ["|"]
            return " ".join([*words[:end], *bar, cause, *words[end:]])

        names = (os.path.relpath(file, self.folder) for file in self._manifests)
        return {n: re.sub(r"(?m)^build \S.*", forced, self._ninja_text(n)) for n in names}

    def _ninja_text(self, name: str) -> str:
        return re.sub(r"(?<!\$)\$\n *", "", self._text(name))

    def _generation(self, manifest: str, names: Iterable[str]) -> dict[str, Rule]:
        """Leave out the generator's own files, such as its cache."""
        inside = os.path.join(self.folder, "")
        is_in_source = os.path.join(self._real_root, "").startswith(inside)
        own = (inside + "CMakeFiles", inside + "CMakeCache.txt") if is_in_source else inside
        inputs = [path for path in map(self.absolute, names) if not path.startswith(own)]
        return {self.absolute(manifest): Rule(inputs)}

    def _paths(self, names: Sequence[str]) -> list[str]:
        paths = dict(zip(map(self.absolute, names), names, strict=True))
        self._spellings.update(paths)
        return list(paths)

    def _folders(self, lines: Iterable[str]) -> tuple[str, ...]:
        found = ("".join(groups) for line in lines for groups in _INCLUDE_FOLDER.findall(line))
        return tuple(map(self.absolute, found))

    def _named_by(self, flags: Iterable[str], start: str = "") -> list[str]:
        """Return the project's files that the flags of a command in the folder `start` name."""
        names = named_by_flags(" ".join(flags))
        paths = (self.absolute(os.path.join(start, name)) for name in names)
        tops = os.path.join(self._real_root, ""), os.path.join(self.folder, "")
        return [path for path in paths if path.startswith(tops)]

    def _text(self, name: str) -> str:
        return os.fsdecode(read_or_nothing(os.path.join(self.folder, name))).replace("\r\n", "\n")

    def _makefile(self, name: str) -> Mapping[str, list[str]]:
        file = os.path.join(self.folder, name)
        signature = signature_of(file)
        if name not in self._makefiles or self._makefiles[name][0] != signature:
            rules: dict[str, list[str]] = {}
            for target, needed in make_rules(read_or_nothing(file)):
                rules.setdefault(target, []).extend(needed)
            self._makefiles[name] = signature, rules
        return self._makefiles[name][1]

    def _read_manifest(self, name: str, variables: dict[str, str]) -> None:
        file = os.path.join(self.folder, name)
        if file in self._manifests:
            return
        self._manifests[file] = signature_of(file)

        def expand(text: str) -> str:
            if "$" not in text:
                return text
            return _NINJA_ESCAPE.sub(lambda m: m[3] or variables.get(m[1] or m[2], ""), text)

        text = self._ninja_text(name)
        for keyword, rest, variable, value, own, own_value in _NINJA_LINE.findall(text):
            words = [expand(word) for word in _NINJA_WORD.findall(rest)]
            if variable:
                variables[variable] = expand(value)
            elif own and self._edges:
                self._edges[-1].variables.setdefault(own, expand(own_value))
            elif keyword == "default":
                self._defaults += words
            elif keyword == "build" and ":" in words[1:-1]:
                self._edges.append(_edge(words))
            elif keyword in ("include", "subninja") and words:
                self._read_manifest(words[0], variables)


def _edge(words: list[str]) -> _Edge:
    """Take apart `outputs | outputs : rule inputs | inputs || inputs`."""
    colon = words.index(":")
    rule, *needed = words[colon + 1 :]
    cut = needed.index("||") if "||" in needed else len(needed)
    outputs, inputs = ([w for w in part if w != "|"] for part in (words[:colon], needed[:cut]))
    return _Edge(outputs, rule == "phony", inputs, needed[cut + 1 :], {})


def _title_in(text: str) -> str:
    found = _TITLE.search(text)
    return found[1] if found else ""


def reached(starts: Iterable[str], needs: Mapping[str, Iterable[str]]) -> set[str]:
    found = set(starts)
    pending = list(found)
    while pending:
        fresh = set(needs.get(pending.pop(), ())) - found
        found |= fresh
        pending += fresh
    return found


def _configures(outputs: Iterable[str]) -> bool:
    return any(output.endswith("-configure") for output in outputs)
