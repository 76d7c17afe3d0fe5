/* Vector loops in single precision, for single_hessian.pyx. Lengths are multiples of WENET_LANES. */
#ifndef WENET_SINGLE_H
#define WENET_SINGLE_H

#include "vector.h"

#define WENET_LANES 16

/* y += a x, and ask for the start of the row that will be needed next. */
WENET_LOOP(void, wenet_push,
           (float a, const float *__restrict x, float *__restrict y, const float *ahead,
            Py_ssize_t n),
           (a, x, y, ahead, n))
{
    for (Py_ssize_t i = 0; i < n; i += WENET_LANES) {
        WENET_PREFETCH(ahead + i);
#pragma omp simd
        for (int j = 0; j < WENET_LANES; j++)
            y[i + j] += a * x[i + j];
    }
}

static inline float wenet_total(const float *lanes)
{
    float sums[4];
#pragma omp simd
    for (int j = 0; j < 4; j++)
        sums[j] = (lanes[j] + lanes[j + 8]) + (lanes[j + 4] + lanes[j + 12]);
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

/* One pass over y for three pairs of rows. Add a[0] and a[1] times the first pair to y. For the
 * second, u and v, give y . u, y . v and u . v. Ask for the third, which will be needed next. */
WENET_LOOP(void, wenet_push_pair,
           (const float *a, const float *const *rows, float *__restrict y, float *out,
            Py_ssize_t n),
           (a, rows, y, out, n))
{
    const float *p = rows[0], *q = rows[1], *u = rows[2], *v = rows[3], a0 = a[0], a1 = a[1];
    const float *next = rows[4], *last = rows[5];
    float yu[WENET_LANES] = {0}, yv[WENET_LANES] = {0}, uv[WENET_LANES] = {0};
    for (Py_ssize_t i = 0; i < n; i += WENET_LANES) {
        WENET_PREFETCH(next + i);
        WENET_PREFETCH(last + i);
#pragma omp simd
        for (int j = 0; j < WENET_LANES; j++) {
            const float first = u[i + j], second = v[i + j];
            const float moved = y[i + j] + a0 * p[i + j] + a1 * q[i + j];
            yu[j] += moved * first, yv[j] += moved * second, uv[j] += first * second;
            y[i + j] = moved;
        }
    }
    out[0] = wenet_total(yu), out[1] = wenet_total(yv), out[2] = wenet_total(uv);
}

/* y = a x for any n, and ask for the row that will be needed next. */
WENET_LOOP(void, wenet_narrow,
           (double a, const double *x, float *y, const double *ahead, Py_ssize_t n),
           (a, x, y, ahead, n))
{
    for (Py_ssize_t i = 0; i < n; i += 8)
        WENET_PREFETCH(ahead + i);
#pragma omp simd
    for (Py_ssize_t i = 0; i < n; i++)
        y[i] = (float)(a * x[i]);
}

#endif
