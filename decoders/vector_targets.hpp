#pragma once

// The instruction sets that vector code is compiled for. Include this before any other Highway header.

#if defined(__x86_64__) || defined(__i386__)
// The baseline, SSSE3, AVX2 and AVX-512. Better targets have lower bits, and their names vary between
// releases.
#define HWY_DISABLED_TARGETS ((HWY_AVX3 - 1) | HWY_SSE4)
#else
// Every arm64 processor has NEON, so there is nothing to choose at run time.
#define HWY_COMPILE_ONLY_STATIC
#endif

#include <hwy/targets.h>
