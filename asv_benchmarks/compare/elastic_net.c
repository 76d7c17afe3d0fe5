/* The weighted elastic net through wenet's C interface, as an outsider would write it. */
#include "wenet_penalty.h"

#include <math.h>

typedef struct {
    double l1, l2;
} rates;

static int value(void *data, ptrdiff_t asset, double weight, double *result)
{
    const rates own = ((const rates *)data)[asset];
    *result = own.l1 * fabs(weight) + own.l2 * weight * weight;
    return 0;
}

static int prox(void *data, ptrdiff_t asset, double point, double step, double *weight,
                double *slope)
{
    const rates own = ((const rates *)data)[asset];
    const double excess = fabs(point) - step * own.l1;
    *slope = excess > 0 ? 1 / (1 + 2 * step * own.l2) : 0;
    *weight = excess > 0 ? copysign(excess * *slope, point) : 0;
    return 0;
}

PyObject *elastic_net(void *data, ptrdiff_t n_assets, PyObject *owner)
{
    const wenet_penalty penalty = {.n_assets = n_assets, .data = data, .value = value, .prox = prox};
    return wenet_penalty_capsule(&penalty, owner);
}
