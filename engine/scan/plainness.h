// Whether a photograph shows one plain pattern. In any other, every letter and every leaf would be a defect.
// Each check returns NULL, or the reason why not as a static sentence.
#pragma once

#include "engine/scan/dots.h"

// A lit panel's broad light is smooth, however much it falls toward the corners.
const char *plainness_of_light(const Field *field);

// Defects are few or small, and do not form many figures. `explained` is that of scan_dots, or NULL.
const char *plainness_of_sightings(const Photograph *photograph, const uint8_t *explained,
                                   const SightingList *sightings);
