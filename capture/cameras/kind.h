// What one kind of camera must do. Its own struct begins with a Camera.
#pragma once

#include "capture/camera.h"

typedef struct {
    const char *prefix; // of the spec
    CameraTraits traits;
    double usual_timeout_s;
    size_t size; // of its struct, which starts zeroed
    bool (*open)(Camera *camera, Error *error);
    void (*arm)(Camera *camera); // may be NULL
    bool (*shoot)(Camera *camera, const Subject *subject, double exposure_s, Photo *photo, Error *error);
    void (*close)(Camera *camera); // also after a failed open; may be NULL
} CameraKind;

struct Camera {
    const CameraKind *kind;
    CameraConfig config;
    const char *address; // what follows the colon of the spec, or ""
    char name[128];
};

extern const CameraKind simulated_camera, folder_camera, gphoto_camera, aravis_camera, gige_camera;
