// Whole commands on a tenth of the records and then on all: ./run bench records [INSPECTIONS]
// The database takes about 3 kB an inspection, under $TMPDIR.
#include "capture/sim/random.h"
#include "cli/pipeline/inspection.h"
#include "cli/records/lot_status.h"
#include "common/memory.h"
#include "db/units.h"
#include "tests/support/samples.h"

#include <math.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    DEFAULT_INSPECTIONS = 1000000,
    LOT_SIZE = 500,
    PATTERNS = 1000, // so many different units go through the pipeline, and their rows are repeated
    LOOKUPS = 21,
    MOST_LOOKUP_MS = 50,
    LEAST_UNITS_A_SECOND = 20000,
    MOST_MEMORY_MB = 100,
    MOST_GROWTH_MB = 2,
};

typedef struct {
    InspectionRow inspection;
    AnalysisRow analysis;
    GradingRow grading;
} Pattern;

static void require(bool ok, const Error *error) {
    if (!ok) {
        fprintf(stderr, "%s\n", error->message);
        _Exit(2);
    }
}

// Half of the units are clean, and the others have one to four dots and flaws.
static FindingList random_findings(const Panel *panel, Random *random) {
    FindingList findings = {0};
    for (int left = (int)random_between(random, -3, 5); left > 0; left--) {
        const DotAddress dot = {(int32_t)random_between(random, 0, panel_dot_cols(panel)),
                                (int32_t)random_between(random, 0, panel->pixel_rows)};
        const double choice = random_between(random, 0, 3);
        Finding finding = finding_of_dots(panel, choice < 1 ? KIND_BRIGHT_DOT : KIND_BLACK_DOT, dot, dot,
                                          choice < 1 ? 0.8 : 0.02);
        finding.level_uncertainty = 0.03;
        if (choice >= 2) {
            const int32_t size_um = (int32_t)random_between(random, 100, 550);
            finding = (Finding){.kind = KIND_DARK_SPOT,
                                .x_um = finding.x_um,
                                .y_um = finding.y_um,
                                .length_um = size_um,
                                .width_um = size_um,
                                .length_uncertainty_um = 15,
                                .width_uncertainty_um = 15};
        }
        APPEND(&findings, finding);
    }
    return findings;
}

static void make_patterns(Records *records, Pattern *patterns, int round) {
    Error error;
    Shelf shelf = {0};
    InspectionRequest request = {.source = "inspect"};
    require(request_load_rules(&request, &shelf, PART, NULL, &error), &error);
    Random random = random_new(1, 0);
    for (int i = 0; i < PATTERNS; i++) {
        Inspection inspection;
        UnitRow unit = {0};
        request.serial = scratch_format("pattern-%d-%d", round, i);
        require(inspection_begin(&inspection, &request, &error), &error);
        inspection_set_findings(&inspection, random_findings(&request.panel->panel, &random));
        require(inspection_record(&inspection, records, &error) &&
                    unit_require(records, request.serial, &unit, &error) &&
                    grading_row_read(records, unit.grading, &patterns[i].grading, &error) &&
                    inspection_row_read(records, inspection.id.text, &patterns[i].inspection, &error) &&
                    analysis_row_read(records, unit.analysis, &patterns[i].analysis, &error),
                &error);
        unit_row_free(&unit);
        inspection_free(&inspection);
    }
}

// Serials do not come in order, so that their index is not read in order either.
static const char *serial_of(long number, char text[static 32]) {
    snprintf(text, 32, "SN%010u", (uint32_t)number * 2654435761U);
    return text;
}

static const char *lot_of(long number, char text[static 32]) {
    snprintf(text, 32, "LOT%ld", number / LOT_SIZE);
    return text;
}

static void add_copy(Records *records, Pattern copy, long number, const char *lot_key) {
    char serial[32];
    const RecordId id = record_id_after(NULL);
    copy.inspection.id = copy.analysis.id = copy.grading.id = id.text;
    copy.analysis.inspection = copy.grading.inspection = copy.grading.analysis = id.text;
    copy.inspection.serial = serial_of(number, serial);
    copy.inspection.lot = lot_key;
    const Digest digest = digest_of_text(serial);
    for (FrameRole role = FRAME_WHITE; role <= FRAME_BLACK; role++) {
        copy.inspection.frames[role] = (FrameRow){digest.text, "frame.jpg", 1, false};
        copy.analysis.mapped[role] = true;
    }
    inspection_row_add(records, &copy.inspection);
    analysis_row_add(records, &copy.analysis);
    grading_row_add(records, &copy.grading);
}

