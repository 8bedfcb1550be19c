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

Point panel_map_at(const PanelMap *map, double u, double v) {
    double terms[PANEL_MAP_TERMS];
    panel_map_terms(u, v, terms);
    Point point = {0, 0};
    for (int i = 0; i < PANEL_MAP_TERMS; i++) {
        point.x += map->x[i] * terms[i];
        point.y += map->y[i] * terms[i];
    }
    return point;
}
