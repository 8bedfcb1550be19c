#include "capture/image.h"
#include "tests/fuzz/fuzzing.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    Frame frame;
    Error error;
    if (image_decode(data, size, "image", &frame, &error)) {
        REQUIRE(frame.width > 0 && frame.height > 0 && frame.orientation >= 1 && frame.orientation <= 8);
        REQUIRE(frame_sample(&frame, frame.width - 1, frame.height - 1, 0) >= 0);
        frame_free(&frame);
    }
    return 0;
}
