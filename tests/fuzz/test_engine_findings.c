// Replays each input with which the engine's fuzzer once found a fault. The target aborts on a result that
// makes no sense, and the sanitized build on the rest.
#include "common/file.h"
#include "tests/fuzz/fuzzing.h"
#include "tests/support/testing.h"

#include <glob.h>

static void no_finding_comes_back(void **state) {
    (void)state;
    glob_t inputs;
    assert_int_equal(glob(DOTGRADE_SOURCE_DIR "/fixtures/fuzz-engine/*", 0, NULL, &inputs), 0);
    for (size_t i = 0; i < inputs.gl_pathc; i++) {
        Bytes input;
        Error error;
        print_message("%s\n", inputs.gl_pathv[i]);
        assert_true(file_read(inputs.gl_pathv[i], 1 << 16, &input, &error));
        LLVMFuzzerTestOneInput(input.data, input.size);
        bytes_free(&input);
    }
    globfree(&inputs);
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(no_finding_comes_back)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
