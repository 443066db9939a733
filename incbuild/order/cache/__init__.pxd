cdef extern from *:
    """
    #if defined(__GNUC__)
    #define incbuild_prefetch(items, i) __builtin_prefetch((items).data + (i) * (items).strides[0])
    #else
    #define incbuild_prefetch(items, i) ((void)0)
    #endif
    """
    const bint ENABLED "1"
    void prefetch "incbuild_prefetch"(int[::1] items, Py_ssize_t index) noexcept
    void prefetch_byte "incbuild_prefetch"(unsigned char[::1] items, Py_ssize_t index) noexcept
