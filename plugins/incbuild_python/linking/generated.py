"""Whether a module that has no tracked source may be there all the same, or once it is built."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from incbuild_python.linking.project import Modules
from incbuild_python.project.folders import folders_above
from incbuild_python.project.packaging_files import read_or_empty, text_or_empty
from incbuild_python.project.setup_script import BuildScript, read_build_script

# What `name.` is followed by, in a file that is the module or is made into it.
_SOURCE = r"(?:py[cixw]?|(?:[\w-]+\.)?(?:so|pyd)|pyx?\.(?:in|tp|j2|tpl|tmpl)|c|cc|cpp|cxx|rs|cu|i"
_SOURCE += r"|pyf|pyf\.src|[fF]\d*|ui|qrc|g4|thrift)"
_CUSTOMARY = r"_+version_*|.*_pb2(?:_grpc)?|.*_rc|_*(?:local_settings|settings_local)"
_NATIVE_BUILDS = ("Cargo.toml", "CMakeLists.txt", "meson.build")
_KEYS = r"module[-_]name|write[-_]to|version[-_]file|target|name"
_TARGET = r"(?:Extension|extension_module|add_module|add_library|name)\s*[(=]\s*[\"']?"
_SUBMODULE_PATH = r'(?m)^\s*path\s*=\s*"?(.*?)/?"?\s*$'
_STRING_OR_COMMENT = r"""("[^"\n]*"|'[^'\n]*')|#.*"""
_CONTAINER_FILES = r"(?:Docker|Container)file[^/]*|.*compose.*\.ya?ml"
_COMPILING_KEY = r"cffi_modules|ext[-_]modules"


class _Build(NamedTuple):
    """The build files of one folder."""

    script: BuildScript  # setup.py
    settings: str  # the text of pyproject.toml
    native: str  # that of the native build files
    compiles: bool  # whether the first two build an extension


def may_be_generated(modules: Modules, folder: str, parts: Sequence[str]) -> bool:
    """Whether any sign says so. `parts` is an untracked dotted name below a real folder."""
    return is_evidently_generated(modules, folder, parts) or is_mentioned_by_a_build(
        modules, folder, parts[0]
    )


def is_evidently_generated(modules: Modules, folder: str, parts: Sequence[str]) -> bool:
    """Whether a sign says so that holds even if the module seems to have moved."""
    return is_untracked(modules, folder, parts) or _is_built(modules, folder, parts[0])


def is_untracked(modules: Modules, folder: str, parts: Sequence[str]) -> bool:
    """Whether the files on disk, the ignore rules or the name itself say so. A stub does not."""
    disk = modules.workspace.disk
    name, *rest = parts
    if name in modules.remember(_with_a_source, folder):
        return True
    if disk.is_folder(folder + name) and not _is_left_over(modules, f"{folder}{name}/", rest):
        return True
    is_customary = bool(re.fullmatch(_CUSTOMARY, parts[-1]))
    return is_customary or modules.workspace.is_generated(f"{folder}{name}.py")


def _with_a_source(modules: Modules, folder: str) -> set[str]:
    """Return the names of the modules that a folder's files are, or are made into."""
    found = set()
    for entry in modules.workspace.disk.names(folder):
        name, _, ending = entry.partition(".")
        is_tracked_stub = ending == "pyi" and modules.workspace.scan(folder + entry) is not None
        if re.fullmatch(_SOURCE, ending) and not is_tracked_stub:
            found.add(name)
    return found


def may_be_in_an_ignored_folder(modules: Modules, folder: str, parts: Sequence[str]) -> bool:
    """Whether git would ignore it as a package. This is weak: most projects ignore target/."""
    files = f"{folder}{'/'.join(parts)}.py", f"{folder}{parts[0]}/__init__.py"
    return any(map(modules.workspace.is_generated, files))


def _is_left_over(modules: Modules, folder: str, rest: Sequence[str]) -> bool:
    """Whether a folder is only what a moved package has left behind, such as its bytecode."""
    entries = modules.workspace.disk.names(folder)
    if _has_only_bytecode(modules, folder):
        return True
    if not entries and _is_git_submodule(modules, folder):
        return False
    return (
        bool(rest) and "__init__.py" not in entries and not may_be_generated(modules, folder, rest)
    )


def _has_only_bytecode(modules: Modules, folder: str) -> bool:
    entries = modules.workspace.disk.names(folder)
    inner = (folder + entry for entry in entries if entry != "__pycache__/")
    return bool(entries) and all(f[-1] == "/" and _has_only_bytecode(modules, f) for f in inner)


def _is_git_submodule(modules: Modules, folder: str) -> bool:
    """Whether .gitmodules lists the folder. It is empty until `git submodule update` has run."""
    return any(
        each + path + "/" == folder
        for each in folders_above(folder)
        for path in re.findall(_SUBMODULE_PATH, _text(modules, each + ".gitmodules"))
    )


def is_mentioned_by_a_build(modules: Modules, folder: str, name: str) -> bool:
    """Whether a build file quotes the name, or compiles something and the name is private.

    This is weak: it may be in a list of extensions, or be `get_option('prefix')`.
    """
    quoted = re.escape(name)
    return any(
        (build.compiles and name in build.script.mentioned)
        or (build.compiles and re.search(rf"""["'.]{quoted}["']""", build.settings))
        or re.search(rf"""["'(]\s*{quoted}["'\s)]""", build.native)
        or ((build.compiles or build.native) and name.startswith("_"))
        for build in _builds_above(modules, folder)
    )


def _is_built(modules: Modules, folder: str, name: str) -> bool:
    """Whether a build file above the folder names it as an extension, or as a file to write."""
    quoted = re.escape(name)
    target = rf"""{_TARGET}(?:[\w.]*\.)?{quoted}["'\s)]"""
    setting = rf"""(?m)^\s*(?:{_KEYS})\s*=\s*["'].*[./]{quoted}(?:\.py)?["']"""
    return any(
        name in build.script.outputs
        or re.search(setting, build.settings)
        or re.search(target, build.native + (build.settings if build.compiles else ""))
        for build in _builds_above(modules, folder)
    )


def is_copied_into_a_container(modules: Modules, path: str) -> bool:
    """Whether a Dockerfile or a Compose file above it puts this very file in another place."""
    for folder in folders_above(path):
        source = rf"(?<![\w.-]){re.escape(path[len(folder) :])}"
        copy = rf"""(?m){source}:/|^\s*(?:COPY|ADD)\s.*{source}[\s"]+\S"""
        names = modules.workspace.disk.names(folder)
        files = (folder + name for name in names if re.fullmatch(_CONTAINER_FILES, name))
        if any(re.search(copy, _text(modules, file)) for file in files):
            return True
    return False


def _builds_above(modules: Modules, folder: str) -> Iterator[_Build]:
    return (modules.remember(_build_in, each) for each in folders_above(folder))


def _build_in(modules: Modules, folder: str) -> _Build:
    script = read_build_script(read_or_empty(modules.workspace.disk, folder + "setup.py"))
    settings = _text(modules, folder + "pyproject.toml")
    native = "".join(_text(modules, folder + file) for file in _NATIVE_BUILDS)
    compiles = script.compiles or re.search(_COMPILING_KEY, settings) is not None
    return _Build(script, settings, native, compiles)


def _text(modules: Modules, path: str) -> str:
    """Return the text of a file that is not Python, without its comments."""
    return re.sub(_STRING_OR_COMMENT, r"\1", text_or_empty(modules.workspace.disk, path))
