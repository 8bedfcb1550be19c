// Any bytes as a defect list, judged by each built-in standard if they are one.
#include "common/text.h"
#include "rules/defect_list.h"
#include "rules/judge.h"
#include "tests/fuzz/fuzzing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const Panel panel = {"SMALL", 32, 24, 900000, {COLOUR_RED, COLOUR_GREEN, COLOUR_BLUE}};
    static const char *const names[] = {"kyocera-tft", "example", "iso-13406-2-class-4"};
    static Standard *standards[3];
    Error error;
    FindingList findings = {0};
    char *text = text_decode(data, size, "list", &error);
    const bool ok = text && defect_list_parse(text, "list", &panel, &findings, &error);
    for (size_t i = 0; ok && i < 3; i++) {
        standards[i] = standards[i] ? standards[i] : standard_load(names[i], &error);
        Judgement judgement = judge(&findings, &panel, standards[i]);
        REQUIRE((judgement.verdict == VERDICT_PASS) == (judgement.reasons.count == 0));
        judgement_free(&judgement);
    }
    finding_list_free(&findings);
    free(text);
    return 0;
}
