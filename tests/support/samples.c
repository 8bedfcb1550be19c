#include "tests/support/samples.h"

#include <sqlite3.h>

Run record_list(const char *serial, const char *lot, const char *rows) {
    const char *list = scratch_format("kind,col,row,x_mm,y_mm,length_mm,width_mm\n%s", rows);
    const Run run = dotgrade_with_input(list, "judge", "--panel", PART, "-", "--json", "--serial", serial,
                                        lot ? "--lot" : NULL, lot);
    if (run.status == 2 || !run.json) {
        fail_msg("%s", run.err);
    }
    return run;
}

void write_strict_standard(void) {
    write_text("strict.yaml", "name: strict\nextends: kyocera-tft\nrules:\n  bright_singles: {allowed: 0}\n");
}

void write_small_panel(void) {
    write_text("small.yaml", "part: SMALL\npixels: 96 x 72\ndot_pitch_mm: 0.07 x 0.21\n");
}

void write_frames(const char *folder, int seed, const char *defect) {
    write_small_panel();
    expect(0, "simulate", "--panel", "small.yaml", "--seed", scratch_format("%d", seed), "-o", folder,
           defect ? "--defect" : NULL, defect);
}

Run inspect_frames(const char *serial, const char *folder) {
    return dotgrade("inspect", "--panel", "small.yaml", "--white", scratch_format("%s/white.jpg", folder),
                    "--black", scratch_format("%s/black.jpg", folder), "--serial", serial, "--json");
}

const char *archived_path(Run inspection, const char *role) {
    const char *sha256 = text_at(inspection.json, scratch_format("frames.%s.sha256", role));
    return scratch_format("records.db.frames/%.2s/%s", sha256, sha256);
}

const char *verdict_now(const char *serial) {
    return text_at(expect(0, "trace", serial, "--json").json, "verdict");
}

static int take_first_value(void *result, int count, char **values, char **names) {
    (void)count, (void)names;
    *(const char **)result = scratch_format("%s", values[0] ? values[0] : "NULL");
    return 0;
}

const char *run_sql(const char *path, const char *script) {
    sqlite3 *db = NULL;
    const char *result = "";
    assert_int_equal(sqlite3_open(path, &db), SQLITE_OK);
    if (sqlite3_exec(db, script, take_first_value, &result, NULL) != SQLITE_OK) {
        result = scratch_format("error: %s", sqlite3_errmsg(db));
    }
    sqlite3_close(db);
    return result;
}
