/* Prints the seconds and the megabytes of resident memory that mf_import takes. */
#include "maxwell_fast.h"

#include <time.h>
#include <unistd.h>

static double resident_megabytes(void) {
    long pages = 0;
    FILE *usage = fopen("/proc/self/statm", "r");
    if (!usage) return 0;
    if (fscanf(usage, "%*d %ld", &pages) != 1) pages = 0;
    fclose(usage);
    return 1e-6 * pages * sysconf(_SC_PAGESIZE);
}

int main(void) {
    struct timespec start, end;
    double before = resident_megabytes();
    clock_gettime(CLOCK_MONOTONIC, &start);
    if (mf_import() != MF_OK) return fprintf(stderr, "%s\n", mf_last_error()), 1;
    clock_gettime(CLOCK_MONOTONIC, &end);
    printf("%g %g\n", end.tv_sec - start.tv_sec + 1e-9 * (end.tv_nsec - start.tv_nsec),
           resident_megabytes() - before);
    return 0;
}