_Noreturn static void fill(long from, long to) {
    Error error;
    Records *records = records_open(NULL, RECORDS_CREATE, &error);
    require(records, &error);
    Pattern *patterns = NEW(Pattern, PATTERNS);
    make_patterns(records, patterns, from > 0);
    LotLabel lot;
    records_begin(records);
    for (long number = from + PATTERNS; number < to; number++) {
        char name[32];
        if (number % LOT_SIZE == 0 || number == from + PATTERNS) {
            require(lot_label_parse(lot_of(number, name), NULL, time(NULL), &lot, &error), &error);
            lot_label_record(records, &lot);
        }
        add_copy(records, patterns[number % PATTERNS], number, lot.key);
        if (number % (100L * LOT_SIZE) == 0) {
            require(records_commit(records, &error), &error);
            records_begin(records);
        }
    }
    require(records_commit(records, &error), &error);
    records_close(records);
    _Exit(0);
}

// In a process of its own: a child's peak memory starts from its parent's.
static void fill_apart(long from, long to) {
    fflush(stdout);
    const pid_t child = fork();
    if (child == 0) {
        fill(from, to);
    }
    int status = 0;
    if (child < 0 || waitpid(child, &status, 0) != child || status != 0) {
        exit(2);
    }
}

static int by_time(const void *a, const void *b) {
    return (((const Run *)a)->wall_ms > ((const Run *)b)->wall_ms) -
           (((const Run *)a)->wall_ms < ((const Run *)b)->wall_ms);
}

static Run median_lookup(const char *command, const char *(*name_of)(long, char[static 32]), long from,
                         long to) {
    Run runs[LOOKUPS];
    for (long i = 0; i < LOOKUPS; i++) {
        char name[32];
        runs[i] = expect(0, command, name_of(from + PATTERNS + i * (to - from - PATTERNS) / LOOKUPS, name),
                         "--json");
    }
    qsort(runs, LOOKUPS, sizeof(Run), by_time);
    return runs[LOOKUPS / 2];
}

static void print_row(const char *command, Run run) {
    printf("  %-20s %10.1f ms %10.1f ms of CPU %6.1f MB\n", command, run.wall_ms, run.cpu_ms,
           (double)run.peak_kb / 1024);
}

static bool measure(long from, long to, double *peak_mb) {
    fill_apart(from, to);
    struct stat file = {0};
    stat("records.db", &file);
    printf("%ld inspections in %ld lots, %.0f MB\n", to, to / LOT_SIZE, (double)file.st_size / 1e6);
    const Run trace = median_lookup("trace", serial_of, from, to),
              lot = median_lookup("lot", lot_of, from, to);
    const Run dry_run = assert_status(
        shell("exec '" DOTGRADE_PROGRAM "' regrade --standard strict.yaml --dry-run --json >changes.json"),
        0);
    const double rate = (double)to / dry_run.wall_ms * 1000;
    print_row("trace", trace);
    print_row("lot", lot);
    print_row("regrade --dry-run", dry_run);
    printf("  %.0f units a second; %s", rate,
           shell("head -c 60 changes.json | grep -o '\"regraded\": [0-9]*'").out);
    *peak_mb = fmax((double)dry_run.peak_kb, fmax((double)trace.peak_kb, (double)lot.peak_kb)) / 1024;
    return trace.wall_ms <= MOST_LOOKUP_MS && lot.wall_ms <= MOST_LOOKUP_MS && rate >= LEAST_UNITS_A_SECOND &&
           *peak_mb <= MOST_MEMORY_MB;
}

int main(int argc, char *argv[]) {
    const long count = argc > 1 ? strtol(argv[1], NULL, 10) : DEFAULT_INSPECTIONS;
    if (count < 20L * PATTERNS || scratch_enter(NULL) != 0) {
        fprintf(stderr, "usage: bench_records [INSPECTIONS], %d or more\n", 20 * PATTERNS);
        return 2;
    }
    write_strict_standard();
    double small_mb = 0, large_mb = 0;
    measure(0, count / 10, &small_mb);
    const bool met = measure(count / 10, count, &large_mb) && large_mb <= small_mb + MOST_GROWTH_MB;
    printf("Targets (lookups %d ms, %d units a second, %d MB and no growth): %s\n", MOST_LOOKUP_MS,
           LEAST_UNITS_A_SECOND, MOST_MEMORY_MB, met ? "met" : "MISSED");
    scratch_leave(NULL);
    return met ? 0 : 1;
}
