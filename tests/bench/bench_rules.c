// How fast findings are judged, and that gross lists cost in proportion to their size.
#include "tests/rules/judging.h"

#include <limits.h>
#include <malloc.h>
#include <stdio.h>
#include <time.h>

static const Panel large_panel = {"LARGE", 1920, 1080, 150000, {COLOUR_RED, COLOUR_GREEN, COLOUR_BLUE}};

typedef FindingList ListMaker(int32_t count, uint64_t *seed);

static Finding random_dot(uint64_t *seed) {
    const DotAddress dot = {random_below(seed, panel_dot_cols(&large_panel)),
                            random_below(seed, large_panel.pixel_rows)};
    const bool bright = random_below(seed, 2);
    return finding_of_dots(&large_panel, bright ? KIND_BRIGHT_DOT : KIND_BLACK_DOT, dot, dot, bright);
}

// As from the engine: dots of any level and flaws of any size, each with an uncertainty.
static FindingList measured(int32_t count, uint64_t *seed) {
    FindingList findings = {0};
    for (int32_t i = 0; i < count; i++) {
        Finding finding = random_dot(seed);
        finding.level = random_below(seed, 100) / 100.0;
        finding.level_uncertainty = 0.03;
        if (random_below(seed, 2)) {
            finding.kind = KIND_WHITE_SPOT + random_below(seed, KIND_LINEAR_PARTICLE - KIND_WHITE_SPOT);
            finding.length_um = finding.width_um = 80 + random_below(seed, 450);
            finding.length_uncertainty_um = finding.width_uncertainty_um = 20;
        }
        APPEND(&findings, finding);
    }
    return findings;
}

static FindingList dots(int32_t count, uint64_t *seed) {
    FindingList findings = {0};
    for (int32_t i = 0; i < count; i++) {
        APPEND(&findings, random_dot(seed));
    }
    return findings;
}

static FindingList lines(int32_t count, uint64_t *seed) {
    FindingList findings = dots(count, seed);
    for (int32_t i = 0; i < count; i++) {
        const DotAddress dot = findings.items[i].dot;
        const DotAddress first = {i % 2 ? dot.col : 0, i % 2 ? 0 : dot.row};
        const DotAddress last = {i % 2 ? dot.col : panel_dot_cols(&large_panel) - 1,
                                 i % 2 ? large_panel.pixel_rows - 1 : dot.row};
        APPEND(&findings, finding_of_dots(&large_panel, KIND_BLACK_LINE, first, last, 0));
    }
    return findings;
}

static double processor_ms(void) {
    return 1000.0 * (double)clock() / CLOCKS_PER_SEC;
}

// For each of `lists` lists.
static double judging_ms(const Standard *standard, ListMaker *make, int32_t count, int lists) {
    uint64_t seed = 1;
    double total_ms = 0;
    for (int i = 0; i < lists; i++) {
        FindingList findings = make(count, &seed);
        const double started_ms = processor_ms();
        Judgement judgement = judge(&findings, &large_panel, standard);
        judgement_free(&judgement);
        total_ms += processor_ms() - started_ms;
        finding_list_free(&findings);
    }
    return total_ms / lists;
}

static void print_growth(const Standard *standard, const char *what, ListMaker *make, int32_t count) {
    judging_ms(standard, make, count, 1); // touches the memory
    const double tenth_ms = judging_ms(standard, make, count / 10, 3),
                 whole_ms = judging_ms(standard, make, count, 1);
    printf("  %7d %-18s %7.0f ms, %4.1f times a tenth of them\n", count, what, whole_ms, whole_ms / tenth_ms);
}

int main(void) {
    // Else only the long lists would get fresh pages from the kernel, whose faults look like growth.
    mallopt(M_MMAP_MAX, 0);
    mallopt(M_TRIM_THRESHOLD, INT_MAX);
    const char *const names[] = {"kyocera-tft", "iso-13406-2-class-4", "example"};
    for (size_t i = 0; i < COUNT_OF(names); i++) {
        Standard *standard = make_standard(names[i], "");
        printf("%s\n", names[i]);
        for (int32_t count = 2; count <= 8; count *= 2) {
            printf("  %7d %-18s %7.0f panels a second\n", count, "measured findings",
                   1000 / judging_ms(standard, measured, count, 20000));
        }
        print_growth(standard, "measured findings", measured, 100000);
        print_growth(standard, "dots", dots, 100000);
        print_growth(standard, "lines", lines, 300);
        standard_free(standard);
    }
    return 0;
}
