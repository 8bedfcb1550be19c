#include "capture/formats/formats.h"
#include "capture/formats/tiff_memory.h"
#include "common/memory.h"

#include <stdlib.h>
#include <string.h>

enum {
    MAX_SAMPLES_PER_PIXEL = 8,
    MAX_TILE_OVERHANG = 1024, // pixels beyond the picture; common tiles are 256 on a side
    EXIF_SPACE_SRGB = 1,
};

// Strips are read as tiles that span the width.
typedef struct {
    TIFF *tiff;
    uint32_t width, height, tile_width, tile_height;
    uint16_t bits, samples_per_pixel, photometric;
    bool planes, tiled;
} Layout;

static uint16_t short_field(TIFF *tiff, uint32_t tag) {
    uint16_t value = 0;
    TIFFGetFieldDefaulted(tiff, tag, &value);
    return value;
}

static uint32_t long_field(TIFF *tiff, uint32_t tag) {
    uint32_t value = 0;
    TIFFGetFieldDefaulted(tiff, tag, &value);
    return value;
}

static uint32_t smaller(uint32_t a, uint32_t b) {
    return a < b ? a : b;
}

// Most RAW formats are TIFF files whose first picture is only a preview.
static bool is_camera_raw(TIFF *tiff) {
    const void *value = NULL;
    uint16_t count = 0;
    const uint16_t compression = short_field(tiff, TIFFTAG_COMPRESSION);
    if (TIFFGetField(tiff, TIFFTAG_DNGVERSION, &value) ||
        short_field(tiff, TIFFTAG_PHOTOMETRIC) == PHOTOMETRIC_CFA) {
        return true;
    }
    const bool preview = long_field(tiff, TIFFTAG_SUBFILETYPE) & FILETYPE_REDUCEDIMAGE;
    return TIFFGetField(tiff, TIFFTAG_MAKE, &value) &&
           ((preview && TIFFGetField(tiff, TIFFTAG_SUBIFD, &count, &value)) ||
            compression == COMPRESSION_OJPEG || !TIFFIsCODECConfigured(compression));
}

static Layout read_layout(TIFF *tiff) {
    Layout layout = {
        .tiff = tiff,
        .width = long_field(tiff, TIFFTAG_IMAGEWIDTH),
        .height = long_field(tiff, TIFFTAG_IMAGELENGTH),
        .bits = short_field(tiff, TIFFTAG_BITSPERSAMPLE),
        .samples_per_pixel = short_field(tiff, TIFFTAG_SAMPLESPERPIXEL),
        .planes = short_field(tiff, TIFFTAG_PLANARCONFIG) == PLANARCONFIG_SEPARATE,
        .tiled = TIFFIsTiled(tiff),
    };
    if (!TIFFGetField(tiff, TIFFTAG_PHOTOMETRIC, &layout.photometric)) {
        layout.photometric =
            layout.samples_per_pixel < COLOUR_COUNT ? PHOTOMETRIC_MINISBLACK : PHOTOMETRIC_RGB;
    }
    layout.tile_width = layout.tiled ? long_field(tiff, TIFFTAG_TILEWIDTH) : layout.width;
    layout.tile_height = layout.tiled ? long_field(tiff, TIFFTAG_TILELENGTH)
                                      : smaller(long_field(tiff, TIFFTAG_ROWSPERSTRIP), layout.height);
    return layout;
}

static bool check_layout(const Layout *layout, Error *error) {
    if (!check_image_size(layout->width, layout->height, error)) {
        return false;
    }
    if (short_field(layout->tiff, TIFFTAG_SAMPLEFORMAT) != SAMPLEFORMAT_UINT || layout->bits > 16) {
        return error_set(error,
                         "a TIFF of signed, floating-point or 32-bit samples; save it with 8 or 16 bits");
    }
    if (layout->bits < 1 || layout->samples_per_pixel > MAX_SAMPLES_PER_PIXEL || layout->tile_width < 1 ||
        layout->tile_height < 1 || layout->tile_width > layout->width + MAX_TILE_OVERHANG ||
        layout->tile_height > layout->height + MAX_TILE_OVERHANG) {
        return image_damaged("TIFF", "impossible layout", error);
    }
    return true;
}

static bool holds_plain_samples(const Layout *layout) {
    return layout->bits >= 8 &&
           (layout->photometric == PHOTOMETRIC_MINISBLACK || layout->photometric == PHOTOMETRIC_MINISWHITE ||
            (layout->photometric == PHOTOMETRIC_RGB && layout->samples_per_pixel >= COLOUR_COUNT));
}

