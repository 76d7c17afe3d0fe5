"""The two passes over delimited text that must run at the speed of a clean file.

`pandas.read_csv` fills a short row with NaN, and gives up on a whole column at its first unusual
cell. Checking around it costs more than the parse itself. These loops count every row's cells,
convert usual numbers exactly, and hand each distinct other cell to Python once.

The text is UTF-8 and ends in a line feed. Quoting is that of the `csv` module.
"""

cimport cython
from cpython.conversion cimport PyOS_string_to_double
from cpython.unicode cimport PyUnicode_AsUTF8AndSize, PyUnicode_DecodeUTF8
from libc.float cimport LDBL_MANT_DIG
from libc.math cimport NAN
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memchr, memcmp, memcpy

import numpy as np

cdef enum:
    LANES = 64  # bytes that are counted at once: a cache line, and too few to overflow a byte
    LONGEST_NUMBER = 64  # far beyond a double's 17 digits; a longer cell is left to Python
    # The largest powers of ten that a double, and a 64-bit significand, hold exactly.
    EXACT = 22
    EXACT_LONG = 27

cdef double[EXACT + 1] POWERS
cdef long double[EXACT_LONG + 1] LONG_POWERS

cdef int power
POWERS[0] = LONG_POWERS[0] = 1
for power in range(1, EXACT_LONG + 1):
    LONG_POWERS[power] = 10 * LONG_POWERS[power - 1]
    if power <= EXACT:
        POWERS[power] = 10 * POWERS[power - 1]


cdef struct Cell:
    const char* first
    const char* last
    bint doubled_quotes


cdef inline bint is_digit(char letter) noexcept:
    return <uint8_t>(letter - c"0") < 10


cdef inline const char* next_cell(
    const char* at, const char* end, char delimiter, Cell* cell
) noexcept:
    """Find a cell's content, and return the delimiter or line feed after it, at most ``end``.

    A cell with broken quoting keeps its quotes, so that it cannot pass for a number.
    """
    cdef const char* closing = NULL
    while at[0] == c" ":
        at += 1
    cell.first, cell.doubled_quotes = at, False
    if at[0] == c'"':
        at += 1
        while at < end and closing == NULL:
            if at[0] == c'"' and at[1] == c'"':
                cell.doubled_quotes = True
                at += 1
            elif at[0] == c'"':
                closing = at
            at += 1
    while at[0] != delimiter and at[0] != c"\n":
        at += 1
    cell.last = at
    while cell.last > cell.first and (cell.last - 1)[0] == c" ":
        cell.last -= 1
    if closing != NULL and closing == cell.last - 1:
        cell.first, cell.last = cell.first + 1, closing
    return at


cdef inline Py_ssize_t count_marks(
    const char* at, const char* stop, const char* end, char delimiter
) noexcept:
    """Count the delimiters before ``stop``; or return −1 if a quote or ``end`` is too near."""
    cdef Py_ssize_t total = 0
    cdef uint8_t marks, quotes, size, i
    while at < stop:
        if end - at < LANES:
            return -1
        # Byte-wide sums over a fixed length, so that even a short line is one vector step.
        marks, quotes, size = 0, 0, min(stop - at, <Py_ssize_t>LANES)
        for i in range(LANES):
            marks += (at[i] == delimiter) & (i < size)
            quotes |= (at[i] == c'"') & (i < size)
        if quotes:
            return -1
        total, at = total + marks, at + LANES
    return total


def find_records(
    bytes data, Py_ssize_t start, char delimiter, int width, int key, Py_ssize_t limit
):
    """Find up to ``limit`` records that hold more than delimiters, from the offset ``start``.

    Returns their offsets, whether each is usual, and the offset at which to go on. A usual record
    has ``width`` cells, and a digit among the first two letters of the cell ``key``.
    """
    if not data.endswith(b"\n") or start < 0 or delimiter in b' "\n':
        raise ValueError("the text must end in a line feed, and the delimiter be distinct.")
    offsets, flags = np.empty(limit, np.int64), np.empty(limit, np.uint8)
    cdef int64_t[::1] starts = offsets
    cdef uint8_t[::1] usual = flags
    cdef const char* text = data
    cdef const char* end = text + len(data) - 1
    cdef const char* line = text + min(start, len(data))
    cdef const char* stop
    cdef const char* at
    cdef Py_ssize_t found = 0, marks, _
    cdef Cell cell
    while line <= end and found < limit:
        stop = <const char*>memchr(line, c"\n", end + 1 - line)
        marks = count_marks(line, stop, end, delimiter)
        if marks < 0:
            marks, stop = 0, next_cell(line, end, delimiter, &cell)
            while stop[0] == delimiter:
                marks, stop = marks + 1, next_cell(stop + 1, end, delimiter, &cell)
        if stop - line > marks:
            starts[found], usual[found] = line - text, False
            if marks == width - 1 and key <= marks:
                at = line
                for _ in range(key):
                    at = next_cell(at, end, delimiter, &cell) + 1
                usual[found] = is_digit(at[0]) or (at < stop and is_digit(at[1]))
            found += 1
        line = stop + 1
    return offsets[:found], flags[:found].view(bool), line - text


