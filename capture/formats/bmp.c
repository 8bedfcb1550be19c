#include "capture/formats/formats.h"
#include "common/memory.h"

#include <stb/stb_image.h>
#include <stdlib.h>
#include <string.h>

enum {
    PIXELS_OFFSET_AT = 10,
    HEADER_SIZE_AT = 14,
    OS2_HEADER_BYTES = 12,
    OS2_DEPTH_AT = 24,
    DEPTH_AT = 28,
    SMALLEST_FILE_BYTES = 30,
};

static uint64_t little_endian(const uint8_t *data, int bytes) {
    uint64_t value = 0;
    while (bytes--) {
        value = value << 8 | data[bytes];
    }
    return value;
}

// stb_image fills what is missing with black.
static bool is_whole(const uint8_t *data, size_t size, int width, int height) {
    const bool os2 = little_endian(data + HEADER_SIZE_AT, 4) == OS2_HEADER_BYTES;
    const uint64_t depth = little_endian(data + (os2 ? OS2_DEPTH_AT : DEPTH_AT), 2);
    const uint64_t row_bytes = ((uint64_t)width * depth + 31) / 32 * 4;
    return little_endian(data + PIXELS_OFFSET_AT, 4) + row_bytes * (uint64_t)height <= size;
}

bool decode_bmp(const uint8_t *data, size_t size, Frame *frame, Error *error) {
    int width = 0, height = 0, channels = 0;
    if (size < SMALLEST_FILE_BYTES || !stbi_info_from_memory(data, (int)size, &width, &height, &channels)) {
        return error_set(error, "a damaged or compressed BMP file; save it uncompressed, or as PNG");
    }
    if (!check_image_size(width, llabs(height), error)) { // rows from the top have a negative height
        return false;
    }
    if (!is_whole(data, size, width, abs(height))) {
        return image_damaged("BMP", "it ends too early", error);
    }
    uint8_t *pixels = stbi_load_from_memory(data, (int)size, &width, &height, &channels, COLOUR_COUNT);
    if (!pixels) {
        if (strcmp(stbi_failure_reason(), "outofmem") == 0) {
            out_of_memory();
        }
        return image_damaged("BMP", stbi_failure_reason(), error);
    }
    *frame = frame_new(width, height, LAYOUT_RGB, 8);
    memcpy(frame->samples, pixels, frame_row_bytes(frame) * (size_t)height);
    stbi_image_free(pixels);
    return true;
}
