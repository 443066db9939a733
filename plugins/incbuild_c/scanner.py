"""Finds a file's directives, those of C++20 modules among them, outside comments and strings."""

import os
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from incbuild.api import Span, as_utf8, decode
from incbuild_c.suffixes import ASSEMBLY, CXX_SOURCES, SOURCES
from incbuild_native.preprocessor import CONTINUING, OPENING, Directive, is_reserved

INCLUDES = ("include", "include_next")
_MODULAR = ("import", "module", "export module")
_KEPT = frozenset(
    (*OPENING, *CONTINUING, "endif", "define", "undef", "pragma", "import", *INCLUDES)
)
_LONGEST_KEPT = 128 << 10  # longer headers are tables of constants, and would fill the memory

_COMMENT = rb"/\*(?:[^*]++|\*(?!/))*+(?:\*/)?"
_LINE_COMMENT = rb"//(?:[^\\\n]++|\\.)*+"
_STRING = (
    rb"\"(?:(?<=R\")(?P<fence>[^\s()\\\"]{0,16})\(.*?(?:\)(?P=fence)\"|\Z)"
    rb"|(?:[^\"\\\n]++|\\.)*+\"?)|'(?:[^'\\\n]|\\.[0-9a-fA-F]*+)'"
)
_GAP = rb"(?:[ \t\f\v]++|\\\n|" + _COMMENT + rb"){0,16}+"  # bounded, to stay linear
# One match runs to the next line that may be a directive, so Python sees no comment or string.
_SKIP = re.compile(
    rb"(?:[^\n/\"']++|\n(?![ \t\f\v]*+[#/\\]|[ \t\f\v]*+(?:import|export|module)\b)|"
    + b"|".join((_COMMENT, _LINE_COMMENT, _STRING))
    + rb"|[/'])*+",
    re.DOTALL,
)
_HEADER_NAME = rb"<[^>\n\0]{1,4096}+>|\"[^\"\n\0]++\""
_DIRECTIVE = re.compile(
    rb"\n%(gap)b(?:\#%(gap)b(?P<verb>\w*+)%(gap)b"
    rb"|(?P<export>export\b%(gap)b)?(?P<keyword>import|module)\b%(gap)b(?=[\w<\"]|:[^:]))"
    rb"(?:(?P<name>%(name)b)"
    rb"|(?P<rest>(?:[^\n\\/\"]++|\\.|%(comment)b|/(?!/)|\"(?:[^\"\\\n]++|\\.)*+\"?)*+))"
    % {b"gap": _GAP, b"name": _HEADER_NAME, b"comment": _COMMENT},
    re.DOTALL,
)
_NOT_CODE = re.compile(b"|".join((_COMMENT, _LINE_COMMENT, _STRING)), re.DOTALL)
_COMMENT_IN_LINE = re.compile(rb"(\"(?:[^\"\\]++|\\.)*+\"?)|" + _COMMENT, re.DOTALL)
_MODULE_NAME = re.compile(r"([\w$.\s]*+(?::[\w$.\s]++)?)(?:\[\[.*)?;.*", re.DOTALL)
_NAME = re.compile(r"\b[A-Za-z_]\w*")
_NEGATED = re.compile(r"!\s*defined\b[\s(]*(\w+)[\s)]*")
_STATEMENT = re.compile(
    r"""(?:#\s*\w+|(?:export\s+)?import)\s*(?:<[^>]+>|"[^"]+");?|\w[\w\s.:]*+;"""
)
_MAIN = re.compile(rb"\n(?:int[ \t]+)?main[ \t]*\(")
_EMBEDDED = re.compile(
    rb"(?:\.incbin|\.include|INC(?:BIN|TXT)\([\w ]{1,80},)\s*\\?\"([^\"\\\n\0]+)"
)


class CScan(NamedTuple):
    """What one file says, whatever the flags."""

    directives: Sequence[Directive]  # up to the last include or import
    has_all_macros: bool  # false if there are definitions after that
    text: bytes  # in that case a header's text, for `all_directives`, unless it is too long
    is_conditional: bool  # whether other files' macros may decide what it includes or imports
    is_modular: bool  # whether it declares or imports a module
    is_program: bool
    embedded: Sequence[str] | None  # the files that it asks the assembler for; None: surely none


def read_directives(path: str, source: bytes) -> CScan:
    text = plain_text(source)
    # What follows is most of a typical file, and matters to none of its own edges.
    last = text.rfind(b"include")
    if not path.endswith(".c"):
        last = max(last, text.rfind(b"import"))
    if path.endswith(CXX_SOURCES):
        last = max(last, text.rfind(b"module"))
    directives = [] if path.endswith(".s") else list(_directives(path, text, last))
    _mark_guard(directives)
    has_all_macros = text.find(b"define", last + 1) < 0 and text.find(b"undef", last + 1) < 0
    is_kept = not has_all_macros and not path.endswith(SOURCES) and len(text) <= _LONGEST_KEPT
    is_modular = any(verb in _MODULAR for _, verb, _ in directives)
    return CScan(
        directives,
        has_all_macros,
        text if is_kept else b"",
        is_modular or _is_conditional(directives),
        is_modular,
        b"main" in text and _MAIN.search(text) is not None,
        embedded_files(text),
    )


