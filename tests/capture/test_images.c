#include "capture/formats/formats.h"
#include "capture/formats/tiff_memory.h"
#include "capture/image.h"
#include "capture/sim/random.h"
#include "common/memory.h"
#include "tests/support/program.h"

#include <lcms2.h>
#include <png.h>
#include <stdlib.h>
#include <string.h>

enum {
    WIDTH = 37, // odd, and no multiple of a tile
    HEIGHT = 29,
};

static void set_sample(Frame *frame, size_t index, uint32_t value) {
    if (frame->bits == 8) {
        ((uint8_t *)frame->samples)[index] = (uint8_t)value;
    } else {
        ((uint16_t *)frame->samples)[index] = (uint16_t)value;
    }
}

static Frame noise(FrameLayout layout, int32_t bits) {
    Frame frame = frame_new(WIDTH, HEIGHT, layout, bits);
    Random random = random_new(1, 0);
    for (size_t i = 0; i < (size_t)WIDTH * HEIGHT * frame_channels(&frame); i++) {
        set_sample(&frame, i, (uint32_t)random_bits(&random));
    }
    return frame;
}

// Frees the file.
static Frame decoded(Bytes file) {
    Frame frame;
    Error error;
    if (!image_decode(file.data, file.size, "picture", &frame, &error)) {
        fail_msg("%s", error.message);
    }
    bytes_free(&file);
    return frame;
}

static void assert_decodes_to(Bytes file, const Frame *wanted) {
    Frame found = decoded(file);
    assert_int_equal(found.layout, wanted->layout);
    assert_int_equal(found.bits, wanted->bits);
    assert_int_equal(found.width, wanted->width);
    assert_int_equal(found.height, wanted->height);
    assert_memory_equal(found.samples, wanted->samples, frame_row_bytes(wanted) * (size_t)wanted->height);
    frame_free(&found);
}

static void assert_refusal(const void *data, size_t size, const char *part) {
    Bytes exact = bytes_copy(data, size); // so that a sanitizer sees any read past its end
    Frame frame;
    Error error;
    assert_false(image_decode(exact.data, size, "picture", &frame, &error));
    assert_null(frame.samples);
    assert_contains(error.message, "picture: ");
    assert_contains(error.message, part);
    bytes_free(&exact);
}

// The frame's samples with `channels` for each pixel: grey is repeated, and a fourth or second is alpha.
static uint32_t spread_sample(const Frame *frame, int32_t x, int32_t y, int32_t channel, int32_t channels) {
    const bool alpha = channels % 2 == 0 && channel == channels - 1;
    return alpha ? 77 : (uint32_t)frame_sample(frame, x, y, channel % frame_channels(frame));
}

static Bytes png_of(const Frame *frame, int32_t channels, int interlace, int filter) {
    static const int types[] = {0, PNG_COLOR_TYPE_GRAY, PNG_COLOR_TYPE_GRAY_ALPHA, PNG_COLOR_TYPE_RGB,
                                PNG_COLOR_TYPE_RGBA};
    Bytes file = {0};
    FILE *stream = open_memstream((char **)&file.data, &file.size);
    png_structp png = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, NULL, NULL);
    png_infop info = png_create_info_struct(png);
    png_init_io(png, stream);
    png_set_IHDR(png, info, WIDTH, HEIGHT, frame->bits, types[channels], interlace, 0, 0);
    png_set_filter(png, 0, filter);
    png_set_compression_buffer_size(png, 100); // many chunks
    png_write_info(png, info);
    for (int pass = png_set_interlace_handling(png); pass > 0; pass--) {
        for (int32_t y = 0; y < HEIGHT; y++) {
            uint8_t row[WIDTH * 8], *next = row;
            for (int32_t i = 0; i < WIDTH * channels; i++) {
                const uint32_t value = spread_sample(frame, i / channels, y, i % channels, channels);
                for (int32_t shift = frame->bits - 8; shift >= 0; shift -= 8) {
                    *next++ = (uint8_t)(value >> shift);
                }
            }
            png_write_row(png, row);
        }
    }
    png_write_end(png, NULL);
    png_destroy_write_struct(&png, &info);
    fclose(stream);
    return file;
}

