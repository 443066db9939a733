cimport cython
from incbuild_javascript.loading.declarations cimport declare
from incbuild_javascript.loading.memory cimport Memory
from incbuild_javascript.loading.objects cimport Properties
from incbuild_javascript.loading.ports cimport Exporter
from incbuild_javascript.loading.state cimport RunState
from incbuild_javascript.loading.values cimport (
    Namespace, Slot, Thing, Unit, Unknown, any_of, truth_of,
)

@cython.final
cdef class Bindings(Exporter):
    cdef public Properties objects
    cdef public Memory memory
    cdef public RunState state
    cdef public object units, codebase, modules

    cpdef follow(self, link, name)
    cdef _member_of(self, module, name, is_wrapped)
    cpdef exports_of(self, Unit unit)
    @cython.locals(home=Unit, slot=Slot)
    cpdef export_of(self, Unit unit, name)
    cdef _may_be_late(self, Unit home)
