from incbuild_javascript.loading.values cimport Environment, ScriptClosure, Thing, Unit
from incbuild_javascript.syntax.tree cimport Node

cdef class Caller:
    pass

cdef class Exporter:
    pass

cdef class Definitions:
    pass
