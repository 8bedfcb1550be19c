#include "capture/pattern.h"

#include "common/memory.h"

#include <math.h>

// What a driver board is taken to do with a code; the planted levels are only as true as this.
static const double PANEL_GAMMA = 2.2;

enum {
    SITE_COLS = 7,
    SITE_ROWS = 5,
    LEAST_SITE_GAP = 24, // panel pixels; a smaller panel gets fewer sites
    LEVEL_COUNT = 3,
    SPARSE_COLS = 9,
    SPARSE_ROWS = 6,
    LEAST_SPARSE_GAP = 10,
};

// Each is well clear of the levels at which standards begin to count a dot.
static const double BRIGHT_LEVELS[LEVEL_COUNT] = {1, 0.5, 0.25};
static const double BLACK_LEVELS[LEVEL_COUNT] = {0, 0.1, 0.25};

// Where a second dot joins the first: nowhere, beside, below and across a corner.
static const DotAddress JOINS[] = {{0, 0}, {0, 0}, {1, 0}, {0, 0}, {0, 1}, {0, 0}, {0, 0}, {1, 1}};

const char *pattern_name(Pattern pattern) {
    static const char *const names[PATTERN_COUNT] = {
        "white", "black", "red", "green", "blue", "selftest-white", "selftest-black", "sparse", "surface"};
    return names[pattern];
}

static int32_t site_count(int32_t pixels, int32_t wanted, int32_t least_gap) {
    const int32_t room = pixels / least_gap;
    return room < 1 ? 1 : room < wanted ? room : wanted;
}

static void plant(FindingList *list, const Panel *panel, DefectKind kind, DotAddress dot, double level) {
    if (dot.col < panel_dot_cols(panel) && dot.row < panel->pixel_rows) {
        APPEND(list, finding_of_dots(panel, kind, dot, dot, level));
    }
}

// Each site has a bright and a black dot, a third of the gap between sites apart.
static void plant_sites(FindingList *list, const Panel *panel) {
    const int32_t cols = site_count(panel->pixel_cols, SITE_COLS, LEAST_SITE_GAP),
                  rows = site_count(panel->pixel_rows, SITE_ROWS, LEAST_SITE_GAP);
    for (int32_t site = 0; site < cols * rows; site++) {
        const int32_t i = site % cols, j = site / cols, row = (2 * j + 1) * panel->pixel_rows / (2 * rows);
        for (int32_t turn = 0; turn < 2; turn++) {
            const bool bright = turn == site % 2;
            const DefectKind kind = bright ? KIND_BRIGHT_DOT : KIND_BLACK_DOT;
            const double level = (bright ? BRIGHT_LEVELS : BLACK_LEVELS)[i % LEVEL_COUNT];
            const int32_t pixel = (3 * i + 1 + turn) * panel->pixel_cols / (3 * cols);
            const DotAddress dot = {pixel * DOTS_PER_PIXEL + (i + j) % DOTS_PER_PIXEL, row};
            const DotAddress join = JOINS[(site + turn) % (int32_t)COUNT_OF(JOINS)];
            plant(list, panel, kind, dot, level);
            if (join.col || join.row) {
                plant(list, panel, kind, (DotAddress){dot.col + join.col, dot.row + join.row}, level);
            }
        }
    }
}

// The corners differ under half a turn, so that a panel read upside down cannot pass.
FindingList pattern_planted_dots(const Panel *panel) {
    FindingList list = {0};
    const int32_t right = panel_dot_cols(panel) - 1, bottom = panel->pixel_rows - 1;
    plant(&list, panel, KIND_BRIGHT_DOT, (DotAddress){0, 0}, 1);
    plant(&list, panel, KIND_BLACK_DOT, (DotAddress){right, 0}, 0);
    plant(&list, panel, KIND_BRIGHT_DOT, (DotAddress){0, bottom}, 1);
    plant(&list, panel, KIND_BLACK_DOT, (DotAddress){right, bottom}, 0);
    plant_sites(&list, panel);
    return list;
}

