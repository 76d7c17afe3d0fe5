/* Vector loops in single precision, for sketch.pyx. Lengths are multiples of WENET_LANES. */
#ifndef WENET_SINGLE_H
#define WENET_SINGLE_H

#include "vector.h"

#define WENET_LANES 16

/* y += a x, and ask for the start of the row that will be needed next. */
WENET_LOOP void wenet_push(float a, const float *WENET_ALONE x, float *WENET_ALONE y,
                           const float *ahead, Py_ssize_t n)
{
    for (Py_ssize_t i = 0; i < n; i += WENET_LANES) {
        WENET_PREFETCH(ahead + i);
#pragma omp simd
        for (int j = 0; j < WENET_LANES; j++)
            y[i + j] += a * x[i + j];
    }
}

/* y += a x, and return y . z, in one pass over y. Here n is an even number of lanes. */
WENET_LOOP float wenet_push_dot(float a, const float *WENET_ALONE x, float *WENET_ALONE y,
                                const float *WENET_ALONE z, const float *ahead, Py_ssize_t n)
{
    float sums[WENET_LANES] = {0}, others[WENET_LANES] = {0};
    for (Py_ssize_t i = 0; i < n; i += 2 * WENET_LANES) {
        WENET_PREFETCH(ahead + i);
        WENET_PREFETCH(ahead + i + WENET_LANES);
#pragma omp simd
        for (int j = 0; j < WENET_LANES; j++) {
            const Py_ssize_t first = i + j, second = first + WENET_LANES;
            sums[j] += (y[first] += a * x[first]) * z[first];
            others[j] += (y[second] += a * x[second]) * z[second];
        }
    }
    for (int j = 0; j < WENET_LANES; j++)
        sums[j] += others[j];
    for (int j = 0; j < 8; j++)
        sums[j] += sums[j + 8];
    for (int j = 0; j < 4; j++)
        sums[j] += sums[j + 4];
    return (sums[0] + sums[2]) + (sums[1] + sums[3]);
}

/* y = a x, for any n */
WENET_LOOP void wenet_narrow(double a, const double *x, float *y, Py_ssize_t n)
{
#pragma omp simd
    for (Py_ssize_t i = 0; i < n; i++)
        y[i] = (float)(a * x[i]);
}

#endif
