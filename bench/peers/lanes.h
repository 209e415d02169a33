/* This processor's widest vector of doubles, which may lie anywhere in memory. */

#if defined __AVX512F__
enum { LANES = 8 };
#elif defined __AVX__
enum { LANES = 4 };
#else
enum { LANES = 2 };
#endif

typedef double lanes __attribute__((vector_size(8 * LANES), aligned(8), may_alias));
