#include "capture/drivers/aravis.h"

#include "capture/waiting.h"
#include "common/clock.h"
#include "common/memory.h"

#include <math.h>
#include <stdio.h>
#include <string.h>

enum {
    // Each has a buffer waiting from the start: one that is handed back in mid-frame gets only the frame's
    // end.
    MOST_FRAMES = 4,
};

typedef struct {
    ArvPixelFormat code;
    int32_t bits;        // that carry the signal; more than 8 lie at the low end of 16
    const char *filters; // "RGGB"; "" is mono, and "RGB" interleaved
} Format;

#define BAYER_FORMATS(bits)                                                                                  \
    {ARV_PIXEL_FORMAT_BAYER_RG_##bits, bits, "RGGB"}, {ARV_PIXEL_FORMAT_BAYER_GR_##bits, bits, "GRBG"},      \
        {ARV_PIXEL_FORMAT_BAYER_GB_##bits, bits, "GBRG"}, {                                                  \
        ARV_PIXEL_FORMAT_BAYER_BG_##bits, bits, "BGGR"                                                       \
    }

// The best first: a colour camera's mono formats are made up from its mosaic.
static const Format FORMATS[] = {
    BAYER_FORMATS(12),
    BAYER_FORMATS(16),
    BAYER_FORMATS(10),
    BAYER_FORMATS(8),
    {ARV_PIXEL_FORMAT_MONO_14, 14, ""},
    {ARV_PIXEL_FORMAT_MONO_12, 12, ""},
    {ARV_PIXEL_FORMAT_MONO_16, 16, ""},
    {ARV_PIXEL_FORMAT_MONO_10, 10, ""},
    {ARV_PIXEL_FORMAT_RGB_8_PACKED, 8, "RGB"},
    {ARV_PIXEL_FORMAT_MONO_8, 8, ""},
};

// Whatever would bend the light's scale, cap the exposure or wait for a wire. A camera that lacks one is fine
// without.
static const NamedValue PLAIN_FEATURES[] = {
    {"ExposureAuto", "Off"},
    {"GainAuto", "Off"},
    {"BalanceWhiteAuto", "Off"},
    {"ExposureMode", "Timed"},
    {"GammaEnable", "false"},
    {"Gamma", "1"},
    {"LUTEnable", "false"},
    {"AcquisitionFrameRateEnable", "false"},
    {"AcquisitionMode", "Continuous"},
};

static ArvCamera *camera;

ArvCamera *aravis_open_camera(void) {
    return camera;
}

static bool fail(ReplyKind kind, GError *error, const char *cure) {
    reply_text(kind, "%s; %s", error ? error->message : "no answer", cure);
    g_clear_error(&error);
    return false;
}

// Looking for GigE cameras broadcasts on every network, so only the one interface that was asked for is on.
static void choose_interface(const DriverConfig *config) {
    const char *wanted = strcmp(config->prefix, "gige") == 0          ? "GigEVision"
                         : g_str_has_prefix(config->address, "Fake_") ? "Fake"
                                                                      : "USB3Vision";
    for (unsigned i = 0; i < arv_get_n_interfaces(); i++) {
        const char *name = arv_get_interface_id(i);
        (strcmp(name, wanted) == 0 ? arv_enable_interface : arv_disable_interface)(name);
    }
}

static const Format *find_format(ArvPixelFormat code) {
    for (size_t i = 0; i < COUNT_OF(FORMATS); i++) {
        if (FORMATS[i].code == code) {
            return &FORMATS[i];
        }
    }
    return NULL;
}

static void choose_best_format(void) {
    guint count = 0;
    gint64 *codes = arv_camera_dup_available_pixel_formats(camera, &count, NULL);
    const Format *best = NULL;
    for (guint i = 0; i < count; i++) {
        const Format *format = find_format((ArvPixelFormat)codes[i]);
        best = format && (!best || format < best) ? format : best;
    }
    g_free(codes);
    if (best) {
        arv_camera_set_pixel_format(camera, best->code, NULL);
    }
}

static bool set_feature(const NamedValue *setting, GError **error) {
    ArvGcNode *node = arv_device_get_feature(arv_camera_get_device(camera), setting->name);
    if (!ARV_IS_GC_FEATURE_NODE(node)) {
        g_set_error(error, ARV_DEVICE_ERROR, ARV_DEVICE_ERROR_FEATURE_NOT_FOUND, "it has no feature \"%s\"",
                    setting->name);
        return false;
    }
    arv_gc_feature_node_set_value_from_string(ARV_GC_FEATURE_NODE(node), setting->value, error);
    return !*error;
}

static bool open_camera(const DriverConfig *config) {
    choose_interface(config);
    GError *error = NULL;
    camera = arv_camera_new(config->address[0] ? config->address : NULL, &error);
    if (!camera) {
        return fail(REPLY_LOST, error,
                    "check its cable and power, and close any viewer; dotgrade cameras lists them");
    }
    arv_camera_stop_acquisition(camera, NULL); // another program may have left it running
    arv_camera_clear_triggers(camera, NULL);
    for (size_t i = 0; i < COUNT_OF(PLAIN_FEATURES); i++) {
        set_feature(&PLAIN_FEATURES[i], &error);
        g_clear_error(&error);
    }
    choose_best_format();
    if (arv_camera_is_gv_device(camera)) {
        arv_camera_gv_auto_packet_size(camera, NULL);
    }
    for (size_t i = 0; i < config->settings.count; i++) {
        if (!set_feature(&config->settings.items[i], &error)) {
            return fail(REPLY_REFUSED, error,
                        "mend the bench file's settings; arv-tool-0.8 features lists them");
        }
    }
    if (!find_format(arv_camera_get_pixel_format(camera, NULL))) {
        return reply_text(REPLY_REFUSED,
                          "its pixel format is packed or unknown; set PixelFormat to one such as "
                          "Mono12 or BayerRG12");
    }
    const char *model = arv_camera_get_model_name(camera, NULL);
    return reply_text(REPLY_DONE, "%s", model ? model : config->prefix);
}

// Samples go to the top of 16 bits, where any file can hold them without a word about their range.
static void copy_samples(const uint8_t *data, size_t pitch, int32_t bits, Frame *frame) {
    const size_t count = (size_t)frame->width * (size_t)frame_channels(frame);
    for (int32_t y = 0; y < frame->height; y++) {
        const uint8_t *from = data + (size_t)y * pitch;
        uint16_t *to = frame_row(frame, y);
        for (size_t i = 0; i < count; i++) {
            to[i] = (uint16_t)((bits == 8 ? from[i] : from[2 * i] | from[2 * i + 1] << 8) << (16 - bits));
        }
    }
}

// A frame may be shorter than its header says. Where no size is reported, the camera's payload stands in.
static bool frame_of_buffer(ArvBuffer *buffer, size_t payload, Frame *frame) {
    const Format *format = find_format(arv_buffer_get_image_pixel_format(buffer));
    const int width = arv_buffer_get_image_width(buffer), height = arv_buffer_get_image_height(buffer);
    if (!format || width < 1 || height < 1) {
        return false;
    }
    const size_t filters = strlen(format->filters);
    const FrameLayout layout = filters == 0              ? LAYOUT_MONO
                               : filters == COLOUR_COUNT ? LAYOUT_RGB
                                                         : LAYOUT_MOSAIC;
    int padding = 0;
    arv_buffer_get_image_padding(buffer, &padding, NULL);
    const size_t pitch = (size_t)width * ARV_PIXEL_FORMAT_BIT_PER_PIXEL(format->code) / 8 + (size_t)padding;
    const uint8_t *data = arv_buffer_get_image_data(buffer, NULL);
    size_t received = 0;
    const uint8_t *start = arv_buffer_get_data(buffer, &received);
    const size_t filled = received > 0 ? MIN(received, payload) : payload;
    if (!data || (size_t)(data - start) + pitch * (size_t)height > filled) {
        return false;
    }
    *frame = frame_new(width, height, layout, 16);
    copy_samples(data, pitch, format->bits, frame);
    for (size_t site = 0; layout == LAYOUT_MOSAIC && site < filters; site++) {
        const char letter = format->filters[site];
        frame->mosaic[site / 2][site % 2] = letter == 'R'   ? COLOUR_RED
                                            : letter == 'G' ? COLOUR_GREEN
                                                            : COLOUR_BLUE;
    }
    frame->tone = TONE_LINEAR;
    // A 16-bit format says nothing of the converter behind it.
    frame->white_level = format->bits == 16 ? 0 : ((1 << format->bits) - 1) << (16 - format->bits);
    return true;
}

// The first frame is thrown away: some cameras apply a new exposure one frame late.
static bool receive_frame(ArvStream *stream, size_t payload, double deadline_ms, Frame *frame) {
    for (int received = 0; received < MOST_FRAMES; received++) {
        const double left_us = fmax(deadline_ms - clock_ms(), 0) * 1000;
        ArvBuffer *buffer = arv_stream_timeout_pop_buffer(stream, (guint64)left_us);
        if (!buffer) {
            return reply_text(REPLY_LOST,
                              "no frame came; check its cable, its trigger mode and any firewall");
        }
        const bool taken = received > 0 && arv_buffer_get_status(buffer) == ARV_BUFFER_STATUS_SUCCESS &&
                           frame_of_buffer(buffer, payload, frame);
        g_object_unref(buffer);
        if (taken) {
            return true;
        }
    }
    return reply_text(REPLY_LOST, "its frames arrive incomplete; give it a port of its own, or lower "
                                  "DeviceLinkThroughputLimit or GevSCPSPacketSize");
}

static double set_exposure(double wanted_s, GError **error) {
    double least_us = 0, most_us = 0;
    arv_camera_get_exposure_time_bounds(camera, &least_us, &most_us, error);
    if (!*error) {
        arv_camera_set_exposure_time(camera, fmin(fmax(wanted_s * 1e6, least_us), most_us), error);
    }
    return *error ? 0 : arv_camera_get_exposure_time(camera, error) * 1e-6;
}

// Each shot has a stream of its own, so that no frame of an earlier pattern can be waiting in it.
static void shoot(const Request *request) {
    GError *error = NULL;
    Reply reply = {
        .kind = REPLY_FRAME, .text = "aravis", .exposure_s = set_exposure(request->exposure_s, &error)};
    const size_t payload = error ? 0 : arv_camera_get_payload(camera, &error);
    ArvStream *stream = error ? NULL : arv_camera_create_stream(camera, NULL, NULL, &error);
    if (stream) {
        for (int i = 0; i < MOST_FRAMES; i++) {
            arv_stream_push_buffer(stream, arv_buffer_new_allocate(payload));
        }
        arv_camera_start_acquisition(camera, &error);
    }
    if (!stream || error) {
        fail(REPLY_LOST, error, "check its cable and power");
    } else if (receive_frame(stream, payload, deadline_after(request->timeout_s + 3 * reply.exposure_s),
                             &reply.frame)) {
        reply.frame.exposure.time_s = reply.exposure_s;
        reply.size = frame_row_bytes(&reply.frame) * (size_t)reply.frame.height;
        reply_with(&reply, reply.frame.samples);
        frame_free(&reply.frame);
    }
    arv_camera_stop_acquisition(camera, NULL);
    g_clear_object(&stream);
}

static void list_cameras(const DriverConfig *config) {
    choose_interface(config);
    arv_update_device_list();
    for (unsigned i = 0; i < arv_get_n_devices(); i++) {
        reply_text(REPLY_LISTING, "%s:%s\t%s %s", config->prefix, arv_get_device_id(i),
                   arv_get_device_vendor(i), arv_get_device_model(i));
    }
    reply_text(REPLY_DONE, "listed");
}

static void close_camera(void) {
    g_clear_object(&camera);
    arv_shutdown();
}

const DriverCalls aravis_calls = {list_cameras, open_camera, shoot, close_camera};
