#include "common/parallel.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>

enum {
    MAX_THREADS = 64,
};

typedef struct {
    ParallelWork *work;
    void *context;
    size_t count;
    atomic_size_t next;
} Loop;

static _Thread_local bool inside_loop;

size_t parallel_thread_count(void) {
    const char *setting = getenv("DOTGRADE_THREADS");
    long count = setting ? strtol(setting, NULL, 10) : 0;
    cpu_set_t cores;
    if (count < 1) {
        count = sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
    }
    return count < MAX_THREADS ? (size_t)count : MAX_THREADS;
}

static void *take_turns(void *argument) {
    Loop *loop = argument;
    const bool was_inside = inside_loop;
    inside_loop = was_inside || loop->count > 1;
    for (size_t index; (index = atomic_fetch_add(&loop->next, 1)) < loop->count;) {
        loop->work(loop->context, index);
    }
    inside_loop = was_inside;
    return NULL;
}

void parallel_for(size_t count, ParallelWork *work, void *context) {
    Loop loop = {.work = work, .context = context, .count = count};
    const size_t wanted = inside_loop ? 1 : parallel_thread_count();
    pthread_t others[MAX_THREADS];
    size_t started = 0;
    // A thread that cannot start only leaves more turns for the rest.
    while (started + 1 < wanted && started + 1 < count &&
           pthread_create(&others[started], NULL, take_turns, &loop) == 0) {
        started++;
    }
    take_turns(&loop);
    while (started > 0) {
        pthread_join(others[--started], NULL);
    }
}
