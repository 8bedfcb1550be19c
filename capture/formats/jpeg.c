#include "capture/formats/formats.h"
#include "common/memory.h"

#include <setjmp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <jpeglib.h>

#include <jerror.h>

enum {
    ROWS_AT_ONCE = 16,
    EXIF_MARKER = JPEG_APP0 + 1,
    ICC_MARKER = JPEG_APP0 + 2,
    MAX_SCANS = 100, // encoders write about ten, and each costs a pass over the whole picture
};

typedef struct {
    struct jpeg_error_mgr manager; // first, so that libjpeg's pointer to it is one to the whole
    jmp_buf escape;
    Error *error;
} Trap;

static void on_error(j_common_ptr jpeg) {
    Trap *trap = (Trap *)jpeg->err;
    if (jpeg->err->msg_code == JERR_OUT_OF_MEMORY) {
        out_of_memory();
    }
    char detail[JMSG_LENGTH_MAX];
    jpeg->err->format_message(jpeg, detail);
    if (jpeg->err->msg_code == JERR_BAD_PRECISION) {
        error_set(trap->error, "%s; save it as 8-bit JPEG, or as PNG or TIFF", detail);
    } else {
        image_damaged("JPEG", detail, trap->error);
    }
    longjmp(trap->escape, 1);
}

// libjpeg only warns about missing or garbled data, and makes up the pixels.
static void on_message(j_common_ptr jpeg, int level) {
    const int code = jpeg->err->msg_code;
    const bool in_header = ((j_decompress_ptr)jpeg)->input_scan_number == 0;
    const bool pixels_unharmed = code == JWRN_JFIF_MAJOR || code == JWRN_ADOBE_XFORM ||
                                 code == JWRN_BOGUS_ICC || code == JWRN_NOT_SEQUENTIAL ||
                                 (code == JWRN_EXTRANEOUS_DATA && in_header);
    if (level < 0 && !pixels_unharmed) {
        on_error(jpeg);
    }
}

static void on_progress(j_common_ptr jpeg) {
    if (((j_decompress_ptr)jpeg)->input_scan_number > MAX_SCANS) {
        Trap *trap = (Trap *)jpeg->err;
        image_damaged("JPEG", "too many scans", trap->error);
        longjmp(trap->escape, 1);
    }
}

static void read_tags(j_decompress_ptr jpeg, Frame *frame) {
    for (jpeg_saved_marker_ptr marker = jpeg->marker_list; marker; marker = marker->next) {
        if (marker->marker == EXIF_MARKER && marker->data_length > sizeof EXIF_SIGNATURE &&
            memcmp(marker->data, EXIF_SIGNATURE, sizeof EXIF_SIGNATURE) == 0) {
            read_exif(marker->data + sizeof EXIF_SIGNATURE, marker->data_length - sizeof EXIF_SIGNATURE,
                      frame);
            break;
        }
    }
    JOCTET *profile = NULL;
    unsigned profile_size = 0;
    if (jpeg_read_icc_profile(jpeg, &profile, &profile_size)) {
        set_tone_from_icc(profile, profile_size, frame);
        free(profile);
    }
}

// A progressive file that ends cleanly after any scan decodes without a warning, and without its fine detail.
static bool has_all_scans(j_decompress_ptr jpeg) {
    for (int i = 0; jpeg->progressive_mode && i < jpeg->num_components * DCTSIZE2; i++) {
        if (jpeg->coef_bits[i / DCTSIZE2][i % DCTSIZE2] != 0) {
            return false;
        }
    }
    return true;
}