typedef struct {
    const char *mode; // "wl" or "wb"
    int32_t channels;
    bool tiles, planes;
    uint16_t compression;
    const Bytes *icc;
    bool ycbcr; // at half the resolution, with COMPRESSION_JPEG
} TiffForm;

enum {
    TILE = 16,
    STRIP_ROWS = 7,
};

static void write_tiff_block(TIFF *tiff, const Frame *frame, TiffForm form, int32_t left, int32_t top,
                             uint16_t plane) {
    const int32_t width = form.tiles ? TILE : WIDTH, channels = form.planes ? 1 : form.channels;
    const int32_t rows = form.tiles ? TILE : top + STRIP_ROWS < HEIGHT ? STRIP_ROWS : HEIGHT - top;
    Frame block = frame_new(width * channels, rows, LAYOUT_MONO, frame->bits);
    for (int32_t i = 0; i < block.width * rows; i++) {
        const int32_t x = left + i % block.width / channels, y = top + i / block.width;
        set_sample(&block, (size_t)i,
                   x < WIDTH && y < HEIGHT ? spread_sample(frame, x, y, plane + i % channels, form.channels)
                                           : 0);
    }
    const tmsize_t size = (tmsize_t)frame_row_bytes(&block) * rows;
    if (form.tiles) {
        TIFFWriteEncodedTile(tiff, TIFFComputeTile(tiff, left, top, 0, plane), block.samples, size);
    } else {
        TIFFWriteEncodedStrip(tiff, TIFFComputeStrip(tiff, top, plane), block.samples, size);
    }
    frame_free(&block);
}

static Bytes tiff_of(const Frame *frame, TiffForm form) {
    TiffMemory memory = {0};
    TIFF *tiff = tiff_open_memory(&memory, form.mode);
    TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, WIDTH);
    TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, HEIGHT);
    TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, frame->bits);
    TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, form.channels);
    TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, form.channels < 3 ? PHOTOMETRIC_MINISBLACK : PHOTOMETRIC_RGB);
    TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, form.planes ? PLANARCONFIG_SEPARATE : PLANARCONFIG_CONTIG);
    TIFFSetField(tiff, TIFFTAG_COMPRESSION, form.compression);
    if (form.ycbcr) {
        TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_YCBCR);
        TIFFSetField(tiff, TIFFTAG_JPEGCOLORMODE, JPEGCOLORMODE_RGB);
    }
    TIFFSetField(tiff, TIFFTAG_ORIENTATION, frame->orientation);
    TIFFSetField(tiff, TIFFTAG_MAKE, "Basler"); // a maker's name does not make it a RAW file
    if (form.channels % 2 == 0) {
        TIFFSetField(tiff, TIFFTAG_EXTRASAMPLES, 1, &(uint16_t){EXTRASAMPLE_UNASSALPHA});
    }
    static const TIFFFieldInfo time_field = {EXIFTAG_EXPOSURETIME, 1, 1, TIFF_RATIONAL,
                                             FIELD_CUSTOM,         1, 0, "ExposureTime"};
    if (frame->exposure.time_s > 0 && TIFFMergeFieldInfo(tiff, &time_field, 1) == 0) {
        TIFFSetField(tiff, EXIFTAG_EXPOSURETIME, frame->exposure.time_s);
    }
    if (form.icc) {
        TIFFSetField(tiff, TIFFTAG_ICCPROFILE, (uint32_t)form.icc->size, form.icc->data);
    }
    if (form.tiles) {
        TIFFSetField(tiff, TIFFTAG_TILEWIDTH, TILE);
        TIFFSetField(tiff, TIFFTAG_TILELENGTH, TILE);
    } else {
        TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, STRIP_ROWS);
    }
    for (int32_t plane = 0; plane < (form.planes ? form.channels : 1); plane++) {
        for (int32_t top = 0; top < HEIGHT; top += form.tiles ? TILE : STRIP_ROWS) {
            for (int32_t left = 0; left < WIDTH; left += form.tiles ? TILE : WIDTH) {
                write_tiff_block(tiff, frame, form, left, top, (uint16_t)plane);
            }
        }
    }
    TIFFClose(tiff);
    return (Bytes){memory.data, memory.size};
}

