"""Notes what a loading module takes from elsewhere, since that may differ at another time.

Only `fix` asks for these effects, so a verdict does not pay for them.
"""

from incbuild.api.loading import EffectKind
from incbuild_python import known
from incbuild_python.loading.effects import Effects, dotted, starts_at_a_global
from incbuild_python.loading.errors import catches
from incbuild_python.loading.lowering.steps import Attribute, CodeStep, Name, Raise
from incbuild_python.loading.values import (
    Arguments,
    Class,
    Container,
    External,
    Frame,
    Instance,
    Value,
    is_unknown,
    options_of,
)

ITEMS = "[]"  # ends the target of a read of what a container holds
OPAQUE = "[?]"  # likewise for an unknown value. The owner is then the module that spells it
STANDARD = "the standard library"  # the owner of what only a patch could change, as `time.time`


class Reads:
    """Notes the reads of other modules' objects, and of outside code's."""

    def __init__(self, effects: Effects) -> None:
        self._effects, self._state = effects, effects.state

    def value(self, frame: Frame, step: Name | Attribute, value: Value) -> None:
        """Note that a name or an attribute has given a value, whose contents may now be seen."""
        for each in options_of(value):
            if is_unknown(each) or (isinstance(each, Instance) and not each.of.is_plain):
                if starts_at_a_global(frame, step):
                    self._note("read", dotted(step) + OPAQUE, frame.module.path, step.at)
            else:
                self._contents(step.name, each, step.at)

    def _contents(self, name: str, value: Value, at: int) -> None:
        if isinstance(value, Container) and value.home != self._state.now.path:
            self._note("read", name + ITEMS, value.home, at)
        elif isinstance(value, External) and not value.is_result:
            if known.may_change(value.name):
                self._note("read", value.name, "", at)
            elif "." in value.name and known.is_standard(value.name):
                self._note("read", value.name, STANDARD, at)
        elif type(value) is tuple:
            for item in value:
                self._contents(name, item, at)

    def attribute(self, owner: Value, name: str, at: int) -> None:
        for each in options_of(owner):
            if isinstance(each, (Class, Instance)):
                self.variable(each.home, name, at)

    def variable(self, home: str, name: str, at: int) -> None:
        """Note the read of an attribute, or of a closure's variable, that `home` has made."""
        if home != self._state.now.path:
            self._note("read", f".{name}", home, at)

    def part(self, frame: Frame, step: CodeStep, owner: Value, at: int) -> None:
        """Note the read of an attribute or item of `owner`, if that is unknown and shared."""
        if is_unknown(owner) and not self._effects.is_own(frame, step):
            outside = self._effects.outside_name(frame, step)
            if not outside or known.may_change(outside):
                self._note("read", outside or dotted(step), "", at)

    def call(self, name: str, call: Arguments) -> None:
        """Note a call of outside code, even one that is not spelled out, as in `map(print, x)`."""
        at = call.at
        if name in ("getattr", "hasattr") and isinstance(wanted := call.argument(1, ""), str):
            owner = call.argument(0, "")
            self.attribute(owner, wanted, at)
            if isinstance(owner, External):
                self._contents(wanted, External(f"{owner.name}.{wanted}"), at)
        given = call.argument(0, "") if name in known.TRANSPARENT else None
        if isinstance(given, Class) and given.home != self._state.now.path:
            self._note("write", given.name, given.home, at)  # as `dataclass(Imported)` does
        is_a_model = " " in name or name in ("setattr", "delattr") or name.startswith("property.")
        if not (is_a_model or known.is_pure(name)):
            self._note("call", name, "", at)
        elif name == known.GET_LOGGER:
            self._note("read", name, "", at)

    def error(self, step: Raise) -> None:
        """Note a `raise` that may be reached, unless a handler round it takes the error."""
        if not catches(self._state.now.catching, step.kind or "Exception"):
            self._note("raise", "", "", step.at)

    def _note(self, kind: EffectKind, target: str, owner: str, at: int) -> None:
        self._state.add_effect_at(kind, target, owner, at)