FindingList pattern_sparse_dots(const Panel *panel) {
    FindingList list = {0};
    const int32_t cols = site_count(panel->pixel_cols, SPARSE_COLS, LEAST_SPARSE_GAP),
                  rows = site_count(panel->pixel_rows, SPARSE_ROWS, LEAST_SPARSE_GAP);
    for (int32_t site = 0; site < cols * rows && cols > 1 && rows > 1; site++) {
        const int32_t i = site % cols, j = site / cols, pixel = (2 * i + 1) * panel->pixel_cols / (2 * cols);
        // Every other dot moves by a row, since the dots' shape may alternate from row to row.
        plant(&list, panel, KIND_BRIGHT_DOT,
              (DotAddress){pixel * DOTS_PER_PIXEL + (i + j) % DOTS_PER_PIXEL,
                           (2 * j + 1) * panel->pixel_rows / (2 * rows) - i % 2},
              1);
    }
    return list;
}

static void set_dot(Frame *picture, const Panel *panel, DotAddress dot, double light) {
    uint8_t *pixel = (uint8_t *)frame_row(picture, dot.row) + dot.col / DOTS_PER_PIXEL * COLOUR_COUNT;
    pixel[panel_dot_colour(panel, dot.col)] = (uint8_t)lround(UINT8_MAX * pow(light, 1 / PANEL_GAMMA));
}

static bool is_lit(const Panel *panel, Pattern pattern, int32_t dot_col) {
    switch (pattern) {
    case PATTERN_WHITE:
    case PATTERN_SELFTEST_WHITE:
        return true;
    case PATTERN_RED:
    case PATTERN_GREEN:
    case PATTERN_BLUE:
        return (int)panel_dot_colour(panel, dot_col) == (int)pattern - PATTERN_RED;
    default:
        return false;
    }
}

Frame pattern_picture(const Panel *panel, Pattern pattern) {
    Frame picture = frame_new(panel->pixel_cols, panel->pixel_rows, LAYOUT_RGB, 8);
    for (int32_t row = 0; row < panel->pixel_rows; row++) {
        uint8_t *pixels = frame_row(&picture, row);
        for (int32_t col = 0; col < panel_dot_cols(panel); col++) {
            pixels[col - col % DOTS_PER_PIXEL + (int32_t)panel_dot_colour(panel, col)] =
                is_lit(panel, pattern, col) ? UINT8_MAX : 0;
        }
    }
    if (pattern == PATTERN_SELFTEST_WHITE || pattern == PATTERN_SELFTEST_BLACK || pattern == PATTERN_SPARSE) {
        FindingList planted =
            pattern == PATTERN_SPARSE ? pattern_sparse_dots(panel) : pattern_planted_dots(panel);
        for (size_t i = 0; i < planted.count; i++) {
            if ((planted.items[i].kind == KIND_BLACK_DOT) == (pattern == PATTERN_SELFTEST_WHITE)) {
                set_dot(&picture, panel, planted.items[i].dot, planted.items[i].level);
            }
        }
        finding_list_free(&planted);
    }
    return picture;
}

float *pattern_light(const Panel *panel, Pattern pattern) {
    float light_of_code[UINT8_MAX + 1];
    for (int code = 0; code <= UINT8_MAX; code++) {
        light_of_code[code] = (float)pow((double)code / UINT8_MAX, PANEL_GAMMA);
    }
    Frame picture = pattern_picture(panel, pattern);
    const int32_t cols = panel_dot_cols(panel);
    float *light = NEW(float, (size_t)cols *(size_t)panel->pixel_rows);
    for (int32_t row = 0; row < panel->pixel_rows; row++) {
        for (int32_t col = 0; col < cols; col++) {
            light[(size_t)row * (size_t)cols + (size_t)col] = light_of_code[frame_sample(
                &picture, col / DOTS_PER_PIXEL, row, (int32_t)panel_dot_colour(panel, col))];
        }
    }
    frame_free(&picture);
    return light;
}
