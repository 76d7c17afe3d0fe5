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
        count += ((x[i] >= low) & (x[i] <= high)) ? 1.0 : 0.0;
    return count;
}

/* Add each row's sum of squares to sums, and copy the rows unless out is NULL. Rows go in pairs,
 * one from each half, so that two streams of memory are in flight. An odd one pairs with itself. */
WENET_LOOP(void, wenet_add_squares,
           (const double *x, double *out, double *sums, Py_ssize_t n_rows, Py_ssize_t n),
           (x, out, sums, n_rows, n))
{
    const Py_ssize_t half = (n_rows + 1) / 2;
    for (Py_ssize_t r = 0; r < half; r++) {
        const Py_ssize_t s = r + half < n_rows ? r + half : r;
        const double *u = x + r * n, *v = x + s * n;
        double a = 0, b = 0;
        if (out) {
            double *first = out + r * n, *second = out + s * n;
#pragma omp simd reduction(+ : a, b)
            for (Py_ssize_t i = 0; i < n; i++) {
                const double p = u[i], q = v[i];
                a += p * p, b += q * q;
                first[i] = p, second[i] = q;
            }
        } else {
#pragma omp simd reduction(+ : a, b)
            for (Py_ssize_t i = 0; i < n; i++)
                a += u[i] * u[i], b += v[i] * v[i];
        }
        a += sums[r], b += sums[s];
        sums[r] = a, sums[s] = b;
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
