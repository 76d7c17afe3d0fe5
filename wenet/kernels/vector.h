/* Vector loops that BLAS lacks, or that are too short to pay for a call into it.
 *
 * With GCC or Clang on x86-64, each is compiled for three instruction sets, and a call picks the
 * widest that the processor has. That needs nothing of the loader, so it works with any C library.
 */
#ifndef WENET_VECTOR_H
#define WENET_VECTOR_H

#include <Python.h>

/* -DWENET_MOST_LANES=8, 4 or 1 builds as for a narrower processor or a plainer compiler. */
#ifndef WENET_MOST_LANES
#ifdef __GNUC__
#define WENET_MOST_LANES 16
#else
#define WENET_MOST_LANES 1
#endif
#endif

#if defined(__x86_64__) && WENET_MOST_LANES > 4
#define WENET_X86
#define WENET_AVX2 __attribute__((target("avx2,fma")))
#define WENET_AVX512 __attribute__((target("avx512f,avx512vl,avx512bw,avx512dq,fma")))

/* The floats in the widest vector that runs here. Every processor with BW also has VL and DQ. */
static inline int wenet_lanes(void)
{
    if (WENET_MOST_LANES >= 16 && __builtin_cpu_supports("avx512bw"))
        return 16;
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma") ? 8 : 4;
}

/* Stands before the body of a function, and gives its parameters with and without their types. */
#define WENET_LOOP(type, name, parameters, arguments)                                            \
    static inline __attribute__((always_inline)) type name##_body parameters;                    \
    WENET_AVX512 static inline type name##_avx512 parameters { return name##_body arguments; }   \
    WENET_AVX2 static inline type name##_avx2 parameters { return name##_body arguments; }       \
    __attribute__((noinline, unused)) static type name##_sse2 parameters                         \
    {                                                                                            \
        return name##_body arguments;                                                            \
    }                                                                                            \
    static inline type name parameters                                                           \
    {                                                                                            \
        const int lanes = wenet_lanes();                                                         \
        return (lanes == 16 ? name##_avx512 : lanes == 8 ? name##_avx2 : name##_sse2) arguments; \
    }                                                                                            \
    static inline __attribute__((always_inline)) type name##_body parameters
#else
#define wenet_lanes() (WENET_MOST_LANES > 1 ? 4 : 1)
#define WENET_LOOP(type, name, parameters, arguments) static inline type name parameters
#endif

#ifdef __GNUC__
#define WENET_PREFETCH(address) __builtin_prefetch(address, 0, 2)
#else
#define WENET_PREFETCH(address) (void)(address)
#endif

WENET_LOOP(double, wenet_dot, (const double *x, const double *y, Py_ssize_t n), (x, y, n))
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
WENET_LOOP(void, wenet_axpy, (double a, const double *x, double *y, Py_ssize_t n), (a, x, y, n))
{
#pragma omp simd
    for (Py_ssize_t i = 0; i < n; i++)
        y[i] += a * x[i];
}

/* out[r] = rows[r] . y, a row from each quarter at a time, so that four streams of memory are in
 * flight. */
WENET_LOOP(void, wenet_dots,
           (const double *const *rows, Py_ssize_t count, const double *y, double *out,
            Py_ssize_t n),
           (rows, count, y, out, n))
{
    const Py_ssize_t q = (count + 3) / 4;
    for (Py_ssize_t r = 0; r < q; r++) {
        const Py_ssize_t s = r + q < count ? r + q : r, t = s + q < count ? s + q : s;
        const Py_ssize_t u = t + q < count ? t + q : t;
        for (Py_ssize_t next = r + 1; next < count; next += q)
            WENET_PREFETCH(rows[next]), WENET_PREFETCH(rows[next] + 8);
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
WENET_LOOP(void, wenet_combine,
           (const double *const *rows, const double *factors, Py_ssize_t count, double *y,
            Py_ssize_t n),
           (rows, factors, count, y, n))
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
WENET_LOOP(void, wenet_rotate, (double c, double s, double *x, double *y, Py_ssize_t n),
           (c, s, x, y, n))
{
#pragma omp simd
    for (Py_ssize_t i = 0; i < n; i++) {
        const double first = x[i];
        x[i] = c * first + s * y[i];
        y[i] = c * y[i] - s * first;
    }
}

#endif
