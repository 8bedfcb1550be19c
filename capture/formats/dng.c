// Keeps a machine-vision camera's Bayer buffer in a file that says how to read it.
#include "capture/formats/formats.h"
#include "capture/formats/tiff_memory.h"
#include "common/memory.h"

static uint64_t write_exif_directory(TIFF *tiff, const Exposure *exposure) {
    TIFFCreateEXIFDirectory(tiff);
    TIFFSetField(tiff, EXIFTAG_EXPOSURETIME, exposure->time_s);
    TIFFSetField(tiff, EXIFTAG_FNUMBER, exposure->f_number);
    TIFFSetField(tiff, EXIFTAG_ISOSPEEDRATINGS, 1, &(uint16_t){(uint16_t)exposure->iso});
    uint64_t offset = 0;
    TIFFWriteCustomDirectory(tiff, &offset);
    TIFFFreeDirectory(tiff);
    TIFFCreateDirectory(tiff);
    return offset;
}

static void describe_mosaic(TIFF *tiff, const Frame *frame) {
    const uint8_t pattern[] = {(uint8_t)frame->mosaic[0][0], (uint8_t)frame->mosaic[0][1],
                               (uint8_t)frame->mosaic[1][0], (uint8_t)frame->mosaic[1][1]};
    const float black = (float)frame->black_level;
    const uint32_t white = frame->white_level ? (uint32_t)frame->white_level : UINT16_MAX;
    TIFFSetField(tiff, TIFFTAG_DNGVERSION, (const uint8_t[]){1, 4, 0, 0});
    TIFFSetField(tiff, TIFFTAG_MAKE, "dotgrade");
    TIFFSetField(tiff, TIFFTAG_MODEL, "mosaic");
    TIFFSetField(tiff, TIFFTAG_UNIQUECAMERAMODEL, "dotgrade mosaic");
    TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, frame->width);
    TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, frame->height);
    TIFFSetField(tiff, TIFFTAG_ROWSPERSTRIP, frame->height);
    TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, 16);
    TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, 1);
    TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
    TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_CFA);
    TIFFSetField(tiff, TIFFTAG_ORIENTATION, frame->orientation);
    TIFFSetField(tiff, TIFFTAG_CFAREPEATPATTERNDIM, (const uint16_t[]){2, 2});
    TIFFSetField(tiff, TIFFTAG_CFAPATTERN, (int)sizeof pattern, pattern);
    TIFFSetField(tiff, TIFFTAG_BLACKLEVEL, 1, &black);
    TIFFSetField(tiff, TIFFTAG_WHITELEVEL, 1, &white);
}

static void describe_colour(TIFF *tiff, const DngColour *colour) {
    const int daylight = 21; // D65, as EXIF numbers it
    TIFFSetField(tiff, TIFFTAG_COLORMATRIX1, 3 * COLOUR_COUNT, colour->camera_of_xyz);
    TIFFSetField(tiff, TIFFTAG_CALIBRATIONILLUMINANT1, daylight);
    TIFFSetField(tiff, TIFFTAG_ASSHOTNEUTRAL, COLOUR_COUNT, colour->neutral);
}

Bytes image_encode_dng(const Frame *frame) {
    return image_encode_dng_in_colour(frame, NULL);
}

Bytes image_encode_dng_in_colour(const Frame *frame, const DngColour *colour) {
    TiffMemory memory = {0};
    TIFF *tiff = tiff_open_memory(&memory, "w");
    if (!tiff) {
        out_of_memory();
    }
    const uint64_t exif_offset = write_exif_directory(tiff, &frame->exposure);
    describe_mosaic(tiff, frame);
    if (colour) {
        describe_colour(tiff, colour);
    }
    TIFFSetField(tiff, TIFFTAG_EXIFIFD, exif_offset);
    TIFFWriteRawStrip(tiff, 0, frame->samples, (tmsize_t)(frame_row_bytes(frame) * (size_t)frame->height));
    TIFFClose(tiff);
    if (memory.complaint[0]) { // with a valid frame and memory as the target, nothing else can go wrong
        out_of_memory();
    }
    return (Bytes){memory.data, memory.size};
}
