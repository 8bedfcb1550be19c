// What a file says about its samples: exposure, orientation and tone.
#include "capture/formats/formats.h"
#include "common/memory.h"

#include <errno.h>
#include <lcms2.h>
#include <libexif/exif-data.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

double known_or_zero(double exposure_value) {
    return isfinite(exposure_value) && exposure_value > 0 ? exposure_value : 0;
}

void set_orientation(int64_t tag, Frame *frame) {
    if (tag >= 1 && tag <= 8) {
        frame->orientation = (int32_t)tag;
    }
}

void set_tone_from_gamma(double gamma, Frame *frame) {
    if (fabs(gamma - 1) < 0.01) {
        frame->tone = TONE_LINEAR;
    } else if (gamma > 0.2 && gamma < 5) {
        frame->tone = TONE_GAMMA;
        frame->gamma = gamma;
    }
}

void set_tone_from_icc(const uint8_t *profile, size_t size, Frame *frame) {
    errno = 0;
    cmsHPROFILE icc = cmsOpenProfileFromMem(profile, (cmsUInt32Number)size);
    const cmsToneCurve *curve =
        icc ? cmsReadTag(icc, cmsIsTag(icc, cmsSigGreenTRCTag) ? cmsSigGreenTRCTag : cmsSigGrayTRCTag) : NULL;
    // Little CMS reports a lack of memory like a profile without a curve.
    if (!curve && errno == ENOMEM) {
        out_of_memory();
    }
    if (curve) {
        const double at_half = cmsEvalToneCurveFloat(curve, 0.5F),
                     at_tenth = cmsEvalToneCurveFloat(curve, 0.1F);
        if (fabs(at_half - srgb_light(0.5)) < 0.002 && fabs(at_tenth - srgb_light(0.1)) < 0.001) {
            frame->tone = TONE_SRGB;
        } else {
            set_tone_from_gamma(log(at_half) / log(0.5), frame);
        }
    }
    if (icc) {
        cmsCloseProfile(icc);
    }
}

static double floating_point(const ExifEntry *entry, ExifByteOrder order) {
    union {
        uint32_t narrow_bits;
        uint64_t wide_bits;
        float narrow;
        double wide;
    } value = {.narrow_bits = exif_get_long(entry->data, order)};
    if (entry->format == EXIF_FORMAT_FLOAT) {
        return value.narrow;
    }
    const uint64_t first = value.narrow_bits, second = exif_get_long(entry->data + 4, order);
    value.wide_bits = order == EXIF_BYTE_ORDER_INTEL ? second << 32 | first : first << 32 | second;
    return value.wide;
}

// NAN where the tag is missing. The thumbnail's directory has tags of its own, and is left out.
static double exif_number(ExifData *exif, ExifTag tag) {
    const ExifEntry *entry = exif_content_get_entry(exif->ifd[EXIF_IFD_EXIF], tag);
    entry = entry ? entry : exif_content_get_entry(exif->ifd[EXIF_IFD_0], tag);
    if (!entry || !entry->data || entry->size < exif_format_get_size(entry->format)) {
        return NAN;
    }
    const ExifByteOrder order = exif_data_get_byte_order(exif);
    switch (entry->format) {
    case EXIF_FORMAT_SHORT:
        return exif_get_short(entry->data, order);
    case EXIF_FORMAT_LONG:
        return exif_get_long(entry->data, order);
    case EXIF_FORMAT_RATIONAL: {
        const ExifRational value = exif_get_rational(entry->data, order);
        return value.denominator ? (double)value.numerator / value.denominator : NAN;
    }
    case EXIF_FORMAT_SRATIONAL: {
        const ExifSRational value = exif_get_srational(entry->data, order);
        return value.denominator ? (double)value.numerator / value.denominator : NAN;
    }
    case EXIF_FORMAT_FLOAT:
    case EXIF_FORMAT_DOUBLE: // against the standard, but scripts write them
        return floating_point(entry, order);
    default:
        return NAN;
    }
}

// APEX values stand in where a camera writes no plain ones. Zero is what a writer leaves in an unused tag.
static double plain_or_apex(ExifData *exif, ExifTag plain, ExifTag apex, double stops_per_unit) {
    const double value = exif_number(exif, plain), units = exif_number(exif, apex);
    return known_or_zero(isnan(value) && units != 0 ? exp2(units * stops_per_unit) : value);
}

static void *allocate_for_exif(ExifLong bytes) {
    return allocate(bytes, 1);
}

