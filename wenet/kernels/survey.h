/* One pass over an asset's excess returns, in which NaN is a missing price. */
#ifndef WENET_SURVEY_H
#define WENET_SURVEY_H

#include <math.h>

#include "vector.h"

/* What is left of an unchanged price after the risk-free rate is taken off and put back. */
#define WENET_UNCHANGED 1e-14

/* out = the number of missing returns, the number of unchanged prices, the range of the returns. */
WENET_LOOP void wenet_survey(const double *excess, const double *rate, Py_ssize_t n, double *out)
{
    double priced = 0, unchanged = 0, lowest = INFINITY, highest = -INFINITY;
#pragma omp simd reduction(+ : priced, unchanged) reduction(min : lowest) reduction(max : highest)
    for (Py_ssize_t t = 0; t < n; t++) {
        const double move = excess[t];
        priced += move == move ? 1.0 : 0.0;
        unchanged += fabs(move + rate[t]) <= WENET_UNCHANGED ? 1.0 : 0.0;
        lowest = move < lowest ? move : lowest;
        highest = move > highest ? move : highest;
    }
    out[0] = n - priced;
    out[1] = unchanged;
    out[2] = priced ? highest - lowest : 0.0;
}

#endif