static bool read_picture(j_decompress_ptr jpeg, Frame *frame, Error *error) {
    jpeg_save_markers(jpeg, EXIF_MARKER, UINT16_MAX);
    jpeg_save_markers(jpeg, ICC_MARKER, UINT16_MAX);
    jpeg_read_header(jpeg, TRUE);
    if (!check_image_size(jpeg->image_width, jpeg->image_height, error)) {
        return false;
    }
    if (jpeg->out_color_space != JCS_GRAYSCALE && jpeg->out_color_space != JCS_RGB) {
        return error_set(error, "a JPEG in print colours (CMYK); give the camera's own file");
    }
    jpeg_start_decompress(jpeg);
    if (!has_all_scans(jpeg)) {
        return image_damaged("JPEG", "its last scans are missing", error);
    }
    *frame = frame_new((int32_t)jpeg->output_width, (int32_t)jpeg->output_height,
                       jpeg->output_components == 1 ? LAYOUT_MONO : LAYOUT_RGB, 8);
    frame->lossy = true;
    frame->coarse_colour =
        jpeg->num_components > 1 && jpeg->max_h_samp_factor > jpeg->comp_info[1].h_samp_factor;
    read_tags(jpeg, frame);
    while (jpeg->output_scanline < jpeg->output_height) {
        JSAMPROW rows[ROWS_AT_ONCE];
        JDIMENSION count = 0;
        for (; count < ROWS_AT_ONCE && jpeg->output_scanline + count < jpeg->output_height; count++) {
            rows[count] = frame_row(frame, (int32_t)(jpeg->output_scanline + count));
        }
        jpeg_read_scanlines(jpeg, rows, count);
    }
    jpeg_finish_decompress(jpeg);
    return true;
}

static bool read_trapped(j_decompress_ptr jpeg, const uint8_t *data, size_t size, Frame *frame) {
    Trap *trap = (Trap *)jpeg->err;
    struct jpeg_progress_mgr progress = {.progress_monitor = on_progress};
    if (setjmp(trap->escape)) {
        return false;
    }
    jpeg_create_decompress(jpeg);
    jpeg->progress = &progress;
    jpeg_mem_src(jpeg, data, size);
    return read_picture(jpeg, frame, trap->error);
}

bool decode_jpeg(const uint8_t *data, size_t size, Frame *frame, Error *error) {
    Trap trap = {.error = error};
    struct jpeg_decompress_struct jpeg = {.err = jpeg_std_error(&trap.manager)};
    trap.manager.error_exit = on_error;
    trap.manager.emit_message = on_message;
    const bool ok = read_trapped(&jpeg, data, size, frame);
    jpeg_destroy_decompress(&jpeg);
    return ok;
}

// With a valid frame and memory as the target, nothing else can go wrong.
static void on_encoder_error(j_common_ptr jpeg) {
    (void)jpeg;
    out_of_memory();
}

Bytes image_encode_jpeg(const Frame *frame, JpegOptions options) {
    struct jpeg_error_mgr manager;
    struct jpeg_compress_struct jpeg = {.err = jpeg_std_error(&manager)};
    manager.error_exit = on_encoder_error;
    jpeg_create_compress(&jpeg);
    uint8_t *data = NULL;
    unsigned long size = 0;
    jpeg_mem_dest(&jpeg, &data, &size);
    jpeg.image_width = (JDIMENSION)frame->width;
    jpeg.image_height = (JDIMENSION)frame->height;
    jpeg.input_components = frame_channels(frame);
    jpeg.in_color_space = frame->layout == LAYOUT_RGB ? JCS_RGB : JCS_GRAYSCALE;
    jpeg_set_defaults(&jpeg);
    jpeg_set_quality(&jpeg, options.quality, TRUE);
    jpeg.comp_info[0].h_samp_factor = jpeg.comp_info[0].v_samp_factor =
        options.subsampled && frame->layout == LAYOUT_RGB ? 2 : 1;
    if (options.progressive) {
        jpeg_simple_progression(&jpeg);
    }
    jpeg_start_compress(&jpeg, TRUE);
    Bytes exif = write_exif(frame);
    if (exif.data) {
        jpeg_write_marker(&jpeg, EXIF_MARKER, exif.data, (unsigned)exif.size);
    }
    bytes_free(&exif);
    for (int32_t y = 0; y < frame->height; y++) {
        jpeg_write_scanlines(&jpeg, (JSAMPROW[]){frame_row(frame, y)}, 1);
    }
    jpeg_finish_compress(&jpeg);
    jpeg_destroy_compress(&jpeg);
    return (Bytes){data, size};
}
