// Any bytes as a standard, which then judges a little of everything.
#include "common/text.h"
#include "rules/defect_list.h"
#include "rules/judge.h"
#include "rules/standard_table.h"
#include "tests/fuzz/fuzzing.h"

static const char list[] =
    "kind,col,row,x_mm,y_mm,length_mm,width_mm,level,level_uncertainty,uncertainty_mm\n"
    "bright_dot,3,3\nbright_dot,4,3,,,,,0.1,0.3\nbright_dot,5,3\nblack_dot,9,9\nblack_line,40\n"
    "dark_spot,,,5,5,0.4,0.2,,,0.2\nlinear_particle,,,9,9,2,0.1,,,0.05\nbubble,,,-3,1,1,1\nmura,,,3,3\n";

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const Panel panel = {"SMALL", 32, 24, 900000, {COLOUR_RED, COLOUR_GREEN, COLOUR_BLUE}};
    Error error;
    char *text = text_decode(data, size, "standard", &error);
    Standard *standard = text ? standard_parse(text, "standard", &error) : NULL;
    if (standard) {
        FindingList findings;
        REQUIRE(defect_list_parse(list, "list", &panel, &findings, &error));
        Judgement judgement = judge(&findings, &panel, standard);
        StandardTable table = standard_table(standard);
        standard_table_free(&table);
        judgement_free(&judgement);
        finding_list_free(&findings);
    }
    standard_free(standard);
    free(text);
    return 0;
}
