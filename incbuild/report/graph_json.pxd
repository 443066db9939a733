cimport cython

@cython.locals(rows=list)
cdef str _modules(tracker, dict quoted)
@cython.locals(rows=list, line=Py_ssize_t)
cdef str _imports(tracker, list paths, dict quoted)
cdef str _groups(tracker, dict quoted)
@cython.locals(sign=Py_UCS4)
cdef str _quoted(str text)
