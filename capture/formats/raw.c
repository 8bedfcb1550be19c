// Camera RAW files as the sensor's own mosaic: nothing is developed, scaled or turned.
#include "capture/formats/formats.h"
#include "capture/formats/raw_source.h"
#include "common/memory.h"

#include <string.h>

enum {
    FIRST_BAYER_FILTERS = 1000, // LibRaw's smaller codes are X-Trans and other large patterns
    MAX_PATTERN_TERMS = LIBRAW_CBLACK_SIZE - 6,
};

static void on_data_error(void *damaged, const char *file, const int offset) {
    (void)file;
    (void)offset;
    *(bool *)damaged = true;
}

static bool explain(int status, Error *error) {
    if (status == LIBRAW_UNSUFFICIENT_MEMORY) {
        out_of_memory();
    }
    if (status == LIBRAW_FILE_UNSUPPORTED) {
        return error_set(
            error,
            "a RAW file that LibRaw %s cannot read, as from newer bodies; set the camera to JPEG, "
            "or convert the file to DNG",
            libraw_version());
    }
    return image_damaged("RAW", libraw_strerror(status), error);
}

// False unless every row repeats with a period of two, in red, green and blue.
static bool read_filter_pattern(libraw_data_t *raw, Colour mosaic[2][2]) {
    if (raw->idata.filters < FIRST_BAYER_FILTERS) {
        return false;
    }
    static const char LETTERS[] = "RGB";
    for (int y = 0; y < 8; y++) {
        for (int x = 0; x < 2; x++) {
            const char *letter = memchr(LETTERS, raw->idata.cdesc[libraw_COLOR(raw, y, x) & 3], COLOUR_COUNT);
            if (!letter || (y >= 2 && mosaic[y % 2][x] != (Colour)(letter - LETTERS))) {
                return false;
            }
            mosaic[y % 2][x] = (Colour)(letter - LETTERS);
        }
    }
    return true;
}

// The sum of the common term, the colour's, and that of a repeating pattern.
static int32_t black_at(libraw_data_t *raw, int x, int y) {
    const unsigned *terms = raw->color.cblack;
    const unsigned rows = terms[4], cols = terms[5];
    const bool patterned = rows && cols && (uint64_t)rows * cols <= MAX_PATTERN_TERMS;
    const unsigned colour = raw->idata.filters ? (unsigned)libraw_COLOR(raw, y, x) & 3 : 0;
    const unsigned sum =
        raw->color.black + terms[colour] + (patterned ? terms[6 + y % rows * cols + x % cols] : 0);
    return sum < UINT16_MAX ? (int32_t)sum : UINT16_MAX;
}

// A frame has one black level, so each site is moved to the first one's. Clipped samples stay clipped.
static void copy_samples(libraw_data_t *raw, Frame *frame) {
    frame->black_level = black_at(raw, 0, 0);
    frame->white_level = raw->color.maximum < UINT16_MAX ? (int32_t)raw->color.maximum : UINT16_MAX;
    const size_t pitch = raw->sizes.raw_pitch / sizeof(uint16_t);
    const int32_t period = raw->color.cblack[5] > 1 && raw->color.cblack[5] <= MAX_PATTERN_TERMS
                               ? 2 * (int32_t)raw->color.cblack[5]
                               : 2;
    for (int32_t y = 0; y < frame->height; y++) {
        uint16_t *row = frame_row(frame, y);
        memcpy(row, raw->rawdata.raw_image + (y + raw->sizes.top_margin) * pitch + raw->sizes.left_margin,
               frame_row_bytes(frame));
        for (int32_t first = 0; first < period; first++) {
            const int32_t shift = frame->black_level - black_at(raw, first, y);
            for (int32_t x = first; shift != 0 && x < frame->width; x += period) {
                const int32_t value = row[x] >= frame->white_level ? row[x] : row[x] + shift;
                row[x] = (uint16_t)(value < 0 ? 0 : value > UINT16_MAX ? UINT16_MAX : value);
            }
        }
    }
}

static Exposure read_exposure(const libraw_imgother_t *tags) {
    if (tags->shutter == 1 && tags->aperture == 1) { // what LibRaw makes of APEX tags left at zero
        return (Exposure){.iso = known_or_zero(tags->iso_speed)};
    }
    return (Exposure){known_or_zero(tags->shutter), known_or_zero(tags->aperture),
                      known_or_zero(tags->iso_speed)};
}

static bool read_picture(RawSource *source, libraw_data_t *raw, const bool *damaged, Frame *frame,
                         Error *error) {
    if (!check_image_size(raw->sizes.raw_width, raw->sizes.raw_height, error)) {
        return false;
    }
    static const int32_t EXIF_OF_FLIP[] = {1, 2, 4, 3, 5, 8, 6, 7};
    const int32_t orientation = EXIF_OF_FLIP[raw->sizes.flip & 7];
    const int status = raw_source_unpack(source, raw);
    if (status != LIBRAW_SUCCESS || *damaged) {
        return explain(status != LIBRAW_SUCCESS ? status : LIBRAW_DATA_ERROR, error);
    }
    const libraw_image_sizes_t *sizes = &raw->sizes;
    const bool mono = raw->idata.filters == 0 && raw->idata.colors == 1;
    Colour mosaic[2][2] = {0};
    if (!raw->rawdata.raw_image || raw->rawdata.ioparams.fuji_width ||
        !(mono || read_filter_pattern(raw, mosaic)) || sizes->width + sizes->left_margin > sizes->raw_width ||
        sizes->height + sizes->top_margin > sizes->raw_height) {
        return error_set(error,
                         "this RAW file holds no 2x2 colour mosaic; give a JPEG or a 16-bit TIFF instead");
    }
    *frame = frame_new(sizes->width, sizes->height, mono ? LAYOUT_MONO : LAYOUT_MOSAIC, 16);
    memcpy(frame->mosaic, mosaic, sizeof mosaic);
    copy_samples(raw, frame);
    if (frame->white_level <= frame->black_level) {
        return image_damaged("RAW", "its black level is not below its white level", error);
    }
    frame->tone = TONE_LINEAR;
    frame->orientation = orientation;
    frame->exposure = read_exposure(&raw->other);
    return true;
}

bool decode_raw(const uint8_t *data, size_t size, Frame *frame, Error *error) {
    libraw_data_t *raw = libraw_init(LIBRAW_OPIONS_NO_MEMERR_CALLBACK);
    RawSource *source = raw_source_new(data, size);
    if (!raw || !source) {
        out_of_memory();
    }
    bool damaged = false;
    libraw_set_dataerror_handler(raw, on_data_error, &damaged);
    raw->params.adjust_maximum_thr = 0; // or an all-black frame would get a scale of its own
    const int status = raw_source_open(source, raw);
    const bool ok =
        status == LIBRAW_SUCCESS ? read_picture(source, raw, &damaged, frame, error) : explain(status, error);
    libraw_close(raw);
    raw_source_free(source);
    return ok;
}
