#include "capture/image.h"

#include "capture/formats/formats.h"
#include "common/memory.h"

#include <stdio.h>
#include <string.h>
#include <sys/stat.h>

enum {
    SIGNATURE_BYTES = 32, // every signature lies within them
};

typedef struct {
    size_t offset;
    const char *magic;
    size_t length;
    const char *extension;
    Decoder *decode;
} Signature;

#define MAGIC(offset, text) offset, text, sizeof(text) - 1

static const Signature SIGNATURES[] = {
    {MAGIC(0, "\x89PNG"), "png", decode_png},  {MAGIC(0, "\xff\xd8\xff"), "jpg", decode_jpeg},
    {MAGIC(0, "II*\0"), "tif", decode_tiff},   {MAGIC(0, "MM\0*"), "tif", decode_tiff},
    {MAGIC(0, "II+\0"), "tif", decode_tiff},   {MAGIC(0, "MM\0+"), "tif", decode_tiff},
    {MAGIC(0, "BM"), "bmp", decode_bmp},       {MAGIC(0, "P2"), "pgm", decode_pnm},
    {MAGIC(0, "P5"), "pgm", decode_pnm},       {MAGIC(0, "P3"), "ppm", decode_pnm},
    {MAGIC(0, "P6"), "ppm", decode_pnm},       {MAGIC(0, "IIRO"), "orf", decode_raw},
    {MAGIC(0, "IIRS"), "orf", decode_raw},     {MAGIC(0, "MMOR"), "orf", decode_raw},
    {MAGIC(0, "IIU\0"), "rw2", decode_raw},    {MAGIC(0, "FUJIFILM"), "raf", decode_raw},
    {MAGIC(0, "\0MRM"), "mrw", decode_raw},    {MAGIC(4, "ftypcrx "), "cr3", decode_raw},
    {MAGIC(6, "HEAPCCDR"), "crw", decode_raw},
};

static const Signature *find_signature(const uint8_t *data, size_t size) {
    for (size_t i = 0; i < COUNT_OF(SIGNATURES); i++) {
        const Signature *signature = &SIGNATURES[i];
        if (size >= signature->offset + signature->length &&
            memcmp(data + signature->offset, signature->magic, signature->length) == 0) {
            return signature;
        }
    }
    return NULL;
}

const char *image_extension(const uint8_t *data, size_t size) {
    const Signature *signature = find_signature(data, size);
    return signature ? signature->extension : NULL;
}

bool check_image_size(int64_t width, int64_t height, Error *error) {
    if (width < 1 || height < 1) {
        return error_set(error, "the picture has no pixels; take or copy it again");
    }
    if (width > IMAGE_MAX_SIDE || height > IMAGE_MAX_SIDE || width * height > IMAGE_MAX_PIXELS) {
        return error_set(error,
                         "%lld x %lld pixels is beyond the limit of %d MP and %d on a side; crop the "
                         "picture to the panel",
                         (long long)width, (long long)height, IMAGE_MAX_PIXELS / 1000000, IMAGE_MAX_SIDE);
    }
    return true;
}

bool image_damaged(const char *format, const char *detail, Error *error) {
    return error_set(error, "damaged or cut-off %s file (%s); copy it again, or take the picture again",
                     format, detail);
}

static bool is_grey(const Frame *frame) {
    // From the middle outward, since a colour picture's margin may well be plain black.
    for (int32_t i = 0; i < frame->height; i++) {
        const int32_t y = (frame->height / 2 + i) % frame->height;
        for (int32_t x = 0; x < frame->width; x++) {
            const int32_t green = frame_sample(frame, x, y, COLOUR_GREEN);
            if (frame_sample(frame, x, y, COLOUR_RED) != green ||
                frame_sample(frame, x, y, COLOUR_BLUE) != green) {
                return false;
            }
        }
    }
    return true;
}

// Gives every channel of the new layout the old one's first.
static void change_layout(Frame *frame, FrameLayout layout) {
    Frame changed = *frame;
    changed.layout = layout;
    changed.samples = frame_new(frame->width, frame->height, layout, frame->bits).samples;
    const size_t pixels = (size_t)frame->width * (size_t)frame->height;
    const size_t from = (size_t)frame_channels(frame), to = (size_t)frame_channels(&changed);
    for (size_t i = 0; i < pixels; i++) {
        for (size_t channel = 0; channel < to; channel++) {
            if (frame->bits == 8) {
                ((uint8_t *)changed.samples)[i * to + channel] = ((const uint8_t *)frame->samples)[i * from];
            } else {
                ((uint16_t *)changed.samples)[i * to + channel] =
                    ((const uint16_t *)frame->samples)[i * from];
            }
        }
    }
    frame_free(frame);
    *frame = changed;
}

void image_match_colour(const Frame *white, Frame *other) {
    if (white->layout == LAYOUT_RGB && other->samples && other->layout == LAYOUT_MONO) {
        change_layout(other, LAYOUT_RGB);
    }
}

static bool not_an_image(const char *name, Error *error) {
    return error_set(error, "%s: not an image that dotgrade reads; give PNG, JPEG, TIFF, BMP, PNM or RAW",
                     name);
}

bool image_decode(const uint8_t *data, size_t size, const char *name, Frame *frame, Error *error) {
    *frame = (Frame){0};
    if (size == 0) {
        return error_set(error, "%s: the file is empty; copy it again, or take the picture again", name);
    }
    const Signature *signature = find_signature(data, size);
    if (!signature) {
        return not_an_image(name, error);
    }
    if (!signature->decode(data, size, frame, error)) {
        frame_free(frame);
        return error_set(error, "%s: %s", name, error->message);
    }
    if (frame->layout == LAYOUT_RGB && is_grey(frame)) {
        change_layout(frame, LAYOUT_MONO);
    }
    return true;
}

// Only of a plain file, since a look would use up the start of a pipe.
static bool starts_as_no_image(const char *path) {
    struct stat status;
    FILE *file = stat(path, &status) == 0 && S_ISREG(status.st_mode) ? fopen(path, "rbe") : NULL;
    if (!file) {
        return false;
    }
    uint8_t start[SIGNATURE_BYTES];
    const size_t size = fread(start, 1, sizeof start, file);
    fclose(file);
    return size == sizeof start && !find_signature(start, size);
}

bool image_read_bytes(const char *path, Bytes *file, Error *error) {
    *file = (Bytes){0};
    return starts_as_no_image(path) ? not_an_image(path, error)
                                    : file_read(path, IMAGE_MAX_FILE_BYTES, file, error);
}

bool image_read(const char *path, Frame *frame, Error *error) {
    *frame = (Frame){0};
    Bytes file;
    const bool ok =
        image_read_bytes(path, &file, error) && image_decode(file.data, file.size, path, frame, error);
    bytes_free(&file);
    return ok;
}

Bytes image_encode_lossless(const Frame *frame) {
    return frame->layout == LAYOUT_MOSAIC ? image_encode_dng(frame) : image_encode_png(frame);
}

static bool write_and_free(const char *path, Bytes file, Error *error) {
    const bool ok = file_write(path, file.data, file.size, error);
    bytes_free(&file);
    return ok;
}

bool image_write_png(const char *path, const Frame *frame, Error *error) {
    return write_and_free(path, image_encode_png(frame), error);
}

bool image_write_jpeg(const char *path, const Frame *frame, JpegOptions options, Error *error) {
    return write_and_free(path, image_encode_jpeg(frame, options), error);
}
