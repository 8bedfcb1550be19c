#include "engine/math/moments.h"

#include "engine/math/numbers.h"

void moments_add(Moments *moments, Point point, double weight) {
    moments->mass += weight;
    moments->x += weight * point.x;
    moments->y += weight * point.y;
    moments->xx += weight * point.x * point.x;
    moments->xy += weight * point.x * point.y;
    moments->yy += weight * point.y * point.y;
}

Ellipse ellipse_of(Point centre, double xx, double xy, double yy) {
    const double spread = hypot((xx - yy) / 2, xy);
    return (Ellipse){centre, 4 * sqrt(fmax((xx + yy) / 2 + spread, 0)),
                     4 * sqrt(fmax((xx + yy) / 2 - spread, 0)), atan2(2 * xy, xx - yy) / 2};
}

Ellipse moments_ellipse(const Moments *moments, double point_variance) {
    const double mass = fmax(moments->mass, 1e-30);
    const Point centre = {moments->x / mass, moments->y / mass};
    return ellipse_of(centre, moments->xx / mass - square(centre.x) + point_variance,
                      moments->xy / mass - centre.x * centre.y,
                      moments->yy / mass - square(centre.y) + point_variance);
}
