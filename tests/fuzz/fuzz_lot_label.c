// A label's printed form must be the same lot again.
#include "common/memory.h"
#include "rules/lot_label.h"
#include "tests/fuzz/fuzzing.h"

#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    const time_t inspected = 1800000000;
    Error error;
    LotLabel label, again;
    char *text = memcpy(NEW(char, size + 1), data, size);
    if (lot_label_parse(text, NULL, inspected, &label, &error)) {
        REQUIRE(lot_label_parse(label.name, label.decoded ? label.part : NULL, inspected, &again, &error));
        REQUIRE(strcmp(label.key, again.key) == 0 && label.year == again.year);
    }
    free(text);
    return 0;
}
