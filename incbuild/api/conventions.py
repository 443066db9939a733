"""What contracts and diagrams must know of a language's names and files."""

from typing import NamedTuple

from incbuild.api.imports import Via


class Conventions(NamedTuple):
    """The value of `Language.conventions`. The defaults suit a language that imports by path."""

    # Whether a module's name is its path with dots, as shop.tax is. import-linter sees only those.
    has_dotted_names: bool = False
    package_file: str = ""  # stands for its folder, and is not one of the folder's children
    stub_suffixes: tuple[str, ...] = ()  # of files that describe a module, and are none themselves
    bound_vias: tuple[Via, ...] = ("import", "dynamic")  # the imports that contracts apply to
    # How the name of an outside package can start or end if it has slashes or dots, as
    # "@scope/name" and "stdio.h" do. Any other such name is taken for one of the project's.
    outside_prefixes: tuple[str, ...] = ()
    outside_suffixes: tuple[str, ...] = ()
    # Whether a half-loaded module can pass on a variable of one that it has not loaded yet. Then
    # `fix` also compares the traces of tangles above an edit, and of entries that crash.
    has_live_bindings: bool = False
    # Whether `fix` makes this language's cuts one at a time, each after `Language.complete`.
    completes_advice: bool = False
