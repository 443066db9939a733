cimport cython
cimport incbuild_python.syntax.kinds as T
from incbuild_python.syntax.source cimport Source
from incbuild_python.syntax.tokens cimport Tokens

ctypedef const unsigned char* Text
ctypedef long long Hash
ctypedef unsigned long long Bits

cdef int START, END, FLAGS, HASH, CALLEE, NEXT, ROW, NO_ROW, COMPUTED
cdef int QUOTED, DOTTED, ATTRIBUTE, OWNED, HAS_ATTRIBUTE, CALLED, ASSIGNED, RENAMED, WIDE
cdef int IMPORTED
cdef int _PROSE
cdef Hash _HASH_MASK
cdef bytes _IN_A_NAME
cdef Text IN_A_NAME

@cython.final
@cython.no_gc
cdef class Mention:
    cdef Mentions _mentions
    cdef int _row
    cdef readonly int start
    cdef readonly bint is_quoted, is_dotted_string, is_attribute, has_attribute
    cdef readonly bint is_called, is_assigned

@cython.final
cdef class Mentions:
    cdef Source source
    cdef Text text
    cdef object rows
    cdef int[::1] cells, heads
    cdef int used, buckets
    cdef Bits[::1] table
    cdef Bits bit

    @cython.locals(wanted=Hash, row=int, spelled=bytes)
    cpdef list of(self, str name)
    @cython.locals(cells="int[::1]", number=int, row=int, flags=int, name=Hash, owner=Hash,
                   namespace=Hash, renamed=list)
    cpdef enter_in(self, Bits[::1] table, Bits bit)
    @cython.locals(probe=int)
    cdef void enter(self, Hash key) noexcept
    cdef str spelling(self, int row)
    cdef str neighbour(self, int row, int flag, int other)
    @cython.locals(buckets=int, number=int, row=int, bucket=int)
    cdef chain_rows(self)
    @cython.locals(tokens=Tokens, callee=int, previous=int, leading=int, follows=int,
                   closes=bint, imported=int, index=int, kind=int, start=int, end=int)
    cdef read(self)
    @cython.locals(text=Text, quoted=int, at=int, name_end=int, first=int, flags=int)
    cdef read_string(self, int start, int end, bint has_quotes, int callee)
    @cython.locals(row=int, text=Text, hashed=Hash, seen=int, at=int, normal=bytes)
    cdef int add(self, int start, int end, int flags, int callee) except -1

@cython.locals(before=int)
cdef bint _is_docstring(Tokens tokens, int index) noexcept
@cython.locals(kind=int)
cdef bint _continues_an_import(Tokens tokens, int index) noexcept
@cython.locals(bits=Bits, key=Hash, probe=int)
cpdef Bits bits_for(Bits[::1] table, tuple keys)
cdef Hash _key(int way, Hash name, Hash owner) noexcept
cdef Hash _slot(Hash key, int probe, Hash size) noexcept
@cython.locals(hashed=Hash, at=int)
cdef Hash _hash(Text text, int size) noexcept
