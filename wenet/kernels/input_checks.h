/* The passes over a user's arrays, each at the speed of memory. */
#ifndef WENET_INPUT_CHECKS_H
#define WENET_INPUT_CHECKS_H

#include <math.h>

#include "vector.h"

/* The number of entries from low to high, which NaN is not. */
WENET_LOOP(double, wenet_count_within, (const double *x, Py_ssize_t n, double low, double high),
           (x, n, low, high))
{
    double count = 0;
#pragma omp simd reduction(+ : count)
    for (Py_ssize_t i = 0; i < n; i++)
        count += (x[i] >= low) & (x[i] <= high) ? 1.0 : 0.0;
    return count;
}

/* Add each row's sum of squares to sums, and copy the rows unless out is NULL. The processor does
 * not read ahead across a page, so this asks for what is half a page on. */
WENET_LOOP(void, wenet_add_squares,
           (const double *__restrict x, double *__restrict out, double *sums, Py_ssize_t n_rows,
            Py_ssize_t n),
           (x, out, sums, n_rows, n))
{
    for (Py_ssize_t r = 0; r < n_rows; r++, x += n, out += out ? n : 0) {
        double lanes[8] = {0}, sum = 0;
        Py_ssize_t i = 0;
        for (; i + 8 <= n; i += 8) {
            WENET_PREFETCH(x + i + 256);
#pragma omp simd
            for (int j = 0; j < 8; j++)
                lanes[j] += x[i + j] * x[i + j];
            if (out) {
                WENET_PREFETCH(out + i + 256);
#pragma omp simd
                for (int j = 0; j < 8; j++)
                    out[i + j] = x[i + j];
            }
        }
        for (; i < n; i++) {
            sum += x[i] * x[i];
            if (out)
                out[i] = x[i];
        }
        for (int j = 0; j < 4; j++)
            sum += lanes[j] + lanes[j + 4];
        sums[r] += sum;
    }
}

/* Set the upper half of out, or all of it if whole, to (A + A') / 2. Return 0 if A = A'. Otherwise
 * return 1 plus the count of pairs whose difference is not within limit[i] limit[j].
 * Rows go in bands of 32, so that A' is read four cache lines at a time. */
WENET_LOOP(double, wenet_symmetrise,
           (const double *a, double *out, const double *limit, Py_ssize_t n, int whole),
           (a, out, limit, n, whole))
{
    enum { TILE = 32 };
    double mirror[TILE][TILE], unequal = 0, n_far = 0;
    for (Py_ssize_t top = 0; top < n; top += TILE) {
        const Py_ssize_t height = n - top < TILE ? n - top : TILE;
        for (Py_ssize_t left = whole ? 0 : top; left < n; left += TILE) {
            const Py_ssize_t width = n - left < TILE ? n - left : TILE;
            for (Py_ssize_t j = 0; j < width; j++) {
                const double *column = a + (left + j) * n + top;
                for (int i = 0; i < TILE; i += 8)
                    WENET_PREFETCH(column + TILE * n + i);
                for (Py_ssize_t i = 0; i < height; i++)
                    mirror[i][j] = column[i];
            }
            for (Py_ssize_t i = 0; i < height; i++) {
                const Py_ssize_t at = (top + i) * n + left;
                for (int j = TILE; j < 2 * TILE; j += 8)
                    WENET_PREFETCH(a + at + j), WENET_PREFETCH(out + at + j);
                int64_t differ = 0;
#pragma omp simd reduction(| : differ)
                for (Py_ssize_t j = 0; j < width; j++) {
                    differ |= a[at + j] - mirror[i][j] != 0;
                    out[at + j] = (a[at + j] + mirror[i][j]) / 2;
                }
                if (!differ)
                    continue;
                unequal = 1;
                const double own = limit[top + i];
#pragma omp simd reduction(+ : n_far)
                for (Py_ssize_t j = 0; j < width; j++)
                    n_far += fabs(a[at + j] - mirror[i][j]) <= own * limit[left + j] ? 0.0 : 1.0;
            }
        }
    }
    return unequal + n_far;
}

#endif
