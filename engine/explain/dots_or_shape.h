// Failed dots and a flaw on top of them can look almost alike, and the standard treats them very differently.
// This weighs how well each fits against how likely each is.
#pragma once

#include "engine/explain/model.h"

// Above 1 where the shape is the better reading. Either model may be FORM_NONE.
double lead_of_shape(const Patch *patch, const Model *dots, const float *of_dots, const Model *shape,
                     const float *of_shape);

// Whether the loser must be kept as a second reading.
bool lead_is_in_doubt(const Patch *patch, const Model *dots, double shape_lead);
