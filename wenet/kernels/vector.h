/* Vector loops that BLAS lacks, or that are too short to pay for a call into it.
 *
 * On x86-64 with glibc each is compiled for several instruction sets, and the loader picks one.
 */
#ifndef WENET_VECTOR_H
#define WENET_VECTOR_H

#include <Python.h>

#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define WENET_LOOP \
    __attribute__((unused, target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default"))) static
#else
#define WENET_LOOP static inline
#endif

#ifdef __GNUC__
#define WENET_PREFETCH(address) __builtin_prefetch(address, 0, 2)
#else
#define WENET_PREFETCH(address) (void)(address)
#endif

WENET_LOOP double wenet_dot(const double *x, const double *y, Py_ssize_t n)
{
    /* Four sums, because one would wait on each of its own additions. */
    const Py_ssize_t q = n / 32 * 8;
    double a = 0, b = 0, c = 0, d = 0;
#pragma omp simd reduction(+ : a, b, c, d)
    for (Py_ssize_t i = 0; i < q; i++) {
        a += x[i] * y[i];
        b += x[q + i] * y[q + i];
        c += x[2 * q + i] * y[2 * q + i];
        d += x[3 * q + i] * y[3 * q + i];
    }
#pragma omp simd reduction(+ : a)
    for (Py_ssize_t i = 4 * q; i < n; i++)
        a += x[i] * y[i];
    return (a + b) + (c + d);
}

/* y += a x */
WENET_LOOP void wenet_axpy(double a, const double *x, double *y, Py_ssize_t n)
{
#pragma omp simd
    for (Py_ssize_t i = 0; i < n; i++)
        y[i] += a * x[i];
}

/* out[r] = rows[r] . y, four rows at a time so that four streams of memory are in flight. */
WENET_LOOP void wenet_dots(const double *const *rows, Py_ssize_t count, const double *y,
                           double *out, Py_ssize_t n)
{
    for (Py_ssize_t r = 0; r < count; r += 4) {
        const Py_ssize_t last = count - 1;
        const Py_ssize_t s = r + 1 < last ? r + 1 : last, t = r + 2 < last ? r + 2 : last;
        const Py_ssize_t u = r + 3 < last ? r + 3 : last;
        const double *x0 = rows[r], *x1 = rows[s], *x2 = rows[t], *x3 = rows[u];
        double a = 0, b = 0, c = 0, d = 0;
#pragma omp simd reduction(+ : a, b, c, d)
        for (Py_ssize_t i = 0; i < n; i++) {
            a += x0[i] * y[i];
            b += x1[i] * y[i];
            c += x2[i] * y[i];
            d += x3[i] * y[i];
        }
        out[u] = d, out[t] = c, out[s] = b, out[r] = a;
    }
}

/* y = the sum of factors[r] rows[r] */
WENET_LOOP void wenet_combine(const double *const *rows, const double *factors, Py_ssize_t count,
                              double *y, Py_ssize_t n)
{
    Py_ssize_t r = 0;
    for (Py_ssize_t i = 0; i < n; i++)
        y[i] = 0;
    for (; r + 4 <= count; r += 4) {
        const double *x0 = rows[r], *x1 = rows[r + 1], *x2 = rows[r + 2], *x3 = rows[r + 3];
        const double a = factors[r], b = factors[r + 1], c = factors[r + 2], d = factors[r + 3];
#pragma omp simd
        for (Py_ssize_t i = 0; i < n; i++)
            y[i] += (a * x0[i] + b * x1[i]) + (c * x2[i] + d * x3[i]);
    }
    for (; r < count; r++) {
        const double *x = rows[r], a = factors[r];
#pragma omp simd
        for (Py_ssize_t i = 0; i < n; i++)
            y[i] += a * x[i];
    }
}

/* (x, y) = (c x + s y, c y - s x) */
WENET_LOOP void wenet_rotate(double c, double s, double *x, double *y, Py_ssize_t n)
{
#pragma omp simd
    for (Py_ssize_t i = 0; i < n; i++) {
        const double first = x[i];
        x[i] = c * first + s * y[i];
        y[i] = c * y[i] - s * first;
    }
}

#endif
