#include "cpu.h"

#ifdef __x86_64__
#include <cpuid.h>

/* Whether the processor has all of x86-64-v3, and the system saves its wide registers. */
static bool has_fast_instructions(void) {
    const unsigned basic = bit_FMA | bit_MOVBE | bit_OSXSAVE | bit_AVX | bit_F16C;
    const unsigned extended = bit_BMI | bit_AVX2 | bit_BMI2, saved_registers = 6;
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || (c & basic) != basic) return false;
    if (!__get_cpuid_count(7, 0, &a, &b, &c, &d) || (b & extended) != extended) return false;
    if (!__get_cpuid(0x80000001, &a, &b, &c, &d) || !(c & bit_LZCNT)) return false;
    __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    return (a & saved_registers) == saved_registers;
}
#else
static bool has_fast_instructions(void) { return false; }
#endif

const Kernel *choose_kernels(void) {
    return has_fast_instructions() ? plugin.fast_kernels : plugin.baseline_kernels;
}

#ifdef _WIN32
/* Every COFF object that uses floats names this. */
int _fltused;
#endif
