"""Finds the places in Python source that matter to imports, in one pass over its bytes.

It knows strings, comments, brackets and indentation, and no more grammar than that, so it reads
syntax newer than the host's. Compiled, it runs without the GIL and makes no object per token:
what it finds are rows of integers (marks.py), which statements.py interprets.
"""

from array import array

from incbuild_python.scan.marks import (
    ALIAS,
    CALL,
    DANGLING,
    DEF_BLOCK,
    DIRECTIVE,
    ELIF_BLOCK,
    ELSE_BLOCK,
    IF_BLOCK,
    IMPORT,
    LAMBDA_CALL,
    LOADER,
    NO_BODY,
    NO_COLON,
    OPEN_BRACKET,
    OPEN_STRING,
    OTHER_BLOCK,
    ROW,
    STRAY_BRACKET,
    STRAY_INDENT,
    TOO_DEEP,
)

try:
    import cython  # type: ignore[import-untyped]
except ImportError:
    from incbuild_python.scan import uncompiled as cython

_EMPTY_ROW = array("i", [0] * ROW)
MAX_FORMAT_DEPTH = 150  # CPython's own limit on nested f-strings

# The bytes that the two hot loops stop at. Each name that matters inside a clause (lambda,
# TYPE_CHECKING, the importers, the loaders) has a "b" or a "_", so most names are never looked at.
IN_CODE, IN_STRING = 1, 2
_STOPS = bytes(
    (IN_CODE if byte in b"\0\n\\\"'#()[]{}:;_b" else 0)
    | (IN_STRING if byte in b"\0\n\\\"'{" else 0)
    for byte in range(256)
)
STOPS = _STOPS  # compiled, a bare pointer into them


def lex(source: bytes) -> "Lexer":
    """Read source whose lines end in line feeds. A NUL ends it."""
    rows = len(source) // 100 + 32
    while True:
        lexer = Lexer(source, rows)
        lexer.read()
        if not lexer.full:
            return lexer
        rows *= 8


