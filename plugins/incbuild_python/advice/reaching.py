"""Recognises the ways in which code names an attribute of a module."""

import ast
import re

from incbuild_python.advice.uses import dotted, last_name
from incbuild_python.advice.words import Words

REFLECTIVE = ("getattr", "hasattr", "vars", "dir", "getmembers")
_REFLECTING = tuple(f"{each}(".encode() for each in REFLECTIVE)
_PATCHING = ("patch", "object", "multiple", "setattr", "delattr")
_ALIAS = re.compile(rb" +as +(\w+)")


class ReachSearch:
    """Looks for one name of one module in a file. A holder imports that module itself."""

    def __init__(self, module: str, name: str, words: Words, is_holder: bool) -> None:
        self.module, self.name, self._words = module, name, words
        self._stem = module.rpartition(".")[2]
        self._aliases: set[str] = set()
        if is_holder:
            ends = (at + len(self._stem.encode()) for at in words.places(self._stem))
            found = filter(None, (_ALIAS.match(words.source, end) for end in ends))
            self._aliases = {self._stem, *(match[1].decode() for match in found)}

    def likely_lines(self) -> list[int]:
        """Return the lines that are worth parsing. Their text alone proves nothing."""
        words, source = self._words, self._words.source
        owners = [f"{each}." for each in (self._stem, *self._aliases)]
        leads = [*owners, f"{self._stem}:", "}.", '".', "'.", '"', "'"]
        places = words.after(tuple(lead.encode() for lead in leads), self.name)
        if words.places("multiple"):
            keyword = f"{self.name}=".encode()
            places += [at for at in words.places(self.name) if source.startswith(keyword, at)]
        for alias in self._aliases:
            places += words.after(_REFLECTING, alias)
        lines, line, previous = [], 1, 0
        for at in sorted(places):
            passed = source[previous:at]
            line += passed.count(b"\n")
            if b"\r" in passed:
                line += passed.count(b"\r") - passed.count(b"\r\n")
            lines.append(line)
            previous = at
        return lines

    def finds(self, node: ast.AST) -> bool | None:
        """Return whether the node patches the name, or None if it does not reach it."""
        match node:
            case ast.Attribute(owner, self.name, context) if self._is_module(owner):
                return not isinstance(context, ast.Load)
            case ast.Call(callee, [ast.expr() as first, *others], keywords):
                if last_name(callee) in _PATCHING and self._is_target(first):
                    return True
                if not self._is_module(first):
                    return None
                strings = [each.value for each in others if isinstance(each, ast.Constant)]
                if self.name in (*strings, *(keyword.arg for keyword in keywords)):
                    return last_name(callee) not in REFLECTIVE
                is_computed = not (others and isinstance(others[0], ast.Constant))
                if last_name(callee) in REFLECTIVE and is_computed:
                    return False
            case ast.Constant(str(text)) if self._spells_it(text):
                return False
        return None

    def _is_module(self, node: ast.expr) -> bool:
        if isinstance(node, ast.Constant):
            return node.value == self.module
        if isinstance(node, ast.Attribute):
            return node.attr == self._stem and dotted(node)[:1] not in (("self",), ("cls",))
        return isinstance(node, ast.Name) and node.id in self._aliases

    def _spells_it(self, text: str) -> bool:
        return f"{text.replace(':', '.')}.".startswith(f"{self.module}.{self.name}.")

    def _is_target(self, node: ast.expr) -> bool:
        """A target may be computed, as in f"{MODULE}.name"."""
        if isinstance(node, ast.Constant):
            return isinstance(node.value, str) and self._spells_it(node.value)
        parts = (part.value for part in ast.walk(node) if isinstance(part, ast.Constant))
        return any(isinstance(text, str) and f".{self.name}." in f"{text}." for text in parts)
