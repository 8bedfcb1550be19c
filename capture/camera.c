#include "capture/cameras/kind.h"
#include "common/memory.h"

#include <stdlib.h>
#include <string.h>

static const CameraKind *find_kind(const char *spec, size_t length) {
    static const CameraKind *const kinds[] = {&simulated_camera, &folder_camera, &gphoto_camera,
                                              &aravis_camera, &gige_camera};
    for (size_t i = 0; i < COUNT_OF(kinds); i++) {
        if (strlen(kinds[i]->prefix) == length && strncasecmp(kinds[i]->prefix, spec, length) == 0) {
            return kinds[i];
        }
    }
    return NULL;
}

Camera *camera_open(const CameraConfig *config, Error *error) {
    const size_t length = strcspn(config->spec, ":");
    const CameraKind *kind = find_kind(config->spec, length);
    if (!kind) {
        error_set(error,
                  "camera \"%s\": unknown; give sim, gphoto[:PORT], aravis[:ID], gige[:ID] or folder:PATH",
                  config->spec);
        return NULL;
    }
    Camera *camera = allocate(1, kind->size);
    *camera = (Camera){
        .kind = kind, .config = *config, .address = config->spec + length + (config->spec[length] == ':')};
    camera->config.timeout_s = config->timeout_s > 0 ? config->timeout_s : kind->usual_timeout_s;
    if (!kind->open(camera, error)) {
        error_set(error, "camera %s: %s", config->spec, error->message);
        camera_close(camera);
        return NULL;
    }
    return camera;
}

void camera_close(Camera *camera) {
    if (camera && camera->kind->close) {
        camera->kind->close(camera);
    }
    free(camera);
}

const char *camera_name(const Camera *camera) {
    return camera->name;
}

CameraTraits camera_traits(const Camera *camera) {
    return camera->kind->traits;
}

void camera_arm(Camera *camera) {
    if (camera->kind->arm) {
        camera->kind->arm(camera);
    }
}

bool camera_shoot(Camera *camera, const Subject *subject, double exposure_s, Photo *photo, Error *error) {
    *photo = (Photo){0};
    if (camera->kind->shoot(camera, subject, exposure_s, photo, error)) {
        return true;
    }
    photo_free(photo);
    return error_set(error, "camera %s: %s", camera->config.spec, error->message);
}

void photo_free(Photo *photo) {
    bytes_free(&photo->file);
    frame_free(&photo->frame);
    *photo = (Photo){0};
}