static Bytes pnm_of(const Frame *frame, bool text) {
    Bytes file = {0};
    FILE *stream = open_memstream((char **)&file.data, &file.size);
    const int32_t channels = frame_channels(frame);
    fprintf(stream, "P%d\n# a comment 1 2\n%d %d\n%d\n", (text ? 2 : 5) + channels / 3, WIDTH, HEIGHT,
            (1 << frame->bits) - 1);
    for (int32_t i = 0; i < WIDTH * HEIGHT * channels; i++) {
        const int32_t value = frame_sample(frame, i / channels % WIDTH, i / channels / WIDTH, i % channels);
        for (int32_t shift = frame->bits - 8; !text && shift >= 0; shift -= 8) {
            fputc(value >> shift, stream);
        }
        if (text) {
            fprintf(stream, "%d ", value);
        }
    }
    fclose(stream);
    return file;
}

static Bytes bmp_of(const Frame *frame, bool top_down) {
    const uint32_t row_bytes = (WIDTH * 3 + 3) / 4 * 4, size = 54 + row_bytes * HEIGHT;
    const uint32_t header[] = {size, 0, 54, 40, WIDTH, (uint32_t)(top_down ? -HEIGHT : HEIGHT), 1 | 24 << 16};
    Bytes file = {NEW(uint8_t, size), size};
    file.data[0] = 'B';
    file.data[1] = 'M';
    memcpy(file.data + 2, header, sizeof header);
    for (int32_t y = 0; y < HEIGHT; y++) {
        for (int32_t i = 0; i < WIDTH * 3; i++) {
            file.data[54 + (top_down ? y : HEIGHT - 1 - y) * row_bytes + i] =
                (uint8_t)spread_sample(frame, i / 3, y, 2 - i % 3, 3);
        }
    }
    return file;
}

static void check_tiff_forms(const Frame *frame, int32_t channels) {
    static const uint16_t compressions[] = {COMPRESSION_NONE, COMPRESSION_LZW, COMPRESSION_ADOBE_DEFLATE};
    for (int form = 0; form < 8; form++) {
        const TiffForm tiff = {form & 1 ? "wb" : "wl", channels, form & 2, form & 4,
                               .compression = compressions[form % 3]};
        assert_decodes_to(tiff_of(frame, tiff), frame);
    }
}

static void every_lossless_form_gives_the_same_samples(void **state) {
    (void)state;
    for (int kind = 0; kind < 4; kind++) {
        Frame frame = noise(kind & 1 ? LAYOUT_RGB : LAYOUT_MONO, kind & 2 ? 16 : 8);
        for (int32_t channels = frame_channels(&frame); channels <= 4; channels++) {
            for (int filter = PNG_FILTER_NONE; filter <= PNG_FILTER_PAETH; filter <<= 1) {
                assert_decodes_to(png_of(&frame, channels, PNG_INTERLACE_NONE, filter), &frame);
            }
            assert_decodes_to(png_of(&frame, channels, PNG_INTERLACE_ADAM7, PNG_ALL_FILTERS), &frame);
            check_tiff_forms(&frame, channels);
        }
        assert_decodes_to(image_encode_png(&frame), &frame);
        for (int variant = 0; variant < 2; variant++) {
            assert_decodes_to(pnm_of(&frame, variant), &frame);
            if (frame.bits == 8) {
                assert_decodes_to(bmp_of(&frame, variant), &frame);
            }
        }
        frame_free(&frame);
    }
}

static void jpeg_keeps_its_tags_and_its_samples_unturned(void **state) {
    (void)state;
    Frame frame = frame_new(WIDTH, HEIGHT, LAYOUT_RGB, 8);
    for (size_t i = 0; i < (size_t)WIDTH * HEIGHT * 3; i++) {
        set_sample(&frame, i, (uint32_t)(i / 3 % WIDTH * 3 + i / 3 / WIDTH * 2 + i % 3 * 30));
    }
    frame.exposure = (Exposure){1.0 / 160, 7.1, 200};
    for (frame.orientation = 1; frame.orientation <= 8; frame.orientation++) {
        Frame found = decoded(
            image_encode_jpeg(&frame, (JpegOptions){95, frame.orientation & 1, frame.orientation & 2}));
        assert_int_equal(found.orientation, frame.orientation);
        assert_int_equal(found.width, WIDTH);
        assert_near(found.exposure.time_s, 1.0 / 160, 1e-9);
        assert_near(found.exposure.f_number, 7.1, 1e-6);
        assert_near(found.exposure.iso, 200, 0);
        assert_near(frame_sample(&found, 30, 5, COLOUR_BLUE), frame_sample(&frame, 30, 5, COLOUR_BLUE), 3);
        frame_free(&found);
    }
    frame.exposure = (Exposure){0};
    frame.orientation = 1;
    Frame bare = decoded(image_encode_jpeg(&frame, (JpegOptions){.quality = 95}));
    assert_near(bare.exposure.time_s + bare.exposure.f_number + bare.exposure.iso, 0, 0);
    frame_free(&bare);
    frame_free(&frame);
}