cdef inline Py_ssize_t read_digits(const char* at, uint64_t* digits) noexcept:
    cdef Py_ssize_t count = 0
    cdef uint64_t total = digits[0]
    while is_digit(at[count]):
        total = 10 * total + (at[count] - c"0")
        count += 1
    digits[0] = total
    return count


cdef inline const char* read_number(const char* at, char decimal, double* out) except NULL:
    """Convert a plain number, correctly rounded, and return its end; or return ``at`` if none."""
    cdef const char* first = at
    cdef uint64_t digits = 0
    cdef Py_ssize_t count, size, scale = 0, exponent = 0
    cdef bint negative = at[0] == c"-", inverse
    at += negative
    count = read_digits(at, &digits)
    if count == 0:
        return first
    at += count
    if at[0] == decimal:
        at += 1
        while digits == 0 and at[0] == c"0":
            at, scale = at + 1, scale + 1
        size = read_digits(at, &digits)
        at, scale, count = at + size, scale + size, count + size
    if (at[0] == c"e" or at[0] == c"E") and at[1] in b"+-" and is_digit(at[2]):
        inverse = at[1] == c"-"
        at += 2
        while is_digit(at[0]) and exponent < 1000:
            exponent = 10 * exponent + (at[0] - c"0")
            at += 1
        scale += exponent if inverse else -exponent
    if count <= 19 and divide(digits, scale, out):
        out[0] = -out[0] if negative else out[0]
    elif at - first < LONGEST_NUMBER:
        out[0] = convert(first, at - first, decimal)
    else:
        return first
    return at


cdef inline bint divide(uint64_t digits, Py_ssize_t scale, double* out) noexcept:
    """Compute ``digits / 10**scale`` where one division of exact operands settles it."""
    cdef long double quotient, mirrored
    if digits < (<uint64_t>1) << 53 and 0 <= scale <= EXACT:
        out[0] = <double><int64_t>digits / POWERS[scale]
        return True
    if LDBL_MANT_DIG not in (64, 113) or not 0 <= scale <= EXACT_LONG:
        return False
    quotient = <long double>digits / LONG_POWERS[scale]
    out[0] = <double>quotient
    # Rounding twice goes wrong only if the first result lies midway between two doubles.
    mirrored = 2 * quotient - out[0]
    return mirrored == out[0] or mirrored != <double>mirrored


cdef double convert(const char* first, Py_ssize_t size, char decimal) except? -1:
    cdef char[LONGEST_NUMBER] copy
    memcpy(copy, first, size)
    copy[size] = 0
    cdef char* mark = <char*>memchr(copy, decimal, size)
    if mark != NULL:
        mark[0] = c"."
    return PyOS_string_to_double(copy, NULL, NULL)


cdef inline Py_ssize_t gap_size(const char* at, const char* last) noexcept:
    """Return the bytes of the space, no-break space or narrow no-break space here, or 0."""
    if last - at >= 1 and at[0] == c" ":
        return 1
    if last - at >= 2 and memcmp(at, b"\xc2\xa0", 2) == 0:
        return 2
    return 3 if last - at >= 3 and memcmp(at, b"\xe2\x80\xaf", 3) == 0 else 0


cdef inline Py_ssize_t currency_size(const char* at, const char* last) noexcept:
    """Return the bytes of the sign of the dollar, the pound, the yen or the euro here, or 0."""
    if last - at >= 1 and at[0] == c"$":
        return 1
    if last - at >= 2 and (memcmp(at, b"\xc2\xa3", 2) == 0 or memcmp(at, b"\xc2\xa5", 2) == 0):
        return 2
    return 3 if last - at >= 3 and memcmp(at, b"\xe2\x82\xac", 3) == 0 else 0


cdef bint read_amount(Cell* cell, char decimal, char thousands, double* out) except -1:
    """Convert a cell such as ``$5,012.34`` or ``5 012,34 €``, or return False."""
    cdef char[LONGEST_NUMBER] plain
    cdef const char* at = cell.first
    cdef const char* last = cell.last
    cdef Py_ssize_t size = 0, group = 0, first, skip
    cdef bint grouped = False
    if last - at >= LONGEST_NUMBER:
        return False
    if at[0] == c"-":
        plain[0], size, at = c"-", 1, at + 1
    first, at = size, at + currency_size(at, last)
    while at < last:
        if is_digit(at[0]):
            plain[size], size, group, at = at[0], size + 1, group + 1, at + 1
            continue
        skip = 1 if at[0] == thousands or at[0] == c"'" else gap_size(at, last)
        if skip == 0 or at + skip >= last or not is_digit(at[skip]):
            break
        # The first group has up to three digits and no zero in front, and each other one three.
        if group != 3 if grouped else not 0 < group <= 3 or plain[first] == c"0":
            return False
        grouped, group, at = True, 0, at + skip
    if group == 0 or (grouped and group != 3):
        return False
    if at < last and at[0] == decimal:
        plain[size], size, at = decimal, size + 1, at + 1
        while at < last and is_digit(at[0]):
            plain[size], size, at = at[0], size + 1, at + 1
    at += gap_size(at, last)
    plain[size] = 0
    return at + currency_size(at, last) == last and read_number(plain, decimal, out) == plain + size


