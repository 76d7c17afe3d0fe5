# Cython's view of wenet_penalty.h, which documents each field.

cdef extern from "wenet_penalty.h":
    const char* WENET_PENALTY_CAPSULE

    ctypedef struct wenet_penalty:
        size_t size
        ptrdiff_t n_assets
        void* data
        int (*value)(void* data, ptrdiff_t asset, double weight, double* value) except -1 nogil
        int (*prox)(
            void* data, ptrdiff_t asset, double point, double step, double* weight, double* slope
        ) except -1 nogil

    object wenet_penalty_capsule(const wenet_penalty* penalty, object owner)
