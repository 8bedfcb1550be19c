#include "common/text.h"
#include "rules/panel_file.h"
#include "tests/fuzz/fuzzing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Error error;
    PanelFile file;
    char *text = text_decode(data, size, "panel", &error);
    if (text && panel_file_parse(text, "panel", &file, &error)) {
        REQUIRE(file.panel.pixel_cols > 0 && file.panel.pixel_rows > 0 && file.panel.pixel_pitch_nm > 0);
        panel_file_free(&file);
    }
    free(text);
    return 0;
}
