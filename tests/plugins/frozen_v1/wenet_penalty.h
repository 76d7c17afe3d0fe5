/* The C interface for separable penalties, version 1.
 *
 * The major version is in the capsule's name. Within it, fields are only ever appended, and the
 * host reads no further than `size`, so a compiled plug-in keeps working with later hosts.
 */
#ifndef WENET_PENALTY_H
#define WENET_PENALTY_H

#include <Python.h>
#include <stddef.h>

#define WENET_PENALTY_CAPSULE "wenet.penalty.v1"

/* The penalty f_0(w_0) + ... + f_{n-1}(w_{n-1}).
 *
 * Both functions are called without the GIL, and return 0 on success. Any other status stops the
 * solve: a Python exception that the function has set reaches the caller as it is, and otherwise
 * the caller gets a PluginError with the status.
 */
typedef struct {
    size_t size; /* sizeof(wenet_penalty) when the plug-in was compiled */
    ptrdiff_t n_assets;
    void *data; /* handed back to the functions */

    /* *value = f_asset(weight) */
    int (*value)(void *data, ptrdiff_t asset, double weight, double *value);

    /* *weight minimises f_asset(w) + (w - point)^2 / (2 step), where step > 0.
     * *slope is the derivative of *weight with respect to point: 1 / (1 + step f''), and 0 where
     * the weight rests on a kink. */
    int (*prox)(void *data, ptrdiff_t asset, double point, double step, double *weight,
                double *slope);
} wenet_penalty;

static inline void wenet_penalty_release(PyObject *capsule)
{
    Py_XDECREF((PyObject *)PyCapsule_GetContext(capsule));
    PyMem_Free(PyCapsule_GetPointer(capsule, WENET_PENALTY_CAPSULE));
}

/* Return a new capsule with a copy of `penalty`, whose size it fills in. The capsule keeps `owner`
 * alive, which should be the object that holds the memory behind `data`. */
static inline PyObject *wenet_penalty_capsule(const wenet_penalty *penalty, PyObject *owner)
{
    PyObject *capsule;
    wenet_penalty *copy = (wenet_penalty *)PyMem_Malloc(sizeof(wenet_penalty));
    if (copy == NULL)
        return PyErr_NoMemory();
    *copy = *penalty;
    copy->size = sizeof(wenet_penalty);
    capsule = PyCapsule_New(copy, WENET_PENALTY_CAPSULE, wenet_penalty_release);
    if (capsule == NULL) {
        PyMem_Free(copy);
        return NULL;
    }
    Py_XINCREF(owner);
    PyCapsule_SetContext(capsule, owner);
    return capsule;
}

#endif
