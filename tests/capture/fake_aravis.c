// The Aravis driver as it is, with Aravis's own fake camera made to photograph the fake bench.
// $FAKE_FAULT is "dies", "hangs" or "garbles"; it strikes at the third shot, and then the file "struck" stops
// it.
#include "capture/drivers/aravis.h"
#include "tests/support/fake_bench.h"

#include <fcntl.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum {
    FAULTY_SHOT = 3,
};

static SimCamera sensor_for(ArvPixelFormat format) {
    return format == ARV_PIXEL_FORMAT_BAYER_RG_8 ? SIM_RAW : SIM_MONO;
}

static void fill(ArvBuffer *buffer, void *unused, guint32 exposure_us, guint32 gain, ArvPixelFormat format) {
    (void)unused;
    (void)gain;
    Frame view = fake_bench_view(sensor_for(format), exposure_us * 1e-6);
    const int32_t width = arv_buffer_get_image_width(buffer), height = arv_buffer_get_image_height(buffer);
    const int32_t full = view.white_level ? view.white_level : UINT16_MAX;
    uint8_t *data = (uint8_t *)arv_buffer_get_data(buffer, NULL);
    for (int32_t i = 0; i < width * height; i++) {
        const int32_t value =
            frame_sample(&view, MIN(i % width, view.width - 1), MIN(i / width, view.height - 1), 0);
        if (format == ARV_PIXEL_FORMAT_MONO_16) {
            ((uint16_t *)data)[i] = (uint16_t)value;
        } else {
            data[i] =
                (uint8_t)((MAX(value - view.black_level, 0) * 255 + full / 2) / (full - view.black_level));
        }
    }
    frame_free(&view);
}

static ArvFakeCamera *fake_camera(void) {
    return arv_fake_device_get_fake_camera(ARV_FAKE_DEVICE(arv_camera_get_device(aravis_open_camera())));
}

static bool open_fake(const DriverConfig *config) {
    if (!aravis_calls.open(config)) {
        return false;
    }
    arv_fake_camera_set_fill_pattern(fake_camera(), fill, NULL);
    return true;
}

static void shoot_fake(const Request *request) {
    static int shots;
    const char *fault = getenv("FAKE_FAULT");
    if (fault && ++shots == FAULTY_SHOT && access("struck", F_OK) != 0) {
        close(creat("struck", 0600));
        if (strcmp(fault, "garbles") == 0) {
            arv_fake_camera_write_register(fake_camera(), ARV_FAKE_CAMERA_REGISTER_PIXEL_FORMAT,
                                           ARV_PIXEL_FORMAT_MONO_12_PACKED);
        } else {
            raise(strcmp(fault, "dies") == 0 ? SIGKILL : SIGSTOP);
        }
    }
    aravis_calls.shoot(request);
}

int main(int argc, char *argv[]) {
    return serve(&(DriverCalls){aravis_calls.list, open_fake, shoot_fake, aravis_calls.close}, argc, argv);
}
