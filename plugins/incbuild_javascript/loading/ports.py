# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""What a part of the evaluator may ask of one that is built on it.

The language is recursive: reading a property can run a getter, which can load a module. Each such
way back is declared here, so that the parts import each other in one direction only.
"""

from incbuild.api import Import
from incbuild_javascript.loading.values import (
    UNKNOWN,
    Arguments,
    Environment,
    Link,
    ScriptClosure,
    Thing,
    Unit,
    Value,
)
from incbuild_javascript.syntax.tree import Node


class Caller:
    """Calls a value. Implemented in calls.py."""

    def call(self, callee: Value, this: Value, arguments: Arguments, name: str = "") -> Value:
        raise NotImplementedError

    def may_call(
        self, closure: ScriptClosure, arguments: Arguments, this: Value = UNKNOWN
    ) -> Value:
        raise NotImplementedError

    def is_out_of_steps(self) -> bool:
        raise NotImplementedError


class Exporter:
    """Says what a module exports at this moment. Implemented in bindings.py."""

    def follow(self, link: Link, name: str) -> Value:
        raise NotImplementedError

    def export_of(self, unit: Unit, name: str) -> Value:
        raise NotImplementedError

    def export_names(self, unit: Unit) -> list[str] | None:
        raise NotImplementedError

    def missing_export(self, exports: Thing, unit: Unit, name: str, is_open: bool) -> Value:
        raise NotImplementedError


class Definitions:
    """Runs the code in functions and classes. Implemented in definitions.py."""

    def enter(self, closure: ScriptClosure, this: Value, arguments: Arguments) -> Value:
        raise NotImplementedError

    def set_fields(self, class_: ScriptClosure, instance: Value, scope: Environment | None) -> None:
        raise NotImplementedError

    def define_class(self, node: Node, scope: Environment) -> Value:
        raise NotImplementedError


class ModuleSystem:
    """Loads modules in the middle of other code. Implemented in loader.py."""

    def require(self, edge: Import) -> Value:
        raise NotImplementedError

    def await_import(self, edge: Import) -> None:
        raise NotImplementedError

    def pause(self, unit: Unit) -> None:
        raise NotImplementedError

    def settle(self, unit: Unit) -> None:
        raise NotImplementedError
