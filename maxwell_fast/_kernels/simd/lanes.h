/* Moves size vectors into the lanes of one packed vector, and out again. */
static void pack(double *const *vectors, ptrdiff_t length, double *packed) {
    ptrdiff_t i = 0;
    for (vec tile[WIDTH]; i + WIDTH <= length; i += WIDTH) {
        UNROLLED for (int lane = 0; lane < WIDTH; lane++) tile[lane] = load(vectors[lane] + i);
        transpose(tile);
        UNROLLED for (int k = 0; k < WIDTH; k++) store(packed + (i + k) * WIDTH, tile[k]);
    }
    for (; i < length; i++)
        UNROLLED for (int lane = 0; lane < WIDTH; lane++) packed[i * WIDTH + lane] = vectors[lane][i];
}

static void unpack(const double *packed, ptrdiff_t length, double *const *vectors) {
    ptrdiff_t i = 0;
    for (vec tile[WIDTH]; i + WIDTH <= length; i += WIDTH) {
        UNROLLED for (int k = 0; k < WIDTH; k++) tile[k] = load(packed + (i + k) * WIDTH);
        transpose(tile);
        UNROLLED for (int lane = 0; lane < WIDTH; lane++) store(vectors[lane] + i, tile[lane]);
    }
    for (; i < length; i++)
        UNROLLED for (int lane = 0; lane < WIDTH; lane++) vectors[lane][i] = packed[i * WIDTH + lane];
}
