cimport cython
cimport incbuild_python.syntax.kinds as T

ctypedef const unsigned char* Text

cdef int MOST_INDENTS, MOST_BRACKETS, MOST_FORMATS, MOST_SPECS, MOST_DIGITS
cdef int RAW, BYTES, FORMATTED, TEMPLATE, PLAIN
cdef bytes _IN_A_NAME, _KEYWORD_KINDS
cdef Text IN_A_NAME
cdef unsigned long long[::1] _KEYWORD_CODES
cdef object intern
cdef list _RECENT_NAMES

cdef bint is_digit(unsigned char byte) noexcept
cdef int digit_value(unsigned char byte) noexcept

@cython.final
cdef class Tokens:
    cdef bytes padded
    cdef Text text
    cdef readonly unsigned char[::1] kinds
    cdef readonly int[::1] starts, ends, lines
    cdef readonly Py_ssize_t count
    cdef Py_ssize_t capacity, column, narrow_column
    cdef object comments
    cdef str fault
    cdef readonly int least_python
    cdef readonly str newest_syntax
    cdef list indents
    cdef int size, line, depth, formats

    cdef grow(self, Py_ssize_t capacity)
    cdef inline int add(self, int kind, int start, int end, int line) except -1
    cdef int fail(self, str fault, int at) except -1
    cdef int require(self, int minor, str syntax, int line) except -1
    cpdef str spelling(self, int token)
    @cython.locals(name=str)
    cpdef str name(self, int token)
    cdef bint is_spelled(self, int token, str name) except -1
    cdef bint spells(self, int token, const char* word) noexcept
    cdef int hash(self, int token) noexcept
    cdef bint is_ascii(self, int token) noexcept
    cdef int last_line(self, int token) noexcept
    cdef read_all(self)
    cdef int read_indent(self, int at) except -1
    cdef change_indent(self, Py_ssize_t column, Py_ssize_t narrow, int at)
    cdef inline int skip_blanks(self, int at) except -1
    cdef int skip_comment(self, int at) except -1
    cdef int read_token(self, int start) except -1
    @cython.locals(code=cython.ulonglong)
    cdef inline int kind_of_word(self, int start, int end) noexcept
    @cython.locals(kind=int)
    cdef int read_operator(self, int at) except -1
    cdef int read_number(self, int start) except -1
    cdef int skip_digits(self, int at, int base) noexcept
    cdef bint is_integer(self, int start, int end) except -1
    cdef bint may_follow_a_number(self, int start) noexcept
    cdef int prefix(self, int at) noexcept
    cdef (int, int) inside(self, int token) noexcept
    cdef inline int quote_width(self, int at) noexcept
    cdef inline bint closes(self, int at, int quote, int width) noexcept
    cdef int read_string(self, int start, int at) except -1
    cdef int skip_escape(self, int at, int flags) except -1
    cdef int read_format(self, int start, int at, int quote, int width, int flags) except -1
    cdef int read_text(self, int at, int quote, int width, int flags, int specs) except -1
    cdef int read_field(self, int at, int quote, int width, int flags, int specs) except -1
    cdef bint fits_in_a_string(self, int start, int end, int quote, int width) noexcept
