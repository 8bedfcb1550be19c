#include "common/finding.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static const char *const kind_names[KIND_COUNT] = {
    [KIND_BRIGHT_DOT] = "bright_dot",
    [KIND_BLACK_DOT] = "black_dot",
    [KIND_DIM_DOT] = "dim_dot",
    [KIND_BRIGHT_LINE] = "bright_line",
    [KIND_BLACK_LINE] = "black_line",
    [KIND_WHITE_SPOT] = "white_spot",
    [KIND_DARK_SPOT] = "dark_spot",
    [KIND_PARTICLE] = "particle",
    [KIND_BUBBLE] = "bubble",
    [KIND_LINEAR_PARTICLE] = "linear_particle",
    [KIND_POLARIZER_SCRATCH] = "polarizer_scratch",
    [KIND_MURA] = "mura",
    [KIND_UNEXPLAINED] = "unexplained",
};

Finding finding_of_dots(const Panel *panel, DefectKind kind, DotAddress first, DotAddress last,
                        double level) {
    const double pitch_um = panel->pixel_pitch_nm / 1000.0;
    return (Finding){
        .kind = kind,
        .dot = first,
        .last_dot = last,
        .level = level,
        .x_um = (int32_t)lround((first.col + last.col + 1) * pitch_um / (2 * DOTS_PER_PIXEL)),
        .y_um = (int32_t)lround((first.row + last.row + 1) * pitch_um / 2),
    };
}

void finding_list_free(FindingList *list) {
    free(list->items);
    *list = (FindingList){0};
}

const char *defect_kind_name(DefectKind kind) {
    return kind_names[kind];
}

bool defect_kind_parse(const char *name, DefectKind *kind) {
    for (DefectKind candidate = 0; candidate < KIND_COUNT; candidate++) {
        if (strcmp(name, kind_names[candidate]) == 0) {
            *kind = candidate;
            return true;
        }
    }
    return false;
}
