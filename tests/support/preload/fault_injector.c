// Makes the Nth call of a kind go wrong, in the program and in every library that it uses.
//
//     FAULT=write   that one change to a file or folder fails with EIO
//     FAULT=full    it and all later ones fail with ENOSPC
//     FAULT=kill    the process is killed just before it
//     FAULT=memory  that one allocation fails
//     FAULT_AT=N    from 1; with 0 nothing fails, and the number of such calls is printed at the end
#include <dlfcn.h>
#include <errno.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

// The definitions must match the C library's declarations, whatever those call their parameters.
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name, bugprone-reserved-identifier)

static const char *fault = "";
static long fault_at;
static bool in_memory;
static atomic_long calls;

__attribute__((constructor)) static void read_settings(void) {
    const char *kind = getenv("FAULT"), *at = getenv("FAULT_AT");
    fault = kind ? kind : "";
    fault_at = at ? strtol(at, NULL, 10) : 0;
    in_memory = strcmp(fault, "memory") == 0;
}

__attribute__((destructor)) static void print_count(void) {
    if (fault_at == 0) {
        fprintf(stderr, "calls: %ld\n", atomic_load(&calls));
    }
}

static bool change_fails(void) {
    const long call = in_memory ? -1 : ++calls;
    const bool lasts = strcmp(fault, "full") == 0;
    if (fault_at == 0 || call < fault_at || (call > fault_at && !lasts)) {
        return false;
    }
    if (strcmp(fault, "kill") == 0) {
        raise(SIGKILL);
    }
    errno = lasts ? ENOSPC : EIO;
    return true;
}

#define INTERCEPT(Result, name, parameters, ...)                                                             \
    Result name parameters {                                                                                 \
        __typeof__(name) *real = NULL;                                                                       \
        *(void **)&real = dlsym(RTLD_NEXT, #name);                                                           \
        return change_fails() ? -1 : real(__VA_ARGS__);                                                      \
    }

// clang-format off
INTERCEPT(ssize_t, write, (int file, const void *data, size_t size), file, data, size)
INTERCEPT(ssize_t, pwrite64, (int file, const void *data, size_t size, off64_t at), file, data, size, at)
INTERCEPT(int, ftruncate64, (int file, off64_t size), file, size)
INTERCEPT(int, fsync, (int file), file)
INTERCEPT(int, fdatasync, (int file), file)
INTERCEPT(int, mkdir, (const char *path, mode_t mode), path, mode)
INTERCEPT(int, rename, (const char *from, const char *to), from, to)
INTERCEPT(int, linkat, (int in, const char *from, int out, const char *to, int flags), in, from, out, to, flags)
// clang-format on

#if !SANITIZED // the sanitizers bring their own allocator
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *memory, size_t size);
void *__libc_memalign(size_t alignment, size_t size);

static bool allocation_fails(void) {
    if (!in_memory || ++calls != fault_at) {
        return false;
    }
    errno = ENOMEM;
    return true;
}

void *malloc(size_t size) {
    return allocation_fails() ? NULL : __libc_malloc(size);
}

void *calloc(size_t count, size_t size) {
    return allocation_fails() ? NULL : __libc_calloc(count, size);
}

void *realloc(void *memory, size_t size) {
    return size > 0 && allocation_fails() ? NULL : __libc_realloc(memory, size);
}

int posix_memalign(void **memory, size_t alignment, size_t size) {
    *memory = allocation_fails() ? NULL : __libc_memalign(alignment, size);
    return *memory ? 0 : ENOMEM;
}
#endif

// NOLINTEND(readability-inconsistent-declaration-parameter-name, bugprone-reserved-identifier)
