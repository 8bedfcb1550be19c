#pragma once

// Compiles a hot loop a second time for AVX2, chosen at run time. Both do the same arithmetic.
#if defined(__x86_64__) && !defined(__clang__)
#define WIDE __attribute__((target_clones("avx2", "default")))
#else
#define WIDE
#endif
