#include "cli/program/terminal.h"
#include "cli/records/lot_status.h"
#include "cli/records/regrade_report.h"
#include "cli/records/unit_query.h"
#include "common/memory.h"
#include "common/parallel.h"
#include "db/digest.h"

#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_SHARDS = 1000000,
};

typedef struct {
    Regrader regrader;
    RegradeReport report;
    Progress progress;

    // The page in hand.
    Regrading *regradings;
    size_t count;
    pthread_mutex_t lock; // guards the records, the report, the progress and the failure
    bool failed;
    Error failure;
} Regrade;

// Records them in one transaction, and only then reports them.
static void finish(Regrade *regrade, Regrading *regradings, size_t count) {
    Records *target = regrade->regrader.target;
    if (target && !regrade->failed) {
        records_begin(target);
        for (size_t i = 0; i < count; i++) {
            regrading_add(&regrade->regrader, &regradings[i]);
        }
        regrade->failed = !records_commit(target, &regrade->failure);
    }
    for (size_t i = 0; i < count; i++) {
        if (!regrade->failed) {
            regrade_report_add(&regrade->report, &regradings[i]);
        }
        regrading_free(&regradings[i]);
    }
    fflush(stdout);
    regrade->failed = regrade->failed || !output_check(&regrade->failure);
    progress_advance(&regrade->progress, count);
}

static void judge_one(void *context, size_t index) {
    Regrade *regrade = context;
    regrading_judge(&regrade->regrader, &regrade->regradings[index], true);
}

// A unit takes a core for a while, so each is recorded as soon as it is done.
static void reanalyse_one(void *context, size_t index) {
    Regrade *regrade = context;
    pthread_mutex_lock(&regrade->lock);
    const bool failed = regrade->failed;
    pthread_mutex_unlock(&regrade->lock);
    if (!failed) {
        regrading_judge(&regrade->regrader, &regrade->regradings[index], regrade->count > 1);
    }
    pthread_mutex_lock(&regrade->lock);
    finish(regrade, &regrade->regradings[index], 1);
    pthread_mutex_unlock(&regrade->lock);
}

static bool regrade_page(void *context, const UnitList *page, Error *error) {
    Regrade *regrade = context;
    regrade->regradings = NEW(Regrading, page->count);
    regrade->count = page->count;
    for (size_t i = 0; !regrade->failed && i < page->count; i++) {
        regrade->failed = !regrading_prepare(&regrade->regrader, &page->items[i], &regrade->regradings[i],
                                             &regrade->failure);
    }
    if (regrade->regrader.reanalyse) {
        parallel_for(page->count, reanalyse_one, regrade);
    } else {
        parallel_for(regrade->failed ? 0 : page->count, judge_one, regrade);
        finish(regrade, regrade->regradings, page->count);
    }
    free(regrade->regradings);
    if (regrade->failed) {
        *error = regrade->failure;
    }
    return !regrade->failed;
}

static bool read_shard(const Arguments *arguments, UnitFilter *filter, Error *error) {
    const char *text = option_text(arguments, "shard");
    if (!text) {
        return true;
    }
    char *end = NULL;
    filter->shard = strtoll(text, &end, 10);
    filter->shard_count = *end == '/' ? strtoll(end + 1, &end, 10) : 0;
    if (*end || filter->shard < 1 || filter->shard > filter->shard_count ||
        filter->shard_count > MOST_SHARDS) {
        return error_set(error, "--shard: \"%s\" is not I/N with I from 1 to N, such as 3/8", text);
    }
    return option_given(arguments, "out") || option_given(arguments, "dry-run") ||
           error_set(error, "--shard needs --out FILE, a file of its own for dotgrade db merge");
}

// The same for two runs if they would do the same work.
static Digest identify_job(const Regrader *regrader, const UnitFilter *filter) {
    const char *const texts[] = {
        DOTGRADE_VERSION,     regrader->standard ? standard_text(regrader->standard) : NULL,
        filter->serial,       filter->part,
        filter->lot,          filter->made_from,
        filter->made_to,      filter->lot_version,
        filter->country,      filter->verdict,
        filter->defect_kind,  filter->inspected_from,
        filter->inspected_to,
    };
    json_t *job = json_pack("[b, b, I, I]", regrader->reanalyse, regrader->overrule,
                            (json_int_t)filter->shard, (json_int_t)filter->shard_count);
    for (size_t i = 0; i < COUNT_OF(texts); i++) {
        json_array_append_new(job, json_text(texts[i]));
    }
    char *text = json_to_text(job);
    const Digest digest = digest_of_text(text);
    free(text);
    return digest;
}

static bool mark_run(Regrader *regrader, const Digest *job, bool finished, Error *error) {
    records_begin(regrader->target);
    regrader->run = run_add(regrader->target, job->text, finished);
    return records_commit(regrader->target, error);
}

// A shard is never done twice, since a scheduler may start a job again that had in fact finished.
static bool start_run(const Arguments *arguments, Regrader *regrader, const Digest *job, Error *error) {
    if (!option_given(arguments, "restart") &&
        !run_find(regrader->target, job->text, regrader->target != regrader->source, &regrader->run, error)) {
        return false;
    }
    regrader->resumed = regrader->run.text[0] != '\0';
    if (regrader->resumed) {
        print_notice("going on with an earlier run of the same re-grade; --restart begins anew");
    }
    return regrader->resumed || mark_run(regrader, job, false, error);
}

