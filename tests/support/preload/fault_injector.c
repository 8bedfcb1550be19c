// Makes the Nth call of a kind go wrong, in the program and in every library that it uses.
//
//     FAULT=write   that one change to a file or folder fails with EIO
//     FAULT=full    it and all later ones fail with ENOSPC
//     FAULT=kill    the process is killed just before it
//     FAULT=memory  that one allocation fails
//     FAULT=probe   each allocation fails in a copy of the process, which must have one thread. "unsettled:
//     N"
//                   is printed unless the copy exits with 2 and a message without touching any file.
//     FAULT_AT=N    from 1; with 0 nothing fails, and the number of such calls is printed at the end
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

// The definitions must match the C library's declarations, whatever those call their parameters.
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name, bugprone-reserved-identifier)

static const char *fault = "";
static long fault_at;
static bool in_memory, probing;
static atomic_long calls;

__attribute__((constructor)) static void read_settings(void) {
    const char *kind = getenv("FAULT"), *at = getenv("FAULT_AT");
    fault = kind ? kind : "";
    fault_at = at ? strtol(at, NULL, 10) : 0;
    probing = strcmp(fault, "probe") == 0;
    in_memory = probing || strcmp(fault, "memory") == 0;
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

// A copy must not reach the original through SQLite's shared memory, which one process can do without.
void *mmap64(void *place, size_t size, int access, int flags, int file, off64_t at) {
    return mmap(place, size, access, probing ? (flags & ~MAP_TYPE) | MAP_PRIVATE : flags, file, at);
}

static void give_up(int signal) {
    _Exit(128 + signal);
}

#define LOAD(field) BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, field))
#define ALLOW_IF(value) BPF_JUMP(BPF_JMP | BPF_JEQ, value, 0, 1), BPF_STMT(BPF_RET, SECCOMP_RET_ALLOW)

// From here on the kernel lets it change nothing outside itself but `messages`.
static void confine(int messages) {
    struct sock_filter rules[] = {
        LOAD(nr),
        ALLOW_IF(SYS_exit_group),
        ALLOW_IF(SYS_brk),
        ALLOW_IF(SYS_munmap),
        ALLOW_IF(SYS_futex),
        ALLOW_IF(SYS_close),
        ALLOW_IF(SYS_pread64),
        ALLOW_IF(SYS_newfstatat),
        BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_fcntl, 0, 3),
        LOAD(args[1]),
        BPF_JUMP(BPF_JMP | BPF_JEQ, F_SETLK, 0, 5),
        BPF_STMT(BPF_RET, SECCOMP_RET_ERRNO), // of 0: it seems to get each lock, as the original would
        BPF_JUMP(BPF_JMP | BPF_JEQ, SYS_write, 0, 3),
        LOAD(args[0]),
        ALLOW_IF(STDERR_FILENO),
        BPF_STMT(BPF_RET, SECCOMP_RET_TRAP),
    };
    signal(SIGSYS, give_up);
    if (dup2(messages, STDERR_FILENO) < 0 || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0 ||
        prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER,
              &(struct sock_fprog){sizeof rules / sizeof *rules, rules}) != 0) {
        give_up(SIGSYS);
    }
}

// True in the copy.
static bool probe(long call) {
    const int cause = errno, messages = memfd_create("messages", 0);
    const pid_t copy = _Fork();
    if (copy == 0) {
        probing = false;
        confine(messages);
        return true;
    }
    int status = 0;
    if (copy < 0 || waitpid(copy, &status, 0) != copy || !WIFEXITED(status) || WEXITSTATUS(status) != 2 ||
        lseek(messages, 0, SEEK_END) <= 0) {
        fprintf(stderr, "unsettled: %ld\n", call); // which has no buffer to allocate
    }
    close(messages);
    errno = cause;
    return false;
}

static bool allocation_fails(void) {
    if (!in_memory || !(probing ? probe(++calls) : ++calls == fault_at)) {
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