static uint16_t sample_in_row(const uint8_t *row, size_t index, uint16_t bits) {
    if (bits == 8) {
        return row[index];
    }
    if (bits == 16) {
        return ((const uint16_t *)row)[index];
    }
    const size_t first = index * bits, end = first + bits; // packed, the highest bit first
    uint32_t window = 0;
    for (size_t byte = first / 8; byte < (end + 7) / 8; byte++) {
        window = window << 8 | row[byte];
    }
    return (uint16_t)(window >> (-end % 8) & ((1U << bits) - 1));
}

static void copy_row(const Layout *layout, const uint8_t *from, uint32_t x, uint32_t y, uint16_t plane,
                     Frame *frame) {
    const size_t channels = (size_t)frame_channels(frame),
                 pixels = smaller(layout->tile_width, layout->width - x);
    const size_t stride = layout->planes ? 1 : layout->samples_per_pixel,
                 taken = layout->planes ? 1 : channels;
    const uint16_t flip =
        (uint16_t)(layout->photometric == PHOTOMETRIC_MINISWHITE ? (1U << layout->bits) - 1 : 0);
    const size_t sample_bytes = (size_t)frame->bits / 8;
    uint8_t *to = (uint8_t *)frame_row(frame, (int32_t)y) + (x * channels + plane) * sample_bytes;
    if (stride == channels && layout->bits == frame->bits && !flip) {
        memcpy(to, from, pixels * channels * sample_bytes);
        return;
    }
    for (size_t i = 0; i < pixels; i++) {
        for (size_t channel = 0; channel < taken; channel++) {
            const uint16_t value = sample_in_row(from, i * stride + channel, layout->bits) ^ flip;
            if (frame->bits == 8) {
                to[i * channels + channel] = (uint8_t)value;
            } else {
                ((uint16_t *)to)[i * channels + channel] = value;
            }
        }
    }
}

static bool read_tile(const Layout *layout, uint32_t x, uint32_t y, uint16_t plane, uint8_t *buffer,
                      size_t row_bytes, Frame *frame) {
    TIFF *tiff = layout->tiff;
    const uint32_t rows = smaller(layout->tile_height, layout->height - y);
    const tmsize_t wanted = (tmsize_t)(row_bytes * (layout->tiled ? layout->tile_height : rows));
    const tmsize_t found =
        layout->tiled ? TIFFReadEncodedTile(tiff, TIFFComputeTile(tiff, x, y, 0, plane), buffer, wanted)
                      : TIFFReadEncodedStrip(tiff, TIFFComputeStrip(tiff, y, plane), buffer, wanted);
    for (uint32_t row = 0; found == wanted && row < rows; row++) {
        copy_row(layout, buffer + row * row_bytes, x, y + row, plane, frame);
    }
    return found == wanted;
}

static bool read_plain_samples(const Layout *layout, Frame *frame) {
    *frame = frame_new((int32_t)layout->width, (int32_t)layout->height,
                       layout->photometric == PHOTOMETRIC_RGB ? LAYOUT_RGB : LAYOUT_MONO,
                       layout->bits == 8 ? 8 : 16);
    frame->white_level = layout->bits % 8 ? (1 << layout->bits) - 1 : 0;
    const size_t row_bytes =
        ((size_t)layout->tile_width * (layout->planes ? 1 : layout->samples_per_pixel) * layout->bits + 7) /
        8;
    uint8_t *buffer = allocate_large(row_bytes * layout->tile_height);
    const uint16_t planes = layout->planes ? (uint16_t)frame_channels(frame) : 1;
    bool ok = true;
    for (uint16_t plane = 0; plane < planes; plane++) {
        for (uint32_t y = 0; ok && y < layout->height; y += layout->tile_height) {
            for (uint32_t x = 0; ok && x < layout->width; x += layout->tile_width) {
                ok = read_tile(layout, x, y, plane, buffer, row_bytes, frame);
            }
        }
    }
    free(buffer);
    return ok;
}

// Palettes, YCbCr and the like, which libtiff turns into 8-bit colours.
static bool read_rendered_samples(const Layout *layout, Frame *frame) {
    const size_t count = (size_t)layout->width * layout->height;
    uint32_t *pixels = allocate_large(count * sizeof *pixels);
    const int as_stored = short_field(layout->tiff, TIFFTAG_ORIENTATION);
    const bool ok =
        TIFFReadRGBAImageOriented(layout->tiff, layout->width, layout->height, pixels, as_stored, 1);
    *frame = frame_new((int32_t)layout->width, (int32_t)layout->height, LAYOUT_RGB, 8);
    uint8_t *to = frame->samples;
    for (size_t i = 0; ok && i < count; i++) {
        *to++ = (uint8_t)TIFFGetR(pixels[i]);
        *to++ = (uint8_t)TIFFGetG(pixels[i]);
        *to++ = (uint8_t)TIFFGetB(pixels[i]);
    }
    free(pixels);
    return ok;
}

