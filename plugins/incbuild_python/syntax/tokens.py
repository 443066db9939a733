# cython: infer_types=True, auto_pickle=False
"""Splits Python source into tokens, held in arrays of integers. It makes no object for a token.

It never raises. What Python refuses becomes an ERROR token, and reading goes on after it.
"""

from array import array
from sys import intern
from unicodedata import lookup, normalize

from incbuild_python.syntax import kinds as T

# CPython's own limits.
MOST_INDENTS, MOST_BRACKETS, MOST_FORMATS, MOST_SPECS, MOST_DIGITS = 100, 200, 149, 2, 4300
RAW, BYTES, FORMATTED, TEMPLATE, PLAIN = 1, 2, 4, 8, 16  # what a string's prefix says

_LONGEST_TEXT = 2**31 - 16  # offsets are C ints
_PADDING = b"\n" + b"\0" * 9  # so that looking ahead needs no bounds check
_IN_A_NAME = bytes(byte > 127 or byte == 95 or chr(byte).isalnum() for byte in range(256))
IN_A_NAME = _IN_A_NAME  # compiled, a bare pointer into them

# A keyword's bytes, read as one number, leave a remainder by 241 that no other keyword's do.
_SLOTS = {int.from_bytes(word) % 241: word for word in T.KEYWORDS}
_KEYWORD_CODES = array("Q", [int.from_bytes(_SLOTS.get(slot, b"")) for slot in range(241)])
_KEYWORD_KINDS = bytes(
    T.FIRST_KEYWORD + T.KEYWORDS.index(_SLOTS[slot]) if slot in _SLOTS else 0 for slot in range(241)
)
_RECENT_NAMES = [""] * 8192  # by their hashes: decoding and interning one again takes far longer
_ONE_BYTE, _ONE_INT = array("B", [0]), array("i", [0])


