// What the operator sees after each panel.
#include "cli/bench/station.h"

#include "capture/waiting.h"
#include "cli/pipeline/judgement_output.h"
#include "cli/program/json.h"
#include "cli/program/terminal.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum {
    MAP_COLS = 24,
    MOST_MAP_ROWS = 9,
    LEGEND_WIDTH = 52,
};

static const char TRY_AGAIN[] =
    "Once that is mended, scan the serial again; or type retake, if the panel has stayed on.";

typedef struct {
    int32_t rows;
    char cells[MOST_MAP_ROWS][MAP_COLS + 1];
} Map;

static int32_t cell_of(double share, int32_t cells) {
    return (int32_t)fmin(fmax(share * cells, 0), cells - 1);
}

static void mark_line(Map *map, const Panel *panel, const Finding *line) {
    const double cols = panel_dot_cols(panel), rows = panel->pixel_rows;
    for (int32_t y = cell_of(line->dot.row / rows, map->rows);
         y <= cell_of(line->last_dot.row / rows, map->rows); y++) {
        for (int32_t x = cell_of(line->dot.col / cols, MAP_COLS);
             x <= cell_of(line->last_dot.col / cols, MAP_COLS); x++) {
            map->cells[y][x] = line->dot.row == line->last_dot.row ? '-' : '|';
        }
    }
}

// The first defects matter most, so they are drawn last. A character is about twice as high as wide.
static Map map_of(const Panel *panel, const DefectList *defects) {
    Map map = {.rows = (int32_t)fmin(fmax(round(0.5 * MAP_COLS * panel->pixel_rows / panel->pixel_cols), 3),
                                     MOST_MAP_ROWS)};
    for (int32_t row = 0; row < map.rows; row++) {
        memset(map.cells[row], ' ', MAP_COLS);
    }
    const double pitch_um = panel->pixel_pitch_nm / 1000.0;
    for (size_t i = defects->count; i-- > 0;) {
        const Defect *defect = &defects->items[i];
        const Finding *whole = &defect->whole;
        if (defect_kind_is_line(whole->kind)) {
            mark_line(&map, panel, whole);
        }
        map.cells[cell_of(whole->y_um / pitch_um / panel->pixel_rows, map.rows)]
                 [cell_of(whole->x_um / pitch_um / panel->pixel_cols, MAP_COLS)] =
            (char)(i < (size_t)map.rows                      ? '1' + i
                   : defect->counted || defect->needs_review ? '*'
                                                             : '.');
    }
    return map;
}

static void print_legend_line(const DefectList *defects, size_t index) {
    if (index < defects->count) {
        const Defect *defect = &defects->items[index];
        char *description = defect_describe(defect);
        printf("%s %zu %c %s: %.*s%s",
               defect->counted || defect->needs_review ? "" : style(stdout, STYLE_FAINT), index + 1,
               defect->needs_review ? '?'
               : defect->counted    ? '!'
                                    : ' ',
               defect_kind_name(defect->whole.kind), LEGEND_WIDTH, description, style(stdout, STYLE_PLAIN));
        free(description);
    }
    putchar('\n');
}

static void print_map(const Panel *panel, const DefectList *defects) {
    static const char edge[MAP_COLS + 1] = "------------------------";
    const Map map = map_of(panel, defects);
    printf("  +%s+ ! counts, ? look at it\n", edge);
    for (int32_t row = 0; row < map.rows; row++) {
        printf("  |%s|", map.cells[row]);
        print_legend_line(defects, (size_t)row);
    }
    printf("  +%s+", edge);
    if (defects->count > (size_t)map.rows) {
        printf(" and %zu more; dotgrade trace lists them", defects->count - (size_t)map.rows);
    }
    putchar('\n');
}

void station_show_lot(FILE *stream, const LotStatus *lot) {
    const size_t *count = lot->verdicts;
    print_line(stream, "Lot %s: %zu PASS, %zu FAIL, %zu REVIEW", lot->lot.name, count[VERDICT_PASS],
               count[VERDICT_FAIL], count[VERDICT_REVIEW]);
    for (DefectClass defect_class = 0; defect_class < CLASS_COUNT; defect_class++) {
        if (lot->classes[defect_class].planned) {
            char *progress = acceptance_describe(&lot->classes[defect_class]);
            print_line(stream, "  sampling, %s: %s", defect_class_name(defect_class), progress);
            free(progress);
        }
    }
}

// The others would only say, for every panel, that nobody measured them.
static void print_judged_ratings(const json_t *checks) {
    for (size_t i = 0; i < json_array_size(checks); i++) {
        const json_t *check = json_array_get(checks, i);
        const char *verdict = json_string_value(json_object_get(check, "verdict"));
        if (verdict && strcmp(verdict, verdict_name(VERDICT_PASS)) == 0 &&
            strcmp(json_string_value(json_object_get(check, "kind")), "rating") == 0) {
            print_line(stdout, "  ok: %s", json_string_value(json_object_get(check, "text")));
        }
    }
}

static void print_screen(const Station *station, const Inspection *inspection, const LotStatus *lot) {
    const Judgement *judgement = &inspection->judgement;
    putchar('\n');
    verdict_print_large(judgement->verdict);
    putchar('\n');
    print_verdict_word(stdout, judgement->verdict, 0);
    print_line(stdout, "  %s%s", inspection->serial,
               judgement->verdict == VERDICT_PASS && judgement->defects.count == 0 ? "  no defects" : "");
    judgement_print_reasons(judgement);
    print_judged_ratings(inspection->side_checks);
    if (judgement->defects.count > 0) {
        print_map(&station->rig.panel.panel, &judgement->defects);
    }
    if (judgement->verdict == VERDICT_RETAKE) {
        puts(TRY_AGAIN);
    } else if (judgement->verdict == VERDICT_REVIEW) {
        puts("Put it aside: an engineer decides, with dotgrade review.");
    }
    if (lot) {
        station_show_lot(stdout, lot);
    }
}

void station_show_start(const Station *station, const char *serial) {
    struct winsize window;
    if (station->rig.console.terminal && !station->json && ioctl(STDOUT_FILENO, TIOCGWINSZ, &window) == 0) {
        for (int row = 0; row < window.ws_row; row++) {
            putchar('\n');
        }
        printf("\033[H%s", style(stdout, STYLE_BOLD));
        print_line(stdout, "%s%s%s", serial, station->lot ? "   lot " : "", station->lot ? station->lot : "");
        fputs(style(stdout, STYLE_PLAIN), stdout);
        fflush(stdout);
    }
}

void station_show_failure(const Station *station, const char *serial, const char *cause) {
    fputs(style(stderr, STYLE_RED), stderr);
    print_notice("%s was NOT graded: %s", serial, cause);
    fputs(style(stderr, STYLE_PLAIN), stderr);
    if (station->rig.console.terminal && !station->quitting && !interrupted()) {
        print_line(stderr, "%s", TRY_AGAIN);
    }
}

void station_show(const Station *station, const Inspection *inspection, const LotStatus *lot) {
    if (station->json) {
        json_t *result = inspection_json(inspection);
        json_object_set_new(result, "lot_status", lot ? lot_status_json(lot) : json_null());
        json_print(result);
    } else {
        print_screen(station, inspection, lot);
    }
    fflush(stdout);
}
