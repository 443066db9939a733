"""Follows #if and #define as far as one file and the flags tell. In doubt, both branches count."""

import operator
import re
from collections.abc import Callable, Iterator, Mapping

_LONGEST_MACRO = 200
_DIRECTIVE = re.compile(r"#\s*(\w*)\s*(.*)", re.DOTALL)
_DEFINITION = re.compile(r"(\w+)(\(?)\s*(.*)", re.DOTALL)
_COMMENT = re.compile(r"/\*.*?(?:\*/|\Z)", re.DOTALL)
_TOKEN = re.compile(r"\w+|&&|\|\||[=!<>]=|\S")
_WORD = re.compile(r"\b[A-Za-z_]\w*")
_INCLUDED = re.compile(r'"([^"]+)"|<([^>]+)>')
_COMPARISONS: dict[str, Callable[[int, int], bool]] = {
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}

Value = int | None  # None: it depends on what cannot be seen from here


class Preprocessor:
    def __init__(self, macros: Mapping[str, str]) -> None:
        self.includes: list[tuple[str, int]] = []
        self._macros = dict(macros)
        self._doubtful: set[str] = set()
        self._open: list[tuple[Value, Value]] = []  # whether this branch holds, and an earlier one
        self._tokens: list[str] = []
        self.sees_all = True  # false where a header or an includer may have defined anything

    def lines(self, text: str) -> Iterator[tuple[int, str]]:
        """Yield the numbered lines that the compiler may get."""
        numbered = enumerate(text.split("\n"), 1)
        for number, line in numbered:
            if line.startswith("#"):
                parts = [line]
                while parts[-1].endswith("\\"):
                    parts[-1:] = parts[-1][:-1], next(numbered, (0, ""))[1]
                if directive := _DIRECTIVE.match(_COMMENT.sub(" ", "".join(parts))):
                    self._obey(directive[1], directive[2].strip(), number)
            elif self._holds() != 0:
                yield number, _WORD.sub(self._expanded, line) if self._macros else line

    def _expanded(self, word: re.Match[str]) -> str:
        return self._macros.get(word[0], word[0])

    def _holds(self) -> Value:
        return self._open[-1][0] if self._open else 1

    def _obey(self, verb: str, rest: str, number: int) -> None:
        if verb in ("if", "ifdef", "ifndef", "elif", "else"):
            earlier = self._open.pop()[1] if verb[0] == "e" and self._open else 0
            test = {"ifdef": f"defined {rest}", "ifndef": f"!defined {rest}", "else": "1"}
            value = self._evaluate(test.get(verb, rest))
            holds = _both(self._holds(), _both(_negated(earlier), value))
            self._open.append((holds, _either(earlier, value)))
        elif verb == "endif":
            del self._open[-1:]
        elif self._holds() == 0:
            pass
        elif verb == "include":
            self.sees_all = False
            if name := _INCLUDED.match(self._macros.get(rest, rest)):
                self.includes.append((name[1] or name[2], number))
        elif verb in ("define", "undef") and (definition := _DEFINITION.match(rest)):
            macro, takes_arguments, body = definition.groups()
            self._macros.pop(macro, None)
            (self._doubtful.discard if self._holds() else self._doubtful.add)(macro)
            if verb == "define":
                is_plain = self._holds() and not takes_arguments and len(body) < _LONGEST_MACRO
                self._macros[macro] = body if is_plain else macro

    def _evaluate(self, expression: str) -> Value:
        self._tokens = _TOKEN.findall(expression)[::-1]
        try:
            value = self._any()
        except (IndexError, RecursionError):
            return None
        return None if self._tokens or value is None else int(bool(value))

    def _accept(self, token: str) -> bool:
        return self._tokens[-1:] == [token] and bool(self._tokens.pop())

    def _any(self) -> Value:
        value = self._all()
        while self._accept("||"):
            value = _either(value, self._all())
        return value

    def _all(self) -> Value:
        value = self._comparison()
        while self._accept("&&"):
            value = _both(value, self._comparison())
        return value

    def _comparison(self) -> Value:
        left = self._operand()
        if not (self._tokens and self._tokens[-1] in _COMPARISONS):
            return left
        compare, right = _COMPARISONS[self._tokens.pop()], self._operand()
        return None if left is None or right is None else int(compare(left, right))

    def _operand(self) -> Value:
        if self._accept("!"):
            return _negated(self._operand())
        asks_defined = self._accept("defined")
        bracketed = self._accept("(")
        value = self._any() if bracketed and not asks_defined else self._word(asks_defined)
        return value if not bracketed or self._accept(")") else None

    def _word(self, asks_defined: bool) -> Value:
        word = self._tokens.pop()
        if word in self._doubtful:
            return None
        if word in self._macros or word[0].isdigit():
            text = self._macros.get(word, word)
            is_decimal = re.fullmatch(r"0|[1-9][0-9]{0,18}", text)
            return 1 if asks_defined else int(text) if is_decimal else None
        # The compiler's own macros start with an underscore.
        return 0 if self.sees_all and word[0].isalpha() else None


def _negated(value: Value) -> Value:
    return None if value is None else int(not value)


def _both(a: Value, b: Value) -> Value:
    return 0 if 0 in (a, b) else None if None in (a, b) else 1


def _either(a: Value, b: Value) -> Value:
    return _negated(_both(_negated(a), _negated(b)))
