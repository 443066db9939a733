from incbuild_python.loading.values cimport Either, is_scalar, one_of, options_of

cdef object UNKNOWN, Prefix
cdef Py_ssize_t _LONGEST

cpdef concatenated(list parts)
cpdef interpolated(str template, values)
