// Allocation that cannot fail: without memory the program says so and exits with 2. Nothing is lost by
// that, since a verdict is printed only after its record is committed. Release everything with free().
#pragma once

#include <stddef.h>

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

// Zeroed memory for `count` items.
#define NEW(Type, count) ((Type *)allocate(count, sizeof(Type)))

// Appends to any struct with the fields items, count and capacity. The item must not point into the list.
#define APPEND(list, ...)                                                                                    \
    ((list)->items = make_room((list)->items, (list)->count, &(list)->capacity, sizeof *(list)->items),      \
     (list)->items[(list)->count++] = (__VA_ARGS__))

_Noreturn void out_of_memory(void);
void *allocate(size_t count, size_t item_bytes) __attribute__((returns_nonnull, malloc));
void *make_room(void *items, size_t count, size_t *capacity, size_t item_bytes)
    __attribute__((returns_nonnull));

// Not zeroed, and on huge pages where the kernel has them: page faults cost more than reading a frame.
void *allocate_large(size_t bytes) __attribute__((returns_nonnull, malloc));

char *copy_text(const char *text); // NULL gives NULL
char *format_text(const char *format, ...) __attribute__((format(printf, 1, 2), returns_nonnull));
