# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""What a function's own steps use, whatever it is given: relevance.py searches through this."""

import builtins

from incbuild_python import known
from incbuild_python.loading.lowering.steps import (
    NOTHING,
    Assign,
    Attribute,
    Call,
    CodeStep,
    Comprehension,
    Constant,
    Declare,
    Decorate,
    DefineClass,
    DefineFunction,
    Delete,
    Display,
    Except,
    ForOrWhile,
    If,
    ImportStep,
    Jump,
    Name,
    Operation,
    Raise,
    Shortcut,
    Spread,
    Subscript,
    Try,
    With,
    Yield,
)

CONSTRUCTORS = ("__new__", "__init__")
TYPE_OF = "__class__"  # among the attributes: the class of any object may be called
# In place of the attribute that is set: one with a computed name; whatever a function stores to an
# argument; and whatever a method stores to its object.
ANY_NAME, LENT, RECEIVES = "?", "(", "."
ARITHMETIC = {
    "+": "add",
    "-": "sub",
    "*": "mul",
    "/": "truediv",
    "//": "floordiv",
    "%": "mod",
    "**": "pow",
    "@": "matmul",
    "|": "or",
    "&": "and",
    "^": "xor",
    "<<": "lshift",
    ">>": "rshift",
}
UNARY_METHODS = {"-": "__neg__", "+": "__pos__", "~": "__invert__", "await": "__await__"}
_SHOWING = ("__str__", "__repr__", "__format__")
_OPERATOR_METHODS = {
    symbol + end: (f"__{name}__", f"__r{name}__", f"__i{name}__")
    for symbol, name in ARITHMETIC.items()
    for end in ("", "=")
}
_READING_AN_ITEM = ("__getitem__", "__class_getitem__", "__missing__")
_MANAGING = ("__enter__", "__exit__", "__aenter__", "__aexit__")
_DERIVING = ("__init_subclass__", "__set_name__", "__prepare__", "__mro_entries__")
_ADDING = ("append", "appendleft", "extend", "insert", "add", "update", "setdefault")
_BUILTINS = frozenset(vars(builtins))
_LABELS = ("__name__", "__qualname__", "__module__", "__doc__")
_LOOKING = ("isinstance", "issubclass", "callable", "id")  # these call none of their arguments


