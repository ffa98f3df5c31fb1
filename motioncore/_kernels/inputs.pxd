# Private copies of a caller's arrays, so that nothing can change them while the GIL is let go.

cdef inline object copied(values, shape):
    import numpy as np

    return np.array(values, dtype=float, order="C").reshape(shape)


cdef inline object indices(values, int low, int count):
    import numpy as np

    array = np.array(values, dtype=np.intc, order="C").reshape(-1)
    cdef const int[::1] items = array
    cdef Py_ssize_t k
    for k in range(items.shape[0]):
        if not low <= items[k] < count:
            raise ValueError("an index is out of range")
    return array
