#include "common/memory.h"

#include <stdarg.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum {
    CACHE_LINE_BYTES = 64,
    HUGE_PAGE_BYTES = 2 << 20,
};

_Noreturn void out_of_memory(void) {
    fputs("dotgrade: out of memory; close other programs or use smaller frames\n", stderr);
    _Exit(2);
}

static void *checked(void *memory) {
    if (!memory) {
        out_of_memory();
    }
    return memory;
}

void *allocate(size_t count, size_t item_bytes) {
    return checked(calloc(count ? count : 1, item_bytes));
}

void *make_room(void *items, size_t count, size_t *capacity, size_t item_bytes) {
    if (items && count < *capacity) {
        return items;
    }
    *capacity = 2 * count + 8;
    return checked(reallocarray(items, *capacity, item_bytes));
}

void *allocate_large(size_t bytes) {
    const bool huge = bytes >= HUGE_PAGE_BYTES;
    void *memory = NULL;
    if (posix_memalign(&memory, huge ? HUGE_PAGE_BYTES : CACHE_LINE_BYTES, bytes ? bytes : 1) != 0) {
        out_of_memory();
    }
    if (huge) {
        madvise(memory, bytes, MADV_HUGEPAGE); // only a hint
    }
    return memory;
}

char *copy_text(const char *text) {
    return text ? checked(strdup(text)) : NULL;
}

char *format_text(const char *format, ...) {
    char *text = NULL;
    va_list arguments;
    va_start(arguments, format);
    const int length = vasprintf(&text, format, arguments);
    va_end(arguments);
    return checked(length < 0 ? NULL : text);
}