class Lexer:
    """One pass over one file, and the rows that it has written."""

    def __init__(self, source: bytes, rows: int) -> None:
        self.padded = source + b"\n\0\0\0"  # so that looking ahead needs no bounds check
        self.text = self.padded
        self.marks = _EMPTY_ROW * rows
        self.blocks = _EMPTY_ROW * rows
        self.mark_cells = self.marks
        self.block_cells = self.blocks
        self.capacity = len(self.marks)
        self.marks_used = self.blocks_used = 0
        self.full = False
        self.fault = self.fault_line = 0
        self.line = 1
        self.line_start = 0
        self.block = -1
        self.opens_block = False

    def read(self) -> None:
        with cython.nogil:
            self.read_lines()

    def read_lines(self) -> None:
        text = self.text
        at = previous_indent = header_line = 0
        while text[at] and not self.full:
            self.line_start = at
            while text[at] == ord(" "):
                at += 1
            indent = at - self.line_start
            while text[at] in b" \t\f":
                if text[at] == ord(" "):
                    indent += 1
                else:
                    indent = (indent | 7) + 1 if text[at] == ord("\t") else 0
                at += 1
            at = self.skip_blanks(at)
            if text[at] == ord("#"):
                at = self.skip_comment(at)
            elif text[at] not in b"\n\0":
                if self.opens_block and indent <= previous_indent:
                    self.fail(NO_BODY, header_line)
                elif not self.opens_block and indent > previous_indent:
                    self.fail(STRAY_INDENT, self.line)
                previous_indent, header_line = indent, self.line
                at = self.read_logical_line(at, indent)
            if text[at]:
                at += 1
                self.line += 1
        if self.opens_block:
            self.fail(NO_BODY, header_line)

    def read_logical_line(self, at: int, indent: int) -> int:
        text = self.text
        closed = -1
        while self.block >= 0 and self.block_cells[self.block + 3] >= indent:
            closed = self.block
            self.block = self.block_cells[closed + 4]
        self.opens_block = False
        end = self.skip_name(at)
        header = self.header_kind(at, end)
        if header:
            line = self.line
            at = self.read_clause(end)
            if text[at] != ord(":"):
                self.fail(NO_COLON, line)
            elif header != OTHER_BLOCK:
                self.open_block(header, end, at, indent, closed)
        else:
            at = self.read_statement(at)
        while text[at] in b":;":
            after_colon = text[at] == ord(":")
            at = self.skip_blanks(at + 1)
            if text[at] in b"#\n\0":
                self.opens_block = after_colon
            else:
                at = self.read_statement(at)
        return self.skip_comment(at) if text[at] == ord("#") else at

    def header_kind(self, start: int, end: int) -> int:
        """Return the kind of block that a keyword opens, or 0. `match` and `case` may be names."""
        if end - start > 7 or self.text[start] not in b"acdefitw":
            return 0
        if self.spells(start, end, b"def "):
            return DEF_BLOCK
        if self.spells(start, end, b"if "):
            return IF_BLOCK
        if self.spells(start, end, b"elif "):
            return ELIF_BLOCK
        if self.spells(start, end, b"else "):
            return ELSE_BLOCK
        if self.spells(start, end, b"async "):
            start = self.skip_blanks(end)
            return DEF_BLOCK if self.spells(start, self.skip_name(start), b"def ") else OTHER_BLOCK
        if (
            self.spells(start, end, b"class ")
            or self.spells(start, end, b"for ")
            or self.spells(start, end, b"while ")
            or self.spells(start, end, b"with ")
            or self.spells(start, end, b"try ")
            or self.spells(start, end, b"except ")
            or self.spells(start, end, b"finally ")
        ):
            return OTHER_BLOCK
        return 0

    def open_block(self, what: int, start: int, end: int, indent: int, closed: int) -> None:
        continues = (
            what in (ELIF_BLOCK, ELSE_BLOCK)
            and closed >= 0
            and self.block_cells[closed + 3] == indent
            and IF_BLOCK <= self.block_cells[closed] <= ELIF_BLOCK
        )
        row = self.blocks_used
        if row == self.capacity:
            self.full = True
            return
        self.block_cells[row] = what
        self.block_cells[row + 1] = start
        self.block_cells[row + 2] = end
        self.block_cells[row + 3] = indent
        self.block_cells[row + 4] = self.block
        self.block_cells[row + 5] = closed if continues else -1
        self.block = row
        self.blocks_used += ROW

    def read_statement(self, start: int) -> int:
        line = self.line
        first, end = start, self.skip_name(start)
        if self.spells(first, end, b"lazy "):
            first = self.skip_blanks(end)
            end = self.skip_name(first)
        is_import = self.spells(first, end, b"import ") or self.spells(first, end, b"from ")
        end = self.read_clause(first)
        if is_import:
            self.mark(IMPORT, start, end, line)
        return end

    def read_clause(self, start: int) -> int:
        """Read up to a colon, semicolon, comment or line end that is outside all brackets."""
        text = self.text
        at = start
        first_line = bracket_line = self.line
        depth = open_lambdas = 0
        in_lambda = False
        while True:
            while not STOPS[text[at]] & IN_CODE:
                at += 1
            byte = text[at]
            if (byte == ord("_") and text[at + 1] not in b"C_mnp") or (
                byte == ord("b") and text[at + 1] != ord("d")
            ):
                at += 1  # in none of the names that matter
            elif byte in b"_b":
                name, at = self.start_of_name(at, start), self.skip_name(at)
                if self.spells(name, at, b"lambda "):
                    in_lambda = True
                    if depth == 0:
                        open_lambdas += 1
                elif self.spells(name, at, b"TYPE_CHECKING "):
                    self.mark(ALIAS, name, at, first_line)
                elif self.spells(name, at, b"import_module ") or self.spells(
                    name, at, b"__import__ "
                ):
                    if self.is_called(at):
                        self.mark(LAMBDA_CALL if in_lambda else CALL, name, at, first_line)
                elif self.is_loader(name, at):
                    self.mark(LOADER, name, at, first_line)
            elif byte in b"\"'":
                at = self.skip_string(self.start_of_name(at, start), at, 0)
            elif byte in b"([{":
                if depth == 0:
                    bracket_line = self.line
                depth += 1
                at += 1
            elif byte in b")]}":
                if depth == 0:
                    self.fail(STRAY_BRACKET, self.line)
                else:
                    depth -= 1
                at += 1
            elif byte == ord("\\") and text[at + 1] == ord("\n"):
                at = self.skip_blanks(at)
            elif byte == 0 or (depth == 0 and byte in b"#\n;"):
                break
            elif byte == ord("#"):
                at = self.skip_comment(at)
            elif depth == 0 and byte == ord(":") and text[at + 1] != ord("="):
                if open_lambdas == 0:
                    return at
                open_lambdas -= 1
                at += 1
            else:
                self.line += byte == ord("\n")
                at += 1
        last = at - 1
        while last >= start and text[last] in b" \t\f":
            last -= 1
        if depth:
            self.fail(OPEN_BRACKET, bracket_line)
        elif last >= start and text[last] in b"=+-/%&|^<>@~":
            self.fail(DANGLING, self.line)
        return at

    def is_called(self, end: int) -> bool:
        while self.text[end] in b" \t":
            end += 1
        return self.text[end] == ord("(")

    def is_loader(self, start: int, end: int) -> bool:
        """Whether a name is one with which modules load others by a computed name."""
        if self.spells(start, end, b"__getattr__ "):  # a module's: no method, and no call of one
            if self.text[end] != ord("("):
                return self.text[self.line_start] not in b" \t" or self.text[end] == ord(",")
            if start < 4 or not self.spells(start - 4, start - 1, b"def "):
                return False
            return not self.spells(end + 1, self.skip_name(end + 1), b"self ")
        return (
            self.spells(start, end, b"iter_modules ")
            or self.spells(start, end, b"walk_packages ")
            or self.spells(start, end, b"exec_module ")
            or self.spells(start, end, b"load_module ")
            or self.spells(start, end, b"extend_path ")
            or self.spells(start, end, b"declare_namespace ")
        )

    def skip_string(self, prefix: int, at: int, nesting: int) -> int:
        """Skip the string whose opening quote is at `at`, and whose prefix starts at `prefix`."""
        text = self.text
        formatted = raw = False
        if at - prefix <= 2:
            for index in range(prefix, at):
                raw = raw or text[index] in b"rR"
                formatted = formatted or text[index] in b"fFtT"
            if at - prefix == 2 and not raw:
                formatted = False  # a keyword that touches a string: if"{"
        quote, line = text[at], self.line
        triple = text[at + 1] == quote and text[at + 2] == quote
        at += 3 if triple else 1
        while True:
            while not STOPS[text[at]] & IN_STRING:
                at += 1
            byte = text[at]
            if byte == quote:
                if not triple:
                    return at + 1
                if text[at + 1] == quote and text[at + 2] == quote:
                    return at + 3
            elif byte == ord("\\"):
                if formatted and not raw and text[at + 1] == ord("N") and text[at + 2] == ord("{"):
                    at += 2  # \N{BULLET} is no field
                elif not (formatted and text[at + 1] in b"{}"):
                    at += 1
                    self.line += text[at] == ord("\n")
            elif byte in b"\n\0":
                if not (triple and byte):
                    self.fail(OPEN_STRING, line)
                    return at
                self.line += 1
            elif formatted and byte == ord("{"):
                if text[at + 1] != ord("{"):
                    at = self.skip_field(at + 1, quote, nesting + 1)
                    continue
                at += 1
            at += 1

    def skip_field(self, at: int, quote: int, nesting: int) -> int:
        """Skip a replacement field, which may hold any expression since Python 3.12."""
        text = self.text
        if nesting > MAX_FORMAT_DEPTH:
            self.fail(TOO_DEEP, self.line)
            return at
        depth = 0
        while text[at] and not (depth == 0 and text[at] in b":}"):
            end = self.skip_name(at)
            if text[end] in b"\"'":
                at = self.skip_string(at, end, nesting)
            elif end > at:
                at = end
            elif text[at] == ord("#"):
                at = self.skip_comment(at)
            else:
                depth += text[at] in b"([{"
                depth -= text[at] in b")]}"
                self.line += text[at] == ord("\n")
                at += 1
        while text[at] not in b"}\0" and text[at] != quote:  # the format specification
            if text[at] == ord("{"):
                at = self.skip_field(at + 1, quote, nesting + 1)
            else:
                at += text[at] == ord("\\") and text[at + 1] == quote
                self.line += text[at] == ord("\n")
                at += 1
        return at + (text[at] == ord("}"))

    def skip_comment(self, at: int) -> int:
        text = self.text
        directive = -1
        while text[at] not in b"\n\0":
            at += 1
            if text[at - 1] == ord("#") and directive < 0:
                while text[at] in b" \t":
                    at += 1
                if text[at] == ord("i") and self.spells(at, self.skip_name(at), b"incbuild "):
                    directive = at
        if directive >= 0:
            self.mark(DIRECTIVE, directive, at, self.line)
        return at

    def skip_blanks(self, at: int) -> int:
        text = self.text
        while True:
            if text[at] in b" \t\f":
                at += 1
            elif text[at] == ord("\\") and text[at + 1] == ord("\n"):
                at += 2
                self.line += 1
            else:
                return at

    def skip_name(self, at: int) -> int:
        text = self.text
        while is_name_byte(text[at]):
            at += 1
        return at

    def start_of_name(self, at: int, earliest: int) -> int:
        while at > earliest and is_name_byte(self.text[at - 1]):
            at -= 1
        return at

    def spells(self, start: int, end: int, name: bytes) -> bool:
        """Whether a span spells `name`. That ends in a space, as a C string has no length."""
        index = 0
        while start + index < end and self.text[start + index] == name[index]:
            index += 1
        return start + index == end and name[index] == ord(" ")

    def mark(self, what: int, start: int, end: int, line: int) -> None:
        row = self.marks_used
        if row == self.capacity:
            self.full = True
            return
        self.mark_cells[row] = what
        self.mark_cells[row + 1] = start
        self.mark_cells[row + 2] = end
        self.mark_cells[row + 3] = line
        self.mark_cells[row + 4] = self.block
        self.mark_cells[row + 5] = self.line_start
        self.marks_used += ROW

    def fail(self, fault: int, line: int) -> None:
        if not self.fault:
            self.fault, self.fault_line = fault, line


def is_name_byte(byte: int) -> bool:
    """Whether it is an ASCII letter, a digit, the underscore, or part of another character."""
    return 97 <= (byte | 32) <= 122 or byte == 95 or 48 <= byte <= 57 or byte >= 128