static void tone_tags_are_read(void **state) {
    (void)state;
    Frame frame = noise(LAYOUT_RGB, 16);
    frame.gamma = 1.8;
    frame.exposure.time_s = 2.5;
    frame.orientation = 6;
    for (frame.tone = TONE_UNTAGGED; frame.tone <= TONE_GAMMA; frame.tone++) {
        Frame found = decoded(image_encode_png(&frame));
        assert_int_equal(found.tone, frame.tone);
        assert_near(found.exposure.time_s, 2.5, 1e-6);
        assert_true(frame.tone != TONE_GAMMA || (found.gamma > 1.799 && found.gamma < 1.801));
        frame_free(&found);
    }
    cmsHPROFILE srgb = cmsCreate_sRGBProfile();
    uint8_t profile[8192];
    cmsUInt32Number size = sizeof profile;
    assert_true(cmsSaveProfileToMem(srgb, profile, &size));
    cmsCloseProfile(srgb);
    Frame found = decoded(tiff_of(
        &frame, (TiffForm){"wl", 3, .compression = COMPRESSION_NONE, .icc = &(Bytes){profile, size}}));
    assert_int_equal(found.tone, TONE_SRGB);
    assert_int_equal(found.orientation, 6);
    frame_free(&found);
    frame_free(&frame);
}

static void a_tiff_tells_what_its_compression_lost(void **state) {
    (void)state;
    static const TiffForm forms[] = {
        {"wl", 3, .tiles = true, .compression = COMPRESSION_LZW},
        {"wl", 3, .tiles = true, .compression = COMPRESSION_JPEG},
        {"wl", 3, .tiles = true, .compression = COMPRESSION_JPEG, .ycbcr = true},
    };
    Frame frame = noise(LAYOUT_RGB, 8);
    for (const TiffForm *form = forms; form < forms + COUNT_OF(forms); form++) {
        Frame found = decoded(tiff_of(&frame, *form));
        assert_int_equal(found.lossy, form->compression == COMPRESSION_JPEG);
        assert_int_equal(found.coarse_colour, form->ycbcr);
        frame_free(&found);
    }
    frame_free(&frame);
}

// A time of 0.25 s as a script's double, and an aperture of 8/0, in the picture's own directory.
static void loosely_written_exposure_tags_are_read(void **state) {
    (void)state;
    static const char block[] = "MM\0*\0\0\0\10\0\2"
                                "\x82\x9a\0\14\0\0\0\1\0\0\0\46"
                                "\x82\x9d\0\5\0\0\0\1\0\0\0\56\0\0\0\0"
                                "\x3f\xd0\0\0\0\0\0\0"
                                "\0\0\0\10\0\0\0\0";
    Frame frame = noise(LAYOUT_MONO, 8);
    read_exif((const uint8_t *)block, sizeof block, &frame);
    assert_near(frame.exposure.time_s, 0.25, 0);
    assert_near(frame.exposure.f_number, 0, 0);
    Frame found = decoded(tiff_of(&frame, (TiffForm){"wb", 1, .compression = COMPRESSION_NONE}));
    assert_near(found.exposure.time_s, 0.25, 0);
    frame_free(&found);
    frame.tone = TONE_GAMMA; // how converters mark sRGB
    frame.gamma = 2.2;
    found = decoded(image_encode_png(&frame));
    assert_int_equal(found.tone, TONE_SRGB);
    frame_free(&found);
    frame_free(&frame);
}

