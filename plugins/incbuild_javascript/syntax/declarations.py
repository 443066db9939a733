# cython: infer_types=True
"""Parses variables, imports, exports and TypeScript's declarations into rows."""

from incbuild_javascript.syntax import nodes as N
from incbuild_javascript.syntax import tokens as T
from incbuild_javascript.syntax.definitions import DefinitionGrammar


class DeclarationGrammar(DefinitionGrammar):
    """The part of the parser that reads the statements which give names."""

    def __init__(self, source: bytes, typed: bool, jsx: bool, capacity: int) -> None:
        DefinitionGrammar.__init__(self, source, typed, jsx, capacity)
        self.ambient = 0  # how many `declare` it is inside

    def statements(self, kind: int) -> None:
        raise NotImplementedError

    def statement(self) -> None:
        raise NotImplementedError

    def declaration(self) -> bool:
        """Read a declaration, if one starts here."""
        first, start, line, token = self.used, self.start, self.line, self.token
        if token == T.NAME:
            return False
        if token == T.ENUM or (token == T.CONST and self.typed and self.peek() == T.ENUM):
            self.enum()
        elif self.at_variables():
            self.variables()
            self.semicolon()
        elif token == T.FUNCTION or (token == T.ASYNC and self.followed_by(T.FUNCTION)):
            self.function()
            self.declare_own_name(first, start, line)
        elif token in (T.CLASS, T.AT) or (token == T.ABSTRACT and self.followed_by(T.CLASS)):
            self.decorators()
            self.class_declaration(first, start, line)
        else:
            return self.typed and self.typescript_declaration()
        return True

    def at_variables(self) -> bool:
        if self.token in (T.VAR, T.CONST):
            return True
        if self.token == T.AWAIT:
            return self.followed_by(T.USING)
        if self.token not in (T.LET, T.USING):
            return False
        after = self.peek()
        if self.token == T.USING:
            return T.NAME <= after < T.BREAK and after != T.OF and not self.next_on_new_line
        return T.NAME <= after < T.BREAK or after in (T.OPEN_BRACE, T.OPEN_BRACKET)

    def variables(self) -> None:
        first, start, line = self.used, self.start, self.line
        detail = N.VAR if self.token == T.VAR else 0 if self.token == T.LET else N.CONST
        self.eat(T.AWAIT)
        self.advance()
        while True:
            one_first, one_start, one_line = self.used, self.start, self.line
            self.pattern()
            self.bind(self.used - N.ROW, N.VAR_BINDING if detail == N.VAR else N.BINDING)
            if self.typed:
                if not self.on_new_line:
                    self.eat(T.BANG)
                self.skip_annotation()
            if self.eat(T.EQUALS):
                self.assignment()
            self.node(N.DECLARATOR, 0, one_start, one_line, one_first)
            if not self.eat(T.COMMA):
                break
        self.node(N.VARIABLES, detail, start, line, first)

    def typescript_declaration(self) -> bool:
        first, start, line, token = self.used, self.start, self.line, self.token
        if token not in (T.TYPE, T.INTERFACE, T.NAMESPACE, T.MODULE, T.DECLARE, T.GLOBAL):
            return False
        after = self.peek()
        if token == T.GLOBAL:
            if after != T.OPEN_BRACE or not self.ambient:
                return False
            self.namespace()
            return True
        is_named = after >= T.NAME or (after == T.STRING and token == T.MODULE)
        if self.next_on_new_line or not is_named or after in (T.IN, T.INSTANCEOF, T.AS):
            return False
        self.advance()
        if token == T.DECLARE:
            self.ambient += 1
            self.statement()
            self.ambient -= 1
            self.node(N.AMBIENT, 0, start, line, first)
        elif token in (T.NAMESPACE, T.MODULE):
            self.namespace()
        else:
            self.type_declaration(token == T.INTERFACE)
            self.node(N.TYPE_DECLARATION, 0, start, line, first)
        return True

    def type_declaration(self, is_interface: bool) -> None:
        self.leaf(N.KEY)
        self.skip_type_parameters()
        if is_interface:
            if self.eat(T.EXTENDS):
                self.skip_types()
            if self.token != T.OPEN_BRACE:
                self.fail(T.UNEXPECTED)
            self.skip_brackets()
        else:
            self.expect(T.EQUALS)
            self.skip_type(True)
            self.semicolon()

    def namespace(self) -> None:
        """Read from its name on. `A.B {}` becomes `A { export B {} }`."""
        if not self.descend():
            return
        first, start, end, line, code = self.used, self.start, self.end, self.line, self.hash
        self.advance()
        if self.eat(T.DOT):
            self.namespace()
            self.node(N.EXPORT, 0, start, line, first)
            self.node(N.NAMESPACE, 0, start, line, first)
        elif self.token == T.OPEN_BRACE:
            self.statements(N.NAMESPACE)
        else:
            self.semicolon()
            self.node(N.NAMESPACE, 0, start, line, first)
        self.write(N.BINDING, code, start, end, line, self.used)
        self.node(N.DECLARATION, 0, start, line, first)
        self.depth -= 1

    def enum(self) -> None:
        first, start, line = self.used, self.start, self.line
        detail = N.CONST if self.eat(T.CONST) else 0
        self.advance()
        name_start, name_end, code = self.start, self.end, self.hash
        self.advance()
        self.expect(T.OPEN_BRACE)
        while self.token not in (T.CLOSE_BRACE, T.END):
            one_first, one_start, one_line = self.used, self.start, self.line
            self.key()
            if self.eat(T.EQUALS):
                self.assignment()
            else:
                self.empty()
            self.node(N.PROPERTY, 0, one_start, one_line, one_first)
            if not self.eat(T.COMMA):
                break
        self.expect(T.CLOSE_BRACE)
        self.node(N.ENUM, detail, start, line, first)
        self.write(N.BINDING, code, name_start, name_end, line, self.used)
        self.node(N.DECLARATION, 0, start, line, first)

    def import_(self) -> None:
        first, start, line = self.used, self.start, self.line
        self.advance()
        detail = N.BARE if self.token == T.STRING else 0
        if self.token in (T.TYPE, T.TYPEOF) and self.at_type_mark():
            self.advance()
            detail = N.TYPE_ONLY
        elif self.token == T.NAME and self.peek() == T.STAR:  # import defer * as name
            self.advance()
        if self.at_name():
            name_start, name_line = self.start, self.line
            self.leaf(N.KEY)
            if self.eat(T.EQUALS):
                self.import_equals()
                self.node(N.IMPORT_EQUALS, detail, start, line, first)
                return
            self.node(N.SPECIFIER, N.DEFAULT, name_start, name_line, first)
            self.eat(T.COMMA)
        if self.token == T.STAR:
            star_first, star_start, star_line = self.used, self.start, self.line
            self.advance()
            self.expect(T.AS)
            self.leaf(N.KEY)
            self.node(N.SPECIFIER, N.STAR, star_start, star_line, star_first)
        elif self.token == T.OPEN_BRACE:
            self.specifiers()
        if detail != N.BARE:
            self.expect(T.FROM)
        self.module_name()
        self.node(N.IMPORT, detail, start, line, first)

    def at_type_mark(self) -> bool:
        """Tell `import type T from` from a default import that is called "type"."""
        start, line, last_end, fresh = self.start, self.line, self.last_end, self.on_new_line
        self.advance()
        found = self.token not in (T.COMMA, T.EQUALS)
        if self.token == T.FROM:
            found = self.peek() != T.STRING
        self.go_back(start, line, last_end, fresh)
        return found

    def import_equals(self) -> None:
        if self.token == T.REQUIRE and self.peek() == T.OPEN_PAREN:
            self.advance()
            self.advance()
            self.module_string()
            self.expect(T.CLOSE_PAREN)
        else:
            self.assignment()
        self.semicolon()

    def module_string(self) -> None:
        if self.token != T.STRING:
            self.fail(T.UNEXPECTED)
        elif self.ambient:
            self.note_type_import()
        self.leaf(N.STRING)

    def module_name(self) -> None:
        self.module_string()
        if self.token == T.WITH or (self.token == T.ASSERT and not self.on_new_line):
            self.advance()
            self.skip_brackets()
        self.semicolon()

    def specifiers(self) -> None:
        self.advance()
        while self.token >= T.NAME or self.token == T.STRING:
            first, start, line = self.used, self.start, self.line
            detail = 0
            if self.token in (T.TYPE, T.TYPEOF) and self.peek() not in (
                T.COMMA,
                T.CLOSE_BRACE,
                T.AS,
            ):
                self.advance()
                detail = N.TYPE_ONLY
            self.key()
            if self.eat(T.AS):
                self.key()
            self.node(N.SPECIFIER, detail, start, line, first)
            if not self.eat(T.COMMA):
                break
        self.expect(T.CLOSE_BRACE)

    def export(self, first: int, start: int, line: int) -> None:
        """Rows after `first` are the decorators of the class that it exports."""
        self.advance()
        detail = N.DEFAULT if self.eat(T.DEFAULT) else 0
        if not detail and self.token == T.TYPE and self.peek() in (T.OPEN_BRACE, T.STAR):
            self.advance()
            detail = N.TYPE_ONLY
        kind = N.EXPORT
        if self.used > first:
            self.class_declaration(first, start, line)
        elif self.declaration():
            pass
        elif detail == N.DEFAULT or self.eat(T.EQUALS):
            kind = N.EXPORT_VALUE
            self.assignment()
            self.semicolon()
        elif self.token == T.OPEN_BRACE:
            kind = N.EXPORT_LIST
            self.specifiers()
            if self.eat(T.FROM):
                self.module_name()
            else:
                self.semicolon()
        elif self.eat(T.STAR):
            kind = N.EXPORT_ALL
            if self.eat(T.AS):
                self.key()
            self.expect(T.FROM)
            self.module_name()
        elif self.token == T.IMPORT:
            self.import_()
        else:
            kind = N.EMPTY
            self.expect(T.AS)
            self.expect(T.NAMESPACE)
            self.advance()
            self.semicolon()
        self.node(kind, detail, start, line, first)