class Tokens:
    """The tokens of UTF-8 text with line feeds. The last of them is END."""

    def __init__(self, source: bytes, line: int = 1, bracketed: bool = False) -> None:
        """`line` is that of the first byte. With `bracketed`, line breaks are blanks."""
        if len(source) > _LONGEST_TEXT:
            raise MemoryError
        self.padded = source + _PADDING
        self.text = self.padded
        self.size = len(source)
        self.count = self.capacity = 0
        self.grow(self.size // 6 + 16 if self.size < 1 << 22 else 1 << 19)
        self.comments = _ONE_INT * 0  # where each starts
        self.fault = ""  # why the first ERROR is one
        self.line = line
        # The least minor version of Python 3 for what has been read, and the syntax that needs it.
        self.least_python, self.newest_syntax = 0, ""
        self.indents = [(0, 0)]  # in columns: with a tab as up to eight, and as one
        self.column = self.narrow_column = 0  # the last of those
        self.depth = int(bracketed)
        self.formats = 0
        self.read_all()

    def grow(self, capacity: int) -> None:
        kinds, starts = _ONE_BYTE * capacity, _ONE_INT * capacity
        ends, lines = _ONE_INT * capacity, _ONE_INT * capacity
        if self.count:
            memoryview(kinds)[: self.count] = self.kinds
            memoryview(starts)[: self.count] = self.starts
            memoryview(ends)[: self.count] = self.ends
            memoryview(lines)[: self.count] = self.lines
        self.kinds: array[int] = kinds
        self.starts: array[int] = starts
        self.ends: array[int] = ends
        self.lines: array[int] = lines
        self.capacity = capacity

    def add(self, kind: int, start: int, end: int, line: int) -> int:
        """Add a token, and return its end."""
        if self.count == self.capacity:
            self.grow(self.capacity + min(self.capacity, self.size - start + 256))
        self.kinds[self.count] = kind
        self.starts[self.count] = start
        self.ends[self.count] = end
        self.lines[self.count] = line
        self.count += 1
        return end

    def fail(self, fault: str, at: int) -> int:
        """Add an ERROR, and return `at`."""
        self.fault = self.fault or fault
        return self.add(T.ERROR, at, at, self.line)

    def require(self, minor: int, syntax: str, line: int) -> int:
        """Note some syntax that came with Python 3.`minor`."""
        if minor > self.least_python:
            self.least_python, self.newest_syntax = minor, f"{syntax} on line {line}"
        return minor

    def spelling(self, token: int) -> str:
        return self.padded[self.starts[token] : self.ends[token]].decode("utf-8", "replace")

    def name(self, token: int) -> str:
        """Return an identifier as Python normalises it."""
        slot = self.hash(token) % len(_RECENT_NAMES)
        name = _RECENT_NAMES[slot]
        if not self.is_spelled(token, name):
            name = self.spelling(token)
            if not self.is_ascii(token):
                return intern(normalize("NFKC", name))
            name = _RECENT_NAMES[slot] = intern(name)
        return name

    def is_spelled(self, token: int, name: str) -> bool:
        """As `spells`, for a string of ASCII characters."""
        at = self.starts[token]
        if self.ends[token] - at != len(name):
            return False
        for character in name:
            if ord(character) != self.text[at]:
                return False
            at += 1
        return True

    def spells(self, token: int, word: bytes) -> bool:
        """Return whether a token is this word. Compiled, the word is a C string."""
        start = self.starts[token]
        if self.ends[token] - start != len(word):
            return False
        at = 0
        while start + at < self.ends[token] and self.text[start + at] == word[at]:
            at += 1
        return start + at == self.ends[token]

    def hash(self, token: int) -> int:
        """Return 24 bits that are equal for tokens that are spelled alike."""
        value = 0
        for at in range(self.starts[token], self.ends[token]):
            value = (value * 31 + self.text[at]) & 0xFFFFFF
        return value

    def is_ascii(self, token: int) -> bool:
        bits = 0
        for at in range(self.starts[token], self.ends[token]):
            bits |= self.text[at]
        return bits < 128

    def last_line(self, token: int) -> int:
        line = self.lines[token]
        if self.kinds[token] == T.STRING or self.kinds[token] == T.TEXT:
            for at in range(self.starts[token], self.ends[token]):
                if self.text[at] == ord("\n"):
                    line += 1
        return line

    def read_all(self) -> None:
        text = self.text
        at = 0 if self.depth else self.read_indent(0)
        while True:
            at = self.skip_blanks(at)
            if at > self.size:
                break
            if text[at] == ord("\n"):
                self.add(T.NEWLINE, at, at, self.line)
                self.line += 1
                at = self.read_indent(at + 1)
            else:
                at = self.read_token(at)
        for _ in range(len(self.indents) - 1):
            self.add(T.DEDENT, self.size, self.size, self.line)
        self.add(T.END, self.size, self.size, self.line)

    def read_indent(self, at: int) -> int:
        """Go from the start of a line to the next token, and add an INDENT or DEDENTs for it."""
        text = self.text
        column = narrow = continued = 0
        while True:
            byte = text[at]
            if byte == ord(" "):
                column += 1
                narrow += 1
            elif byte == ord("\t"):
                column = (column | 7) + 1
                narrow += 1
            elif byte == ord("\f"):
                column = narrow = 0
            elif byte == ord("\\") and text[at + 1] == ord("\n") and at + 2 < self.size:
                continued = continued or column
                self.line += 1
                at += 1
            elif byte in b"#\n":
                at = self.skip_comment(at)
                column = narrow = continued = 0
                if text[at] != ord("\n"):
                    break
                self.line += 1
            else:
                break
            at += 1
        if continued:
            column = narrow = continued
        if at < self.size and (column != self.column or narrow != self.narrow_column):
            self.change_indent(column, narrow, at)
        return at

    def change_indent(self, column: int, narrow: int, at: int) -> None:
        if column > self.column:
            if narrow <= self.narrow_column:
                self.fail("inconsistent use of tabs and spaces in indentation", at)
            if len(self.indents) == MOST_INDENTS:
                self.fail("too many levels of indentation", at)
                return
            self.indents.append((column, narrow))
            self.column, self.narrow_column = column, narrow
            self.add(T.INDENT, at, at, self.line)
            return
        while column < self.column:
            self.indents.pop()
            self.column, self.narrow_column = self.indents[len(self.indents) - 1]
            self.add(T.DEDENT, at, at, self.line)
        if column != self.column:
            self.fail("unindent does not match any outer indentation level", at)
        elif narrow != self.narrow_column:
            self.fail("inconsistent use of tabs and spaces in indentation", at)

    def skip_blanks(self, at: int) -> int:
        """Pass over spaces, comments and continued lines, and in brackets over line breaks."""
        text = self.text
        while True:
            byte = text[at]
            if byte in b" \t\f":
                at += 1
            elif byte == ord("#"):
                at = self.skip_comment(at)
            elif byte == ord("\n") and self.depth:
                self.line += 1
                at += 1
            elif byte == ord("\\") and text[at + 1] == ord("\n") and at + 2 < self.size:
                self.line += 1
                at += 2
            else:
                return at

    def skip_comment(self, at: int) -> int:
        text = self.text
        if text[at] == ord("#"):
            self.comments.append(at)
            while text[at] not in b"\n\0":
                at += 1
        return at

    def read_token(self, start: int) -> int:
        text = self.text
        byte = text[start]
        if is_digit(byte) or (byte == ord(".") and is_digit(text[start + 1])):
            return self.read_number(start)
        if not IN_A_NAME[byte] and byte not in b"\"'":
            return self.read_operator(start)
        end = start
        bits = 0
        while IN_A_NAME[text[end]]:
            bits |= text[end]
            end += 1
        if text[end] in b"\"'" and end - start <= 2 and self.prefix(start):
            return self.read_string(start, end)
        if bits > 127 and not _is_identifier(self.padded[start:end]):
            self.fail("invalid character", start)
        return self.add(self.kind_of_word(start, end), start, end, self.line)

    def kind_of_word(self, start: int, end: int) -> int:
        if end - start > 8 or end - start < 2:
            return T.NAME
        code = 0
        for at in range(start, end):
            code = code << 8 | self.text[at]
        return _KEYWORD_KINDS[code % 241] if _KEYWORD_CODES[code % 241] == code else T.NAME

    def read_operator(self, at: int) -> int:
        first, second = self.text[at], self.text[at + 1]
        kind, size = first, 1
        if first in b"([{":
            self.depth += 1
            if self.depth > MOST_BRACKETS:
                self.fail("too many nested parentheses", at)
        elif first in b")]}":
            self.depth = max(self.depth - 1, 0)
        elif first == ord("."):
            if second == first and self.text[at + 2] == first:
                kind, size = T.ELLIPSIS, 3
        elif first == ord("-") and second == ord(">"):
            kind, size = T.ARROW, 2
        elif first in b"*/<>" and second == first:
            if self.text[at + 2] == ord("="):
                kind, size = T.AUGMENTED, 3
            elif first in b"<>":
                kind, size = T.SHIFT, 2
            else:
                kind, size = T.POWER if first == ord("*") else T.FLOOR_DIVIDE, 2
        elif first in b"=!<>:+-*/%@&|^":
            if second == ord("=") and first == ord(":"):
                kind, size = T.WALRUS, 2
                self.require(8, "`:=`", self.line)
            elif second == ord("="):
                kind, size = T.COMPARISON if first in b"=!<>" else T.AUGMENTED, 2
        elif first not in b",;~":
            return self.fail("invalid character", at) + 1
        return self.add(kind, at, at + size, self.line)

    def read_number(self, start: int) -> int:
        text = self.text
        if text[start] == ord("0") and text[start + 1] in b"xXoObB":
            mark = text[start + 1]
            at = self.skip_digits(start + 2, 16 if mark in b"xX" else 8 if mark in b"oO" else 2)
            is_valid = at > start + 2
        else:
            whole = at = self.skip_digits(start, 10)
            if text[at] == ord("."):
                at = self.skip_digits(at + 1, 10) if is_digit(text[at + 1]) else at + 1
            if text[at] in b"eE":
                digits = at + 2 if text[at + 1] in b"+-" else at + 1
                if is_digit(text[digits]):
                    at = self.skip_digits(digits, 10)
            if text[at] in b"jJ":
                at += 1
            is_valid = at > whole or self.is_integer(start, at)
        if not is_valid or (IN_A_NAME[text[at]] and not self.may_follow_a_number(at)):
            return self.fail("invalid number", at)
        return self.add(T.NUMBER, start, at, self.line)

    def skip_digits(self, at: int, base: int) -> int:
        """Pass over digits, each of which may have an underscore before it."""
        while True:
            digit = at + 1 if self.text[at] == ord("_") else at
            if digit_value(self.text[digit]) >= base:
                return at
            at = digit + 1

    def is_integer(self, start: int, end: int) -> bool:
        """Return whether decimal digits are few enough, and start with 0 only if all are 0."""
        if self.text[start] == ord("0"):
            return end == start + 1 or not self.padded[start:end].strip(b"0_")
        underscores = self.padded.count(b"_", start, end) if end - start > MOST_DIGITS else 0
        return end - start - underscores <= MOST_DIGITS

    def may_follow_a_number(self, start: int) -> bool:
        """Some keywords may touch a number, as in `1if a else 2`."""
        end = start
        while IN_A_NAME[self.text[end]]:
            end += 1
        return self.kind_of_word(start, end) in (
            T.AND,
            T.ELSE_,
            T.FOR,
            T.IF_,
            T.IN,
            T.IS,
            T.OR,
            T.NOT,
        )

    def prefix(self, at: int) -> int:
        """Return the flags of the letters from here to a quote, or 0 if they are no prefix."""
        flags = 0
        while self.text[at] not in b"\"'":
            letter = self.text[at] | 32
            if letter == ord("r") and not flags & (RAW | PLAIN):
                flags |= RAW
            elif letter in b"bft" and not flags & ~RAW:
                flags |= BYTES if letter == ord("b") else FORMATTED
                flags |= TEMPLATE if letter == ord("t") else 0
            elif letter == ord("u") and not flags:
                flags = PLAIN
            else:
                return 0
            at += 1
        return flags or PLAIN

    def inside(self, token: int) -> tuple[int, int]:
        """Return the span of a STRING without its prefix and quotes. That of a TEXT is its own."""
        start, end = self.starts[token], self.ends[token]
        if self.kinds[token] == T.TEXT:
            return start, end
        while self.text[start] not in b"\"'":
            start += 1
        width = self.quote_width(start)
        return start + width, end - width

    def quote_width(self, at: int) -> int:
        return 3 if self.text[at] == self.text[at + 1] == self.text[at + 2] else 1

    def closes(self, at: int, quote: int, width: int) -> bool:
        return self.text[at] == quote and (width == 1 or self.quote_width(at) == 3)

    def read_string(self, start: int, at: int) -> int:
        text = self.text
        flags, quote, width = self.prefix(start), text[at], self.quote_width(at)
        at += width
        if flags & FORMATTED:
            return self.read_format(start, at, quote, width, flags)
        line, bits = self.line, 0
        while not self.closes(at, quote, width):
            byte = text[at]
            bits |= byte
            if byte == ord("\\"):
                at = self.skip_escape(at, flags)
            elif byte == 0 or (byte == ord("\n") and width == 1):
                return self.fail("unterminated string", at)
            else:
                self.line += byte == ord("\n")
                at += 1
        if bits > 127 and (flags & BYTES or not _is_utf8(self.padded[start:at])):
            self.fail("invalid character in a string", start)
        return self.add(T.STRING, start, at + width, line)

    def skip_escape(self, at: int, flags: int) -> int:
        """Check the escape that starts at a backslash. Pass over what must not be read as text."""
        text = self.text
        letter = text[at + 1]
        if letter in b"\\\"'\n":
            self.line += letter == ord("\n")
            return at + 2
        if flags & RAW or letter not in b"xuUN" or (flags & BYTES and letter != ord("x")):
            return at + 1
        end = at + 2
        if letter == ord("N"):
            while text[end] not in b"}\"'\\\n\0":
                end += 1
            is_braced = text[at + 2] == ord("{") and text[end] == ord("}")
            if is_braced and _is_character_name(self.padded[at + 3 : end]):
                return end + 1
        else:
            last = end + (2 if letter == ord("x") else 4 if letter == ord("u") else 8)
            value = 0
            while end < last and digit_value(text[end]) < 16 and value <= 0x10FFFF:
                value = value * 16 + digit_value(text[end])
                end += 1
            if end == last and value <= 0x10FFFF:
                return end
        return self.fail("invalid escape in a string", at) + 2

    def read_format(self, start: int, at: int, quote: int, width: int, flags: int) -> int:
        self.add(T.FORMAT, start, at, self.line)
        self.require(14 if flags & TEMPLATE else 0, "a t-string", self.line)
        if self.formats == MOST_FORMATS:
            return self.fail("too many nested f-strings", at)
        self.formats += 1
        at = self.read_text(at, quote, width, flags, 0)
        self.formats -= 1
        if not self.closes(at, quote, width):
            return self.fail("unterminated f-string", at)
        return self.add(T.FORMAT_END, at, at + width, self.line)

    def read_text(self, at: int, quote: int, width: int, flags: int, specs: int) -> int:
        """Read text and fields to an f-string's end. Inside `specs` format specs, stop at `}`."""
        text = self.text
        start, line, bits = at, self.line, 0
        while True:
            byte = text[at]
            bits |= byte
            if byte == ord("\\"):
                at = self.skip_escape(at, flags)
            elif byte in b"{}" and text[at + 1] == byte and not specs:
                at += 2
            elif byte in b"{}\0" or self.closes(at, quote, width) or (byte == 10 and width == 1):
                if bits > 127 and not _is_utf8(self.padded[start:at]):
                    self.fail("invalid character in a string", start)
                if at > start:
                    self.add(T.TEXT, start, at, line)
                if byte == ord("{") and specs <= MOST_SPECS:
                    at = self.read_field(at, quote, width, flags, specs)
                elif byte == ord("}") and not specs:
                    at = self.fail("a single '}' in an f-string", at) + 1
                else:
                    return at
                start, line, bits = at, self.line, 0
            else:
                self.line += byte == ord("\n")
                at += 1

    def read_field(self, at: int, quote: int, width: int, flags: int, specs: int) -> int:
        text = self.text
        start, line, comments = at, self.line, len(self.comments)
        at = self.read_operator(at)
        depth, spec = self.depth, 0
        while self.depth >= depth:
            at = self.skip_blanks(at)
            if at > self.size:
                break
            if text[at] == ord(":") and self.depth == depth:
                spec = at = self.add(T.FORMAT_SPEC, at, at + 1, self.line)
                at = self.read_text(at, quote, width, flags, specs + 1)
                if text[at] != ord("}"):
                    self.depth = depth - 1
                    return self.fail("a field of an f-string lacks its '}'", at)
            at = self.read_token(at)
        is_simple = specs < MOST_SPECS and len(self.comments) == comments
        if not (is_simple and self.fits_in_a_string(start, spec or at, quote, width)):
            self.require(12, "an f-string with quotes, escapes or layout in a field", line)
        return at

    def fits_in_a_string(self, start: int, end: int, quote: int, width: int) -> bool:
        """Return whether a field can be cut out of a plain string, as Python did up to 3.11."""
        for at in range(start, min(end, self.size)):
            byte = self.text[at]
            if byte == ord("\\") or (byte == 10 and width == 1) or self.closes(at, quote, width):
                return False
        return True


def is_digit(byte: int) -> bool:
    return ord("0") <= byte <= ord("9")


def digit_value(byte: int) -> int:
    """Return what a hexadecimal digit stands for, or 16 if the byte is none."""
    if is_digit(byte):
        return byte - ord("0")
    return (byte | 32) - ord("a") + 10 if ord("a") <= byte | 32 <= ord("f") else 16


def _is_identifier(word: bytes) -> bool:
    return word.decode("utf-8", "replace").isidentifier()


def _is_utf8(text: bytes) -> bool:
    try:
        text.decode()
    except UnicodeDecodeError:
        return False
    return True


def _is_character_name(name: bytes) -> bool:
    try:
        return len(lookup(name.decode("ascii"))) == 1
    except (KeyError, UnicodeDecodeError):
        return False
