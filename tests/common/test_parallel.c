#include "common/parallel.h"
#include "tests/support/testing.h"

enum {
    SIDE = 37,
};

static void count_cell(void *row, size_t index) {
    ((int *)row)[index]++;
}

static void count_row(void *cells, size_t index) {
    parallel_for(SIDE, count_cell, (int *)cells + index * SIDE);
}

static void nested_loops_visit_each_index_once(void **state) {
    (void)state;
    int cells[SIDE * SIDE] = {0};
    parallel_for(SIDE, count_row, cells);
    for (int i = 0; i < SIDE * SIDE; i++) {
        assert_int_equal(cells[i], 1);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(nested_loops_visit_each_index_once)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