class Uses:
    """Sums up the steps of a function. The lambdas and classes in it count, but not the `def`s."""

    def __init__(self, function: DefineFunction, steps: list[CodeStep], own: set[str]) -> None:
        # Each dotted name that starts outside the function or with an import, and whether its
        # value may be called or passed on. In `isinstance(x, Cart)` it may not.
        self.paths: dict[tuple[str, ...], bool] = {}
        self.attributes: dict[str, None] = {}  # what it takes from other values, or syntax does
        self.starts: dict[str, None] = {}  # how the computed names of methods begin
        self.imports: list[ImportStep] = []
        self.loaded: list[str] = []  # the modules that it takes from `sys.modules` by a literal
        self.functions: list[DefineFunction] = []
        # Where it stores what may lead to code. Each place comes with the attribute that is set,
        # or with "" for an item. `changes` has dotted names. `fields` has the last attribute of
        # any other owner, or for a parameter RECEIVES if it is the first, and else LENT.
        self.changes: dict[tuple[tuple[str, ...], str], None] = {}
        self.fields: dict[tuple[str, str], None] = {}
        self.stores: list[tuple[CodeStep, str]] = []
        self.aliases: dict[str, CodeStep] = {}  # the last value of each variable
        self.assigned = {*function.parameters, function.rest, function.rest_by_name}
        self.own = own | self.assigned  # its local variables
        self.computes_an_import = False
        self.name = function.name
        self.is_conditional = self.is_caught = False  # of the step in hand
        self.declared: set[str] = set()  # `global` or `nonlocal`
        self._each(steps)
        first = function.parameters[0] if function.parameters else ""
        self.passes_on_first = self.paths.get((first,), False) or (first, "__new__") in self.paths
        imported = {name for step in self.imports for name in step.binds}
        for owner, name in self.stores:
            self._add_store(owner, name, function.parameters, 0)
        self.stores, self.aliases = [], {}
        for path in list(self.paths):
            if path[0] in self.assigned:
                self._take(path[1:])
            if path[0] in self.own and path[0] not in imported:
                del self.paths[path]

    def _add_store(self, owner: CodeStep, name: str, parameters: list[str], turns: int) -> None:
        """Note a store to an attribute or an item. What holds a container stands for it."""
        path: list[str] = []
        while isinstance(owner, Attribute):
            attribute: Attribute = owner
            path.insert(0, attribute.name)
            owner = attribute.owner
        root = owner.name if isinstance(owner, Name) else ""
        if root and (root not in self.own or root not in self.assigned):
            self.changes[(root, *path), name] = None
        elif path:
            self.fields[path[-1], name] = None
        elif name in (LENT, RECEIVES):
            return
        elif root in parameters:
            if not (name and self.name in CONSTRUCTORS and root == parameters[0]):
                self.fields[RECEIVES if root == parameters[0] else LENT, name] = None
        elif isinstance(owner, Subscript):
            self._add_store(owner.owner, "", parameters, turns)
        elif isinstance(owner, Call) and isinstance(owner.function, Attribute):
            if owner.function.name in ("get", "setdefault"):
                self._add_store(owner.function.owner, "", parameters, turns)
        elif root in self.aliases and turns < len(self.aliases):
            self._add_store(self.aliases[root], name, parameters, turns + 1)

    def _take(self, names: tuple[str, ...]) -> None:
        for name in names:
            self.attributes[name] = None

    def _each(self, steps: list[CodeStep]) -> None:
        for step in steps:
            self._add(step)

    def _add(self, step: CodeStep) -> None:
        if isinstance(step, (Name, Attribute)):
            self._add_path(step, True)
        elif isinstance(step, Constant):
            return
        elif isinstance(step, Call):
            self._add_call(step)
        elif isinstance(step, Assign):
            self._add_assignment(step)
        elif isinstance(step, If):
            self._add(step.test)
            outer, self.is_conditional = self.is_conditional, True
            self._each(step.body)
            self._each(step.otherwise)
            self.is_conditional = outer
        elif isinstance(step, Operation):
            self._add_operation(step)
        elif isinstance(step, Display):
            self._take(_SHOWING if step.kind == "str" else ())
            self._each(step.items)
        elif isinstance(step, Subscript):
            if not self._add_loaded(step.owner, step.key):
                self._take(_READING_AN_ITEM)
                self._each([step.owner, step.key])
        elif isinstance(step, Shortcut):
            self._each([step.first, step.rest])
        elif isinstance(step, Jump):
            self._add(step.value)
        else:
            self._add_rarer(step)

    def _add_rarer(self, step: CodeStep) -> None:
        if isinstance(step, Raise):
            if self.is_caught or not self.is_conditional:  # any other is taken not to run
                self._add(step.value)
        elif isinstance(step, ForOrWhile):
            self._add_target(step.target)
            self._each([step.items, *step.body, *step.otherwise])
        elif isinstance(step, Comprehension):
            self._add(step.loop)
        elif isinstance(step, Yield):
            self._add(step.value)
        elif isinstance(step, Spread):
            self._take(("keys", "__getitem__") if step.value is NOTHING else ())
            self._add(step.value)
        elif isinstance(step, Try):
            self._add_attempt(step)
        elif isinstance(step, With):
            self._take(_MANAGING)
            self._add_target(step.target)
            self._each([step.manager, *step.body])
        elif isinstance(step, ImportStep):
            self.imports.append(step)
        elif isinstance(step, Delete):
            self._add_target(step.target)
        elif isinstance(step, Declare):
            self.own.difference_update(step.names)
            self.declared.update(step.names)
        else:
            self._add_definition(step)

    def _add_definition(self, step: CodeStep) -> None:
        if isinstance(step, Decorate):
            self._each([step.decorator, step.definition])
        elif isinstance(step, DefineClass):
            self._take(_DERIVING)
            self._each([step.header, *step.body])
        elif isinstance(step, DefineFunction):
            self._each(step.defaults)
            if step.result is None:
                self.functions.append(step)
            else:
                self.assigned.update([*step.parameters, step.rest, step.rest_by_name])
                self._add(step.result)

    def _add_attempt(self, step: Try) -> None:
        outer, self.is_caught = self.is_caught, self.is_caught or len(step.handlers) > 0
        self._each(step.body)
        self.is_caught = outer
        outer, self.is_conditional = self.is_conditional, True
        handler: Except
        for handler in step.handlers:
            self.assigned.add(handler.name)
            self._look_at(handler.listed)
            self._each(handler.body)
        self.is_conditional = outer
        self._each(step.otherwise)
        self._each(step.final)

    def _add_path(self, step: CodeStep, is_used: bool) -> None:
        """Add a dotted name, or the attributes that are taken from another expression."""
        names: list[str] = []
        while isinstance(step, Attribute):
            attribute: Attribute = step
            if attribute.name in _LABELS:
                names, is_used = [], False
            elif is_used or attribute.name != TYPE_OF:
                names.append(attribute.name)
            step = attribute.owner
        if isinstance(step, Name):
            path = (step.name, *reversed(names))
            self.paths[path] = is_used or self.paths.get(path, False)
        elif _is_call_of(step, "super"):  # the constructors of a class go together
            self._take(tuple([n for n in names if n != self.name or n not in CONSTRUCTORS]))
        elif names or is_used or not _is_call_of(step, "type"):
            self._take(tuple(names))
            self._add(step)
        elif isinstance(step, Call):
            self._each(step.given)

    def _look_at(self, step: CodeStep) -> None:
        """Add an expression whose value is only tested."""
        if isinstance(step, Display) and step.kind == "tuple":
            for item in step.items:
                self._look_at(item)
        else:
            self._add_path(step, False)

    def _add_operation(self, step: Operation) -> None:
        if step.operator in ("is", "is not"):
            self._look_at(Display("tuple", step.operands))
            return
        if step.operator in ("in", "not in") and _is_sys_modules(step.operands[1]):
            self._add(step.operands[0])
            return
        if len(step.operands) > 1:
            self._take(_OPERATOR_METHODS.get(step.operator, ()))
            self._take(_SHOWING if step.operator == "%" else ())
        elif step.operator in UNARY_METHODS:
            self.attributes[UNARY_METHODS[step.operator]] = None
        self._each(step.operands)

    def _add_assignment(self, step: Assign) -> None:
        self._add(step.value)
        for target in step.targets:
            self._add_target(target)
            if _may_hold_code(step.value):
                self._note_store(target, step.value)

    def _note_store(self, target: CodeStep, value: CodeStep) -> None:
        if isinstance(target, Attribute):
            self.stores.append((target.owner, target.name))
        elif isinstance(target, Subscript):
            self.stores.append((target.owner, ""))
        elif isinstance(target, Display):
            for item in target.items:
                self._note_store(item, NOTHING)
        elif isinstance(target, Name) and target.name in self.declared:
            self.changes[(), target.name] = None
        elif isinstance(target, Name) and isinstance(value, Operation):  # as `items += [item]`
            self.stores += [(target, "")] if value.operator in ("+=", "|=") else []
        elif isinstance(target, Name):
            self.aliases[target.name] = value

    def _add_target(self, step: CodeStep | None) -> None:
        if isinstance(step, Name):
            self.assigned.add(step.name)
        elif isinstance(step, Attribute):
            self.attributes[step.name] = None  # it may have a setter
            self._add(step.owner)
        elif isinstance(step, Subscript):
            self._take(("__setitem__", "__delitem__"))
            self._each([step.owner, step.key])
        elif isinstance(step, Spread):
            self._add_target(step.value)
        elif isinstance(step, Display):
            for item in step.items:
                self._add_target(item)

    def _add_call(self, step: Call) -> None:
        function, name = step.function, _last_name(step.function)
        if isinstance(function, Name):
            if name in _LOOKING:
                self._look_at(Display("tuple", step.given))
                return
            if name == "type":
                self._take((TYPE_OF,) if len(step.given) == 1 else _DERIVING)
        if not (isinstance(function, Name) and name in _BUILTINS):
            self._lend(step)
        if name in ("getattr", "hasattr") and len(step.given) > 1:
            self._take(_texts(step.given[1]))
            if name == "getattr" and not _texts(step.given[1]):
                self.starts[_start_of(step.given[1])] = None
        elif name in known.IMPORTERS:
            self._add_dynamic_import(step)
        elif name in _ADDING and isinstance(function, Attribute):
            if any(map(_may_hold_code, step.given + step.named)):
                self.stores.append((function.owner, ""))
        elif name == "setattr" and len(step.given) == 3 and _may_hold_code(step.given[2]):
            self.stores.append((step.given[0], "".join(_texts(step.given[1])) or ANY_NAME))
        elif name == "format":
            self._take(_SHOWING)
        self._take(("keys", "__getitem__") if "**" in step.keywords else ())
        if not (
            isinstance(function, Attribute)
            and name == "get"
            and step.given
            and self._add_loaded(function.owner, step.given[0])
        ):
            self._add(function)
        self._each(step.given)
        self._each(step.named)

    def _lend(self, step: Call) -> None:
        """The function that is called may store to its arguments, and to its own object."""
        for given in step.given + step.named:
            if isinstance(given, (Name, Attribute)):
                self.stores.append((given, LENT))
        if isinstance(step.function, Attribute):
            self.stores.append((step.function.owner, RECEIVES))

    def _add_loaded(self, owner: CodeStep, key: CodeStep) -> bool:
        """Add `sys.modules[key]`, if it is that and the key is a literal."""
        if not (_is_sys_modules(owner) and _texts(key) and _texts(key)[0][:1].isidentifier()):
            return False
        self.loaded += _texts(key)
        return True

    def _add_dynamic_import(self, step: Call) -> None:
        names = _texts(step.given[0]) if len(step.given) == 1 and not step.named else ()
        if not names or not names[0][:1].isidentifier():
            self.computes_an_import = True
            return
        imported = ImportStep(0, names[0], step.at)
        imported.binds, imported.renamed = [f"<{names[0]}>"], _last_name(step.function)[0] != "_"
        self.imports.append(imported)
        self.paths[(imported.binds[0],)] = True


