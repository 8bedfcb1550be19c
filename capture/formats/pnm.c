// PGM and PPM. stb_image would hide the stated maximum, swap 16-bit samples and accept a cut-off file.
#include "capture/formats/formats.h"

#include <ctype.h>
#include <string.h>

typedef struct {
    const uint8_t *at, *end;
} Cursor;

// Returns -1 where no number follows.
static int64_t read_number(Cursor *cursor) {
    for (bool comment = false; cursor->at < cursor->end; cursor->at++) {
        comment = *cursor->at == '#' || (comment && *cursor->at != '\n' && *cursor->at != '\r');
        if (!comment && !isspace(*cursor->at)) {
            break;
        }
    }
    int64_t number = -1;
    for (; cursor->at < cursor->end && isdigit(*cursor->at) && number < INT32_MAX; cursor->at++) {
        number = (number < 0 ? 0 : number * 10) + (*cursor->at - '0');
    }
    return number;
}

static bool read_text_samples(Cursor *cursor, size_t count, int64_t maximum, Frame *frame, Error *error) {
    for (size_t i = 0; i < count; i++) {
        const int64_t value = read_number(cursor);
        if (value < 0 || value > maximum) {
            return image_damaged("PNM", "a sample is missing or too large", error);
        }
        if (frame->bits == 8) {
            ((uint8_t *)frame->samples)[i] = (uint8_t)value;
        } else {
            ((uint16_t *)frame->samples)[i] = (uint16_t)value;
        }
    }
    return true;
}

static void read_binary_samples(const uint8_t *data, size_t count, Frame *frame) {
    if (frame->bits == 8) {
        memcpy(frame->samples, data, count);
        return;
    }
    uint16_t *samples = frame->samples;
    for (size_t i = 0; i < count; i++) {
        samples[i] = (uint16_t)(data[2 * i] << 8 | data[2 * i + 1]);
    }
}

bool decode_pnm(const uint8_t *data, size_t size, Frame *frame, Error *error) {
    const bool text = data[1] == '2' || data[1] == '3', colour = data[1] == '3' || data[1] == '6';
    Cursor cursor = {data + 2, data + size};
    const int64_t width = read_number(&cursor), height = read_number(&cursor), maximum = read_number(&cursor);
    if (maximum < 1 || maximum > UINT16_MAX || cursor.at == cursor.end || !isspace(*cursor.at)) {
        return image_damaged("PNM", "bad header", error);
    }
    if (!check_image_size(width, height, error)) {
        return false;
    }
    const int32_t bits = maximum > UINT8_MAX ? 16 : 8;
    const size_t count = (size_t)(width * height) * (colour ? COLOUR_COUNT : 1);
    const size_t sample_bytes = (size_t)bits / 8, left = (size_t)(cursor.end - ++cursor.at);
    if (left < (text ? count : count * sample_bytes)) {
        return image_damaged("PNM", "it ends too early", error);
    }
    *frame = frame_new((int32_t)width, (int32_t)height, colour ? LAYOUT_RGB : LAYOUT_MONO, bits);
    // Writers give the container's maximum also for 12-bit samples, so that one says nothing.
    frame->white_level = maximum == UINT8_MAX || maximum == UINT16_MAX ? 0 : (int32_t)maximum;
    if (text) {
        return read_text_samples(&cursor, count, maximum, frame, error);
    }
    // A header written in text mode on Windows ends in two bytes.
    const bool crlf = cursor.at[-1] == '\r' && *cursor.at == '\n' && left == count * sample_bytes + 1;
    read_binary_samples(cursor.at + crlf, count, frame);
    return true;
}
