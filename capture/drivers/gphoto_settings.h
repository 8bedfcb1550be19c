// A camera's settings through libgphoto2, whose names and spellings differ between makers.
#pragma once

#include "common/error.h"

#include <gphoto2/gphoto2.h>

typedef struct {
    Camera *camera; // libgphoto2's
    GPContext *context;
} Body;

// `name` is libgphoto2's, or "shutter", "aperture", "format", "focus" or "mode" for whichever the body has.
// A number takes the nearest on offer, which goes into `chosen` unless that is NULL.
// Returns a libgphoto2 status; GP_ERROR_BAD_PARAMETERS comes with a message in `error`.
int setting_apply(const Body *body, const char *name, const char *value, double *chosen, Error *error);

// False where the body has no such setting.
bool setting_read(const Body *body, const char *name, char *value, size_t size);