static void raw_is_read_as_its_mosaic(void **state) {
    (void)state;
    static const Colour filters[][2][2] = {{{COLOUR_RED, COLOUR_GREEN}, {COLOUR_GREEN, COLOUR_BLUE}},
                                           {{COLOUR_GREEN, COLOUR_BLUE}, {COLOUR_RED, COLOUR_GREEN}}};
    for (size_t i = 0; i < COUNT_OF(filters); i++) {
        Frame frame = noise(LAYOUT_MOSAIC, 16);
        memcpy(frame.mosaic, filters[i], sizeof frame.mosaic);
        frame.black_level = 512;
        frame.white_level = 65520;
        frame.exposure.time_s = i ? 0.125 : 0;
        assert_decodes_to(image_encode_dng(&frame), &frame);
        Frame found = decoded(image_encode_dng(&frame));
        assert_memory_equal(found.mosaic, frame.mosaic, sizeof frame.mosaic);
        assert_int_equal(found.black_level, 512);
        assert_int_equal(found.white_level, 65520);
        assert_int_equal(found.tone, TONE_LINEAR);
        assert_near(found.exposure.time_s, frame.exposure.time_s, 1e-6);
        frame_free(&found);
        frame_free(&frame);
    }
}

static void a_grey_black_frame_rejoins_its_colour_white_one(void **state) {
    (void)state;
    Frame white = noise(LAYOUT_RGB, 8), grey = noise(LAYOUT_MONO, 8);
    Frame black = decoded(png_of(&grey, 3, PNG_INTERLACE_NONE, PNG_FILTER_NONE));
    image_match_colour(&white, &black);
    assert_int_equal(black.layout, LAYOUT_RGB);
    assert_int_equal(frame_sample(&black, 5, 7, COLOUR_BLUE), frame_sample(&grey, 5, 7, 0));
    frame_free(&white);
    frame_free(&grey);
    frame_free(&black);
}

static void a_file_cut_off_anywhere_is_refused(void **state) {
    (void)state;
    Frame frame = noise(LAYOUT_RGB, 8), mosaic = noise(LAYOUT_MOSAIC, 16);
    mosaic.mosaic[0][1] = mosaic.mosaic[1][0] = COLOUR_GREEN;
    mosaic.mosaic[1][1] = COLOUR_BLUE;
    Bytes files[] = {image_encode_png(&frame),
                     image_encode_jpeg(&frame, (JpegOptions){.quality = 90}),
                     image_encode_jpeg(&frame, (JpegOptions){.quality = 90, .progressive = true}),
                     pnm_of(&frame, false),
                     bmp_of(&frame, false),
                     image_encode_dng(&mosaic),
                     tiff_of(&frame, (TiffForm){"wl", 3, .compression = COMPRESSION_LZW})};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        const size_t tags =
            i + 2 >= COUNT_OF(files) ? 100 : 0; // libtiff puts them last, and not all are needed
        for (size_t size = 0; size + tags < files[i].size; size += 1 + size / 16) {
            assert_refusal(files[i].data, size, "; ");
        }
        assert_refusal(files[i].data, files[i].size - tags - 1, "; ");
        bytes_free(&files[i]);
    }
    frame_free(&frame);
    frame_free(&mosaic);
}

static void damage_inside_is_refused(void **state) {
    (void)state;
    Frame frame = noise(LAYOUT_RGB, 8);
    Bytes png = image_encode_png(&frame), jpeg = image_encode_jpeg(&frame, (JpegOptions){.quality = 90});
    png.data[png.size / 2] ^= 1;
    assert_refusal(png.data, png.size, "damaged or cut-off PNG");
    memmove(jpeg.data + jpeg.size - 400, jpeg.data + jpeg.size - 2, 2); // a gap before the end marker
    assert_refusal(jpeg.data, jpeg.size - 398, "damaged or cut-off JPEG");
    assert_refusal("GIF89a", 6, "not an image");
    assert_refusal("FUJIFILMCCD-RAW 0201FF383501", 28, "RAW");
    bytes_free(&png);
    bytes_free(&jpeg);
    frame_free(&frame);
}

