#include "rules/sampling.h"

#include "common/memory.h"
#include "common/text.h"

#include <stdlib.h>
#include <string.h>

static const char *const level_names[LEVEL_COUNT] = {"S-1", "S-2", "S-3", "S-4", "I", "II", "III"};

static const char *const aql_names[] = {"0.010", "0.015", "0.025", "0.040", "0.065", "0.10", "0.15", "0.25",
                                        "0.40",  "0.65",  "1.0",   "1.5",   "2.5",   "4.0",  "6.5",  "10"};

static const struct {
    int64_t largest_lot;
    char letters[LEVEL_COUNT + 1];
} code_letters[] = {
    {8, "AAAAAAB"},     {15, "AAAAABC"},    {25, "AABBBCD"},     {50, "ABBCCDE"},     {90, "BBCCCEF"},
    {150, "BBCDDFG"},   {280, "BCDEEGH"},   {500, "BCDEFHJ"},    {1200, "CCEFGJK"},   {3200, "CDEGHKL"},
    {10000, "CDFGJLM"}, {35000, "CDFHKMN"}, {150000, "DEGJLNP"}, {500000, "DEGJMPQ"}, {INT64_MAX, "DEHKNQR"},
};

static const char row_letters[] = "ABCDEFGHJKLMNPQRS";
static const int32_t sample_sizes[] = {2,   3,   5,   8,   13,  20,   32,   50,  80,
                                       125, 200, 315, 500, 800, 1250, 2000, 3150};

// Sample sizes and AQLs rise by the same ratio, so the master tables repeat along their diagonals
// (row + column). Each has Ac 0 on one diagonal, then two of arrows, then a run of plans.
typedef struct {
    int zero_diagonal;
    int32_t run[8]; // Ac, up to LAST_DIAGONAL
} MasterTable;

enum {
    ZERO_TO_RUN = 3,
    LAST_DIAGONAL = 24,
    LAST_CODE_ROW = 15, // R: only an arrow leads below it
};

static const MasterTable normal_table = {14, {1, 2, 3, 5, 7, 10, 14, 21}};
static const MasterTable tightened_table = {15, {1, 2, 3, 5, 8, 12, 18}};

enum {
    LOTS_REMEMBERED = 5,
    REJECTIONS_TO_DISCONTINUE = 5,
};

bool inspection_level_parse(const char *text, InspectionLevel *level, Error *error) {
    static const char *const short_names[LEVEL_COUNT] = {"S1", "S2", "S3", "S4", "1", "2", "3"};
    for (InspectionLevel candidate = 0; candidate < LEVEL_COUNT; candidate++) {
        if (strcasecmp(text, level_names[candidate]) == 0 || strcasecmp(text, short_names[candidate]) == 0) {
            *level = candidate;
            return true;
        }
    }
    return error_set(error, "\"%.40s\" is no inspection level; use I, II, III, or S-1 to S-4", text);
}

const char *inspection_level_name(InspectionLevel level) {
    return level_names[level];
}

bool aql_parse(const char *text, Aql *aql, Error *error) {
    enum {
        DECIMALS = 6
    };
    int64_t wanted = 0, listed = 0;
    const bool is_number = text_to_fixed(text, DECIMALS, &wanted);
    for (size_t column = 0; is_number && column < COUNT_OF(aql_names); column++) {
        if (text_to_fixed(aql_names[column], DECIMALS, &listed) && listed == wanted) {
            aql->column = (int32_t)column;
            return true;
        }
    }
    error_set(error, "the sampling tables have no AQL \"%.40s\"; use one of", text);
    for (size_t column = 0; column < COUNT_OF(aql_names); column++) {
        error_set(error, "%s %s", error->message, aql_names[column]);
    }
    return false;
}

const char *aql_name(Aql aql) {
    return aql_names[aql.column];
}

double aql_percent(Aql aql) {
    return strtod(aql_name(aql), NULL);
}

// The diagonal that holds the plan, after any arrow.
static int follow_arrow(int row, int column, bool tightened) {
    const int zero = (tightened ? tightened_table : normal_table).zero_diagonal, run = zero + ZERO_TO_RUN;
    const int diagonal = row + column;
    if (diagonal >= run) {
        return diagonal < LAST_DIAGONAL ? diagonal : LAST_DIAGONAL;
    }
    // Two cells at the table's edge differ from the rest of their diagonal: A at AQL 10, and R at AQL 0.015.
    if (row == 0 && column == (int)COUNT_OF(aql_names) - 1) {
        return run;
    }
    if (row == LAST_CODE_ROW && column == 1) {
        return zero;
    }
    return diagonal <= (tightened ? zero : zero + 1) ? zero : run;
}

SamplingPlan sampling_plan(int64_t lot_size, InspectionLevel level, Aql aql, bool tightened) {
    size_t band = 0;
    while (lot_size > code_letters[band].largest_lot) {
        band++;
    }
    const char letter = code_letters[band].letters[level];
    const MasterTable *table = tightened ? &tightened_table : &normal_table;
    const int diagonal =
        follow_arrow((int)(strchr(row_letters, letter) - row_letters), aql.column, tightened);
    const int row = diagonal - aql.column, beyond_zero = diagonal - table->zero_diagonal;
    const int32_t accept = beyond_zero == 0 ? 0 : table->run[beyond_zero - ZERO_TO_RUN];
    const bool whole_lot = sample_sizes[row] >= lot_size;
    return (SamplingPlan){
        .code_letter = letter,
        .plan_letter = row_letters[row],
        .sample_size = whole_lot ? lot_size : sample_sizes[row],
        .accept = accept,
        .reject = accept + 1,
        .whole_lot = whole_lot,
    };
}

LotDecision sampling_decide(const SamplingPlan *plan, int64_t conforming, int64_t nonconforming) {
    if (nonconforming >= plan->reject) {
        return LOT_REJECTED;
    }
    return conforming + nonconforming >= plan->sample_size ? LOT_ACCEPTED : LOT_OPEN;
}

const char *severity_name(Severity severity) {
    static const char *const names[] = {"normal", "tightened", "discontinued"};
    return names[severity];
}

void switching_add_lot(Switching *switching, bool accepted) {
    if (switching->severity == SEVERITY_DISCONTINUED) {
        return;
    }
    const bool rejected_lately =
        switching->rejected > 0 && switching->accepted_in_a_row + 2 <= LOTS_REMEMBERED;
    switching->accepted_in_a_row = accepted ? switching->accepted_in_a_row + 1 : 0;
    switching->rejected += !accepted;
    if (switching->severity == SEVERITY_NORMAL) {
        if (!accepted && rejected_lately) {
            *switching = (Switching){.severity = SEVERITY_TIGHTENED};
        }
    } else if (switching->accepted_in_a_row == LOTS_REMEMBERED) {
        *switching = (Switching){.severity = SEVERITY_NORMAL};
    } else if (switching->rejected == REJECTIONS_TO_DISCONTINUE) {
        switching->severity = SEVERITY_DISCONTINUED;
    }
}

void switching_resume(Switching *switching) {
    if (switching->severity == SEVERITY_DISCONTINUED) {
        *switching = (Switching){.severity = SEVERITY_TIGHTENED};
    }
}