@cython.final
cdef class Distinct:
    """The different cells of a column, in order of appearance."""

    cdef readonly list cells
    cdef dict positions
    # Only cells before the first that was quoted or padded are the same as their bytes.
    cdef Py_ssize_t latest, guessable

    def __cinit__(self):
        self.cells, self.positions = [], {}

    cdef inline const char* repeated(
        self, const char* at, const char* end, char delimiter
    ) except NULL:
        """Return the end of the cell if it is the latest or the one after that, or else ``at``.

        A sorted table repeats a date or a name, or goes on to the one that followed it before.
        """
        cdef Py_ssize_t size, guess
        cdef const char* known
        for guess in range(self.latest, min(self.latest + 2, self.guessable)):
            known = PyUnicode_AsUTF8AndSize(self.cells[guess], &size)
            if size <= end - at and (at[size] == delimiter or at[size] == c"\n"):
                if memcmp(known, at, size) == 0:
                    self.latest = guess
                    return at + size
        return at

    cdef Py_ssize_t position(self, Cell* cell, bint bare) except -1:
        cdef Py_ssize_t size = cell.last - cell.first
        cdef str text = PyUnicode_DecodeUTF8(cell.first, size, "replace")
        if cell.doubled_quotes:
            text = text.replace('""', '"')
        self.latest = self.positions.setdefault(text, len(self.cells))
        if self.latest == len(self.cells):
            if bare and cell.first[0] != c'"' and self.guessable == self.latest:
                self.guessable += 1
            self.cells.append(text)
        return self.latest


def read_records(
    bytes data,
    const int64_t[::1] starts,
    char delimiter,
    char decimal,
    const int32_t[::1] roles,
    list texts,
    int32_t[:, :] codes,
    double[:, ::1] values,
    char thousands=0,
):
    """Fill a row of ``codes`` and of ``values`` from each record.

    A column with the role r goes to ``values[:, r]`` if r ≥ 0, nowhere if r = −1, and otherwise to
    ``codes[:, −2 − r]``, as its position in the `Distinct` ``texts[−2 − r]``. An empty number is
    NaN. Returns a mask of the values that are no usual number, and the list of those cells; each
    such value is a position in that list. ``thousands`` is a further mark between groups of
    digits, besides spaces and apostrophes.
    """
    _check_layout(data, starts, roles, texts, codes, values)
    mask = np.zeros((values.shape[0], values.shape[1]), np.uint8)
    cdef uint8_t[:, ::1] other = mask
    cdef Distinct others = Distinct()
    cdef const char* text = data
    cdef const char* end = text + len(data) - 1
    cdef const char* at
    cdef const char* stop
    cdef Py_ssize_t row, column, role
    cdef double* value
    cdef Cell cell
    for row in range(starts.shape[0]):
        at = text + starts[row]
        for column in range(roles.shape[0]):
            if column and (at - 1)[0] != delimiter:
                raise ValueError(f"record {row} has too few cells.")
            role, stop = roles[column], at
            if role >= 0 and decimal != delimiter:
                stop = read_number(at, decimal, &values[row, role])
            elif role < -1:
                stop = (<Distinct>texts[-2 - role]).repeated(at, end, delimiter)
            if stop == at or (stop[0] != delimiter and stop[0] != c"\n"):
                stop = next_cell(at, end, delimiter, &cell)
                if role < -1:
                    (<Distinct>texts[-2 - role]).position(&cell, cell.first == at)
                elif role >= 0 and cell.first == cell.last:
                    values[row, role] = NAN
                elif role >= 0:
                    value = &values[row, role]
                    if read_number(cell.first, decimal, value) != cell.last:
                        if not read_amount(&cell, decimal, thousands, value):
                            value[0], other[row, role] = others.position(&cell, False), True
            if role < -1:
                codes[row, -2 - role] = (<Distinct>texts[-2 - role]).latest
            at = stop + 1
    return mask.view(bool), others.cells


def _check_layout(data, starts, roles, texts, codes, values):
    starts, roles = np.asarray(starts), np.asarray(roles)
    if not (
        data.endswith(b"\n")
        and len(starts) == codes.shape[0] == values.shape[0]
        and 0 <= starts.min(initial=0) <= starts.max(initial=0) < len(data)
        and -2 - len(texts) < roles.min(initial=-1) <= roles.max(initial=-1) < values.shape[1]
        and codes.shape[1] == len(texts)
        and all(isinstance(column, Distinct) for column in texts)
    ):
        raise ValueError("the offsets, the roles and the outputs do not fit together.")
