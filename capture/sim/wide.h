#pragma once

// Compiles a hot loop a second time for AVX2, chosen at run time. Both do the same arithmetic.
// ThreadSanitizer cannot run as early as that choice is made.
#if defined(__x86_64__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define WIDE __attribute__((target_clones("avx2", "default")))
#else
#define WIDE
#endif
