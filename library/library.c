/* The shared library: the calls of maxwell_fast.h as symbols. It links no Python, so it loads
 * anywhere. mf_import joins the process's Python, or finds and starts one, to load the kernels. */
#include <Python.h>
#include <pthread.h>

#define MF_LINK_LIBRARY
#define MF_PY(name) ((__typeof__(&name))dlsym(python_symbols, #name))
static void *python_symbols;

#include "maxwell_fast.h"
#include "maxwell_fast/calls.h"
#include "maxwell_fast/python_steps.h"

#define FAIL(...) (snprintf(mf_import_error, sizeof mf_import_error, __VA_ARGS__), MF_NOT_IMPORTED)

#include "find_python.h"

/* The folder maxwell_fast, in whose lib/ this library lies. */
static char package[PATH_MAX];

/* At once, since the path may be relative and the host may change its folder. */
__attribute__((constructor)) static void find_package(void) {
    Dl_info library;
    if (dladdr(package, &library) && realpath(library.dli_fname, package)) go_up(package, 2);
}

static int start_python(const char *interpreter) {
    PyPreConfig config;
    /* The host may have set no locale, and paths need not be ASCII. */
    MF_PY(PyPreConfig_InitIsolatedConfig)(&config);
    config.utf8_mode = 1;
    MF_PY(Py_PreInitialize)(&config);
    /* A PYTHONHOME or PYTHONPATH around a host is most likely meant for another Python. */
    return mf_start_interpreter(interpreter, 0);
}

/* Sets `started` unless the process ran Python already. */
static int join_or_start_python(int *started) {
    char interpreter[PATH_MAX] = "";
    mf_share_python_symbols();
    python_symbols = dlopen(NULL, RTLD_LAZY);
    if (MF_PY(Py_GetVersion)) {
        const char *version = MF_PY(Py_GetVersion)();
        if (strncmp(version, MF_PYTHON_VERSION ".", strlen(MF_PYTHON_VERSION ".")))
            return FAIL("this process has loaded Python %.*s, but this library is for Python "
                        MF_PYTHON_VERSION "; install maxwell_fast for the process's Python, and "
                        "load that one's library", (int)strcspn(version, " "), version);
        if (MF_PY(Py_IsInitialized)()) return MF_OK;
    }
    if (find_python(package, interpreter) != MF_OK) return MF_NOT_IMPORTED;
    *started = 1;
    return start_python(interpreter);
}

/* With the GIL held. */
static const mf_api *run_loader(FILE *script, const char *path, int started) {
    PyObject *names = MF_PY(Py_BuildValue)("{s:N,s:N}", "__file__",
                                           MF_PY(PyUnicode_DecodeFSDefault)(path), "started",
                                           MF_PY(PyBool_FromLong)(started));
    PyObject *done = NULL, *capsule = NULL;
    const mf_api *table = NULL;
    if (names) done = MF_PY(PyRun_FileExFlags)(script, path, Py_file_input, names, names, 0, NULL);
    if (done)
        capsule = MF_PY(PyRun_StringFlags)("load_capsule(started)", Py_eval_input, names, names, NULL);
    if (capsule) table = MF_PY(PyCapsule_GetPointer)(capsule, "maxwell_fast._C_API");
    if (!table) mf_note_python_error();
    MF_PY(Py_DecRef)(capsule);
    MF_PY(Py_DecRef)(done);
    MF_PY(Py_DecRef)(names);
    return table;
}

static const mf_api *load_with(FILE *script, const char *path) {
    /* Two locks, since a thread may come with the GIL: whoever holds the first never waits for the
     * GIL, and whoever waits for the second has let go of it. */
    static pthread_mutex_t starting = PTHREAD_MUTEX_INITIALIZER, loading = PTHREAD_MUTEX_INITIALIZER;
    static int started;
    pthread_mutex_lock(&starting);
    int status = join_or_start_python(&started);
    pthread_mutex_unlock(&starting);
    if (status != MF_OK) return NULL;

    PyGILState_STATE gil = MF_PY(PyGILState_Ensure)();
    PyThreadState *thread = MF_PY(PyEval_SaveThread)();
    pthread_mutex_lock(&loading);
    MF_PY(PyEval_RestoreThread)(thread);
    const mf_api *table = run_loader(script, path, started);
    pthread_mutex_unlock(&loading);
    MF_PY(PyGILState_Release)(gil);
    return table;
}

static inline const mf_api *mf_load_table(void) {
    char path[PATH_MAX + 32];
    snprintf(path, sizeof path, "%s/_support/load_kernels.py", package);
    FILE *script = fopen(path, "rb");
    if (!script) {
        (void)FAIL("the library must stay in the package's lib folder, where `maxwell-fast config "
                   "--library` finds it: there is no %.800s", path);
        return NULL;
    }
    const mf_api *table = load_with(script, path);
    fclose(script);
    return table;
}
