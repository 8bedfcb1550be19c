#include "rules/survey.h"

#include "common/memory.h"
#include "rules/cells.h"

#include <stdlib.h>

enum {
    LINE_JOINED = 3, // however short, a line is judged as at least so many joined dots
};

// Dots join only within one of these.
typedef struct {
    int dot, line, pixel, stuck_dot;
} Layer;

static const Layer layers[] = {
    {KIND_BRIGHT_DOT, KIND_BRIGHT_LINE, SUBJECT_BRIGHT_PIXEL, SUBJECT_STUCK_BRIGHT_DOT},
    {KIND_BLACK_DOT, KIND_BLACK_LINE, SUBJECT_BLACK_PIXEL, SUBJECT_STUCK_BLACK_DOT},
    {SUBJECT_WEAK_BRIGHT_DOT, NO_SUBJECT, NO_SUBJECT, NO_SUBJECT},
    {SUBJECT_WEAK_BLACK_DOT, NO_SUBJECT, NO_SUBJECT, NO_SUBJECT},
};

typedef struct {
    Survey survey;
    const Pick *picks;
    CellList cells[COUNT_OF(layers)];
} Surveyor;

static Pick pick_of(const Surveyor *surveyor, int32_t choice) {
    return choice == NO_CHOICE || !surveyor->picks ? 0 : surveyor->picks[choice];
}

static int32_t open_choice_of(const Surveyor *surveyor, size_t finding) {
    const Appraisal *appraisal = &surveyor->survey.readings->appraisals[finding];
    return pick_of(surveyor, appraisal->doubt_choice) == PICK_OPEN ? appraisal->doubt_choice
           : pick_of(surveyor, appraisal->own_choice) == PICK_OPEN ? appraisal->own_choice
                                                                   : NO_CHOICE;
}

static Item begin_item(const Survey *survey, int subject, int32_t open_choice) {
    return (Item){
        .presence = open_choice == NO_CHOICE ? PRESENT : POSSIBLE,
        .choice = open_choice,
        .subjects = BIT(subject),
        .joined = {1, 1},
        .dots = 1,
        .rule = NO_RULE,
        .first_box = (uint32_t)survey->boxes.count,
    };
}

// It takes the boxes that were added since it began.
static void add_item(Survey *survey, Item item) {
    item.box_count = (uint32_t)survey->boxes.count - item.first_box;
    survey->subjects |= item.subjects;
    APPEND(survey, item);
}

static void add_dots_box(Survey *survey, DotAddress a, DotAddress b, uint32_t finding) {
    const int64_t pitch = survey->readings->panel->pixel_pitch_nm;
    const int64_t x[] = {(2 * a.col + 1) * pitch, (2 * b.col + 1) * pitch};
    const int64_t y[] = {(2 * a.row + 1) * pitch * DOTS_PER_PIXEL, (2 * b.row + 1) * pitch * DOTS_PER_PIXEL};
    APPEND(&survey->boxes, (Box){{x[x[1] < x[0]], y[y[1] < y[0]]},
                                 {x[x[1] >= x[0]], y[y[1] >= y[0]]},
                                 (uint32_t)survey->count,
                                 finding});
}

static DotAddress address_of(const Cell *cell) {
    return (DotAddress){cell->col, cell->row};
}

static uint32_t colour_of(const Survey *survey, const Cell *cell) {
    return BIT(panel_dot_colour(survey->readings->panel, cell->col));
}

static ZoneSet first_zone(ZoneSet zones) {
    return zones & -zones;
}

static void add_flaw(Surveyor *surveyor, size_t index, const Outcome *outcome) {
    Survey *survey = &surveyor->survey;
    const Finding *finding = &survey->readings->findings->items[index];
    Item item = begin_item(survey, outcome->subject, open_choice_of(surveyor, index));
    item.zones = BIT(survey->readings->appraisals[index].zone);
    item.colours = ALL_COLOURS;
    item.rule = outcome->rule;
    item.neglected = outcome->neglected;
    const int64_t x = (int64_t)finding->x_um * UNITS_PER_UM, y = (int64_t)finding->y_um * UNITS_PER_UM;
    APPEND(&survey->boxes, (Box){{x, y}, {x, y}, (uint32_t)survey->count, (uint32_t)index});
    add_item(survey, item);
}