// An exposure tag in the picture's own directory, where libtiff knows neither it nor its type.
static double loose_number(TIFF *tiff, uint32_t tag) {
    const TIFFField *field = TIFFFindField(tiff, tag, TIFF_ANY);
    uint32_t count = 0;
    const void *values = NULL;
    if (!field || !TIFFFieldIsAnonymous(field) || !TIFFGetField(tiff, tag, &count, &values) || count < 1) {
        return 0;
    }
    const TIFFDataType type = TIFFFieldDataType(field);
    if (type == TIFF_RATIONAL || type == TIFF_FLOAT || type == TIFF_DOUBLE) {
        return known_or_zero(TIFFFieldSetGetSize(field) == sizeof(double) ? *(const double *)values
                                                                          : *(const float *)values);
    }
    return type == TIFF_SHORT ? *(const uint16_t *)values : 0;
}

// Moves on to the EXIF directory, so it comes last.
static void read_tags(TIFF *tiff, Frame *frame) {
    set_orientation(short_field(tiff, TIFFTAG_ORIENTATION), frame);
    uint32_t profile_size = 0;
    const uint8_t *profile = NULL;
    if (TIFFGetField(tiff, TIFFTAG_ICCPROFILE, &profile_size, &profile)) {
        set_tone_from_icc(profile, profile_size, frame);
    }
    frame->exposure =
        (Exposure){loose_number(tiff, EXIFTAG_EXPOSURETIME), loose_number(tiff, EXIFTAG_FNUMBER),
                   loose_number(tiff, EXIFTAG_ISOSPEEDRATINGS)};
    toff_t exif_offset = 0;
    if (!TIFFGetField(tiff, TIFFTAG_EXIFIFD, &exif_offset) || !TIFFReadEXIFDirectory(tiff, exif_offset)) {
        return;
    }
    float time_s = (float)frame->exposure.time_s, f_number = (float)frame->exposure.f_number;
    uint16_t iso_count = 0, colour_space = 0;
    const uint16_t *iso = NULL;
    TIFFGetField(tiff, EXIFTAG_EXPOSURETIME, &time_s);
    TIFFGetField(tiff, EXIFTAG_FNUMBER, &f_number);
    TIFFGetField(tiff, EXIFTAG_ISOSPEEDRATINGS, &iso_count, &iso);
    TIFFGetField(tiff, EXIFTAG_COLORSPACE, &colour_space);
    frame->exposure = (Exposure){known_or_zero(time_s), known_or_zero(f_number),
                                 iso && iso_count ? *iso : frame->exposure.iso};
    if (frame->tone == TONE_UNTAGGED && colour_space == EXIF_SPACE_SRGB) {
        frame->tone = TONE_SRGB;
    }
}

static void note_losses(const Layout *layout, Frame *frame) {
    const uint16_t compression = short_field(layout->tiff, TIFFTAG_COMPRESSION);
    frame->lossy = compression == COMPRESSION_JPEG || compression == COMPRESSION_OJPEG;
    uint16_t across = 1, down = 1;
    if (layout->photometric == PHOTOMETRIC_YCBCR) {
        TIFFGetFieldDefaulted(layout->tiff, TIFFTAG_YCBCRSUBSAMPLING, &across, &down);
    }
    frame->coarse_colour = across > 1;
}

static bool read_picture(TIFF *tiff, TiffMemory *memory, Frame *frame, Error *error) {
    const Layout layout = read_layout(tiff);
    if (!check_layout(&layout, error)) {
        return false;
    }
    memory->complaint[0] = '\0';
    const bool ok = holds_plain_samples(&layout) ? read_plain_samples(&layout, frame)
                                                 : read_rendered_samples(&layout, frame);
    if (!ok || memory->complaint[0]) {
        return image_damaged("TIFF", memory->complaint[0] ? memory->complaint : "it ends too early", error);
    }
    note_losses(&layout, frame);
    read_tags(tiff, frame);
    return true;
}

bool decode_tiff(const uint8_t *data, size_t size, Frame *frame, Error *error) {
    TiffMemory memory = {.data = (uint8_t *)data, .size = size};
    TIFF *tiff = tiff_open_memory(&memory, "r");
    if (!tiff) { // as with those RAW formats whose first directory describes no picture
        return decode_raw(data, size, frame, error) || image_damaged("TIFF or RAW", memory.complaint, error);
    }
    const bool ok = is_camera_raw(tiff) ? decode_raw(data, size, frame, error)
                                        : read_picture(tiff, &memory, frame, error);
    TIFFClose(tiff);
    return ok;
}
