// Every kind of camera behind one interface. Each wait has a deadline, and ends early on Ctrl-C.
// Use a camera from the main thread only.
#pragma once

#include "capture/pattern.h"
#include "capture/site_command.h"
#include "common/file.h"

typedef struct Camera Camera;

// All is borrowed, and must outlive the camera.
typedef struct {
    // "sim[:OPTIONS]", "folder:PATH", "gphoto[:PORT]", "aravis[:ID]" (USB3 Vision) or "gige[:ID]".
    const char *spec;
    NamedValueList settings; // in the camera's own words, applied on each connection
    double timeout_s;        // for a picture, beyond its exposure; 0 takes the kind's usual
    const Panel *panel;
    void (*notice)(const char *text); // advice, and faults that were recovered from
} CameraConfig;

typedef enum {
    SUBJECT_UNIT,
    SUBJECT_GOOD_PANEL,
    SUBJECT_LIMIT_SAMPLE,
} SubjectKind;

// What is in front of the lens. Only the simulated camera needs to be told.
typedef struct {
    SubjectKind kind;
    const char *serial; // of a unit
    Pattern pattern;
    bool lens_capped;
} Subject;

// A camera gives its own file, or samples, or both. Free with photo_free.
typedef struct {
    Bytes file;
    Frame frame;
    char name[256];
    double exposure_s; // the nearest to the wish that the camera offers; 0 where it cannot be set
    // A picture that nobody had asked for turned up since the last one, which may thus have been a stale one.
    bool after_stray;
} Photo;

typedef struct {
    bool simulated;
    bool sets_exposure;
    bool needs_release; // a person or another program takes the picture
} CameraTraits;

Camera *camera_open(const CameraConfig *config, Error *error); // NULL on error
void camera_close(Camera *camera);                             // safe on NULL

const char *camera_name(const Camera *camera); // "Canon EOS 2000D"
CameraTraits camera_traits(const Camera *camera);

// Call it before the pattern is shown: no picture from before this moment will be taken for the next.
void camera_arm(Camera *camera);
// A camera that was lost is connected again. After an error `photo` is empty, and the call may be repeated.
bool camera_shoot(Camera *camera, const Subject *subject, double exposure_s, Photo *photo, Error *error);
void photo_free(Photo *photo);

// Calls `found` for each camera on USB and, only if asked, on the network. `problem` hears of each driver
// that could not look.
typedef void CameraFound(void *context, const char *spec, const char *name);
void camera_list(bool network, CameraFound *found, void *context, void (*problem)(const char *text));
