# cython: wraparound=True, boundscheck=True, infer_types=True, auto_pickle=False
"""Runs statements. Where a test is unknown, each branch runs as code that may not run."""

from collections.abc import Callable, Sequence
from functools import partial

from incbuild.api.loading import doubt_from
from incbuild_javascript.loading import limits
from incbuild_javascript.loading.declarations import block_scope, hoist
from incbuild_javascript.loading.expressions import Expressions
from incbuild_javascript.loading.state import Completion, Thrown
from incbuild_javascript.loading.values import (
    BUILTIN,
    UNDEFINED,
    UNKNOWN,
    UNSET,
    Environment,
    External,
    Thing,
    Unknown,
    Value,
    any_of,
    truth_of,
)
from incbuild_javascript.scan import facts as F
from incbuild_javascript.scan.scanner import sort_of
from incbuild_javascript.syntax import nodes as N
from incbuild_javascript.syntax.tree import Node, bindings, dotted


class Statements:
    """Runs each kind of statement."""

    def __init__(self, expressions: Expressions) -> None:
        self.expressions, self.evaluate = expressions, expressions.evaluate
        self.objects, self.memory = expressions.objects, expressions.memory
        self.state = expressions.state
        inert = (N.EMPTY, N.TYPE_DECLARATION, N.AMBIENT, N.IMPORT, N.EXPORT_LIST, N.EXPORT_ALL)
        self._runners: dict[int, Callable[[Node, Environment], None]] = {
            **dict.fromkeys(inert, lambda node, scope: None),
            **dict.fromkeys((N.CALL, N.NEW), self._command),
            **dict.fromkeys((N.BINARY, N.CONDITIONAL, N.SEQUENCE, N.UNARY), self._commands),
            N.BLOCK: self.run_block,
            N.VARIABLES: self._variables,
            N.DECLARATION: self._declaration,
            N.IMPORT_EQUALS: self._alias,
            N.EXPORT: lambda node, scope: self.run(node.children[-1], scope),
            N.IF_: self._if,
            N.FOR: self._for,
            N.DO: self._for,
            N.FOR_EACH: self._for_each,
            N.SWITCH: self._switch,
            N.TRY: self._try,
            N.LABELLED: self._labelled,
            N.RETURN: self._return,
            N.THROW: self._throw,
            N.BREAK: self._jump,
            N.CONTINUE: self._jump,
        }

    def run(self, node: Node, scope: Environment) -> None:
        self.state.steps += 1
        with self.state.nesting:
            self._runners.get(node.kind, self.evaluate)(node, scope)

    def run_block(self, block: Node, scope: Environment) -> None:
        scope = block_scope(self.memory, block.children, scope)
        for statement in block.children:
            self.run(statement, scope)

    def _command(self, call: Node, scope: Environment) -> None:
        """Run a call whose result is dropped. Even a pure function or a `require` has an aim."""
        result, is_method = self.evaluate(call, scope), call.children[0].kind == N.MEMBER
        if isinstance(result, External) and not (is_method and result.library == BUILTIN):
            self.state.effect("command", f"{dotted(call.children[0]) or '…'}")

    def _commands(self, expression: Node, scope: Environment) -> None:
        """Run a statement such as `window.fetch || require("polyfill")`."""
        self.evaluate(expression, scope)
        if not self.state.is_settling:
            for call in expression.find(N.CALL, False):
                if call.children[0].kind == N.NAME and call.children[0].text == "require":
                    self.state.effect("command", "require")

    def _variables(self, node: Node, scope: Environment) -> None:
        for declarator in node.children:
            pattern, *value = declarator.children
            if value:
                self.expressions.bind(pattern, self.evaluate(value[0], scope), scope)
            elif not node.detail & N.VAR:
                self.expressions.bind(pattern, UNDEFINED, scope)

    def _declaration(self, node: Node, scope: Environment) -> None:
        value, name = node.children
        if value.kind == N.CLASS:
            self.expressions.bind(name, self.evaluate(value, scope), scope)
        elif value.kind != N.FUNCTION and sort_of(node) == F.VALUE:
            slot = scope.find(name.text)
            thing = slot.value if slot and isinstance(slot.value, Thing) else self.memory.thing()
            self.expressions.bind(name, thing, scope)
            (self._fill_enum if value.kind == N.ENUM else self._fill_namespace)(thing, value, scope)

    def _fill_enum(self, enum: Thing, node: Node, scope: Environment) -> None:
        scope = Environment(scope, scope.unit)
        self.objects.open(enum)  # numbers map back to names
        for member in node.children:
            name, value = member.children
            if value.kind not in (N.EMPTY, N.STRING, N.NUMBER):  # the compiler folds what it can
                self.state.perhaps(self.evaluate, value, scope)
            scope.slots[name.text] = self.memory.slot(UNKNOWN)

    def _fill_namespace(self, namespace: Thing, node: Node, scope: Environment) -> None:
        scope = Environment(scope, scope.unit)
        scope.slots.update(namespace.properties)
        for name in node.find(N.VAR_BINDING, False):
            scope.slots[name.text] = self.memory.slot(UNSET)
        hoist(self.memory, node.children, scope)
        for statement in node.children:
            self.run(statement, scope)
            if statement.kind == N.EXPORT:
                for name in bindings(statement.children[-1]):
                    if name.text in scope.slots:
                        self.objects.add_slot(namespace, name.text, scope.slots[name.text])
        self.objects.open(namespace)

    def _alias(self, node: Node, scope: Environment) -> None:
        """Run `import a = b.c`, which may not run: it is erased if it names a type."""
        name, value = node.children
        if value.kind != N.STRING and (slot := scope.find(name.text)):
            self.memory.change(slot, "value", self.state.perhaps(self.evaluate, value, scope))

    def _if(self, node: Node, scope: Environment) -> None:
        parts, perhaps = node.children, self.state.perhaps
        is_sure = True  # whether every test so far is known to be false
        for at in range(0, len(parts), 2):
            test: Value = True  # that of the last `else`
            if at + 1 < len(parts) and is_sure:
                test = self.evaluate(parts[at], scope)
            elif at + 1 < len(parts):
                test = perhaps(self.evaluate, parts[at], scope)
            truth, body = self.state.test(test), parts[min(at + 1, len(parts) - 1)]
            if truth and is_sure:
                self.run(body, scope)
            elif truth is not False:
                is_sure = False
                perhaps(self.run, body, scope)
            if truth:
                return

    def _repeat(self, work: Callable[[], None]) -> None:
        """Run a round that may not run, again and again while it makes older values unknown."""
        memory, depth = self.memory, self.state.unsure
        outer, is_changing = memory.lowest_widened, True
        while is_changing:
            memory.lowest_widened = depth + 1
            self.state.perhaps(work)
            is_changing = memory.lowest_widened <= depth and not self.state.is_settling
            outer = min(outer, memory.lowest_widened)
        memory.lowest_widened = outer

    def _breakable(self, work: Callable[[], None], kind: int, label: str = "") -> None:
        """Run what `break` or `continue` leaves. After it, only a `return` leaves things unsure."""
        depth, returns = self.state.unsure, len(self.state.returns)
        try:
            work()
        except Completion as jump:
            if jump.label != label or (jump.kind != kind and not label):
                raise
        except Thrown as thrown:
            if self.state.unsure == depth or self.state.guarded:
                raise
            self.state.may_throw(thrown)  # an undecided branch may have jumped past it
        if kind == N.BREAK and not self.state.guarded:
            self.state.unsure = depth + 1 if len(self.state.returns) > returns else depth

    def _round(self, body: Node, scope: Environment) -> None:
        self._breakable(partial(self.run, body, scope), N.CONTINUE)

    def _for(self, node: Node, scope: Environment) -> None:
        outer, depth = scope, self.state.unsure
        if node.kind == N.DO:
            body, test = node.children
            update = None
        else:
            start, test, update, body = node.children
            scope = block_scope(self.memory, [start], scope)
            self.run(start, scope)

        def renew() -> None:
            """Give the next round its own variables. Unsure rounds share theirs, as unknown."""
            nonlocal scope
            if scope is not outer and self.state.unsure == depth:
                old, scope = scope, Environment(outer, outer.unit)
                scope.slots = {name: slot.copy() for name, slot in old.slots.items()}

        def once() -> None:
            self._round(body, scope)
            renew()
            if update:
                self.evaluate(update, scope)

        def once_more() -> None:
            once()
            self.evaluate(test, scope)

        def loop() -> None:
            renew()
            if node.kind == N.DO:
                once()
            for _ in range(limits.ROUNDS):
                truth = test.kind == N.EMPTY or self.state.test(self.evaluate(test, scope))
                if truth is False:
                    return
                if truth is None or self.state.unsure > depth:
                    break
                once()
            self._repeat(once_more)

        self._breakable(loop, N.BREAK)

    def _for_each(self, node: Node, scope: Environment) -> None:
        target, source, body = node.children
        value = self.evaluate(source, scope)
        each: Sequence[Value] | Unknown
        if node.detail & N.ASYNC:
            self.expressions.modules.pause(scope.unit)
        if node.detail & N.OF:
            each = self.objects.elements(value)
        elif isinstance(value, Thing):
            keys = self.objects.keys(value)
            each = UNKNOWN if keys is None or isinstance(value.prototype, Thing) else keys
        else:
            self.objects.run_traps(value)
            each = UNKNOWN if truth_of(value) is not False else ()
        pattern = target.children[0].children[0] if target.kind == N.VARIABLES else target

        def once(item: Value) -> None:
            inner = block_scope(self.memory, [target], scope)
            self.expressions.bind(pattern, item, inner)
            self._round(body, inner)

        def has_changed() -> bool:
            if not isinstance(value, Thing) or not node.detail & N.OF:
                return False
            return value.is_open or value.items is not each

        def once_more() -> None:
            item = each if isinstance(each, Unknown) else any_of(each)
            once(any_of([item, self.objects.contents(value)]) if has_changed() else item)

        def loop() -> None:
            if not isinstance(each, Unknown) and len(each) <= limits.ROUNDS:
                for known in each:
                    once(known)
                    if has_changed():
                        break
                else:
                    return
            self._repeat(once_more)

        self._breakable(loop, N.BREAK)

    def _switch(self, node: Node, scope: Environment) -> None:
        subject, *cases = node.children
        value = self.evaluate(subject, scope)
        scope = block_scope(
            self.memory, [part for case in cases for part in case.children[1:]], scope
        )

        def run_all(chosen: Sequence[Node]) -> None:
            for statement in (part for case in chosen for part in case.children[1:]):
                self.run(statement, scope)

        def guess(case: Node) -> None:
            self.evaluate(case.children[0], scope)
            self._breakable(partial(run_all, [case]), N.BREAK)

        def choose() -> None:
            default = len(cases)
            for at, case in enumerate(cases):
                if case.children[0].kind == N.EMPTY:
                    default = at
                    continue
                label = self.evaluate(case.children[0], scope)
                same = self.expressions.operate("===", value, label)
                if same is True:
                    return run_all(cases[at:])
                if same is not False:
                    for each in cases[min(at, default) :]:
                        self.state.perhaps(guess, each)
                    return None
            return run_all(cases[default:])

        self._breakable(choose, N.BREAK)

    def _try(self, node: Node, scope: Environment) -> None:
        block, *rest = node.children
        try:
            if rest and rest[0].kind == N.CATCH:
                self._try_and_catch(block, rest[0], scope)
            else:
                self.run_block(block, scope)
        except (Completion, Thrown):
            if rest and rest[-1].kind == N.BLOCK:
                self.run_block(rest[-1], scope)
            raise
        if rest and rest[-1].kind == N.BLOCK:
            self.run_block(rest[-1], scope)

    def _try_and_catch(self, block: Node, catch: Node, scope: Environment) -> None:
        def handle() -> None:
            inner = Environment(scope, scope.unit)
            for name in bindings(catch.children[0]):
                inner.slots[name.text] = self.memory.slot(UNKNOWN)
            self.run_block(catch.children[1], inner)

        depth, returns, path = self.state.unsure, len(self.state.returns), self.state.path
        outcome: Completion | Thrown | None = None
        outer, self.state.caught = self.state.caught, []
        self.state.guarded += 1
        if (uses := self.state.uses_before_try) is None:
            self.state.uses_before_try = self.state.outside_uses
        try:
            self.run_block(block, scope)
        except (Completion, Thrown) as leaving:
            outcome = leaving
        finally:
            self.state.guarded -= 1
            self.state.uses_before_try = uses
            caught, self.state.caught = self.state.caught, outer
        self.state.path = path
        if isinstance(outcome, Thrown) and outcome.failure.name is not None:
            caught.append(doubt_from(outcome.failure))
        for doubt in caught if caught and _may_give_up(catch) else ():
            self.state.add_doubt(doubt)
        if isinstance(outcome, Thrown):
            handle()
        else:  # code that was not followed may have thrown
            self.state.perhaps(handle)
            if outcome:
                raise outcome
        if len(self.state.returns) == returns and not block.find(N.BREAK, False):
            self.state.unsure = depth

    def _labelled(self, node: Node, scope: Environment) -> None:
        label, statement = node.children
        if statement.find(N.CONTINUE, False):  # its target is the loop inside
            self.state.perhaps(self.run, statement, scope)
        else:
            self._breakable(partial(self.run, statement, scope), N.BREAK, label.text)

    def _return(self, node: Node, scope: Environment) -> None:
        value = self.evaluate(node.children[0], scope) if node.children else UNDEFINED
        raise Completion(value=value)

    def _throw(self, node: Node, scope: Environment) -> None:
        if not self.state.unsure:  # the making of an error that may not be thrown is of no interest
            self.expressions.each(node.children, scope)
        if not self.state.guarded:
            self.state.effect("command", "throw …")
        self.state.line = node.line
        raise self.state.own_error("throws")

    def _jump(self, node: Node, scope: Environment) -> None:
        raise Completion(node.kind, node.children[0].text if node.children else "")


def _may_give_up(catch: Node) -> bool:
    """Whether a `catch` may throw again, or end the process."""
    callees = (dotted(call.children[0]) for call in catch.find(N.CALL, False))
    return bool(catch.find(N.THROW, False)) or "process.exit" in callees
