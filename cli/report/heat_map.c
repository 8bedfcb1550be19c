#include "cli/pipeline/shelf.h"
#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "cli/report/charts.h"
#include "cli/report/html.h"
#include "cli/report/map.h"
#include "common/memory.h"
#include "db/units.h"

#include <math.h>
#include <stdlib.h>

enum {
    COLS = 16,
    MOST_ROWS = 32,
    GROSS_DEFECTS = 100, // a unit with more has them everywhere, and would only drown the rest
    LEAST_REPEATS = 3,
    MOST_PLACES = 10,
};

static const Point map_room = {800, 330};
static const double same_place_mm = 0.5;
static const double false_alarm_chance = 0.01; // for the whole lot

typedef struct {
    Point place;
    size_t unit;
    DefectKind kind;
    size_t repeats; // units with a defect here, itself included
} Sighting;

typedef struct {
    struct {
        Sighting *items;
        size_t count, capacity;
    } sightings; // unit by unit, until they are sorted
    size_t units, gross_units;
    char *panel_document;
} Survey;

static bool survey_unit(void *context, const UnitRow *unit, Error *error) {
    (void)error;
    Survey *survey = context;
    if (!survey->panel_document) {
        survey->panel_document = copy_text(unit->panel);
    }
    json_t *defects = json_of_text(unit->defects);
    const bool gross = json_array_size(defects) > GROSS_DEFECTS;
    for (size_t i = 0; !gross && i < json_array_size(defects); i++) {
        Sighting sighting = {.unit = survey->units};
        const char *kind = NULL;
        if (json_unpack(json_array_get(defects, i), "{ss sF sF}", "kind", &kind, "x_mm", &sighting.place.x,
                        "y_mm", &sighting.place.y) == 0 &&
            defect_kind_parse(kind, &sighting.kind)) {
            APPEND(&survey->sightings, sighting);
        }
    }
    json_decref(defects);
    survey->units++;
    survey->gross_units += gross;
    return true;
}

static int32_t cell_of(double share, int32_t cells) {
    return (int32_t)fmin(fmax(share * cells, 0), cells - 1);
}

static void write_cells(FILE *page, const Survey *survey, const Panel *panel, const MapScale *scale) {
    const Point size = panel_size_mm(panel);
    const int32_t rows = (int32_t)fmin(fmax(round(COLS * size.y / size.x), 1), MOST_ROWS);
    struct {
        size_t units, next_unit;
    } cells[MOST_ROWS][COLS] = {0};
    size_t most = LEAST_REPEATS;
    for (size_t i = 0; i < survey->sightings.count; i++) {
        const Sighting *sighting = &survey->sightings.items[i];
        const int32_t col = cell_of(sighting->place.x / size.x, COLS);
        const int32_t row = cell_of(sighting->place.y / size.y, rows);
        cells[row][col].units += sighting->unit >= cells[row][col].next_unit;
        cells[row][col].next_unit = sighting->unit + 1;
        most = cells[row][col].units > most ? cells[row][col].units : most;
    }
    const Point cell = {size.x * scale->per_mm / COLS, size.y * scale->per_mm / rows};
    for (int32_t row = 0; row < rows; row++) {
        for (int32_t col = 0; col < COLS; col++) {
            const Point at = {scale->origin.x + col * cell.x, scale->origin.y + row * cell.y};
            const double heat = (double)cells[row][col].units / (double)most;
            if (heat > 0) {
                html(page,
                     "<rect class=bar x=%.1f y=%.1f width=%.1f height=%.1f opacity=%.2f />"
                     "<text class=\"middle%s\" x=%.1f y=%.1f>%zu</text>\n",
                     at.x + 0.5, at.y + 0.5, cell.x - 1, cell.y - 1, 0.1 + 0.9 * heat,
                     heat > 0.65 ? " inverse" : "", at.x + cell.x / 2, at.y + cell.y / 2 + 4.5,
                     cells[row][col].units);
            }
        }
    }
}

static int by_x(const void *a, const void *b) {
    const Sighting *first = a;
    const Sighting *second = b;
    return (first->place.x > second->place.x) - (first->place.x < second->place.x);
}

static double distance_mm(const Sighting *a, const Sighting *b) {
    return hypot(a->place.x - b->place.x, a->place.y - b->place.y);
}

