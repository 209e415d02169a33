/* maxwell_fast: platoon kinetics for a batch of road cells. C99 and C++.
 *
 *     cc host.c $(maxwell-fast config --cflags --ldflags)
 *
 * Include this header first, as it includes Python.h, and call mf_import once before the rest.
 * No other call needs the GIL or touches Python.
 *
 * Every buffer is the caller's, and none is kept after a call returns. A call that fails changes
 * nothing. Steppers are independent; a second call on one that is in use gets MF_BUSY.
 */
#ifndef MAXWELL_FAST_H
#define MAXWELL_FAST_H

#include <Python.h>
#include <stddef.h>
#include <stdio.h>

#ifdef __cplusplus
extern "C" {
#endif

/* A release serves every header up to its own version: the table below only ever grows. */
#define MF_API_VERSION 1

enum {
    MF_OK = 0,
    MF_INTERRUPTED = -1,
    MF_NO_MEMORY = -2,
    MF_STEP_FAILED = -3,
    MF_BAD_ARGUMENT = -5,
    MF_BUSY = -6,
    MF_NOT_IMPORTED = -20,
    MF_VERSION_MISMATCH = -21
};

/* What mf_get_moment gives for each cell. All are 0 for an empty one. */
enum { MF_CAR_DENSITY, MF_CLUSTER_DENSITY, MF_MEAN_SIZE, MF_FOLLOWER_SHARE, MF_FLUX };

typedef struct mf_stepper mf_stepper;

/* Use the functions below, not this table. */
typedef struct {
    int version;
    const char *(*status_message)(int);
    const char *(*last_error)(void);
    int (*create)(mf_stepper **, size_t, size_t, size_t, const double *, double, int);
    void (*destroy)(mf_stepper *);
    int (*set_R)(mf_stepper *, const double *);
    int (*set_speeds)(mf_stepper *, size_t, const double *, const double *);
    int (*set_interrupt)(mf_stepper *, int (*)(void *), void *);
    int (*get_sizes)(mf_stepper *, double *);
    int (*set_sizes)(mf_stepper *, const double *);
    size_t (*state_size)(const mf_stepper *);
    int (*get_state)(mf_stepper *, double *);
    int (*set_state)(mf_stepper *, const double *);
    int (*advance)(mf_stepper *, double);
    ptrdiff_t (*failed_cell)(const mf_stepper *);
    int (*get_moment)(mf_stepper *, int, double *);
    int (*rhs)(mf_stepper *, const double *, double *);
    /* Since version 2. */
    int (*set_passers)(mf_stepper *, size_t);
    int (*transfer)(mf_stepper *, size_t, const ptrdiff_t *, const ptrdiff_t *, const double *);
    int (*get_rows)(mf_stepper *, double *, double *);
    size_t (*saved_size)(const mf_stepper *);
    int (*save)(mf_stepper *, void *);
    int (*restore)(mf_stepper **, const void *, size_t, int);
} mf_api;

/* Weak, so that one mf_import serves all the files of a program or library. */
__attribute__((weak, visibility("hidden"))) const mf_api *mf_api_table;
__attribute__((weak, visibility("hidden"))) char mf_import_error[512];

/* Starts Python for a program with its own main, leaving its signals and locale alone. MF_PYTHON,
 * which `maxwell-fast config` defines, spells the path of the interpreter that has the package. */
static inline int mf_start_python(void) {
    PyConfig config;
    PyStatus status;
    PyConfig_InitIsolatedConfig(&config);
    config.isolated = 0;
    config.use_environment = config.user_site_directory = 1;
#ifdef MF_PYTHON
    {
        static const unsigned char path[] = {MF_PYTHON, 0};
        PyConfig_SetBytesString(&config, &config.program_name, (const char *)path);
    }
#endif
    status = Py_InitializeFromConfig(&config);
    PyConfig_Clear(&config);
    if (PyStatus_Exception(status)) {
        snprintf(mf_import_error, sizeof mf_import_error, "Python did not start: %s",
                 status.err_msg ? status.err_msg : "no reason given");
        return MF_NOT_IMPORTED;
    }
    PyEval_SaveThread();
    return MF_OK;
}

static inline void mf_note_python_error(void) {
    PyObject *type, *value, *traceback, *text;
    const char *reason;
    PyErr_Fetch(&type, &value, &traceback);
    text = value ? PyObject_Str(value) : NULL;
    reason = text ? PyUnicode_AsUTF8(text) : NULL;
    snprintf(mf_import_error, sizeof mf_import_error, "maxwell_fast could not be imported: %.400s",
             reason ? reason : "no reason given");
    PyErr_Clear();
    Py_XDECREF(text);
    Py_XDECREF(type);
    Py_XDECREF(value);
    Py_XDECREF(traceback);
}

/* Loads the engine, with or without the GIL held. Starts Python if it is not running. */
static inline int mf_import(void) {
    const mf_api *table = NULL;
    PyGILState_STATE gil;
    PyObject *module;
    if (!Py_IsInitialized() && mf_start_python() != MF_OK) return MF_NOT_IMPORTED;
    gil = PyGILState_Ensure();
    module = PyImport_ImportModule("maxwell_fast");
    if (module) table = (const mf_api *)PyCapsule_Import("maxwell_fast._C_API", 0);
    if (!table) mf_note_python_error();
    Py_XDECREF(module);
    PyGILState_Release(gil);
    if (!table) return MF_NOT_IMPORTED;
    if (table->version < MF_API_VERSION) {
        snprintf(mf_import_error, sizeof mf_import_error,
                 "this program was built for version %d of the C interface of maxwell_fast, but "
                 "the installed package has version %d; upgrade it, or rebuild the program",
                 MF_API_VERSION, table->version);
        return MF_VERSION_MISMATCH;
    }
    mf_api_table = table;
    return MF_OK;
}

/* The cause of this thread's last failure, naming the argument or the cell. */
static inline const char *mf_last_error(void) {
    if (mf_api_table) return mf_api_table->last_error();
    return mf_import_error[0] ? mf_import_error : "mf_import has not been called";
}

/* What a status means in general. */
static inline const char *mf_status_message(int status) {
    if (status == MF_OK) return "no error";
    if (status == MF_VERSION_MISMATCH) return "the installed maxwell_fast is older than this header";
    if (status == MF_NOT_IMPORTED || !mf_api_table) return "maxwell_fast has not been imported";
    return mf_api_table->status_message(status);
}

#define MF_CALL(call) (mf_api_table ? mf_api_table->call : MF_NOT_IMPORTED)

/* Makes `cells` cells with sizes 1 to `max_size`, each with one car a unit length driving alone and
 * R = infinity. Each of `rows` quantiles in [0, 1] adds a velocity row to the state (0 and NULL for
 * none). `tol` is the share of cars that may be put in the wrong size. */
static inline int mf_create(mf_stepper **stepper, size_t cells, size_t max_size, size_t rows,
                            const double *quantiles, double tol, int threads) {
    return MF_CALL(create(stepper, cells, max_size, rows, quantiles, tol, threads));
}

/* Takes NULL too. No other call on the stepper may be running. */
static inline void mf_destroy(mf_stepper *stepper) {
    if (mf_api_table) mf_api_table->destroy(stepper);
}

/* R[cells]; INFINITY forbids passing. */
static inline int mf_set_R(mf_stepper *stepper, const double *R) {
    return MF_CALL(set_R(stepper, R));
}

/* The intrinsic speeds, for MF_FLUX: `speeds[k]` at `quantiles[k]`, which rise from 0 to 1, and
 * linear in between. They start as uniform on [0, 1]. */
static inline int mf_set_speeds(mf_stepper *stepper, size_t count, const double *quantiles,
                                const double *speeds) {
    return MF_CALL(set_speeds(stepper, count, quantiles, speeds));
}

/* A long mf_advance calls `should_stop` (or NULL) on the caller's thread about every 50 ms, and
 * ends with MF_INTERRUPTED when that returns non-zero. */
static inline int mf_set_interrupt(mf_stepper *stepper, int (*should_stop)(void *context),
                                   void *context) {
    return MF_CALL(set_interrupt(stepper, should_stop, context));
}

/* sizes[cells][max_size + 2]: P_1 to P_max_size, then the clusters above those and their cars.
 * Setting them makes a cluster's speed independent of its size. */
static inline int mf_get_sizes(mf_stepper *stepper, double *sizes) {
    return MF_CALL(get_sizes(stepper, sizes));
}
static inline int mf_set_sizes(mf_stepper *stepper, const double *sizes) {
    return MF_CALL(set_sizes(stepper, sizes));
}

/* state[cells][mf_state_size]: the sizes as above, then what is known of speeds. Every number is a
 * density, so moving a share of a cell's traffic is moving that share of each. */
static inline size_t mf_state_size(const mf_stepper *stepper) {
    return mf_api_table ? mf_api_table->state_size(stepper) : 0;
}
static inline int mf_get_state(mf_stepper *stepper, double *state) {
    return MF_CALL(get_state(stepper, state));
}
static inline int mf_set_state(mf_stepper *stepper, const double *state) {
    return MF_CALL(set_state(stepper, state));
}

/* Advances every cell by `dt`, or none. INFINITY goes to the steady state. */
static inline int mf_advance(mf_stepper *stepper, double dt) {
    return MF_CALL(advance(stepper, dt));
}

/* The cell, from 0, that made the stepper's last call fail, or -1. */
static inline ptrdiff_t mf_failed_cell(const mf_stepper *stepper) {
    return mf_api_table ? mf_api_table->failed_cell(stepper) : -1;
}

/* out[cells]. */
static inline int mf_get_moment(mf_stepper *stepper, int moment, double *out) {
    return MF_CALL(get_moment(stepper, moment, out));
}

/* The time derivative of any `state` at the stepper's R; both are [cells][mf_state_size]. */
static inline int mf_rhs(mf_stepper *stepper, const double *state, double *rates) {
    return MF_CALL(rhs(stepper, state, rates));
}

#undef MF_CALL

#ifdef __cplusplus
}
#endif
#endif
