/* The bootstrap's vector loops, for the widest instruction set that the processor has.
 *
 * BLAS stands in only where the compiler has no vector types. Its products repack both matrices
 * for every block of assets, start threads inside ours, and round differently at a block's edge.
 */
#ifndef WENET_RESAMPLE_H
#define WENET_RESAMPLE_H

#include <stdint.h>
#include <string.h>

#include "vector.h"

/* Resamples are stored in panels of this many, and assets in groups of this many: the most that
 * the widest loop's 32 registers can sum at once. */
#define WENET_PANEL 32
#define WENET_GROUP 6

typedef struct {
    /* From the counts less 1, surplus[panel][period][PANEL], and series[group][period][GROUP][2],
     * fill out[asset][2][width] up to a whole group, where the width is that of whole panels.
     * `weights` is room for a panel of floats. */
    void (*multiply)(const int8_t *surplus, Py_ssize_t n_resamples, Py_ssize_t n_periods,
                     const float *series, Py_ssize_t n_assets, float *weights, float *out);
    /* Return the rank-th smallest absolute value, for 1 <= rank <= n. The guess only saves time,
     * and `sizes` is room for n integers. */
    float (*select)(const float *values, int32_t n, int32_t rank, float guess, int32_t *sizes);
} wenet_loops;

static inline int32_t wenet_bits(float value)
{
    int32_t bits;
    memcpy(&bits, &value, sizeof bits);
    return bits;
}

static inline float wenet_float(int32_t bits)
{
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

#if WENET_MOST_LANES > 1
#define WENET_PRAGMA(text) _Pragma(#text)
#define WENET_UNROLL(times) WENET_PRAGMA(GCC unroll times)
#define LANES 4
#else
#define WENET_UNROLL(times)
#define LANES 1
#endif
#ifdef __aarch64__
#define SPAN 6
#else
#define SPAN 3
#endif
#define NAME(x) wenet_plain_##x
#define TARGET
#include "resample_loops.h"

#ifdef WENET_X86
#define NAME(x) wenet_avx2_##x
#define TARGET WENET_AVX2
#define LANES 8
#define SPAN 3
#include "resample_loops.h"

#define NAME(x) wenet_avx512_##x
#define TARGET WENET_AVX512
#define LANES 16
#define SPAN 6
#include "resample_loops.h"
#endif

/* Return the loops for vectors of that many floats, which must not be above wenet_lanes(). */
static wenet_loops wenet_choose_loops(int lanes)
{
#ifdef WENET_X86
    if (lanes >= 16)
        return (wenet_loops){wenet_avx512_multiply, wenet_avx512_select};
    if (lanes >= 8)
        return (wenet_loops){wenet_avx2_multiply, wenet_avx2_select};
#endif
    return (wenet_loops){wenet_plain_multiply, wenet_plain_select};
}

#endif
