// Where each place on the panel lies in a frame.
#pragma once

enum {
    PANEL_MAP_DEGREE = 7, // follows keystone and a lens's distortion to a hundredth of a pixel
    PANEL_MAP_TERMS = (PANEL_MAP_DEGREE + 1) * (PANEL_MAP_DEGREE + 2) / 2,
};

typedef struct {
    double x, y;
} Point;

// Two polynomials in (u, v), which run from -1 at the left or top of the active area to 1 at the right or
// bottom. The terms are u^i v^j in order of rising i + j, then rising j. Records store them in this order.
typedef struct {
    double x[PANEL_MAP_TERMS], y[PANEL_MAP_TERMS];
} PanelMap;

void panel_map_terms(double u, double v, double terms[PANEL_MAP_TERMS]);

// In the frame's samples as stored, where (0, 0) is the centre of the first pixel.
Point panel_map_at(const PanelMap *map, double u, double v);
