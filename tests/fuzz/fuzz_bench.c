#include "cli/bench/bench_file.h"
#include "cli/pipeline/ratings.h"
#include "common/text.h"
#include "tests/fuzz/fuzzing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Error error;
    char *text = text_decode(data, size, "bench", &error);
    if (!text) {
        return 0;
    }
    Bench bench;
    if (bench_parse(text, "folder/bench.yaml", &bench, &error)) {
        REQUIRE(bench.settle_s >= 0 && bench.retakes >= 0 && bench.selftest_days > 0);
        for (size_t i = 0; i < bench.on_verdict.count; i++) {
            REQUIRE(bench.on_verdict.items[i] != NULL);
        }
    }
    bench_free(&bench);
    meter_parse(text, &(MeterReadings){0}, &error);
    free(text);
    return 0;
}
