cimport cython

ctypedef unsigned long long word
ctypedef long long index

cdef word MASK, GOLDEN, MIX_1, MIX_2

@cython.final
cdef class Random:
    cdef word _state

    @cython.locals(bits=word)
    cpdef word next(self) noexcept
    @cython.locals(bits=word, value=word)
    cpdef index below(self, word bound) noexcept

@cython.locals(nodes="int[::1]", i=index, j=index)
cpdef permutation(index n, Random random)
@cython.locals(total=index, i=index, here=index, there=index)
cpdef void shuffle_edges(int[::1] ends, index count, Random random)
@cython.locals(ends="int[::1]", n=index, filled=index, first=index, second=index)
cdef _all_pairs(int[::1] order)
@cython.locals(ends="int[::1]", seen="long long[::1]", n=index, filled=index, slots=index)
@cython.locals(first=index, second=index, key=index, slot=index)
cdef _distinct_pairs(int[::1] order, index m, Random random)
