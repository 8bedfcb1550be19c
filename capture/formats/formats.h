// What the readers of the single formats share. A reader's error names the cause and the cure, but not the
// file; the caller adds that, and frees whatever the reader left in `frame`.
#pragma once

#include "capture/image.h"

typedef bool Decoder(const uint8_t *data, size_t size, Frame *frame, Error *error);

Decoder decode_bmp, decode_jpeg, decode_png, decode_pnm, decode_raw, decode_tiff;

// Called before any allocation that grows with the picture.
bool check_image_size(int64_t width, int64_t height, Error *error);
bool image_damaged(const char *format, const char *detail, Error *error); // always false

// Sets the exposure and the orientation from an EXIF block, which begins at its TIFF header.
void read_exif(const uint8_t *block, size_t size, Frame *frame);
// The block as JPEG holds it, after EXIF_SIGNATURE. Empty where the frame has nothing to say.
Bytes write_exif(const Frame *frame);
#define EXIF_SIGNATURE "Exif\0" // six bytes with its terminator

// Each leaves the frame as it is where the value is damaged or makes no sense.
void set_tone_from_icc(const uint8_t *profile, size_t size, Frame *frame);
void set_tone_from_gamma(double gamma, Frame *frame);
void set_orientation(int64_t tag, Frame *frame);

double known_or_zero(double exposure_value);
