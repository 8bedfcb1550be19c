// What the engine, a microscope or a person saw, before any standard is applied: the rules decide what
// joins and what counts. Findings are what is stored, so that a panel can be judged again without frames.
#pragma once

#include "common/panel.h"

typedef enum {
    KIND_BRIGHT_DOT, // as a finding: any light under all-black, however faint
    KIND_BLACK_DOT,  // as a finding: any loss under all-white, however slight
    KIND_DIM_DOT,    // what the rules call a dot too slight to count; the engine never says it
    KIND_BRIGHT_LINE,
    KIND_BLACK_LINE,
    KIND_WHITE_SPOT,
    KIND_DARK_SPOT,
    KIND_PARTICLE,
    KIND_BUBBLE,
    KIND_LINEAR_PARTICLE,
    KIND_POLARIZER_SCRATCH,
    KIND_MURA,
    KIND_UNEXPLAINED, // clearly there, but like none of the others
    KIND_COUNT,
} DefectKind;

// Slighter mura is lost in what good panels have, and is not measured.
static const double MURA_LEAST_CONTRAST = 0.02, MURA_LEAST_GLOW = 0.0005;

typedef struct {
    DefectKind kind;

    // One dot, or a line from `dot` to `last_dot` along a row or a dot column. For one dot they are equal.
    DotAddress dot, last_dot;
    // The light that it gives, as a share of a normal lit dot of its colour: under all-black for the
    // bright kinds, under all-white for the black ones.
    double level, level_uncertainty;

    int32_t x_um, y_um; // the centre, from the top-left corner of the active area; set for every kind
    int32_t length_um, width_um; // major and minor axis, or L and W
    // Each uncertainty is the half-width of an interval that holds the truth about 95 times in 100.
    int32_t length_uncertainty_um, width_uncertainty_um;
    double angle_deg; // of the length, from the rows toward the bottom of the panel

    // Mura only; all are 0 where a person listed it. Contrast is a signed share of the background. A glow
    // under all-black also has a `level`: its light beyond a good panel's, as a share of white.
    double contrast, area_mm2, semi_index;

    // A place that can be read in two ways gives its findings one number above 0. The likelier reading is
    // those without `alternative`, the other those with it. Either may be empty: perhaps nothing is there.
    int32_t doubt;
    bool alternative;
} Finding;

typedef struct {
    Finding *items; // owned
    size_t count, capacity;
} FindingList;

// A dot or a line of dots with its centre filled in.
Finding finding_of_dots(const Panel *panel, DefectKind kind, DotAddress first, DotAddress last, double level);
void finding_list_free(FindingList *list);

const char *defect_kind_name(DefectKind kind); // as in JSON: "bright_dot"
bool defect_kind_parse(const char *name, DefectKind *kind);

static inline bool defect_kind_has_dots(DefectKind kind) {
    return kind <= KIND_BLACK_LINE;
}

// A whole row or column of dots, or part of one.
static inline bool defect_kind_is_line(DefectKind kind) {
    return kind == KIND_BRIGHT_LINE || kind == KIND_BLACK_LINE;
}

static inline bool defect_kind_is_black(DefectKind kind) {
    return kind == KIND_BLACK_DOT || kind == KIND_BLACK_LINE;
}

// A flaw that is measured by L and W.
static inline bool defect_kind_is_linear(DefectKind kind) {
    return kind == KIND_LINEAR_PARTICLE || kind == KIND_POLARIZER_SCRATCH;
}
