/* rate * |w|^3, as a plug-in author wrote it against version 1. Neither file here may change. */
#include "wenet_penalty.h"
#include <math.h>

static int value(void *data, ptrdiff_t asset, double weight, double *out)
{
    *out = ((double *)data)[asset] * fabs(weight) * weight * weight;
    return 0;
}

static int prox(void *data, ptrdiff_t asset, double point, double step, double *weight,
                double *slope)
{
    double root = sqrt(1 + 12 * ((double *)data)[asset] * step * fabs(point));
    *weight = 2 * point / (1 + root);
    *slope = 1 / root;
    return 0;
}

static int wrong_slope(void *data, ptrdiff_t asset, double point, double step, double *weight,
                       double *slope)
{
    prox(data, asset, point, step, weight, slope);
    *slope = 1;
    return 0;
}

static int wrong_step(void *data, ptrdiff_t asset, double point, double step, double *weight,
                      double *slope)
{
    return prox(data, asset, point, 2 * step, weight, slope);
}

static int status(void *data, ptrdiff_t asset, double point, double step, double *weight,
                  double *slope)
{
    return 7;
}

static int raises(void *data, ptrdiff_t asset, double point, double step, double *weight,
                  double *slope)
{
    PyGILState_STATE state = PyGILState_Ensure();
    PyErr_SetString(PyExc_ZeroDivisionError, "raised in C");
    PyGILState_Release(state);
    return -1;
}

/* capsule(rates as bytes, the position of a prox in the list below) */
static PyObject *capsule(PyObject *module, PyObject *args)
{
    int (*proxes[])(void *, ptrdiff_t, double, double, double *, double *) = {
        prox, wrong_slope, wrong_step, status, raises};
    wenet_penalty penalty;
    PyObject *rates;
    int choice;
    if (!PyArg_ParseTuple(args, "Si", &rates, &choice))
        return NULL;
    penalty.n_assets = PyBytes_Size(rates) / sizeof(double);
    penalty.data = PyBytes_AsString(rates);
    penalty.value = value;
    penalty.prox = proxes[choice];
    return wenet_penalty_capsule(&penalty, rates);
}

static PyMethodDef methods[] = {{"capsule", capsule, METH_VARARGS, NULL}, {NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, "outsider", NULL, -1, methods};

PyMODINIT_FUNC PyInit_outsider(void) { return PyModule_Create(&definition); }