// Sony's compressed form, with its directory first, as cameras write it.
static void a_cut_off_raw_file_is_refused_where_libraw_reads_on(void **state) {
    (void)state;
    enum {
        SIDE = 64,
        MAKE_AT = 200,
        SAMPLES_AT = 256,
        SONY_COMPRESSION = 32767,
    };
    const struct {
        uint16_t tag, type;
        uint32_t count, value;
    } tags[] = {{TIFFTAG_IMAGEWIDTH, TIFF_LONG, 1, SIDE},
                {TIFFTAG_IMAGELENGTH, TIFF_LONG, 1, SIDE},
                {TIFFTAG_BITSPERSAMPLE, TIFF_SHORT, 1, 12},
                {TIFFTAG_COMPRESSION, TIFF_SHORT, 1, SONY_COMPRESSION},
                {TIFFTAG_PHOTOMETRIC, TIFF_SHORT, 1, PHOTOMETRIC_CFA},
                {TIFFTAG_MAKE, TIFF_ASCII, 5, MAKE_AT},
                {TIFFTAG_STRIPOFFSETS, TIFF_LONG, 1, SAMPLES_AT},
                {TIFFTAG_SAMPLESPERPIXEL, TIFF_SHORT, 1, 1},
                {TIFFTAG_STRIPBYTECOUNTS, TIFF_LONG, 1, SIDE * SIDE}};
    uint8_t file[SAMPLES_AT + SIDE * SIDE] = {'I', 'I', '*', [4] = 8, [8] = COUNT_OF(tags)};
    memcpy(file + 10, tags, sizeof tags);
    memcpy(file + MAKE_AT, "SONY", sizeof "SONY");
    Frame whole = decoded(bytes_copy(file, sizeof file));
    assert_int_equal(whole.height, SIDE);
    frame_free(&whole);
    assert_refusal(file, sizeof file - SIDE, "cut-off RAW");
    assert_refusal(file, sizeof file / 2, "cut-off RAW");
}

static void a_progressive_jpeg_needs_its_last_scan(void **state) {
    (void)state;
    Frame frame = noise(LAYOUT_RGB, 8);
    Bytes jpeg = image_encode_jpeg(&frame, (JpegOptions){.quality = 90, .progressive = true});
    size_t last_scan = jpeg.size - 2;
    while (memcmp(jpeg.data + last_scan, "\xff\xda", 2) != 0) {
        last_scan--;
    }
    jpeg.data[last_scan + 1] = 0xd9; // the end marker
    assert_refusal(jpeg.data, last_scan + 2, "scans are missing");
    bytes_free(&jpeg);
    frame_free(&frame);
}

// Without its gAMA this picture would be read as linear.
static void a_png_with_a_damaged_tag_is_refused(void **state) {
    (void)state;
    Frame frame = noise(LAYOUT_MONO, 16);
    frame.tone = TONE_GAMMA;
    frame.gamma = 1.8;
    Bytes png = image_encode_png(&frame);
    ((uint8_t *)memmem(png.data, png.size, "gAMA", 4))[6] ^= 1;
    assert_refusal(png.data, png.size, "gAMA: CRC error");
    bytes_free(&png);
    frame_free(&frame);
}

// The checksum gets a chunk of its own, whose CRC is right.
static void a_png_whose_samples_fail_their_checksum_is_refused(void **state) {
    (void)state;
    Frame frame = noise(LAYOUT_MONO, 8);
    Bytes png = image_encode_png(&frame);
    uint8_t *chunk = (uint8_t *)memmem(png.data, png.size, "IDAT", 4) - 4, *stream = chunk + 8;
    const size_t rows_bytes = png_get_uint_32(chunk) - 4;
    Bytes file = {0};
    FILE *out = open_memstream((char **)&file.data, &file.size);
    fwrite(png.data, 1, (size_t)(chunk - png.data), out);
    png_structp writer = png_create_write_struct(PNG_LIBPNG_VER_STRING, NULL, NULL, NULL);
    png_init_io(writer, out);
    stream[rows_bytes] ^= 1;
    png_write_chunk(writer, (png_const_bytep) "IDAT", stream, rows_bytes);
    png_write_chunk(writer, (png_const_bytep) "IDAT", stream + rows_bytes, 4);
    png_write_chunk(writer, (png_const_bytep) "IEND", NULL, 0);
    png_destroy_write_struct(&writer, NULL);
    fclose(out);
    assert_refusal(file.data, file.size, "incorrect data check");
    bytes_free(&file);
    bytes_free(&png);
    frame_free(&frame);
}