def embedded_files(text: bytes) -> list[str] | None:
    """Return the names that a text spells out for the assembler, or None if it surely has none."""
    if b"incbin" in text or b"INCBIN" in text or b".include" in text:
        return [os.fsdecode(name) for name in _EMBEDDED.findall(text)]
    return None


def all_directives(path: str, text: bytes) -> list[Directive]:
    directives = list(_directives(path, text, len(text)))
    _mark_guard(directives)
    return directives


def plain_text(source: bytes) -> bytes:
    """Return the source in UTF-8 with line feeds, and one before its first line."""
    return b"\n" + as_utf8(source)


def code_lines(source: bytes) -> list[str]:
    """Return the lines without comments and strings. The first line has the index 1."""
    code = _NOT_CODE.sub(lambda match: b" " + b"\n" * match[0].count(b"\n"), plain_text(source))
    return code.decode(errors="replace").split("\n")


def blanked(text: str) -> str:
    """Return a text with spaces for its comments and strings, so that all else keeps its place."""
    narrow = text.encode("ascii", "replace")
    return _NOT_CODE.sub(lambda match: re.sub(rb".", b" ", match[0]), narrow).decode()


def _directives(path: str, text: bytes, last: int) -> Iterator[Directive]:
    has_modules = not path.endswith((".c", *ASSEMBLY))
    position = line = counted = 0
    while True:
        skipped = _SKIP.match(text, position, max(position, last) + 16)  # room to see a keyword
        assert skipped  # it may be empty
        position = skipped.end()
        if position > last or position >= len(text):
            return
        match = _DIRECTIVE.match(text, position)
        if not match:
            position += 1
            continue
        position = match.end()
        group = "keyword" if match["verb"] is None else "verb"
        verb = match[group].decode()
        if verb in _KEPT if group == "verb" else has_modules:
            start = match.start(group)
            line, counted = line + text.count(b"\n", counted, start), start
            rest = os.fsdecode(match["name"] or _without_comments(match["rest"]))
            if group == "keyword":
                yield from _module_directive(line, verb, rest, bool(match["export"]))
            elif verb != "pragma":
                yield line, "include" if verb == "import" else verb, rest
            elif rest == "once":
                yield line, "once", ""


def _without_comments(rest: bytes) -> bytes:
    rest = rest.replace(b"\\\n", b"")
    if b"/*" in rest:
        rest = _COMMENT_IN_LINE.sub(lambda match: match[1] or b" ", rest)
    return rest.strip()


def _module_directive(line: int, verb: str, rest: str, is_exported: bool) -> Iterator[Directive]:
    if verb == "import" and rest.startswith(("<", '"')):
        yield line, verb, rest
    elif (match := _MODULE_NAME.fullmatch(rest)) and not re.search(r"\w\s+\w", match[1]):
        name = "".join(match[1].split())
        if verb == "import":
            yield line, verb, name
        elif not name.startswith(":"):  # `module :private;`
            yield line, "export module" if is_exported else verb, name


def _mark_guard(directives: list[Directive]) -> None:
    first = sum(verb == "once" for _, verb, _ in directives[:1])
    if len(directives) < first + 2:
        return
    (line, verb, name), (_, next_verb, definition) = directives[first : first + 2]
    if verb == "if" and (negated := _NEGATED.fullmatch(name)):
        verb, name = "ifndef", negated[1]
    if (verb, next_verb, definition.split()[:1]) != ("ifndef", "define", [name]):
        return
    depth = 0
    for _, verb, _ in directives[first:-1]:
        if verb in OPENING:
            depth += 1
        elif verb == "endif":
            depth -= 1
        if depth == 0 or (depth == 1 and verb in CONTINUING):
            return
    directives[first] = line, "guard", name


def _is_conditional(directives: Sequence[Directive]) -> bool:
    asks = [False]  # for each open #if: whether it, or one round it, tests a macro of the project
    for _, verb, text in directives:
        if verb in INCLUDES:
            if asks[-1] or not text.startswith(("<", '"')):
                return True
        elif verb in OPENING or verb in CONTINUING:
            names = () if verb == "guard" else _NAME.findall(text)
            is_open = any(name != "defined" and not is_reserved(name) for name in names)
            if verb in OPENING:
                asks.append(asks[-1])
            asks[-1] |= is_open
        elif verb == "endif" and len(asks) > 1:
            asks.pop()
    return False


def directive_span(source: bytes, line: int) -> Span | None:
    """Return a directive's place, from its first character to the end of the name in it."""
    lines = decode(source, "replace").split("\n", line)
    match = _STATEMENT.search(lines[line - 1], 0, 500) if line <= len(lines) else None
    return match and Span(line, match.start(), line, match.end())