static void add_outcome(Surveyor *surveyor, size_t index, const Outcome *outcome) {
    if (outcome->subject == NO_SUBJECT) {
        return;
    }
    for (size_t layer = 0; layer < COUNT_OF(layers); layer++) {
        if (outcome->subject == layers[layer].dot || outcome->subject == layers[layer].line) {
            cells_add_dots(
                &surveyor->cells[layer], &surveyor->survey.readings->findings->items[index],
                (Cell){.owner = (uint32_t)index, .uncertain = open_choice_of(surveyor, index) != NO_CHOICE});
            return;
        }
    }
    add_flaw(surveyor, index, outcome);
}

static void add_finding(Surveyor *surveyor, size_t index) {
    const Readings *readings = surveyor->survey.readings;
    const Appraisal *appraisal = &readings->appraisals[index];
    const Pick doubt = pick_of(surveyor, appraisal->doubt_choice),
               own = pick_of(surveyor, appraisal->own_choice);
    if (doubt != PICK_OPEN && doubt != is_other_reading(&readings->findings->items[index])) {
        return;
    }
    const int first = own == PICK_OPEN ? 0 : own;
    const int last = own == PICK_OPEN ? readings->choices.items[appraisal->own_choice] - 1 : own;
    for (int option = first; option <= last; option++) {
        add_outcome(surveyor, index, nominal_outcome(readings, index) + option);
    }
}

// What some cells amount to as one group, with every zone that they touch.
static Item sum_up(const Surveyor *surveyor, const Layer *layer, const Cell *cells, size_t count) {
    const Readings *readings = surveyor->survey.readings;
    Item item = begin_item(&surveyor->survey, layer->dot, NO_CHOICE);
    item.dots = 0;
    item.first_dot = address_of(cells);
    for (const Cell *cell = cells; cell < cells + count; cell++) {
        const DefectKind kind = readings->findings->items[cell->owner].kind;
        item.dots += cell == cells || !cells_share_place(cell, cell - 1);
        item.colours |= colour_of(&surveyor->survey, cell);
        item.zones |= BIT(readings->appraisals[cell->owner].zone);
        item.subjects |= defect_kind_is_line(kind) ? BIT(kind) : 0;
        item.choice = cell->uncertain ? open_choice_of(surveyor, cell->owner) : item.choice;
    }
    const bool short_line = item.subjects != BIT(layer->dot) && item.dots < LINE_JOINED;
    item.joined.least = item.joined.most = short_line ? LINE_JOINED : item.dots;
    return item;
}

// One box for each finding: a line needs no more.
static void add_group(Survey *survey, Item item, const Cell *cells, size_t count) {
    for (const Cell *cell = cells; cell < cells + count; cell++) {
        const Finding *finding = &survey->readings->findings->items[cell->owner];
        if (cell->col == finding->dot.col && cell->row == finding->dot.row) {
            add_dots_box(survey, finding->dot,
                         defect_kind_is_line(finding->kind) ? finding->last_dot : finding->dot, cell->owner);
        }
    }
    add_item(survey, item);
}

// Whatever else is there, the largest run of certain dots is part of one group.
static void add_certain_core(Surveyor *surveyor, const Layer *layer, Reach reach, const Item *whole,
                             const Cell *cells, size_t count) {
    CellList certain = {0};
    for (size_t i = 0; i < count; i++) {
        if (!cells[i].uncertain) {
            APPEND(&certain, cells[i]);
        }
    }
    cells_group(&certain, reach);
    size_t first = 0, largest = 0;
    for (size_t start = 0, end = 0; start < certain.count; start = end) {
        end = cells_group_end(&certain, start);
        first = end - start > largest ? start : first;
        largest = end - start > largest ? end - start : largest;
    }
    if (largest > 0) {
        Item core = sum_up(surveyor, layer, certain.items + first, largest);
        core.presence = AT_LEAST;
        core.joined.most = whole->joined.most;
        core.zones = whole->zones;
        add_group(&surveyor->survey, core, certain.items + first, largest);
    }
    free(certain.items);
}

// Uncertain dots may part a group anywhere, so each of its dots may begin a group of its own.
static void add_open_group(Survey *survey, Item whole, const Cell *cells, size_t count) {
    for (const Cell *cell = cells; cell < cells + count; cell++) {
        if (cell == cells || !cells_share_place(cell, cell - 1)) {
            Item item = whole;
            item.presence = POSSIBLE;
            item.joined.least = item.dots = 1;
            item.first_box = (uint32_t)survey->boxes.count;
            add_dots_box(survey, address_of(cell), address_of(cell), cell->owner);
            add_item(survey, item);
        }
    }
}

