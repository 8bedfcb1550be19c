#include "common/verdict.h"

#include <strings.h>

static const char *const names[VERDICT_COUNT] = {"PASS", "FAIL", "REVIEW", "RETAKE"};

const char *verdict_name(Verdict verdict) {
    return names[verdict];
}

bool verdict_parse(const char *name, Verdict *verdict) {
    for (Verdict candidate = 0; candidate < VERDICT_COUNT; candidate++) {
        if (strcasecmp(name, names[candidate]) == 0) {
            *verdict = candidate;
            return true;
        }
    }
    return false;
}
