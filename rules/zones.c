#include "rules/zones.h"

#include "common/memory.h"

#include <math.h>
#include <stdlib.h>

static const double most_mm = 10000;

static bool read_shape(const YamlNode *node, Zones *zones, Error *error) {
    if (!yaml_check_keys(node, YAML_WORDS("centre", "inset_mm", "rectangle_mm"), error)) {
        return false;
    }
    if (node->count != 1) {
        return yaml_fail(node, error, "give exactly one of centre, inset_mm and rectangle_mm");
    }
    if (zones->shape_count == ZONE_MAX_SHAPES) {
        return yaml_fail(node, error, "more than the limit of %d zones with a shape; join some",
                         ZONE_MAX_SHAPES);
    }
    const YamlNode *rectangle = yaml_get(node, "rectangle_mm");
    double centre = 1, inset_mm = 0, sides_mm[4] = {0};
    if (!yaml_number(yaml_get(node, "centre"), 0, 1, &centre, error) ||
        !yaml_number(yaml_get(node, "inset_mm"), 0, most_mm, &inset_mm, error) ||
        !yaml_numbers(rectangle, COUNT_OF(sides_mm), 0, most_mm, sides_mm, error)) {
        return false;
    }
    if (rectangle && (sides_mm[0] >= sides_mm[2] || sides_mm[1] >= sides_mm[3])) {
        return yaml_fail(rectangle, error, "it is empty; give [left, top, right, bottom]");
    }
    Edge edges[COUNT_OF(sides_mm)];
    for (size_t i = 0; i < COUNT_OF(edges); i++) {
        const double outward = i < 2 ? -1 : 1;
        edges[i] = rectangle ? (Edge){0, 1000 * sides_mm[i]}
                             : (Edge){(1 + outward * centre) / 2, -outward * 1000 * inset_mm};
    }
    const int zone = zones->shape_count++;
    zones->names[zone] = copy_text(node->key);
    zones->shapes[zone].left = edges[0];
    zones->shapes[zone].top = edges[1];
    zones->shapes[zone].right = edges[2];
    zones->shapes[zone].bottom = edges[3];
    return true;
}

static bool read_remainder(const YamlNode *node, Zones *zones, Error *error) {
    int is_outside = 0;
    if (!yaml_choice(node, YAML_WORDS("rest", "outside"), &is_outside, error)) {
        return false;
    }
    char **name = &zones->names[is_outside ? ZONE_OUTSIDE : ZONE_REST];
    if (*name) {
        return yaml_fail(node, error, "zone %.60s is already \"%s\"; keep one of them", *name, node->text);
    }
    *name = copy_text(node->key);
    return true;
}

bool zones_read(const YamlNode *node, Zones *zones, Error *error) {
    if (node && node->type != NODE_MAP) {
        return yaml_fail(node, error, "expected a line for each zone, such as \"A: {centre: 50%%}\"");
    }
    for (size_t i = 0; node && i < node->count; i++) {
        const YamlNode *zone = node->items[i];
        if (!(zone->type == NODE_MAP ? read_shape : read_remainder)(zone, zones, error)) {
            return false;
        }
    }
    return zones->shape_count == 0 || zones->names[ZONE_REST] ||
           yaml_fail(node, error, "part of the active area is in no zone; add one such as \"B: rest\"");
}

void zones_free(Zones *zones) {
    for (int zone = 0; zone < ZONE_COUNT; zone++) {
        free(zones->names[zone]);
    }
    *zones = (Zones){0};
}

static double edge_um(Edge edge, double side_um) {
    return round(edge.share * side_um + edge.offset_um);
}

int zone_of(const Zones *zones, const Panel *panel, const Finding *finding) {
    const double pitch_um = panel->pixel_pitch_nm / 1000.0;
    const double width = panel->pixel_cols * pitch_um, height = panel->pixel_rows * pitch_um;
    const double x = finding->x_um, y = finding->y_um;
    double half_x = 0, half_y = 0;
    if (defect_kind_has_dots(finding->kind)) {
        half_x = fabs((double)finding->last_dot.col - finding->dot.col) * pitch_um / (2 * DOTS_PER_PIXEL);
        half_y = fabs((double)finding->last_dot.row - finding->dot.row) * pitch_um / 2;
    } else if (x < 0 || y < 0 || x > width || y > height) {
        const double reach =
            (fmax(finding->length_um, finding->width_um) + finding->length_uncertainty_um) / 2;
        if (hypot(fmax(0, fmax(-x, x - width)), fmax(0, fmax(-y, y - height))) > reach) {
            return ZONE_OUTSIDE;
        }
    }
    for (int zone = 0; zone < zones->shape_count; zone++) {
        if (x + half_x >= edge_um(zones->shapes[zone].left, width) &&
            x - half_x <= edge_um(zones->shapes[zone].right, width) &&
            y + half_y >= edge_um(zones->shapes[zone].top, height) &&
            y - half_y <= edge_um(zones->shapes[zone].bottom, height)) {
            return zone;
        }
    }
    return ZONE_REST;
}

char *zone_describe(const Zones *zones, int zone) {
    if (zone >= ZONE_REST) {
        return copy_text(zone == ZONE_REST ? "the rest of the active area" : "outside the active area");
    }
    const Edge left = zones->shapes[zone].left, right = zones->shapes[zone].right;
    if (right.share == 0) {
        return format_text("from x %g, y %g to x %g, y %g mm", left.offset_um / 1000,
                           zones->shapes[zone].top.offset_um / 1000, right.offset_um / 1000,
                           zones->shapes[zone].bottom.offset_um / 1000);
    }
    return left.offset_um > 0
               ? format_text("all that lies %g mm or more from the edges", left.offset_um / 1000)
               : format_text("the middle %g%% of the width and the height", 100 * (right.share - left.share));
}
