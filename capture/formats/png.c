#include "capture/formats/formats.h"
#include "capture/formats/png_plain.h"
#include "common/memory.h"

#include <math.h>
#include <png.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>

static const bool LITTLE_ENDIAN_MACHINE = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__;

typedef struct {
    const uint8_t *data;
    size_t size, position;
} Source;

static void on_error(png_structp png, png_const_charp detail) {
    image_damaged("PNG", detail, png_get_error_ptr(png));
    png_longjmp(png, 1);
}

// Warnings concern side chunks, except for zlib's checksum where it comes after the last row was given.
static void on_warning(png_structp png, png_const_charp detail) {
    if (strstr(detail, "incorrect data check")) {
        on_error(png, detail);
    }
}

static png_voidp on_allocate(png_structp png, png_alloc_size_t size) {
    (void)png;
    return allocate_large(size);
}

static void on_free(png_structp png, png_voidp memory) {
    (void)png;
    free(memory);
}

static void on_read(png_structp png, png_bytep into, size_t count) {
    Source *source = png_get_io_ptr(png);
    if (count > source->size - source->position) {
        png_error(png, "it ends too early");
    }
    memcpy(into, source->data + source->position, count);
    source->position += count;
}

static void read_tags(png_structp png, png_infop info, Frame *frame) {
    png_charp name = NULL;
    png_bytep block = NULL;
    png_uint_32 size = 0;
    int compression = 0;
    double file_gamma = 0;
    if (png_get_gAMA(png, info, &file_gamma) && file_gamma > 0) {
        set_tone_from_gamma(1 / file_gamma, frame);
    }
    // Converters mark sRGB pictures with its rough gamma alone, which would make a faint glow ten times
    // darker.
    if (png_get_valid(png, info, PNG_INFO_sRGB) || (frame->bits == 8 && fabs(frame->gamma - 2.2) < 0.01)) {
        frame->tone = TONE_SRGB;
    }
    if (png_get_iCCP(png, info, &name, &compression, &block, &size)) {
        set_tone_from_icc(block, size, frame);
    }
    if (png_get_eXIf_1(png, info, &size, &block)) {
        read_exif(block, size, frame);
    }
}

static void read_any_form(png_structp png, png_infop info, Frame *frame) {
    frame->samples = frame_new(frame->width, frame->height, frame->layout, frame->bits).samples;
    png_set_expand(png);
    png_set_strip_alpha(png);
    if (LITTLE_ENDIAN_MACHINE) {
        png_set_swap(png);
    }
    const int passes = png_set_interlace_handling(png);
    png_read_update_info(png, info);
    for (int pass = 0; pass < passes; pass++) {
        for (int32_t y = 0; y < frame->height; y++) {
            png_read_row(png, frame_row(frame, y), NULL);
        }
    }
    png_read_end(png, info);
}

static bool read_picture(png_structp png, png_infop info, Frame *frame, Error *error) {
    png_set_user_limits(png, PNG_UINT_31_MAX, PNG_UINT_31_MAX);      // ours follow, with a better message
    png_set_crc_action(png, PNG_CRC_ERROR_QUIT, PNG_CRC_ERROR_QUIT); // or a damaged tone tag is just dropped
    png_read_info(png, info);
    const png_uint_32 width = png_get_image_width(png, info), height = png_get_image_height(png, info);
    if (!check_image_size(width, height, error)) {
        return false;
    }
    const int type = png_get_color_type(png, info), depth = png_get_bit_depth(png, info);
    *frame = (Frame){.width = (int32_t)width,
                     .height = (int32_t)height,
                     .layout = type & PNG_COLOR_MASK_COLOR ? LAYOUT_RGB : LAYOUT_MONO,
                     .bits = depth == 16 ? 16 : 8,
                     .orientation = 1};
    const bool plain = (type == PNG_COLOR_TYPE_GRAY || type == PNG_COLOR_TYPE_RGB) && depth >= 8 &&
                       png_get_interlace_type(png, info) == PNG_INTERLACE_NONE;
    const Source *source = png_get_io_ptr(png);
    if (!plain || !png_plain_read(source->data, source->size, frame)) {
        read_any_form(png, info, frame);
    }
    read_tags(png, info, frame);
    return true;
}

static bool read_trapped(png_structp png, png_infop info, Frame *frame, Error *error) {
    if (setjmp(png_jmpbuf(png))) {
        return false;
    }
    return read_picture(png, info, frame, error);
}

bool decode_png(const uint8_t *data, size_t size, Frame *frame, Error *error) {
    png_structp png = png_create_read_struct_2(PNG_LIBPNG_VER_STRING, error, on_error, on_warning, NULL,
                                               on_allocate, on_free);
    png_infop info = png_create_info_struct(png);
    Source source = {.data = data, .size = size};
    png_set_read_fn(png, &source, on_read);
    const bool ok = read_trapped(png, info, frame, error);
    png_destroy_read_struct(&png, &info, NULL);
    return ok;
}

static void write_tags(png_structp png, png_infop info, const Frame *frame) {
    if (frame->tone == TONE_SRGB) {
        png_set_sRGB(png, info, PNG_sRGB_INTENT_RELATIVE);
    } else if (frame->tone != TONE_UNTAGGED) {
        png_set_gAMA(png, info, frame->tone == TONE_GAMMA ? 1 / frame->gamma : 1);
    }
    Bytes exif = write_exif(frame);
    if (exif.data) {
        png_set_eXIf_1(png, info, (png_uint_32)(exif.size - sizeof EXIF_SIGNATURE),
                       exif.data + sizeof EXIF_SIGNATURE);
    }
    bytes_free(&exif);
}

// With a valid frame and memory as the target, nothing else can go wrong.
static void on_encoder_error(png_structp png, png_const_charp detail) {
    (void)png;
    (void)detail;
    out_of_memory();
}

Bytes image_encode_png(const Frame *frame) {
    char *data = NULL;
    size_t size = 0;
    FILE *stream = open_memstream(&data, &size);
    if (!stream) {
        out_of_memory();
    }
    png_structp png = png_create_write_struct_2(PNG_LIBPNG_VER_STRING, NULL, on_encoder_error, on_warning,
                                                NULL, on_allocate, on_free);
    png_infop info = png_create_info_struct(png);
    png_init_io(png, stream);
    png_set_IHDR(png, info, (png_uint_32)frame->width, (png_uint_32)frame->height, frame->bits,
                 frame->layout == LAYOUT_RGB ? PNG_COLOR_TYPE_RGB : PNG_COLOR_TYPE_GRAY, PNG_INTERLACE_NONE,
                 PNG_COMPRESSION_TYPE_DEFAULT, PNG_FILTER_TYPE_DEFAULT);
    write_tags(png, info, frame);
    // Sensor noise leaves no repeats worth searching for.
    png_set_filter(png, PNG_FILTER_TYPE_BASE, PNG_FILTER_SUB);
    png_set_compression_level(png, Z_BEST_SPEED);
    png_set_compression_strategy(png, Z_RLE);
    png_set_compression_buffer_size(png, 1 << 18);
    png_write_info(png, info);
    if (LITTLE_ENDIAN_MACHINE) {
        png_set_swap(png);
    }
    for (int32_t y = 0; y < frame->height; y++) {
        png_write_row(png, frame_row(frame, y));
    }
    png_write_end(png, NULL);
    png_destroy_write_struct(&png, &info);
    if (fclose(stream) != 0 || !data) {
        out_of_memory();
    }
    return (Bytes){(uint8_t *)data, size};
}
