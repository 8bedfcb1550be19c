// The explanations that compete for a patch: whole dots, a round flaw, a linear one.
#pragma once

#include "engine/explain/patch.h"
#include "engine/explain/path.h"
#include "engine/math/moments.h"

typedef enum {
    FORM_NONE,
    FORM_DOTS,
    FORM_ROUND,
    FORM_LINE,
} Form;

enum {
    MAX_MODEL_DOTS = 72, // more than the longest fibre that a standard lets pass could imitate
};

typedef struct {
    DotAddress address;
    double strength, uncertainty; // the share of a normal dot's light that is lost or gained
    bool doubtful;                // may be only the spill of a stronger neighbour, or part of a spot
} FittedDot;

// In cells. Uncertainties hold the truth about 95 times in 100.
typedef struct {
    Point centre;
    double length, width, angle_rad;
    double length_uncertainty, width_uncertainty;
    double strength; // the share of the light that it takes or gives
    Path path;       // of a line, from end to end
} Shape;

typedef struct {
    Form form;
    double cost; // of the patch, and of straying from what is usual
    int32_t dot_count;
    FittedDot dots[MAX_MODEL_DOTS];
    Shape shape;
} Model;

// Each writes what its model predicts for every sample.

// Finds which of the candidates have failed. FORM_NONE if none has.
Model fit_dots(const Patch *patch, const DotAddress *candidates, int32_t count, float *prediction);
// Under side light it may be a ring.
Model fit_round(const Patch *patch, float *prediction);
// Along a rough path, which reaches a little past both ends.
Model fit_line(const Patch *patch, const Path *rough, float *prediction);

// `reach` is in dots and in rows.
bool model_has_dot_near(const Model *model, DotAddress place, int32_t reach);
// Sets a line's path, and its centre, length and angle from that.
void shape_follow_path(Shape *shape, const Path *path);
