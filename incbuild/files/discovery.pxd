cimport cython

cdef frozenset _SKIPPED_FOLDERS, _BUILD_FOLDER_MARKS
cdef int _WANTED, _IGNORED, _EXCLUDED

@cython.final
cdef class _TrackedFolder:
    cdef set files, folders
    cdef object git
    cdef tuple ignores
    cdef bint ignored, linked, is_cache

@cython.final
cdef class Discovery:
    cdef readonly str root
    cdef public object observer
    cdef readonly dict folders
    cdef readonly set links
    cdef tuple _suffixes, _dotless
    cdef object _exclude
    cdef str _base
    cdef dict _by_extension, _git_files
    cdef set _once_tracked, _watched_links

    @cython.locals(known=_TrackedFolder)
    cpdef refresh(self, str path)
    @cython.locals(known=_TrackedFolder, inner=_TrackedFolder, ignored=bint, status=int)
    cpdef would_track(self, str path, bint is_folder=*)
    @cython.locals(known=_TrackedFolder)
    cpdef list out_of_sight(self)
    @cython.locals(files=list, pending=list, batch=list, folders=list, entries=dict, folder=str)
    cdef list _walk(self, str top, _TrackedFolder known)
    cdef _read_settings(self, _TrackedFolder known, str folder, dict names)
    cdef _enter_repository(self, _TrackedFolder known, str folder, bint has_git)
    @cython.locals(subfolders=list, name=str, path=str, linked=bint, is_folder=bint, is_other=bint, status=int)
    cdef list _admit(self, _TrackedFolder known, str folder, dict entries)
    cdef _watch_folder_link(self, _TrackedFolder known, str path, str name)
    @cython.locals(suffixes=tuple)
    cdef bint _has_suffix(self, str name) except -1
    cdef int _classify(self, _TrackedFolder known, bint ignored, str path, str name, bint is_folder) except -1
    cdef bint _is_packaging_copy(self, str folder) except -1
    cdef bint _git_tracks(self, _TrackedFolder known, str path) except -1
    @cython.locals(known=_TrackedFolder)
    cdef list _forget(self, str top)
