// Any bytes as the manifest of a batch.
#include "cli/batch/batch_list.h"
#include "cli/pipeline/inspection.h"
#include "common/text.h"
#include "tests/fuzz/fuzzing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Error error = {""};
    BatchList list = {0};
    char *text = text_decode(data, size, "photos/list.csv", &error);
    const bool ok = text && manifest_parse(text, "photos/list.csv", &list, &error);
    REQUIRE(ok ? list.count > 0 : error.message[0] != '\0');
    for (size_t i = 0; ok && i < list.count; i++) {
        const BatchUnit *unit = &list.items[i];
        REQUIRE(unit->files[FRAME_WHITE] && unit->files[FRAME_BLACK] && serial_check(unit->serial, &error));
        REQUIRE(unit->exposure_ratio >= 0 && unit->exposure_ratio <= MOST_EXPOSURE_RATIO);
    }
    batch_list_free(&list);
    free(text);
    return 0;
}
