// A consumer camera's JPEG engine. LibRaw does the demosaicing and the colour, so that the engine meets code
// that was not written beside it.
#pragma once

#include "capture/image.h"
#include "capture/sim/sim.h"

// What a filter sees of each colour, before its gain; each row adds up to 1.
void sim_colour_mixing(double crosstalk, double mixing[COLOUR_COUNT][COLOUR_COUNT]);
// The colour matrix and the white balance that this camera states.
DngColour sim_stated_colour(const SimSensor *sensor);
// Turns light behind the three filters, balanced for white, into the colours of the developed picture.
void sim_apply_matrix(const SimSensor *sensor, double light[COLOUR_COUNT]);

// An sRGB frame of 8 bits from a mosaic. Free with frame_free.
Frame sim_develop(const SimSensor *sensor, const Frame *mosaic);
