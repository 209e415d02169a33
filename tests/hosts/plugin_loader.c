/* Knows nothing of the engine: loads a plug-in as Julia would, calls it and unloads it, twice. */
#include <dlfcn.h>
#include <stdio.h>

int main(int count, char **arguments) {
    int (*run)(void);
    for (int turn = 0; turn < 2; turn++) {
        void *plugin = dlopen(arguments[count - 1], RTLD_NOW | RTLD_LOCAL);
        if (!plugin) return puts(dlerror()), 1;
        *(void **)&run = dlsym(plugin, "run");
        if (run() || dlclose(plugin)) return 1;
    }
    return 0;
}
