// The centre, size and direction of a cloud of weighted points.
#pragma once

#include "common/panel_map.h"

// Start one as {0}.
typedef struct {
    double mass, x, y, xx, xy, yy;
} Moments;

// The solid ellipse with the same moments.
typedef struct {
    Point centre;
    double length, width, angle_rad;
} Ellipse;

static const double UNIT_SQUARE_VARIANCE = 1.0 / 12;

void moments_add(Moments *moments, Point point, double weight);
// `point_variance` is each point's own spread along an axis.
Ellipse moments_ellipse(const Moments *moments, double point_variance);
// Of the solid ellipse with these variances and this covariance.
Ellipse ellipse_of(Point centre, double xx, double xy, double yy);
