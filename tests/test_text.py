"""Bytes become text in one place. The oracles are the text that was saved, and the compiler."""

import itertools

import pytest

from incbuild.api import Edit, as_utf8, decode
from incbuild.checks.cycles.texts import edited
from incbuild_python.encoding import encoding_of, to_utf8
from tests.support import incbuild, write

TEXT = "one é\n\ntwo 😀\n"
CODECS = ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"]
ENDS = ["\n", "\r\n", "\r"]


@pytest.mark.parametrize("codec", CODECS)
def test_a_file_reads_and_is_edited_alike_however_it_is_saved(codec):
    for mark, end in itertools.product(["", "\ufeff"], ENDS):
        saved = TEXT.replace("\n", end)
        data = (mark + saved).encode(codec)
        assert (decode(data), as_utf8(data)) == (TEXT, TEXT.encode())
        assert decode(data, keep_ends=True) == saved
        assert as_utf8(data, keep_ends=True) == saved.encode()
        edit = Edit("a", saved.index("😀"), saved.index("😀") + 1, "ü")
        expected = (mark + saved.replace("😀", "ü")).encode(codec)
        assert edited(data, [edit], "utf-8") == expected


def test_a_byte_order_mark_overrules_the_language():
    assert decode(b"\xe9", encoding="latin-1") == "é"
    assert decode("é".encode("utf-8-sig"), encoding="latin-1") == "é"


def test_an_edit_keeps_invalid_bytes_or_is_refused():
    assert edited(b"\xe9\x80 a", [Edit("a", 3, 4, "b")], "utf-8") == b"\xe9\x80 b"
    with pytest.raises(ValueError, match="same bytes"):
        edited("ab".encode("utf-16") + b"c", [Edit("a", 0, 1, "b")], "utf-8")


HEADINGS = [
    ("", "utf-8"),
    ("# coding: utf-8\n", "utf-8-sig"),
    ("# -*- coding: utf-8-unix -*-\n", "utf-8"),
    ("# coding: latin-1, by José\n", "latin-1"),
    ("# José\n# coding=cp850\n", "cp850"),
    ("\n# vim: set fileencoding=mac_roman :\n", "mac_roman"),
    ("#" * 2000 + "\n# coding: cp850\n", "cp850"),
    ("\n\n# coding: latin-1\n", "utf-8"),
    ("pass\n# coding: latin-1\n", "utf-8"),
    ("encoding='latin-1'\n", "utf-8"),
    ("# coding: latin-1\n", "utf-8-sig"),
    ("# coding: ascii\n", "utf-8"),
    ("# coding: nonsense\n", "utf-8"),
    ("# coding: hex\n", "utf-8"),
    ("", "utf-16"),
]


@pytest.mark.parametrize(("heading", "codec"), HEADINGS, ids=lambda text: ascii(text[-30:]))
def test_python_source_is_read_as_the_compiler_reads_it(heading, codec):
    for end in ENDS:
        source = f"{heading}x = 'é'\n".replace("\n", end).encode(codec)
        plain, refusal = to_utf8(source)
        try:
            exec(compile(source, "m.py", "exec"), names := {})
        except (SyntaxError, ValueError):
            assert refusal
        else:
            assert not refusal
            assert plain.decode().endswith(f"\nx = '{names['x']}'\n"[not heading :])
            assert decode(source, encoding=encoding_of(source)) == plain.decode()


def test_a_report_quotes_a_line_in_its_file_s_encoding(tmp_path):
    source = "# coding: shift_jis\nimport b  # 日本\n".encode("shift_jis")
    write(tmp_path, {"a.py": source, "b.py": "import a\n"})
    assert "import b # 日本" in incbuild("check", cwd=tmp_path).stdout
