/* The bootstrap's two hot loops. resample.h includes this once for each instruction set, with
 *
 *   NAME(x)  the name of x for that set
 *   TARGET   the attribute that selects it
 *   LANES    the floats in one of its vectors
 *   SPAN     the assets whose 4 x SPAN vectors of sums fit in its registers; it divides the group
 */

#if LANES > 1
typedef float NAME(vector) __attribute__((vector_size(4 * LANES), aligned(4), may_alias));
#else
typedef float NAME(vector);
#endif

/* The moves of SPAN assets on 2 x LANES resamples. Each sum runs through the periods in order, in
 * a lane of its own, so it is the same to the bit wherever the asset stands. */
TARGET static inline void NAME(tile)(const float *weights, const float *series,
                                     Py_ssize_t n_periods, float *out, Py_ssize_t width)
{
    const NAME(vector) zero = {0};
    NAME(vector) low[2 * SPAN], high[2 * SPAN];
    for (int s = 0; s < 2 * SPAN; s++)
        low[s] = high[s] = zero;
    for (Py_ssize_t t = 0; t < n_periods; t++, series += 2 * WENET_GROUP) {
        const NAME(vector) *pair = (const NAME(vector) *)(weights + t * WENET_PANEL);
        WENET_UNROLL(12)
        for (int s = 0; s < 2 * SPAN; s++) {
            low[s] += pair[0] * series[s];
            high[s] += pair[1] * series[s];
        }
    }
    WENET_UNROLL(12)
    for (int s = 0; s < 2 * SPAN; s += 2) {
        NAME(vector) *mean = (NAME(vector) *)(out + s * width);
        NAME(vector) *variance = (NAME(vector) *)(out + (s + 1) * width);
        mean[0] = low[s], variance[0] = low[s + 1] - low[s] * low[s];
        mean[1] = high[s], variance[1] = high[s + 1] - high[s] * high[s];
    }
}

TARGET static void NAME(multiply)(const int8_t *surplus, Py_ssize_t n_resamples,
                                  Py_ssize_t n_periods, const float *series, Py_ssize_t n_assets,
                                  float *__restrict weights, float *out)
{
    const Py_ssize_t width = (n_resamples + WENET_PANEL - 1) / WENET_PANEL * WENET_PANEL;
    for (Py_ssize_t k = 0; k < width; k += WENET_PANEL) {
        for (Py_ssize_t j = 0; j < WENET_PANEL * n_periods; j++)
            weights[j] = surplus[k * n_periods + j];
        for (Py_ssize_t j = 0; j < WENET_PANEL && k + j < n_resamples; j += 2 * LANES) {
            for (Py_ssize_t i = 0; i < n_assets; i += SPAN) {
                const Py_ssize_t place = i % WENET_GROUP;
                NAME(tile)(weights + j, series + 2 * ((i - place) * n_periods + place), n_periods,
                           out + 2 * i * width + k + j, width);
            }
        }
    }
}

/* Each pass counts the sizes up to a pivot and moves nothing, so it is all vector code. Sizes are
 * compared as integers, which keep their order and make sure that the bracket closes.
 * No `omp simd` here: GCC 12 reduces it through MMX registers, which corrupts long doubles. */
TARGET static float NAME(select)(const float *values, int32_t n, int32_t rank, float guess,
                                 int32_t *sizes)
{
    int32_t low = -1, high = 0, up_to_low = 0, up_to_high = n;
    for (int32_t k = 0; k < n; k++) {
        sizes[k] = wenet_bits(values[k]) & INT32_MAX;
        high = sizes[k] > high ? sizes[k] : high;
    }
    for (int pass = 0; up_to_high > rank && up_to_low < rank - 1 && low + 1 < high; pass++) {
        int32_t pivot = wenet_bits(guess), count = 0;
        /* Interpolation takes about five passes on smooth data, but can crawl among ties. */
        if (pivot <= low || pivot >= high || (pass > 8 && pass % 2))
            pivot = (int32_t)(((int64_t)low + high) / 2);
        WENET_UNROLL(4)
        for (int32_t k = 0; k < n; k++)
            count += sizes[k] <= pivot;
        if (count < rank)
            low = pivot, up_to_low = count;
        else
            high = pivot, up_to_high = count;
        const float start = low < 0 ? 0 : wenet_float(low);
        const float share = ((float)(rank - up_to_low) - 0.5f) / (float)(up_to_high - up_to_low);
        guess = start + share * (wenet_float(high) - start);
        /* With one side still open, step a little too far for a bell-shaped distribution. */
        if (pass < 3 && count > 0 && (low < 0 || up_to_high == n))
            guess = wenet_float(pivot) * (1 + 1.8f * ((float)(rank - count) - 0.5f) / (float)count);
    }
    /* The answer is now the nearest size at or below `high`, or else above `low`. A size on the
     * wrong side wraps round to a huge distance. */
    const int downwards = up_to_high == rank;
    const uint32_t flip = downwards ? UINT32_MAX : 0, from = downwards ? high : low + 1;
    uint32_t nearest = UINT32_MAX;
    for (int32_t k = 0; k < n; k++) {
        const uint32_t distance = ((uint32_t)sizes[k] ^ flip) - (from ^ flip);
        nearest = distance < nearest ? distance : nearest;
    }
    return wenet_float((int32_t)(downwards ? from - nearest : from + nearest));
}

#undef NAME
#undef TARGET
#undef LANES
#undef SPAN
