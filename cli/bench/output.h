// Puts a pattern on the panel: through DRM, through the site's command, or by asking the operator.
#pragma once

#include "capture/camera.h"
#include "capture/display.h"
#include "cli/bench/bench_file.h"
#include "cli/bench/console.h"

typedef struct {
    const Bench *bench;
    const Panel *panel;
    Console *console; // NULL where nobody may be asked
    CameraTraits camera;
    Display *display;
    char *folder; // of the pictures for the command
    bool written[PATTERN_COUNT];
    Pattern shown; // PATTERN_COUNT where that is not known
} Output;

// `output` is safe to close after an error.
bool output_open(Output *output, const Bench *bench, const Panel *panel, CameraTraits camera,
                 Console *console, Error *error);
// Returns once the panel has had time to follow. Only the frame can prove that it did.
bool output_show(Output *output, Pattern pattern, Error *error);
bool output_is_automatic(const Output *output);
void output_forget(Output *output); // the panel was changed, so what it shows is not known
void output_close(Output *output);

char *pattern_path(const char *folder, Pattern pattern); // the caller frees it
bool pattern_write(const Panel *panel, Pattern pattern, const char *folder, Error *error);
