"""What a plugin builds on: the backend and language protocols, and their records."""

from incbuild.api.language import (
    Advice,
    Context,
    Crash,
    Import,
    Kind,
    Language,
    Problem,
    Resolution,
    ScanError,
    Verdict,
    Via,
    Workspace,
)
from incbuild.api.options import Option
from incbuild.errors import InputError
from incbuild.text import decode
from incbuild.toml import read_toml

__all__ = [
    "Advice",
    "Context",
    "Crash",
    "Import",
    "InputError",
    "Kind",
    "Language",
    "Option",
    "Problem",
    "Resolution",
    "ScanError",
    "Verdict",
    "Via",
    "Workspace",
    "decode",
    "read_toml",
]
