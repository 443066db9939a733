"""What a module does as it loads, in a form that is small enough to remember across runs."""

import marshal
import re
from collections import Counter
from typing import Any, NamedTuple

from incbuild.api import Workspace
from incbuild_python.encoding import to_utf8

# A step is the name of a method of the interpreter, then that method's arguments. None stands for
# an expression that does nothing and whose value is unknown.
Step = tuple[Any, ...] | None
Block = tuple[Step, ...]

SUMMARY = "python-summary-2"
_MAKES_NAMES = (
    *("globals()", "vars()", "locals()", "exec(", "global_enum", "._convert_("),
    *("modules[", "modules.get(__name__", "import_module(__name__)", "f_globals"),
)


class Summary(NamedTuple):
    """The names here are those of the module's own scope."""

    parsed: bool
    code: bytes  # the steps, marshalled apart: the link check never needs them
    defined: dict[str, int]  # each name that a statement binds, and the first line that does
    stars: tuple[tuple[int, str], ...]  # (dots, module) of each `import *`
    exports: tuple[str, ...] | None  # `__all__`, if it is there and is one literal
    listed: tuple[str, ...]  # the literal that `__all__` starts as
    makes_names: bool  # whether it may bind names that no statement shows
    volatile: tuple[str, ...]  # what its functions may rebind
    origins: dict[str, tuple[int, str, str]]  # names that one plain `from` import alone binds
    # Line, dots, module, name ("" for a plain import), local name, and whether it is in a class.
    imports: tuple[tuple[int, int, str, str, str, bool], ...]
    called: tuple[str, ...]  # the last names of what it calls as it loads
    read: dict[str, int]  # as it loads, with the first line
    hinted: dict[str, int]  # read by annotations that run
    quoted: dict[str, int]  # named in annotations that never run
    functions: tuple[tuple[str, int, int, tuple[str, ...]], ...]  # name, lines, parameters

    def steps(self) -> Block:
        steps: Block = marshal.loads(self.code)
        return steps


_UNPARSED = Summary(
    False, marshal.dumps(()), {}, (), None, (), True, (), {}, (), (), {}, {}, {}, ()
)


def summary_of(path: str, workspace: Workspace) -> Summary:
    try:
        return Summary(*workspace.derive(SUMMARY, path, summarise))
    except OSError:
        return _UNPARSED


def text_of(source: bytes) -> str:
    return to_utf8(source)[0].decode(errors="replace")


def summarise(source: bytes) -> tuple[Any, ...]:
    """Return the fields of a Summary, as a plain tuple. Any bytes will do."""
    from incbuild_python.summary.lowering import Lowering
    from incbuild_python.summary.parsing import outline

    text = text_of(source)
    tree = outline(text)
    if tree is None:
        return tuple(_UNPARSED)
    lowering = Lowering()
    try:
        steps = lowering.block(tree.body)
        code = marshal.dumps(steps)
    except (RecursionError, ValueError):  # nested too deeply
        return tuple(_UNPARSED)

    declared = re.findall(r"global[ \t]+((?:\w+[ \t]*,[ \t\\\n]*)*\w+)[ \t]*[\n#;]", text)
    volatile = set(re.findall(r"\w+", " ".join(declared)))
    if "__all__" in text and _in_a_function("__all__", text, lowering.functions):
        volatile.add("__all__")
    bindings = Counter([name for name, _ in lowering.bound])
    once = {name for name, count in bindings.items() if count == 1} - volatile
    return tuple(
        Summary(
            parsed=True,
            code=code,
            defined=dict(reversed(lowering.bound)),
            stars=tuple(lowering.stars),
            exports=_exports(steps) if "__all__" in once - lowering.read.keys() else None,
            listed=_exports(steps) or (),
            makes_names=any(sign in text for sign in _MAKES_NAMES),
            volatile=tuple(sorted(volatile)),
            origins={
                local: (step[1], step[2], name)
                for step in steps
                if step and step[0] == "import_names"
                for name, local in step[3]
                if local in once
            },
            imports=tuple(lowering.imports),
            called=tuple(sorted(lowering.called)),
            read=lowering.read,
            hinted=lowering.hinted,
            quoted=lowering.quoted,
            functions=tuple(lowering.functions),
        )
    )


def _in_a_function(word: str, text: str, functions: list[Any]) -> bool:
    lines = [text.count("\n", 0, match.start()) + 1 for match in re.finditer(word, text)]
    return any(first <= line <= last for line in lines for _, first, last, _ in functions)


def _exports(steps: Block) -> tuple[str, ...] | None:
    for step in steps:
        match step:
            case ("assign", ("literal", items), ("__all__",)):
                if all(item and item[0] == "constant" for item in items):
                    return tuple([str(item[1]) for item in items])
    return None