static bool regrade_units(const Arguments *arguments, Regrade *regrade, const UnitFilter *filter,
                          Error *error) {
    Regrader *regrader = &regrade->regrader;
    const Digest job = identify_job(regrader, filter);
    if (option_given(arguments, "dry-run")) {
        regrader->target = NULL;
    } else if (option_given(arguments, "out")) {
        regrader->target = records_open(option_text(arguments, "out"), RECORDS_SHARD, error);
        if (!regrader->target) {
            return false;
        }
    } else {
        regrader->target = regrader->source;
    }
    regrade->progress = progress_start("Regraded", 0);
    const bool ok = (!regrader->target || start_run(arguments, regrader, &job, error)) &&
                    (!regrade->progress.on_terminal ||
                     units_count(regrader->source, filter, &regrade->progress.total, error)) &&
                    units_visit_pages(regrader->source, filter, regrade_page, regrade, error) &&
                    (regrader->target != regrader->source ||
                     lots_settle(regrader->source, regrader->operator_name, error)) &&
                    (!regrader->target || mark_run(regrader, &job, true, error));
    progress_clear();
    if (regrader->target != regrader->source) {
        records_close(regrader->target);
    }
    return ok;
}

static bool check_filter(Records *records, const UnitFilter *filter, Error *error) {
    UnitRow unit = {0};
    const bool ok = !filter->serial || unit_require(records, filter->serial, &unit, error);
    unit_row_free(&unit);
    return ok && (!filter->with_retakes ||
                  error_set(error, "a RETAKE has no findings to judge; inspect those units again"));
}

static ExitCode run_regrade(const Arguments *arguments, Error *error) {
    const bool reanalyse = option_given(arguments, "reanalyse"), dry_run = option_given(arguments, "dry-run");
    Regrade regrade = {
        .regrader =
            {
                .reanalyse = reanalyse,
                .overrule = option_given(arguments, "overrule"),
                .operator_name = operator_or_default(option_text(arguments, "operator")),
                .why = option_text(arguments, "reason"),
            },
        .report = {.as_json = option_given(arguments, "json"), .dry_run = dry_run, .reanalyse = reanalyse},
        .lock = PTHREAD_MUTEX_INITIALIZER,
    };
    Regrader *regrader = &regrade.regrader;
    const char *standard = option_text(arguments, "standard");
    regrader->standard = standard ? shelf_named_standard(&regrader->shelf, standard, error) : NULL;
    if (!standard || regrader->standard) {
        const bool only_reads = dry_run || option_given(arguments, "out") || option_given(arguments, "shard");
        regrader->source =
            records_open(option_text(arguments, "db"), only_reads ? RECORDS_READ : RECORDS_WRITE, error);
    }
    UnitQuery query = {0};
    const bool ok = regrader->source && unit_query_read(arguments, regrader->source, &query, error) &&
                    check_filter(regrader->source, &query.filter, error) &&
                    read_shard(arguments, &query.filter, error) &&
                    regrade_units(arguments, &regrade, &query.filter, error) &&
                    regrade_report_print(&regrade.report, error);
    const size_t problems = regrade.report.listed[LISTED_PROBLEMS];
    unit_query_free(&query);
    regrade_report_free(&regrade.report);
    records_close(regrader->source);
    regrader_free(regrader);
    if (ok && problems > 0) {
        return command_error(error, "%zu unit%s could not be regraded, and stand%s as before", problems,
                             plural(problems), problems == 1 ? "s" : "");
    }
    return ok ? EXIT_OK : EXIT_ERROR;
}

const Command regrade_command = {
    .name = "regrade",
    .summary = "grade stored panels again",
    .description = "Judges each unit's stored findings again without opening a picture, or with --reanalyse "
                   "runs this version's "
                   "engine on its archived frames, on all cores. Each result is added to the unit's history. "
                   "What a person decided "
                   "or corrected stands, and is listed, unless you give --overrule.\n"
                   "After an interruption, the same command goes on where it stopped. A unit whose frames "
                   "are missing or damaged "
                   "is reported, the rest go on, and the exit status is 2.",
    .examples = "dotgrade regrade --standard iso-13406-2-class-1 --dry-run\n"
                "dotgrade regrade --reanalyse --shard 1/2 --out shard-1.db\n",
    .options =
        (const Option[]){
            OPTION("standard", VALUE_STANDARD, "STANDARD",
                   "a built-in name, or a standard file (default: each unit's own)"),
            SWITCH("reanalyse", "find the defects anew in the archived frames"),
            SWITCH("dry-run", "show which verdicts would change, and record nothing"),
            OPTION("reason", VALUE_TEXT, "TEXT", "why, for the record"),
            SWITCH("overrule", "also replace what people decided or corrected"),
            SWITCH("restart", "do not go on with an interrupted run"),
            OPTION("shard", VALUE_TEXT, "I/N", "do only the Ith of N equal shares, I from 1"),
            OPTION("out", VALUE_FILE, "FILE",
                   "only read the database, and write the results here for db merge"),
            OPTIONS_FOR_UNITS,
            OPTION_OPERATOR,
            OPTION_DB,
            OPTION_JSON,
            END_OF_OPTIONS,
        },
    .run = run_regrade,
};
