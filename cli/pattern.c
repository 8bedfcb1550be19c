#include "cli/bench/output.h"
#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "common/folders.h"
#include "common/memory.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static json_t *planted_json(const Panel *panel) {
    FindingList planted = pattern_planted_dots(panel);
    json_t *array = json_array();
    for (size_t i = 0; i < planted.count; i++) {
        const Finding *dot = &planted.items[i];
        json_array_append_new(array, json_pack("{s:s, s:[i, i], s:f}", "kind", defect_kind_name(dot->kind),
                                               "dot", dot->dot.col, dot->dot.row, "level", dot->level));
    }
    finding_list_free(&planted);
    return array;
}

static bool write_all(const Panel *panel, const char *folder, bool json, Error *error) {
    json_t *files = json_array();
    bool ok =
        make_folders(folder) || error_set(error, "%s: cannot make the folder: %s; choose another with --out",
                                          folder, strerror(errno));
    for (Pattern pattern = 0; ok && pattern < PATTERN_SURFACE; pattern++) { // which is a matter of lamps
        ok = pattern_write(panel, pattern, folder, error);
        char *path = pattern_path(folder, pattern);
        json_array_append_new(files, json_text(path));
        if (ok && !json) {
            print_line(stdout, "%s", path);
        }
        free(path);
    }
    if (ok && json) {
        json_print(json_pack("{s:o, s:i, s:i, s:O, s:o}", "part", json_text(panel->part), "width",
                             panel->pixel_cols, "height", panel->pixel_rows, "files", files, "planted",
                             planted_json(panel)));
    }
    json_decref(files);
    return ok;
}

static ExitCode run_pattern(const Arguments *arguments, Error *error) {
    PanelFile file;
    const char *folder = option_text(arguments, "out");
    const bool ok =
        panel_file_load(option_text(arguments, "panel"), &file, error) &&
        write_all(&file.panel, folder ? folder : "patterns", option_given(arguments, "json"), error);
    panel_file_free(&file);
    return ok ? EXIT_OK : EXIT_ERROR;
}

const Command pattern_command = {
    .name = "pattern",
    .summary = "write a panel's test patterns as PNG files",
    .description =
        "White, black, the three primaries, the two self-test patterns and the sparse one for calibrate, "
        "each at the panel's own size. "
        "Show them pixel for pixel, without scaling or colour management. Photographs of selftest-white "
        "and selftest-black go to dotgrade selftest.",
    .examples = "dotgrade pattern --panel TCG035QVLPAANN-AN00 -o patterns\n",
    .options =
        (const Option[]){
            OPTION("panel", VALUE_PANEL, "PART", "a built-in part or a panel file", .required = true),
            OPTION("out", VALUE_FOLDER, "FOLDER", "where to write them (default: patterns)", .letter = 'o'),
            OPTION_JSON,
            END_OF_OPTIONS,
        },
    .run = run_pattern,
};
