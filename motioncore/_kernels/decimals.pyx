"""Rows of decimal numbers from text, whatever the locale."""

import numpy as np

from libc.stdint cimport int64_t
from libc.string cimport memchr


cdef extern from "Python.h":
    const char* PyUnicode_AsUTF8AndSize(object text, Py_ssize_t* size) except NULL


cdef const int64_t FULL = 100_000_000_000_000_000  # 18 digits, more than a double holds

cdef enum:
    FURTHEST = 300  # of the powers of ten; what lies beyond is left to the caller

cdef double[FURTHEST + 1] POWERS
POWERS[:] = [float(f"1e{power}") for power in range(FURTHEST + 1)]


cdef inline bint is_digit(char letter) noexcept nogil:
    return c"0" <= letter <= c"9"


cdef inline bint is_space(char letter) noexcept nogil:
    return letter == c" " or letter == c"\t"


cdef inline const char* read_digits(const char* at, int64_t* whole, Py_ssize_t* dropped) noexcept nogil:
    """Appends digits to `whole` while it has room, and counts the rest."""
    while is_digit(at[0]) and whole[0] < FULL:
        whole[0] = 10 * whole[0] + <int64_t>(at[0] - c"0")
        at += 1
    while is_digit(at[0]):
        dropped[0] += 1
        at += 1
    return at


cdef inline const char* read_number(const char* at, double* value) noexcept nogil:
    """Where the number ends, or NULL if there is none. The decimal mark is a point or a comma.

    Up to 15 digits and 22 places, both operands below are exact, so the result is the nearest double.
    Beyond that its last bit or two may be off.
    """
    cdef int64_t whole = 0
    cdef Py_ssize_t power = 0, exponent = 0
    cdef bint negative = at[0] == c"-", shrinks
    cdef const char* first = at + (negative | (at[0] == c"+"))
    cdef const char* mark = read_digits(first, &whole, &power)
    at = mark
    if mark[0] == c"." or mark[0] == c",":
        at = read_digits(mark + 1, &whole, &power)
        power -= at - mark - 1
    if mark == first and at - mark < 2:
        return NULL
    if at[0] == c"e" or at[0] == c"E":
        shrinks = at[1] == c"-"
        at += 1 + (shrinks or at[1] == c"+")
        if not is_digit(at[0]):
            return NULL
        while is_digit(at[0]) and exponent <= FURTHEST:
            exponent = 10 * exponent + (at[0] - c"0")
            at += 1
        power += -exponent if shrinks else exponent
    if not -FURTHEST <= power <= FURTHEST:
        return NULL
    value[0] = (1 - 2 * negative) * <double>whole
    value[0] = value[0] / POWERS[-power] if power < 0 else value[0] * POWERS[power]
    return at


cdef bint read_row(const char* at, const char* end, double largest, double* row, Py_ssize_t width) noexcept nogil:
    """`end` holds a zero or a line feed, which stops every loop."""
    cdef Py_ssize_t column
    for column in range(width):
        at = read_number(at, &row[column])
        if at == NULL or not (is_space(at[0]) or at == end) or not -largest < row[column] < largest:
            return False
        while is_space(at[0]):
            at += 1
    return at == end


def read_rows(list texts, double largest, double[:, ::1] out):
    """Fills a row of `out` from each trimmed text. Lists the rows that are not so many numbers under `largest`."""
    if out.shape[0] != len(texts):
        raise ValueError("each text needs a row")
    cdef Py_ssize_t row, size
    cdef const char* start
    unread = []
    for row in range(out.shape[0]):
        start = PyUnicode_AsUTF8AndSize(texts[row], &size)
        if not read_row(start, start + size, largest, &out[row, 0], out.shape[1]):
            unread.append(row)
    return unread


cdef inline const char* line_end(const char* at, const char* end) noexcept nogil:
    cdef const char* found = <const char*>memchr(at, c"\n", end - at)
    return found if found else end


def read_block(str text, Py_ssize_t start, Py_ssize_t width, Py_ssize_t most_lines, double largest):
    """(rows, width) from all lines of text[start:], or None unless each is blank or as `read_rows` wants it."""
    cdef Py_ssize_t size, lines = 0, rows = 0
    cdef const char* first = PyUnicode_AsUTF8AndSize(text, &size)
    cdef const char* end = first + size
    first += len(text[:start].encode())
    cdef const char* at = first
    cdef const char* stop
    while at < end:
        at, lines = line_end(at, end) + 1, lines + 1
    if not (0 < width and 0 < lines <= min(most_lines, size // width)):  # no more memory than the text can fill
        return None
    values = np.empty((lines, width))
    cdef double[:, ::1] out = values
    with nogil:
        while first < end:
            at, stop = first, line_end(first, end)
            while is_space(at[0]):
                at += 1
            if at < stop:
                if not read_row(at, stop, largest, &out[rows, 0], width):
                    break
                rows += 1
            first = stop + 1
    return None if first < end else values[:rows]
