#include "common/panel_map.h"

void panel_map_terms(double u, double v, double terms[PANEL_MAP_TERMS]) {
    terms[0] = 1;
    double *previous = terms;
    for (int degree = 1; degree <= PANEL_MAP_DEGREE; degree++) {
        double *current = previous + degree;
        for (int j = 0; j < degree; j++) {
            current[j] = previous[j] * u;
        }
        current[degree] = previous[degree - 1] * v;
        previous = current;
    }
}

// Horner's rule in u for each power of v, then in v.
Point panel_map_at(const PanelMap *map, double u, double v) {
    Point point = {0, 0};
    for (int j = PANEL_MAP_DEGREE; j >= 0; j--) {
        Point row = {0, 0};
        for (int degree = PANEL_MAP_DEGREE; degree >= j; degree--) {
            const int term = degree * (degree + 1) / 2 + j;
            row = (Point){row.x * u + map->x[term], row.y * u + map->y[term]};
        }
        point = (Point){point.x * v + row.x, point.y * v + row.y};
    }
    return point;
}
