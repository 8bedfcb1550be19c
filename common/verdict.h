#pragma once

#include <stdbool.h>

typedef enum {
    VERDICT_PASS,
    VERDICT_FAIL,
    VERDICT_REVIEW, // a person must decide
    VERDICT_RETAKE, // the frames cannot support a verdict; says nothing about the unit
    VERDICT_COUNT,
} Verdict;

const char *verdict_name(Verdict verdict);              // "PASS"
bool verdict_parse(const char *name, Verdict *verdict); // in any letter case
