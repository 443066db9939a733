"""Decides how much of a file to parse."""

from functools import cached_property

from incbuild_python.advice.excerpts import BINDING, Excerpts
from incbuild_python.advice.outline import Outline
from incbuild_python.advice.text import SourceText
from incbuild_python.encoding import encoding_of, to_utf8

_UNPARSABLE = (SyntaxError, ValueError, LookupError, RecursionError)
_COST_OF_AN_EXCERPT = 1000  # besides its text, as a number of bytes to parse
_EMPTY = Outline(SourceText(""))


class Outlines:
    """One file's outlines: of all of it, and of its excerpts. None means that it is no Python."""

    def __init__(self, source: bytes) -> None:
        self._source = source
        self._by_word: dict[tuple[str, int], Outline | None] = {}
        self._credit = len(source)  # once excerpts have cost this much, the whole is cheaper

    @cached_property
    def whole(self) -> Outline | None:
        try:
            text = SourceText(self._source.decode(encoding_of(self._source)).removeprefix("\ufeff"))
            hollowed = self._excerpts.without_bodies().decode() if self._excerpts else None
            return Outline(text, hollowed)
        except _UNPARSABLE:
            return None

    def about(self, word: str, wanted: int) -> Outline | None:
        """Return an outline that has at least what `Excerpts.about` gives.

        Its lines are in the file's order, but may have other numbers.
        """
        if (word, wanted) not in self._by_word:
            is_parsed = wanted == BINDING and "whole" in vars(self)
            outline = self.whole if is_parsed or self._credit < 0 else None
            outline = outline or self._excerpt(word, wanted) or self.whole
            self._by_word[word, wanted] = outline
        return self._by_word[word, wanted]

    def _excerpt(self, word: str, wanted: int) -> Outline | None:
        if self._excerpts is None:
            return None
        try:
            excerpt = self._excerpts.about(word.encode(), wanted)
            if not excerpt:
                return _EMPTY
            self._credit -= len(excerpt) + _COST_OF_AN_EXCERPT
            return Outline(SourceText(excerpt.decode()))
        except _UNPARSABLE:
            return None

    @cached_property
    def _excerpts(self) -> Excerpts | None:
        source, refusal = to_utf8(self._source)
        excerpts = Excerpts(source)
        return excerpts if excerpts.is_sound and not refusal else None