static Bytes tiff_of_strip(uint16_t compression, Bytes strip, uint32_t height) {
    TiffMemory memory = {0};
    TIFF *tiff = tiff_open_memory(&memory, "w");
    TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, WIDTH);
    TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, height);
    TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, height);
    TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 8);
    TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
    TIFFSetField(tiff, TIFFTAG_COMPRESSION, compression);
    TIFFWriteRawStrip(tiff, 0, strip.data, (tmsize_t)strip.size);
    TIFFClose(tiff);
    return (Bytes){memory.data, memory.size};
}

static void a_tiff_strip_of_the_wrong_length_is_refused(void **state) {
    (void)state;
    Frame frame = noise(LAYOUT_MONO, 8);
    Bytes jpeg = image_encode_jpeg(&frame, (JpegOptions){.quality = 90});
    Frame whole = decoded(tiff_of_strip(COMPRESSION_JPEG, jpeg, HEIGHT));
    assert_int_equal(whole.height, HEIGHT);
    uint8_t run_of_128[] = {0x81, 7};
    Bytes files[] = {tiff_of_strip(COMPRESSION_JPEG, jpeg, 2 * HEIGHT),
                     tiff_of_strip(COMPRESSION_PACKBITS, (Bytes){run_of_128, sizeof run_of_128}, 1)};
    for (size_t i = 0; i < COUNT_OF(files); i++) {
        assert_refusal(files[i].data, files[i].size, "damaged or cut-off TIFF");
        bytes_free(&files[i]);
    }
    bytes_free(&jpeg);
    frame_free(&whole);
    frame_free(&frame);
}

static void a_picture_beyond_the_limit_is_refused_from_its_header(void **state) {
    (void)state;
    static const char pnm[] = "P5 20000 20000 255\n";
    assert_refusal(pnm, sizeof pnm, "beyond the limit");
    Frame frame = noise(LAYOUT_RGB, 8);
    Bytes jpeg = image_encode_jpeg(&frame, (JpegOptions){.quality = 90}), bmp = bmp_of(&frame, false);
    uint8_t *start_of_frame = memmem(jpeg.data, jpeg.size, "\xff\xc0", 2);
    memset(start_of_frame + 5, 0xf0, 4);
    assert_refusal(jpeg.data, jpeg.size, "beyond the limit");
    memcpy(bmp.data + 18, (uint32_t[]){20000, 20000}, 8);
    assert_refusal(bmp.data, bmp.size, "beyond the limit");
    bytes_free(&jpeg);
    bytes_free(&bmp);
    frame_free(&frame);
}

static void files_are_known_by_content_under_any_name(void **state) {
    (void)state;
    Frame frame = noise(LAYOUT_MONO, 16), found;
    Error error;
    assert_true(image_write_png("écran blanc.JPG", &frame, &error));
    assert_true(image_read("écran blanc.JPG", &found, &error));
    assert_int_equal(found.bits, 16);
    frame_free(&found);
    assert_false(image_read("absent.png", &found, &error));
    assert_contains(error.message, "absent.png: cannot read it");
    assert_false(image_read(".", &found, &error));
    assert_false(image_write_png("no/folder.png", &frame, &error));
    assert_contains(error.message, "no/folder.png: cannot write it");
    frame_free(&frame);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_lossless_form_gives_the_same_samples),
        cmocka_unit_test(jpeg_keeps_its_tags_and_its_samples_unturned),
        cmocka_unit_test(tone_tags_are_read),
        cmocka_unit_test(a_tiff_tells_what_its_compression_lost),
        cmocka_unit_test(loosely_written_exposure_tags_are_read),
        cmocka_unit_test(raw_is_read_as_its_mosaic),
        cmocka_unit_test(a_grey_black_frame_rejoins_its_colour_white_one),
        cmocka_unit_test(a_file_cut_off_anywhere_is_refused),
        cmocka_unit_test(damage_inside_is_refused),
        cmocka_unit_test(a_cut_off_raw_file_is_refused_where_libraw_reads_on),
        cmocka_unit_test(a_progressive_jpeg_needs_its_last_scan),
        cmocka_unit_test(a_png_with_a_damaged_tag_is_refused),
        cmocka_unit_test(a_png_whose_samples_fail_their_checksum_is_refused),
        cmocka_unit_test(a_tiff_strip_of_the_wrong_length_is_refused),
        cmocka_unit_test(a_picture_beyond_the_limit_is_refused_from_its_header),
        scratch_test(files_are_known_by_content_under_any_name),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
