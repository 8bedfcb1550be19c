#pragma once

#include <stddef.h>

typedef void ParallelWork(void *context, size_t index);

// The cores that this process may use, or $DOTGRADE_THREADS.
size_t parallel_thread_count(void);

// Calls work(context, i) once for each i below count, lowest first, on all cores, and waits for them all.
// A call from inside such work runs on its own thread alone, so that nested loops do not crowd the cores.
void parallel_for(size_t count, ParallelWork *work, void *context);
