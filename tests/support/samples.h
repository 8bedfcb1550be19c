// Small inputs for tests of the records, written into the scratch folder.
#pragma once

#include "tests/support/program.h"

#define PART "TCG035QVLPAANN-AN00"
#define LABEL "TCG035QVLPAANN-AN00-6X-15-1 MADE IN JAPAN"

// Rows of a defect list, and their verdicts under kyocera-tft.
#define CLEAN ""
#define ONE_BRIGHT "bright_dot,30,20,,,,\n"                      // PASS; FAIL under strict.yaml
#define TOO_CLOSE "bright_dot,30,20,,,,\nbright_dot,60,20,,,,\n" // FAIL
#define BIG_SPOT "dark_spot,,,12,14,0.6,0.6\n"                   // FAIL
#define MURA "mura,,,30,30,8,8\n"                                // REVIEW

// Records a unit of PART through `judge`. `lot` may be NULL. The Run holds its JSON.
Run record_list(const char *serial, const char *lot, const char *rows);

void write_strict_standard(void); // strict.yaml allows no bright dot
void write_small_panel(void);     // small.yaml, the part SMALL

// Writes small.yaml, and white.jpg and black.jpg in the folder. `defect` is as for `simulate`, or NULL.
void write_frames(const char *folder, int seed, const char *defect);
Run inspect_frames(const char *serial, const char *folder);
const char *archived_path(Run inspection, const char *role); // in records.db.frames

const char *verdict_now(const char *serial);
// Runs SQL on a database as a user's own tool would. The first value of the last row, or "error: …".
const char *run_sql(const char *path, const char *script);
