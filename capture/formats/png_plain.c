#include "capture/formats/png_plain.h"

#include "common/memory.h"

#include <endian.h>
#include <libdeflate.h>
#include <stdlib.h>
#include <string.h>

enum {
    SIGNATURE_BYTES = 8,
    CHUNK_FRAME_BYTES = 12, // length and type before the content, and the checksum after it
    LANES = 8,
};

typedef enum {
    FILTER_NONE,
    FILTER_SUB,
    FILTER_UP,
    FILTER_AVERAGE,
    FILTER_PAETH,
} Filter;

typedef uint8_t PixelBytes __attribute__((vector_size(LANES)));
typedef int16_t Pixel __attribute__((vector_size(2 * LANES))); // each byte of a pixel in a lane of its own

static uint32_t big_endian(const uint8_t *bytes) {
    uint32_t value = 0;
    memcpy(&value, bytes, sizeof value);
    return be32toh(value);
}

// Joins the data chunks. Returns 0 unless they are sound, and are followed by nothing but text and the end.
static size_t gather(const uint8_t *data, size_t size, uint8_t *stream) {
    size_t used = 0;
    for (size_t at = SIGNATURE_BYTES; size - at >= CHUNK_FRAME_BYTES;) {
        const size_t length = big_endian(data + at);
        const uint8_t *type = data + at + 4, *content = type + 4;
        if (length > size - at - CHUNK_FRAME_BYTES ||
            libdeflate_crc32(0, type, 4 + length) != big_endian(content + length)) {
            return 0;
        }
        if (memcmp(type, "IDAT", 4) == 0) {
            memcpy(stream + used, content, length);
            used += length;
        } else if (used > 0 && memcmp(type, "tEXt", 4) != 0) {
            return memcmp(type, "IEND", 4) == 0 ? used : 0;
        }
        at += CHUNK_FRAME_BYTES + length;
    }
    return 0;
}

static inline Pixel load_pixel(const uint8_t *bytes) {
    PixelBytes narrow;
    memcpy(&narrow, bytes, sizeof narrow);
    return __builtin_convertvector(narrow, Pixel);
}

static inline Pixel magnitude(Pixel value) {
    return (value ^ value >> 15) - (value >> 15);
}

static inline Pixel paeth(Pixel left, Pixel above, Pixel corner) {
    const Pixel to_left = magnitude(above - corner), to_above = magnitude(left - corner);
    const Pixel to_corner = magnitude(above - corner + left - corner);
    const Pixel not_left = (to_left > to_above) | (to_left > to_corner), not_above = to_above > to_corner;
    return (left & ~not_left) | (not_left & ((above & ~not_above) | (corner & not_above)));
}

// `to` lies at least LANES bytes before `from`, so that whole vectors can be stored.
static inline __attribute__((always_inline)) void undo_chain(Filter filter, const uint8_t *from,
                                                             const uint8_t *above_row, uint8_t *to,
                                                             size_t row_bytes, size_t pixel_bytes) {
    Pixel left = {0}, corner = {0};
    for (size_t i = 0; i < row_bytes; i += pixel_bytes) {
        const Pixel above = load_pixel(above_row + i);
        const Pixel guess = filter == FILTER_SUB       ? left
                            : filter == FILTER_AVERAGE ? (left + above) >> 1
                                                       : paeth(left, above, corner);
        left = (load_pixel(from + i) + guess) & UINT8_MAX;
        corner = above;
        const PixelBytes narrow = __builtin_convertvector(left, PixelBytes);
        memcpy(to + i, &narrow, sizeof narrow);
    }
}

static bool undo_filter(uint8_t filter, const uint8_t *from, const uint8_t *above, uint8_t *to,
                        size_t row_bytes, size_t pixel_bytes) {
    switch (filter) {
    case FILTER_NONE:
        memmove(to, from, row_bytes);
        return true;
    case FILTER_UP:
        memmove(to, from, row_bytes);
        for (size_t i = 0; i < row_bytes; i++) {
            to[i] = (uint8_t)(to[i] + above[i]);
        }
        return true;
    case FILTER_SUB:
        undo_chain(FILTER_SUB, from, above, to, row_bytes, pixel_bytes);
        return true;
    case FILTER_AVERAGE:
        undo_chain(FILTER_AVERAGE, from, above, to, row_bytes, pixel_bytes);
        return true;
    case FILTER_PAETH:
        undo_chain(FILTER_PAETH, from, above, to, row_bytes, pixel_bytes);
        return true;
    default:
        return false;
    }
}

static void to_machine_order(const Frame *frame, int32_t y) {
    uint16_t *row = frame_row(frame, y);
    for (size_t i = 0, count = frame->bits == 16 ? frame_row_bytes(frame) / 2 : 0; i < count; i++) {
        row[i] = be16toh(row[i]);
    }
}

// Each row moves forward over its filter byte, within the frame's own memory.
static bool undo_filters(const uint8_t *filtered, const Frame *frame) {
    const size_t row_bytes = frame_row_bytes(frame), pixel_bytes = row_bytes / (size_t)frame->width;
    uint8_t *zeros = NEW(uint8_t, row_bytes + LANES);
    bool ok = true;
    for (int32_t y = 0; ok && y < frame->height; y++, filtered += row_bytes + 1) {
        ok = undo_filter(filtered[0], filtered + 1, y ? frame_row(frame, y - 1) : zeros, frame_row(frame, y),
                         row_bytes, pixel_bytes);
        if (y > 0) {
            to_machine_order(frame, y - 1);
        }
    }
    to_machine_order(frame, frame->height - 1);
    free(zeros);
    return ok;
}

bool png_plain_read(const uint8_t *data, size_t size, Frame *frame) {
    struct libdeflate_decompressor *inflater = libdeflate_alloc_decompressor();
    if (!inflater) {
        out_of_memory();
    }
    uint8_t *stream = allocate_large(size);
    const size_t stream_size = gather(data, size, stream), row_bytes = frame_row_bytes(frame);
    const int32_t spare_rows = (int32_t)(((size_t)frame->height + LANES) / row_bytes + 1);
    Frame read = *frame;
    read.samples = frame_new(frame->width, frame->height + spare_rows, frame->layout, frame->bits).samples;
    uint8_t *filtered = (uint8_t *)read.samples + LANES;
    const bool ok =
        libdeflate_zlib_decompress(inflater, stream, stream_size, filtered,
                                   (row_bytes + 1) * (size_t)frame->height, NULL) == LIBDEFLATE_SUCCESS &&
        undo_filters(filtered, &read);
    if (ok) {
        memset(frame_row(&read, read.height), 0, row_bytes * (size_t)spare_rows); // as after any frame
        *frame = read;
    } else {
        frame_free(&read);
    }
    free(stream);
    libdeflate_free_decompressor(inflater);
    return ok;
}
