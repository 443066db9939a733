cimport cython

cimport incbuild.files.kernel as kernel

@cython.locals(found=list, types=dict, text=str, start=Py_ssize_t, end=Py_ssize_t)
cpdef list listings(str root, folders)
@cython.locals(joined=bytes)
cdef _from_kernel(str root, paths, bint is_listing, Py_ssize_t share)
