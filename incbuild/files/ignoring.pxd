cimport cython

@cython.final
cdef class Patterns:
    cdef Py_ssize_t _strip
    cdef str _prefix
    cdef bint _ignore_case
    cdef dict _by_name, _by_path, _by_ending, _by_start
    cdef list _others
    cdef tuple _endings, _starts
    cdef object _fits_another

    @cython.locals(relative=str, candidates=list, end=str, start=str)
    cpdef excludes(self, str path, str name, bint is_folder)
