"""What a plugin builds on: the backend and language protocols, and their records."""

from typing import TYPE_CHECKING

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

if TYPE_CHECKING:
    from incbuild.api.backend import Backend, Graph, Positions

__all__ = [
    "Advice",
    "Backend",
    "Context",
    "Crash",
    "Graph",
    "Import",
    "InputError",
    "Kind",
    "Language",
    "Option",
    "Positions",
    "Problem",
    "Resolution",
    "ScanError",
    "Verdict",
    "Via",
    "Workspace",
    "decode",
    "read_toml",
]


def __getattr__(name: str) -> object:
    # Late: the backend half loads the compiled ordering engine, which a language never needs.
    if name in __all__:
        from incbuild.api import backend

        return getattr(backend, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
