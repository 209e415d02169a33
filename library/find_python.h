/* Part of library.c: finds a Python to start. The kernels need only its standard library, so any
 * installation of the right version serves. The build defines MF_BUILDER, the bytes of the path of
 * the interpreter that ran it, and MF_MULTIARCH, the folder of libraries on Debian. */
#define INTERPRETER "python" MF_PYTHON_VERSION
#define CHOICE_VARIABLE "MAXWELL_FAST_PYTHON"

/* Cuts so many names off the end of a path. */
static void go_up(char *path, int levels) {
    for (char *slash; levels-- && (slash = strrchr(path, '/'));) *slash = 0;
}

/* Whether `interpreter` exists and the process now has a Python library to run it with. */
static int load_python_of(const char *interpreter) {
    static const char *const folders[] = {"lib", "lib64", ("lib/" MF_MULTIARCH)};
    char prefix[PATH_MAX], library[PATH_MAX + 100];
    if (!realpath(interpreter, prefix)) return 0;
    if (MF_PY(Py_GetVersion)) return 1;
    go_up(prefix, 2);
    for (size_t k = 0; k < sizeof folders / sizeof *folders; k++) {
        snprintf(library, sizeof library, "%s/%s/" MF_LIBPYTHON, prefix, folders[k]);
        if (dlopen(library, RTLD_NOW | RTLD_GLOBAL)) return 1;
    }
    return 0;
}

/* The environment that holds PREFIX/lib/python3.x/site-packages/maxwell_fast. */
static int try_environment(const char *package, char *interpreter) {
    strcpy(interpreter, package);
    go_up(interpreter, 2);
    const char *name = strrchr(interpreter, '/');
    if (!name || strcmp(name, "/" INTERPRETER)) return 0;
    go_up(interpreter, 2);
    strcat(interpreter, "/bin/" INTERPRETER);
    return load_python_of(interpreter);
}

static int try_path(char *interpreter, const char *path, size_t length, const char *ending) {
    snprintf(interpreter, PATH_MAX, "%.*s%s", (int)length, path, ending);
    return load_python_of(interpreter);
}

static int try_search_path(char *interpreter) {
    const char *rest = getenv("PATH") ? getenv("PATH") : "/usr/local/bin:/usr/bin";
    for (size_t length; *rest; rest += length + (rest[length] == ':')) {
        length = strcspn(rest, ":");
        if (*rest == '/' && try_path(interpreter, rest, length, "/" INTERPRETER)) return 1;
    }
    return 0;
}

/* Loads a Python library, and writes its interpreter's path, of up to PATH_MAX bytes. */
static int find_python(const char *package, char *interpreter) {
    static const unsigned char builder[] = {MF_BUILDER, 0};
    const char *chosen = getenv(CHOICE_VARIABLE);
    if (chosen && *chosen) {
        if (try_path(interpreter, chosen, strlen(chosen), "")) return MF_OK;
        return FAIL(CHOICE_VARIABLE " is %.800s, which is not the path of a Python "
                    MF_PYTHON_VERSION " that has " MF_LIBPYTHON, chosen);
    }
    if (try_environment(package, interpreter) ||
        try_path(interpreter, (const char *)builder, sizeof builder, "") ||
        try_search_path(interpreter))
        return MF_OK;
    return FAIL("maxwell_fast found no Python " MF_PYTHON_VERSION " that has " MF_LIBPYTHON ". "
                "Install that (on Debian, lib" INTERPRETER "), or set " CHOICE_VARIABLE " to the "
                "path of an interpreter that was built with --enable-shared");
}