def _last_name(step: CodeStep) -> str:
    return step.name if isinstance(step, (Name, Attribute)) else ""


def _may_hold_code(step: CodeStep) -> bool:
    if isinstance(step, Display):
        return step.kind != "str" and any(map(_may_hold_code, step.items))
    if isinstance(step, Operation):
        return any(map(_may_hold_code, step.operands[step.operator[-1] == "=" :]))
    return not (isinstance(step, Constant) or step is NOTHING)


def _is_sys_modules(step: CodeStep) -> bool:
    return isinstance(step, Attribute) and (_last_name(step.owner), step.name) == ("sys", "modules")


def _is_call_of(step: CodeStep, name: str) -> bool:
    return isinstance(step, Call) and isinstance(step.function, Name) and step.function.name == name


def _texts(step: CodeStep) -> tuple[str, ...]:
    """Return a literal string in a tuple, or else ()."""
    return (step.value,) if isinstance(step, Constant) and isinstance(step.value, str) else ()


def _start_of(name: CodeStep) -> str:
    """Return what is known of the beginning of a computed string."""
    if isinstance(name, Display) and name.kind == "str" and name.items:
        return "".join(_texts(name.items[0]))
    if isinstance(name, Operation) and name.operator in ("+", "%"):
        return "".join(_texts(name.operands[0])).partition("%")[0]
    return ""
