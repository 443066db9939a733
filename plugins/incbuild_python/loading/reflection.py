"""Reaching a module, or one of its names, by a string: `getattr`, `globals()` and `sys.modules`."""

from incbuild_python.loading.errors import Site, SiteDoubt
from incbuild_python.loading.names import ModuleNames
from incbuild_python.loading.state import BLIND, RunState
from incbuild_python.loading.values import (
    UNBOUND,
    UNKNOWN,
    Class,
    Frame,
    Function,
    ModuleObject,
    Value,
    if_bound,
    may_be_unbound,
    one_of,
)
from incbuild_python.model.namespaces import MODULE_ATTRIBUTES


class Reflection:
    """Follows a string where it is known. Where it is not, any name may be meant."""

    def __init__(self, names: ModuleNames) -> None:
        self.state: RunState = names.state
        self.names = names

    def loaded(self, frame: Frame, name: Value) -> Value:
        """Return the project's module that is in `sys.modules` under a name, or UNKNOWN."""
        self.state.strings_followed += 1
        if not isinstance(name, str) or not name[:1].isidentifier():
            return UNKNOWN
        if name == frame.module.name:
            return frame.module
        target = self.names.program.target(frame.module, 0, name)
        if target.complete and target.chain and self.names.is_imported(target.chain[-1]):
            return target.chain[-1]
        return UNKNOWN

    def replace(self, frame: Frame, name: Value) -> None:
        """Something else is put in `sys.modules`: nothing is known of that module any more."""
        self.state.strings_followed += 1
        if not isinstance(name, str) or not name[:1].isidentifier():
            return
        target = self.names.program.target(frame.module, 0, name)
        module = target.chain[-1] if target.complete and target.chain else None
        if name == frame.module.name:
            module = frame.module
        if module is not None and self.names.is_imported(module):
            self.names.open(module)
        elif module is not None and not self.state.now.unsure:
            self.names.stand_in_for(module)

    def has(self, module: ModuleObject, name: Value) -> bool | None:
        """`name in vars(module)`, or None if that is not known."""
        self.state.strings_followed += 1
        if not isinstance(name, str):
            return None
        value = self.names.bound(module, name)
        if not may_be_unbound(value):
            return True
        return False if value is UNBOUND and self.names.lacks(module, name, "KeyError") else None

    def item(self, frame: Frame, module: ModuleObject, name: Value, at: int) -> Value:
        """`vars(module)[name]`"""
        self.state.strings_followed += 1
        if not isinstance(name, str):
            return self.any_name(frame, module, name, at)
        if name in MODULE_ATTRIBUTES:
            return self.names.read(frame, module, name, at, "KeyError")
        if module is not frame.module and self.has(module, name) is not True:
            self.any_name(frame, module, name, at)
        return if_bound(self.names.bound(module, name))

    def any_name(self, frame: Frame, module: ModuleObject, name: Value, at: int) -> Value:
        """A name that is not known is taken from a module."""
        by_itself = module is frame.module or module.path == self.state.now.path
        if not by_itself and self.names.is_loading(module):
            unknown = f" takes a computed name from {module.path} while that is half loaded."
            now = self.state.now
            guessed = now.guesses > 0 or (bool(now.calls) and now.unsure > now.unsure_at_call)
            site = Site(frame.code, at)
            self.state.note(SiteDoubt("computed name", site, (site, unknown), module.path, guessed))
        return UNKNOWN

    def any_expression(self, frame: Frame, scope: Frame, text: Value, at: int) -> None:
        """Text is evaluated with a scope's names, so it may read from each module among them."""
        items = self.state.memory.items
        for name, value in {**items(scope.module.names), **items(scope.names)}.items():
            if isinstance(value, ModuleObject) and (not isinstance(text, str) or f"{name}" in text):
                self.any_name(frame, value, UNKNOWN, at)

    def definitions(self, module: ModuleObject) -> list[Value]:
        """Return the functions and classes that a module has so far."""
        values = self.state.memory.items(module.names).values()
        return [value for value in values if isinstance(value, (Function, Class))]

    def optional(self, frame: Frame, module: ModuleObject, name: str, at: int) -> Value:
        """Return an attribute, with UNBOUND among its options if it may be missing."""
        self.state.strings_followed += 1
        value = self.names.find(frame, module, name, at)
        if value is UNBOUND and not self.names.lacks(module, name, "AttributeError"):
            return one_of([UNKNOWN, UNBOUND])
        return value if may_be_unbound(value) else self.names.current(module, name, value)

    def running(self, frame: Frame) -> ModuleObject:
        """Return the module whose own statement has led to this frame."""
        calls = self.state.now.calls
        return calls[0].frame.module if calls else frame.module

    def store_blindly(self, frame: Frame, name: Value) -> None:
        """Code that is not understood may have bound a name in the module that is running."""
        key = BLIND, name if isinstance(name, str) else None
        self.state.memory.write(self.running(frame).notes, key, True)

    def store(self, frame: Frame, module: ModuleObject, name: Value, value: Value) -> None:
        """`setattr(module, name, value)`"""
        self.state.strings_followed += 1
        if name == "__class__" or not isinstance(name, str):
            self.state.change(module.names)
            self.names.open(module)
        elif frame.names is module.names:
            self.state.bind(frame, name, value)
        else:
            self.state.store(module.names, name, value)
