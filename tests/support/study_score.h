// Compares what the engine found with the truth, over any number of cases.
#pragma once

#include "tests/support/study.h"

#include <stdio.h>

typedef struct {
    size_t cases, right;
    size_t escapes;     // PASS for anything else
    size_t false_fails; // FAIL for a panel that passes, or that a person should see
    size_t reviews;     // REVIEW for a panel that passes or fails
    size_t retakes;     // RETAKE for usable frames
    size_t unnoticed;   // FAIL or REVIEW from unusable frames
} VerdictTally;

typedef struct {
    size_t count, covered; // the truth lay within the stated uncertainty
    double sum, sum_of_squares, sum_of_uncertainties;
} ErrorTally;

typedef struct {
    size_t planted, found, right_kind, well_sized;
    ErrorTally size;  // d, L, or a dot's level
    ErrorTally width; // of the linear kinds
} KindTally;

typedef struct {
    size_t planted, found;
} Hits;

enum {
    SAMPLING_BANDS = 4,
    SIZE_STEPS = 18, // each is 1.41 times the one before
};

typedef struct {
    // A case is near a limit if errors as small as the targets allow could change its verdict.
    VerdictTally clear, near;
    Hits good;  // panels that should pass and are clear of the limits, and those that did
    Hits dots;  // that count, by their exact address
    Hits sized; // flaws large enough to count, by kind and size
    size_t false_defects;
    size_t ordinary; // cases on the ordinary bench or with a picture style, whose targets are wider
    KindTally kinds[KIND_COUNT];
    Hits by_size[KIND_COUNT][SAMPLING_BANDS][SIZE_STEPS];
    Hits faults[SIM_FAULT_COUNT]; // found means RETAKE with the right cause
} Tally;

// Adds one case. Each miss is described on `log`, which may be NULL. Returns the number of misses.
size_t study_score(const StudyCase *study_case, const Analysis *analysis, const Standard *standard,
                   Tally *tally, FILE *log);
// Whether a RETAKE names the fault that the frames were given.
bool study_cause_fits(SimFault fault, RetakeCause cause);

// By the careful bench's targets, or by the ordinary one's where every case is such.
bool study_meets_targets(const Tally *tally);

// In study_print.c.
void study_print_tally(const Tally *tally, FILE *out);
void study_print_case(const StudyCase *study_case, const Analysis *analysis, FILE *out);
void study_print_finding(const char *label, const Finding *finding, FILE *out);
size_t study_sampling_band(double sampling_px);
size_t study_size_step(double size);
