// The course of a linear flaw.
#pragma once

#include "common/panel_map.h"

#include <stdint.h>

enum {
    MAX_PATH_POINTS = 48,
};

typedef struct {
    int32_t count;
    Point points[MAX_PATH_POINTS]; // cells
} Path;

// Where a place lies from the nearest segment of a path, which may be extended for that.
typedef struct {
    double distance; // to the nearest point of the path itself
    double along, across;
    Point direction;
} Foot;

// A path with its segments measured once, for many questions. It has at least two points.
typedef struct {
    Path path;
    double lengths[MAX_PATH_POINTS], length;
    Point directions[MAX_PATH_POINTS];
} Course;

Course course_of(const Path *path);
Foot course_foot(const Course *course, Point place);
// The reverse of course_foot.
Point course_point(const Course *course, double along, double across);

double path_length(const Path *path);
double path_distance(const Path *path, Point place);
// Of a path whose points are evenly spaced.
Point path_centroid(const Path *path);
Path path_through(Point centre, double length, double angle_rad); // a straight one
// Carried on straight at both ends.
Path path_extended(const Path *path, double cells);
// With each inner point drawn halfway toward the middle of its neighbours.
Path path_smoothed(const Path *path);
Path path_reversed(const Path *path);
// One path through both, from the start of the first to the end of the second.
Path path_joined(const Path *first, const Path *second);
