#include "capture/formats/tiff_memory.h"

#include "capture/image.h"
#include "common/memory.h"

#include <string.h>

static tmsize_t on_read(thandle_t handle, void *into, tmsize_t wanted) {
    TiffMemory *memory = handle;
    if (memory->position >= memory->size) {
        return 0;
    }
    const size_t left = memory->size - memory->position;
    const size_t count = (size_t)wanted < left ? (size_t)wanted : left;
    memcpy(into, memory->data + memory->position, count);
    memory->position += count;
    return (tmsize_t)count;
}

static tmsize_t on_write(thandle_t handle, void *from, tmsize_t count) {
    TiffMemory *memory = handle;
    const size_t end = memory->position + (size_t)count;
    memory->data = make_room(memory->data, end, &memory->capacity, 1);
    if (memory->position > memory->size) {
        memset(memory->data + memory->size, 0, memory->position - memory->size);
    }
    memcpy(memory->data + memory->position, from, (size_t)count);
    memory->position = end;
    memory->size = end > memory->size ? end : memory->size;
    return count;
}

static toff_t on_seek(thandle_t handle, toff_t offset, int whence) {
    TiffMemory *memory = handle;
    memory->position = offset + (whence == SEEK_SET   ? 0
                                 : whence == SEEK_CUR ? memory->position
                                                      : memory->size);
    return memory->position;
}

static int on_close(thandle_t handle) {
    (void)handle;
    return 0;
}

static toff_t on_size(thandle_t handle) {
    return ((TiffMemory *)handle)->size;
}

static int on_map(thandle_t handle, void **base, toff_t *size) {
    *base = ((TiffMemory *)handle)->data;
    *size = on_size(handle);
    return 1;
}

__attribute__((format(printf, 4, 0))) static int on_error(TIFF *tiff, void *context, const char *module,
                                                          const char *format, va_list arguments) {
    (void)tiff;
    (void)module;
    TiffMemory *memory = context;
    if (!memory->complaint[0]) {
        vsnprintf(memory->complaint, sizeof memory->complaint, format, arguments);
    }
    return 1;
}

// Most warnings concern tags, but these mean made-up or shifted pixels.
__attribute__((format(printf, 4, 0))) static int on_warning(TIFF *tiff, void *context, const char *module,
                                                            const char *format, va_list arguments) {
    const bool harmful =
        (module && (strcmp(module, "JPEGLib") == 0 || strcmp(module, "PackBitsDecode") == 0)) ||
        strstr(format, "Improper JPEG strip");
    return harmful ? on_error(tiff, context, module, format, arguments) : 1;
}

TIFF *tiff_open_memory(TiffMemory *memory, const char *mode) {
    TIFFOpenOptions *options = TIFFOpenOptionsAlloc();
    if (!options) {
        out_of_memory();
    }
    TIFFOpenOptionsSetErrorHandlerExtR(options, on_error, memory);
    TIFFOpenOptionsSetWarningHandlerExtR(options, on_warning, memory);
    TIFFOpenOptionsSetMaxSingleMemAlloc(options, IMAGE_MAX_FILE_BYTES);
    TIFF *tiff = TIFFClientOpenExt("TIFF", mode, memory, on_read, on_write, on_seek, on_close, on_size,
                                   on_map, NULL, options);
    TIFFOpenOptionsFree(options);
    return tiff;
}
