# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""The code of a module, and of each function in it. A function is lowered on first use."""

from incbuild_python.loading.lowering.statements import Lowering
from incbuild_python.loading.lowering.steps import CodeStep, ImportStep
from incbuild_python.model.module import Model
from incbuild_python.syntax import Source, TooComplex, nodes

# Which function: the number of its `def` in the module, then in that function, and so on.
Address = tuple[int, ...]

_IMPORTING = frozenset(["import", "import_module", "__import__"])


class Code:
    """The steps of a module, or of one function. Equal codes do the same, whatever their lines."""

    def __init__(self, path: str, address: Address) -> None:
        self.path = path
        self.address = address
        self.parsed = False
        self.essence: list[object] = []  # all that decides the other fields
        self.size = 0  # in tokens
        self.steps: list[CodeStep] = []
        self.defined: dict[str, int] = {}  # each name that it binds, and the first place that does
        self.only_for_typing: frozenset[str] = frozenset()  # those of them that it never binds
        self.uses: object = None  # those of a function, once they have been asked for
        self.imports: list[ImportStep] = []  # those in its own scope
        self.yields = False
        self.catches = False  # whether it has an `except`
        # These two are for a module, and cover its functions.
        self.volatile: frozenset[str] = frozenset()  # the names that they may rebind
        self.makes_names = False  # whether it may bind names that no statement shows

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Code) and self._compared() == Code._compared(other)

    def __hash__(self) -> int:
        return hash((self.path, self.address))

    def _compared(self) -> tuple[object, ...]:
        return self.path, self.address, self.essence, self.volatile, self.makes_names


class LoweredFile:
    """The codes of one version of a file, and their lines. With no model, none is `parsed`."""

    def __init__(self, path: str, model: Model | None) -> None:
        self._path = path
        self._model = model
        found = model.tree.source.find(_IMPORTING) if model else []
        self._importing = [offset for _, offset in found]
        self._codes: dict[Address, Code] = {}
        self._lines: dict[Address, list[int]] = {}
        self._functions: dict[Address, list[tuple[nodes.FunctionDef, str]]] = {}

    def code_at(self, address: Address) -> Code:
        """Return a function's code, or with () the module's. One that is gone is not `parsed`."""
        if address not in self._codes:
            code = Code(self._path, address)
            try:
                self._lower(code)
            except (TooComplex, RecursionError):
                code = Code(self._path, address)
            code.makes_names = code.makes_names or not code.parsed
            self._codes[address] = code
        return self._codes[address]

    def line_of(self, address: Address, at: int) -> int:
        """Return the line of a place in a code."""
        lines = self._lines[address] if self.code_at(address).parsed else [1]
        return lines[at if at < len(lines) else 0]

    def _lower(self, code: Code) -> None:
        model, address = self._model, code.address
        if model is None:
            return
        source, postponed = model.tree.source, model.postponed
        if address:
            around = self._functions[address[:-1]] if self.code_at(address[:-1]).parsed else []
            if address[-1] >= len(around):
                return
            node, class_name = around[address[-1]]
            colon = node.body_start - 1
            body = Source(source.text[colon : node.end])  # so the file need not keep its tokens
            lowering = Lowering(body, colon, node.lineno, postponed, self._importing)
            code.steps = lowering.function(node, class_name)
        else:
            lowering = Lowering(source, 0, 1, postponed, self._importing)
            code.steps = lowering.module(model.tree)
            code.volatile, code.makes_names = model.rebound, model.makes_names
        code.essence, code.size = [postponed, *lowering.essence], lowering.size
        code.imports = lowering.imports
        code.yields, code.catches = lowering.yields, lowering.handlers > 0
        never = set(lowering.never_bound)
        for name in lowering.bound:
            if name not in never:
                code.defined.setdefault(name.name, name.at)
        unbound = {n.name: n.at for n in lowering.bound if n.name not in code.defined}
        code.only_for_typing = frozenset(unbound)
        code.defined.update(unbound)
        self._lines[address], self._functions[address] = lowering.lines, lowering.functions
        code.parsed = True