static void add_groups(Surveyor *surveyor, const Layer *layer, CellList *cells) {
    const bool corners = surveyor->survey.readings->standard->dots.corners_join;
    const Reach reach = layer->line == NO_SUBJECT ? (Reach){0} : reach_of_touching(corners);
    cells_group(cells, reach);
    for (size_t start = 0, end = 0; start < cells->count; start = end) {
        end = cells_group_end(cells, start);
        Item whole = sum_up(surveyor, layer, cells->items + start, end - start);
        if (whole.choice == NO_CHOICE) {
            whole.zones = first_zone(whole.zones);
            add_group(&surveyor->survey, whole, cells->items + start, end - start);
        } else {
            add_open_group(&surveyor->survey, whole, cells->items + start, end - start);
            add_certain_core(surveyor, layer, reach, &whole, cells->items + start, end - start);
        }
    }
}

// `dots` are one or all three of a pixel. Each has a zone of its own, even as part of a line.
static void add_pixel_fault(Survey *survey, int subject, int32_t open_choice, const Cell *const *dots,
                            int count) {
    const Readings *readings = survey->readings;
    Item item = begin_item(survey, subject, open_choice);
    item.first_dot = address_of(dots[0]);
    for (int i = 0; i < count; i++) {
        const Finding dot =
            finding_of_dots(readings->panel, KIND_DIM_DOT, address_of(dots[i]), address_of(dots[i]), 0);
        item.zones = first_zone(item.zones | BIT(zone_of(&readings->standard->zones, readings->panel, &dot)));
        item.colours |= colour_of(survey, dots[i]);
        add_dots_box(survey, dot.dot, dot.dot, dots[i]->owner);
    }
    add_item(survey, item);
}

static void add_pixel(Surveyor *surveyor, const Layer *layer, const Cell *const *dots, int count) {
    int32_t choices[DOTS_PER_PIXEL], any_choice = NO_CHOICE;
    for (int i = 0; i < count; i++) {
        choices[i] = open_choice_of(surveyor, dots[i]->owner);
        any_choice = choices[i] != NO_CHOICE ? choices[i] : any_choice;
    }
    const bool whole = count == DOTS_PER_PIXEL;
    if (whole) {
        add_pixel_fault(&surveyor->survey, layer->pixel, any_choice, dots, count);
    }
    for (int i = 0; i < count && (!whole || any_choice != NO_CHOICE); i++) {
        add_pixel_fault(&surveyor->survey, layer->stuck_dot, whole ? any_choice : choices[i], &dots[i], 1);
    }
}

static void add_pixels(Surveyor *surveyor, const Layer *layer, const CellList *cells) {
    for (size_t i = 0; i < cells->count;) {
        const Cell *dots[DOTS_PER_PIXEL] = {&cells->items[i]};
        int count = 1;
        for (; i < cells->count && cells->items[i].row == dots[0]->row &&
               cells->items[i].col / DOTS_PER_PIXEL == dots[0]->col / DOTS_PER_PIXEL;
             i++) {
            if (!cells_share_place(&cells->items[i], dots[count - 1])) {
                dots[count++] = &cells->items[i];
            }
        }
        add_pixel(surveyor, layer, dots, count);
    }
}

Survey survey_of(const Readings *readings, const Pick *picks) {
    Surveyor surveyor = {.survey = {.readings = readings, .effort = readings->findings->count},
                         .picks = picks};
    for (size_t i = 0; i < readings->findings->count; i++) {
        add_finding(&surveyor, i);
    }
    for (size_t i = 0; i < COUNT_OF(layers); i++) {
        const Layer *layer = &layers[i];
        CellList *cells = &surveyor.cells[i];
        cells_sort(cells);
        if (layer->pixel != NO_SUBJECT &&
            (readings->standard->named & (BIT(layer->pixel) | BIT(layer->stuck_dot)))) {
            add_pixels(&surveyor, layer, cells);
        }
        add_groups(&surveyor, layer, cells);
        surveyor.survey.effort += cells->count;
        free(cells->items);
    }
    return surveyor.survey;
}

void survey_free(Survey *survey) {
    free(survey->items);
    free(survey->boxes.items);
    *survey = (Survey){0};
}