static void count_repeats(Survey *survey) {
    Sighting *all = survey->sightings.items;
    const size_t count = survey->sightings.count;
    qsort(all, count, sizeof *all, by_x);
    size_t *counted_for = NEW(size_t, survey->units); // for each unit, the last sighting, from 1
    for (size_t i = 0, first = 0; i < count; i++) {
        while (all[first].place.x < all[i].place.x - same_place_mm) {
            first++;
        }
        for (size_t j = first; j < count && all[j].place.x <= all[i].place.x + same_place_mm; j++) {
            if (counted_for[all[j].unit] != i + 1 && distance_mm(&all[i], &all[j]) <= same_place_mm) {
                counted_for[all[j].unit] = i + 1;
                all[i].repeats++;
            }
        }
    }
    free(counted_for);
}

// The fewest units at one place that defects falling at random would hardly ever give.
static size_t telling_repeats(const Survey *survey, const Panel *panel) {
    const Point size = panel_size_mm(panel);
    const double count = (double)survey->sightings.count;
    const double neighbours =
        count * M_PI * same_place_mm * same_place_mm / (size.x * size.y); // Poisson's mean
    double at_least = 1;
    size_t others = 0;
    for (; count * at_least > false_alarm_chance && others < survey->units; others++) {
        at_least -= exp((double)others * log(neighbours) - neighbours - lgamma((double)others + 1));
    }
    return others + 1 > LEAST_REPEATS ? others + 1 : LEAST_REPEATS;
}

// Takes the most repeated place out of the survey.
static Sighting take_commonest(Survey *survey) {
    Sighting best = {0};
    for (size_t i = 0; i < survey->sightings.count; i++) {
        best = survey->sightings.items[i].repeats > best.repeats ? survey->sightings.items[i] : best;
    }
    for (size_t i = 0; i < survey->sightings.count; i++) {
        if (distance_mm(&best, &survey->sightings.items[i]) <= 2 * same_place_mm) {
            survey->sightings.items[i].repeats = 0;
        }
    }
    return best;
}

static void write_places(FILE *page, const Survey *survey, const Sighting *places, size_t count) {
    if (count == 0) {
        html(page, "<p>No place repeats more often than chance explains.</p>\n");
        return;
    }
    html(page, "<div class=\"warning whole\"><p><b>The same place on several units</b> points to a fault in "
               "the maker's process, "
               "or to dirt on the bench's own optics. Rule the second out with a known good panel.</p><ul>");
    for (size_t i = 0; i < count && i < MOST_PLACES; i++) {
        html(page, "<li>%s at x %.1f mm, y %.1f mm: %zu of %zu units</li>", kind_title(places[i].kind),
             places[i].place.x, places[i].place.y, places[i].repeats, survey->units);
    }
    html(page, "%s</ul></div>\n", count > MOST_PLACES ? "More places repeat than are listed." : "");
}

static void draw(FILE *page, Survey *survey, const Panel *panel) {
    html(page, "<figure>");
    const MapScale scale = map_begin(page, panel, map_room, "Heat map of the lot's defects");
    write_cells(page, survey, panel, &scale);
    count_repeats(survey);
    const size_t telling = telling_repeats(survey, panel);
    Sighting places[MOST_PLACES + 1];
    size_t count = 0;
    while (count < COUNT_OF(places) && (places[count] = take_commonest(survey)).repeats >= telling) {
        const Point at = map_point(&scale, places[count++].place);
        html(page, "<circle class=gap cx=%.1f cy=%.1f r=24 />", at.x, at.y);
    }
    html(page,
         "</svg><figcaption class=legend>Units with a defect, counted or not, in each part of the active "
         "area.%s",
         count > 0 ? " A ring marks a repeated place." : "");
    if (survey->gross_units > 0) {
        html(page, " Left out: %zu unit%s with over %d defects.", survey->gross_units,
             plural(survey->gross_units), GROSS_DEFECTS);
    }
    html(page, "</figcaption></figure>\n");
    write_places(page, survey, places, count);
}

bool write_heat_map(FILE *page, Records *records, const LotStatus *status, Error *error) {
    Survey survey = {0};
    PanelFile panel = {0};
    bool ok = units_visit(records, &(UnitFilter){.lot = status->lot.key, .part = status->part}, survey_unit,
                          &survey, error);
    html(page, "<h2>Where the defects fall</h2>\n");
    if (ok && survey.units < status->units) {
        html(page, "<p class=note>Only the %zu units of part %s are mapped.</p>\n", survey.units,
             status->part);
    }
    if (ok && survey.sightings.count > 0) {
        ok = stored_panel_read(records, survey.panel_document, &panel, error);
        if (ok) {
            draw(page, &survey, &panel.panel);
        }
    } else {
        html(page, "<p>%s</p>\n",
             survey.gross_units > 0 ? "The units with defects have too many to map."
                                    : "No defect was found.");
    }
    panel_file_free(&panel);
    free(survey.panel_document);
    free(survey.sightings.items);
    return ok;
}