static void *reallocate_for_exif(void *memory, ExifLong bytes) {
    memory = realloc(memory, bytes ? bytes : 1);
    if (!memory) {
        out_of_memory();
    }
    return memory;
}

// With its own allocator, libexif drops a tag that it has no memory for, and the exposure ratio is then
// wrong.
static ExifData *new_exif(void) {
    ExifMem *memory = exif_mem_new(allocate_for_exif, reallocate_for_exif, free);
    ExifData *exif = exif_data_new_mem(memory);
    exif_mem_unref(memory);
    exif_data_unset_option(exif, EXIF_DATA_OPTION_FOLLOW_SPECIFICATION); // it would invent missing tags
    exif_data_unset_option(exif, EXIF_DATA_OPTION_IGNORE_UNKNOWN_TAGS);
    return exif;
}

void read_exif(const uint8_t *block, size_t size, Frame *frame) {
    uint8_t *signed_block = NEW(uint8_t, sizeof EXIF_SIGNATURE + size);
    memcpy(signed_block, EXIF_SIGNATURE, sizeof EXIF_SIGNATURE);
    memcpy(signed_block + sizeof EXIF_SIGNATURE, block, size);
    ExifData *exif = new_exif();
    exif_data_load_data(exif, signed_block, (unsigned)(sizeof EXIF_SIGNATURE + size));
    frame->exposure = (Exposure){
        .time_s = plain_or_apex(exif, EXIF_TAG_EXPOSURE_TIME, EXIF_TAG_SHUTTER_SPEED_VALUE, -1),
        .f_number = plain_or_apex(exif, EXIF_TAG_FNUMBER, EXIF_TAG_APERTURE_VALUE, 0.5),
        .iso = known_or_zero(exif_number(exif, EXIF_TAG_ISO_SPEED_RATINGS)),
    };
    set_orientation((int64_t)fmin(known_or_zero(exif_number(exif, EXIF_TAG_ORIENTATION)), 9), frame);
    exif_data_unref(exif);
    free(signed_block);
}

static uint8_t *add_entry(ExifContent *directory, ExifTag tag, ExifFormat format) {
    ExifEntry *entry = exif_entry_new();
    if (!entry) {
        out_of_memory();
    }
    entry->tag = tag;
    entry->format = format;
    entry->components = 1;
    entry->size = exif_format_get_size(format);
    uint8_t *data = entry->data = NEW(uint8_t, entry->size); // libexif frees it
    exif_content_add_entry(directory, entry);
    const bool added = entry->parent != NULL;
    exif_entry_unref(entry);
    if (!added) {
        out_of_memory();
    }
    return data;
}

static void add_short(ExifContent *directory, ExifTag tag, double value) {
    if (value > 0) {
        exif_set_short(add_entry(directory, tag, EXIF_FORMAT_SHORT), EXIF_BYTE_ORDER_INTEL,
                       (ExifShort)lround(fmin(value, UINT16_MAX)));
    }
}

static void add_rational(ExifContent *directory, ExifTag tag, double value) {
    if (value > 0) {
        const ExifLong scale = value < 1 ? 1000000000 : 100000;
        exif_set_rational(add_entry(directory, tag, EXIF_FORMAT_RATIONAL), EXIF_BYTE_ORDER_INTEL,
                          (ExifRational){(ExifLong)llround(value * scale), scale});
    }
}

Bytes write_exif(const Frame *frame) {
    const Exposure *exposure = &frame->exposure;
    if (frame->orientation <= 1 && exposure->time_s <= 0 && exposure->f_number <= 0 && exposure->iso <= 0) {
        return (Bytes){0};
    }
    ExifData *exif = new_exif();
    exif_data_set_byte_order(exif, EXIF_BYTE_ORDER_INTEL);
    add_short(exif->ifd[EXIF_IFD_0], EXIF_TAG_ORIENTATION, frame->orientation);
    add_rational(exif->ifd[EXIF_IFD_EXIF], EXIF_TAG_EXPOSURE_TIME, exposure->time_s);
    add_rational(exif->ifd[EXIF_IFD_EXIF], EXIF_TAG_FNUMBER, exposure->f_number);
    add_short(exif->ifd[EXIF_IFD_EXIF], EXIF_TAG_ISO_SPEED_RATINGS, exposure->iso);
    uint8_t *data = NULL;
    unsigned size = 0;
    exif_data_save_data(exif, &data, &size);
    exif_data_unref(exif);
    if (!data) {
        out_of_memory();
    }
    return (Bytes){data, size};
}
