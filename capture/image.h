// Image files to frames and back. Every function may run on several threads at once.
#pragma once

#include "common/file.h"
#include "common/frame.h"

enum {
    IMAGE_MAX_PIXELS = 210 * 1000 * 1000, // sensors sold as 200 MP have a few more
    IMAGE_MAX_SIDE = 65000,
    IMAGE_MAX_FILE_BYTES = 2000 << 20, // the largest frame as uncompressed 16-bit RGBA
};

// Reads PNG, JPEG, TIFF, BMP, PNM and camera RAW, told apart by content. Alpha is dropped, and grey stored
// as RGB becomes mono. `name` is for messages. After an error `frame` is empty; otherwise frame_free it.
bool image_decode(const uint8_t *data, size_t size, const char *name, Frame *frame, Error *error);
bool image_read(const char *path, Frame *frame, Error *error);
// The file as it is, for image_decode. What is plainly no image, such as a film, is refused unread.
bool image_read_bytes(const char *path, Bytes *file, Error *error);

// A colour camera's black or dark frame can be grey all over, and is then read as mono. This turns it back
// into RGB where the white frame is; call it on every other frame of a set.
void image_match_colour(const Frame *white, Frame *other);

// The usual extension for such content, such as "jpg"; NULL where it is no image. RAW files that are built
// on TIFF give "tif".
const char *image_extension(const uint8_t *data, size_t size);

typedef struct {
    int32_t quality; // 1 to 100
    bool subsampled; // colour at half resolution (4:2:0), as most cameras write it
    bool progressive;
} JpegOptions;

// The encoders take mono and RGB frames, and keep their exposure and orientation in EXIF.
// PNG takes 8 or 16 bits, keeps the tone as well, and favours speed over size. JPEG takes 8 bits.
Bytes image_encode_png(const Frame *frame);
Bytes image_encode_jpeg(const Frame *frame, JpegOptions options);
// An uncompressed DNG of a 16-bit mosaic, with its filter pattern and its black and white levels.
Bytes image_encode_dng(const Frame *frame);
// The same with what a developer needs to give it colour.
typedef struct {
    float camera_of_xyz[COLOUR_COUNT][3]; // in daylight
    float neutral[COLOUR_COUNT];          // what the camera takes for white
} DngColour;
Bytes image_encode_dng_in_colour(const Frame *frame, const DngColour *colour);
Bytes image_encode_lossless(const Frame *frame); // DNG for a mosaic, else PNG

bool image_write_png(const char *path, const Frame *frame, Error *error);
bool image_write_jpeg(const char *path, const Frame *frame, JpegOptions options, Error *error);
