#include "engine/explain/path.h"

#include "engine/math/numbers.h"

Course course_of(const Path *path) {
    Course course = {.path = *path};
    for (int32_t i = 0; i + 1 < path->count; i++) {
        const Point step = {path->points[i + 1].x - path->points[i].x,
                            path->points[i + 1].y - path->points[i].y};
        course.lengths[i] = fmax(sqrt(square(step.x) + square(step.y)), 1e-6);
        course.directions[i] = (Point){step.x / course.lengths[i], step.y / course.lengths[i]};
        course.length += course.lengths[i];
    }
    return course;
}

Foot course_foot(const Course *course, Point place) {
    Foot best = {.distance = INFINITY};
    double start = 0;
    for (int32_t i = 0; i + 1 < course->path.count; start += course->lengths[i++]) {
        const Point to = {place.x - course->path.points[i].x, place.y - course->path.points[i].y};
        const Point way = course->directions[i];
        const double along = to.x * way.x + to.y * way.y;
        const double across = to.y * way.x - to.x * way.y;
        const double squared = square(along - clamp(along, 0, course->lengths[i])) + square(across);
        if (squared < best.distance) {
            best = (Foot){squared, start + along, across, way};
        }
    }
    best.distance = sqrt(best.distance);
    return best;
}

Point course_point(const Course *course, double along, double across) {
    int32_t i = 0;
    for (; i + 2 < course->path.count && along > course->lengths[i]; i++) {
        along -= course->lengths[i];
    }
    const Point from = course->path.points[i];
    const Point way = course->directions[i];
    return (Point){from.x + along * way.x - across * way.y, from.y + along * way.y + across * way.x};
}

double path_length(const Path *path) {
    return course_of(path).length;
}

double path_distance(const Path *path, Point place) {
    const Course course = course_of(path);
    return course_foot(&course, place).distance;
}

Point path_centroid(const Path *path) {
    Point centre = {0, 0};
    for (int32_t i = 0; i < path->count; i++) {
        const double share = (i == 0 || i == path->count - 1 ? 0.5 : 1) / (path->count - 1);
        centre = (Point){centre.x + share * path->points[i].x, centre.y + share * path->points[i].y};
    }
    return centre;
}

Path path_through(Point centre, double length, double angle_rad) {
    const Point arm = {length / 2 * cos(angle_rad), length / 2 * sin(angle_rad)};
    return (Path){2, {{centre.x - arm.x, centre.y - arm.y}, {centre.x + arm.x, centre.y + arm.y}}};
}

Path path_extended(const Path *path, double cells) {
    const Course course = course_of(path);
    const double length = course.length + 2 * cells;
    Path extended = {.count = clamp_int(ceil_int(length) + 1, 2, MAX_PATH_POINTS)};
    for (int32_t i = 0; i < extended.count; i++) {
        extended.points[i] = course_point(&course, length * i / (extended.count - 1) - cells, 0);
    }
    return extended;
}

Path path_smoothed(const Path *path) {
    Path smoothed = *path;
    for (const Point *at = path->points + 1; at < path->points + path->count - 1; at++) {
        smoothed.points[at - path->points] =
            (Point){(at[-1].x + 2 * at->x + at[1].x) / 4, (at[-1].y + 2 * at->y + at[1].y) / 4};
    }
    return smoothed;
}

Path path_reversed(const Path *path) {
    Path reversed = {.count = path->count};
    for (int32_t i = 0; i < path->count; i++) {
        reversed.points[i] = path->points[path->count - 1 - i];
    }
    return reversed;
}

Path path_joined(const Path *first, const Path *second) {
    const Course before = course_of(first);
    const Course after = course_of(second);
    // Below 0 where they overlap.
    const double gap = course_foot(&before, second->points[0]).along - before.length;
    const double length = before.length + gap + after.length;
    Path joined = {.count = min_int(first->count + second->count, MAX_PATH_POINTS)};
    for (int32_t i = 0; i < joined.count; i++) {
        const double along = length * i / (joined.count - 1);
        joined.points[i] = along < before.length + gap / 2
                               ? course_point(&before, along, 0)
                               : course_point(&after, along - before.length - gap, 0);
    }
    return joined;
}
