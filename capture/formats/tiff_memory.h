// libtiff on bytes in memory, with its complaints caught instead of printed.
#pragma once

#include "common/file.h"

#include <tiffio.h>

typedef struct {
    uint8_t *data; // borrowed when reading; grown by libtiff and then the caller's when writing
    size_t size, capacity, position;
    char complaint[256]; // the first error since it was last emptied
} TiffMemory;

// `mode` is that of TIFFOpen. Returns NULL with a complaint. `memory` must outlive the handle.
TIFF *tiff_open_memory(TiffMemory *memory, const char *mode);
