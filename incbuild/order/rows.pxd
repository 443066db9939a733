cimport cython

cdef int SHORT_ROW

cdef class Pool:
    cdef object _storage
    cdef int[::1] items, capacity
    cdef long long[::1] start
    cdef Py_ssize_t _used, _abandoned

    @cython.final
    cdef void reserve(self, int owners)
    @cython.final
    cdef bint holds(self, int owner) except -1
    @cython.final
    cdef void resize(self, int owner, int capacity, int keep)
    @cython.final
    cdef void release(self, int owner)
    @cython.final
    cdef void _make_room(self, Py_ssize_t length)
    @cython.final
    @cython.locals(source=Py_ssize_t, target=Py_ssize_t)
    cdef void _compact(self)
    @cython.final
    cdef void _copy(self, Py_ssize_t source, Py_ssize_t target, Py_ssize_t length)

@cython.final
cdef class Rows(Pool):
    cdef int[::1] size
    cdef Pool _index

    cdef void reserve_rows(self, int rows)
    cdef Py_ssize_t begin(self, int row) except -1
    cdef Py_ssize_t end(self, int row) except -1
    cdef list members(self, int row)
    cdef void add(self, int row, int node)
    cdef int find(self, int row, int node) except -2
    cdef void remove(self, int row, int node)
    cdef void clear(self, int row)
    cdef void drop_indexes(self)
    cdef void _refit(self, int row)
    cdef void _build_index(self, int row)
    cdef Py_ssize_t _probe(self, int row, int node) except -1
    cdef void _vacate(self, int row, Py_ssize_t vacated)

cdef long long _home(long long node, long long slots) noexcept
