/* Like the engine, a peer flushes the subnormal numbers of a tail to zero: x86 is slow on them. */

#ifdef __SSE__
#include <xmmintrin.h>

static unsigned flush_subnormals(void) {
    const unsigned mode = _mm_getcsr(), flush_results = 0x8000, flush_operands = 0x40;
    _mm_setcsr(mode | flush_results | flush_operands);
    return mode;
}

static void restore_subnormals(unsigned mode) { _mm_setcsr(mode); }
#else
static unsigned flush_subnormals(void) { return 0; }
static void restore_subnormals(unsigned mode) {}
#endif
