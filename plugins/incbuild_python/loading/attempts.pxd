cimport cython
from incbuild_python.loading.state cimport Machine, RunState
from incbuild_python.loading.values cimport Class, External, Frame, Instance
from incbuild_python.loading.lowering.steps cimport Except, ImportStep, Raise, Try

cdef object UNBOUND, UNKNOWN, partial, catches
cdef Py_ssize_t GOES_ON

@cython.final
cdef class Attempts:
    cdef public RunState state
    cdef public Machine machine

    cpdef throw(self, Frame frame, Raise step)
    cpdef attempt(self, Frame frame, Try step)
    cdef _try(self, Frame frame, Try step, Py_ssize_t start)
    cpdef _try_on(self, Frame frame, Try step, Py_ssize_t start, dict bound)
    cdef _guarded(self, Frame frame, list steps, Try step)
    cdef list _arms(self, Frame frame, list handlers)
    cpdef _resume(self, Frame frame, Try step, Py_ssize_t start, dict bound, Py_ssize_t flow)
    cpdef _run_handler(self, Frame frame, Except handler, error)
