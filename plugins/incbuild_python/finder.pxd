cimport cython

@cython.final
cdef class Finder:
    cdef readonly object layout
    cdef dict _files, _population

    cpdef str stem_of(self, str path)
    cdef list _count(self, str stem, int step)
    cpdef package_at(self, str folder, list probes)
    cpdef top_level(self, str name, search, list probes)
    @cython.locals(folder=str, stem=str, package=list, module=list, files=list, portions=list)
    cpdef find(self, str name, tuple folders, list probes)

@cython.locals(path=str)
cdef _best(str stem, list files, tuple folders)
