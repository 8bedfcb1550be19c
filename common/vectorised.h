#pragma once

// Compiles a function a second time for AVX2, which is picked when the program loads. The results are the
// same. ThreadSanitizer cannot run that early.
#if defined(__x86_64__) && defined(__GNUC__) && !defined(__clang__) && !defined(__SANITIZE_THREAD__)
#define VECTORISED __attribute__((target_clones("avx2", "default")))
#else
#define VECTORISED
#endif
