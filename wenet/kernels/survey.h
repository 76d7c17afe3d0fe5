/* One pass over excess returns, in which NaN is a missing price. */
#ifndef WENET_SURVEY_H
#define WENET_SURVEY_H

#include <math.h>

#include "vector.h"

/* What is left of an unchanged price after the risk-free rate is taken off and put back. */
#define WENET_UNCHANGED 1e-14

/* Both fill, for each asset: the numbers of returns, of unchanged prices and of returns that repeat
 * the one before (the first counts as one), and the lowest and highest return. */
WENET_LOOP(void, wenet_survey_asset,
           (const double *excess, const double *rate, Py_ssize_t n, double *out),
           (excess, rate, n, out))
{
    double priced = 0, unchanged = 0, repeated = 1, lowest = INFINITY, highest = -INFINITY;
#pragma omp simd reduction(+ : priced, unchanged) reduction(min : lowest) reduction(max : highest)
    for (Py_ssize_t t = 0; t < n; t++) {
        const double move = excess[t];
        priced += move == move ? 1.0 : 0.0;
        unchanged += fabs(move + rate[t]) <= WENET_UNCHANGED ? 1.0 : 0.0;
        lowest = move < lowest ? move : lowest;
        highest = move > highest ? move : highest;
    }
#pragma omp simd reduction(+ : repeated)
    for (Py_ssize_t t = 1; t < n; t++)
        repeated += excess[t] == excess[t - 1] ? 1.0 : 0.0;
    out[0] = priced, out[1] = unchanged, out[2] = repeated, out[3] = lowest, out[4] = highest;
}

/* One period of n assets, added to the five rows of out. */
WENET_LOOP(void, wenet_survey_period,
           (const double *excess, const double *before, double rate, Py_ssize_t n, double *out),
           (excess, before, rate, n, out))
{
#pragma omp simd
    for (Py_ssize_t i = 0; i < n; i++) {
        const double move = excess[i], lowest = out[3 * n + i], highest = out[4 * n + i];
        out[i] += move == move ? 1.0 : 0.0;
        out[n + i] += fabs(move + rate) <= WENET_UNCHANGED ? 1.0 : 0.0;
        out[2 * n + i] += move == before[i] ? 1.0 : 0.0;
        out[3 * n + i] = move < lowest ? move : lowest;
        out[4 * n + i] = move > highest ? move : highest;
    }
}

#endif
