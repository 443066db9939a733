cimport cython
from incbuild_python.loading.values cimport ValueTable, same

cdef object UNBOUND, _SIZE, _WHOLE

@cython.final
cdef class Cell:
    cdef public ValueTable table
    cdef public object key, value

@cython.final
cdef class Footprint:
    cdef public list reads, writes
    cdef public dict bound

@cython.final
cdef class Memory:
    cdef public list trail, touched, renewed
    cdef public Py_ssize_t clock
    cdef public ValueTable own

    cpdef read(self, ValueTable table, key)
    cpdef dict keys(self, ValueTable table)
    cpdef dict items(self, ValueTable table)
    cpdef write(self, ValueTable table, key, value)
    cpdef renew(self, ValueTable table, dict entries)
    @cython.locals(cell=Cell)
    cpdef dict picture(self)
    cpdef take_on(self, dict picture)
    cdef _touch(self, ValueTable table, key, value)
    @cython.locals(cell=Cell)
    cpdef undo(self, Py_ssize_t mark)
    cpdef start_recording(self)
    @cython.locals(table=ValueTable)
    cpdef stop_recording(self)
    cpdef Footprint finish_recording(self)
    @cython.locals(cell=Cell, size=Py_ssize_t, is_listed=bint, is_written=bint)
    cdef _add_to(self, Footprint footprint, ValueTable table)
    @cython.locals(cell=Cell)
    cpdef bint applies(self, Footprint footprint) except -1
    @cython.locals(cell=Cell)
    cpdef repeat(self, Footprint footprint)

cdef Cell _cell_now(ValueTable table, key)
cdef _put(ValueTable table, key, value)
