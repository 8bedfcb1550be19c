#include "cli/bench/output.h"

#include "capture/image.h"
#include "capture/waiting.h"
#include "cli/program/terminal.h"
#include "common/memory.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const double COMMAND_TIMEOUT_S = 30;

char *pattern_path(const char *folder, Pattern pattern) {
    return format_text("%s/%s.png", folder, pattern_name(pattern));
}

bool pattern_write(const Panel *panel, Pattern pattern, const char *folder, Error *error) {
    Frame picture = pattern_picture(panel, pattern);
    char *path = pattern_path(folder, pattern);
    const bool ok = image_write_png(path, &picture, error);
    free(path);
    frame_free(&picture);
    return ok;
}

static bool open_command(Output *output, Error *error) {
    if (output->bench->pattern_command.count == 0) {
        return error_set(error,
                         "output command: no program is named; give --pattern-command or pattern_command");
    }
    const char *temporary = getenv("TMPDIR");
    output->folder = format_text("%s/dotgrade-patterns-XXXXXX", temporary ? temporary : "/tmp");
    return mkdtemp(output->folder) || error_set(error, "%s: %s; set TMPDIR to a folder that can be written",
                                                output->folder, strerror(errno));
}

bool output_open(Output *output, const Bench *bench, const Panel *panel, CameraTraits camera,
                 Console *console, Error *error) {
    *output = (Output){
        .bench = bench, .panel = panel, .console = console, .camera = camera, .shown = PATTERN_COUNT};
    const char *spec = bench->output;
    if (strcmp(spec, "drm") == 0 || strncmp(spec, "drm:", 4) == 0) {
        output->display = display_open(spec[3] ? spec + 4 : "", panel, error);
        return output->display || error_set(error, "output %s: %s", spec, error->message);
    }
    if (strcmp(spec, "command") == 0) {
        return open_command(output, error);
    }
    if (strcmp(spec, "prompt") != 0) {
        return error_set(error, "output \"%s\": unknown; give drm[:CONNECTOR], command or prompt", spec);
    }
    return console || camera.simulated || camera.needs_release ||
           error_set(
               error,
               "--unattended leaves nobody to change the pattern; give --output drm or --pattern-command");
}

bool output_is_automatic(const Output *output) {
    return output->display || output->folder || output->camera.simulated;
}

static bool run_command(Output *output, Pattern pattern, Error *error) {
    if (!output->written[pattern] && !pattern_write(output->panel, pattern, output->folder, error)) {
        return false;
    }
    output->written[pattern] = true;
    char *path = pattern_path(output->folder, pattern);
    const NamedValue values[] = {
        {"pattern", pattern_name(pattern)}, {"pattern_file", path}, {"part", output->panel->part}};
    const bool ok =
        site_command_run(&output->bench->pattern_command, values, COUNT_OF(values), COMMAND_TIMEOUT_S, error);
    free(path);
    return ok || error_set(error, "pattern command: %s", error->message);
}

// Where a person takes the picture, its arrival is the answer.
static bool ask_operator(const Output *output, const char *instruction, Error *error) {
    if (output->camera.simulated) {
        return true;
    }
    if (output->camera.needs_release || !output->console) {
        print_line(stderr, "%s", instruction);
        return true;
    }
    return console_confirm(output->console, instruction) || error_set(error, "given up at the prompt");
}

// Only a command can switch lamps as well.
static bool ask_for(const Output *output, Pattern pattern, Error *error) {
    if (pattern == PATTERN_SURFACE) {
        return ask_operator(output, "Switch the backlight off and the side light on.", error);
    }
    const bool relight =
        output->shown == PATTERN_SURFACE || (output->bench->surface && output->shown == PATTERN_COUNT);
    if (output->display) {
        return !relight || ask_operator(output, "Switch the side light off and the backlight on.", error);
    }
    const bool plain = pattern == PATTERN_WHITE || pattern == PATTERN_BLACK;
    char *instruction =
        format_text("Show %s%s on the panel%s.",
                    pattern == PATTERN_WHITE ? "WHITE"
                    : plain                  ? "BLACK"
                                             : pattern_name(pattern),
                    plain ? "" : ".png (from dotgrade pattern)", relight ? ", with the side light off" : "");
    const bool ok = ask_operator(output, instruction, error);
    free(instruction);
    return ok;
}

static bool draw(const Output *output, Pattern pattern, Error *error) {
    Frame picture = pattern_picture(output->panel, pattern);
    const bool ok = display_show(output->display, &picture, error);
    frame_free(&picture);
    return ok;
}

bool output_show(Output *output, Pattern pattern, Error *error) {
    if (output->shown == pattern && !output->camera.needs_release) {
        return true;
    }
    const bool ok = output->folder ? run_command(output, pattern, error)
                                   : (!output->display || draw(output, pattern, error)) &&
                                         ask_for(output, pattern, error);
    output->shown = ok ? pattern : PATTERN_COUNT;
    const bool driven = output->folder || output->display;
    return ok && (!driven || wait_seconds(output->bench->settle_s) || error_set(error, "interrupted"));
}

void output_forget(Output *output) {
    output->shown = PATTERN_COUNT;
}

void output_close(Output *output) {
    display_close(output->display);
    for (Pattern pattern = 0; output->folder && pattern < PATTERN_COUNT; pattern++) {
        char *path = pattern_path(output->folder, pattern);
        unlink(path);
        free(path);
    }
    if (output->folder) {
        rmdir(output->folder);
    }
    free(output->folder);
    *output = (Output){0};
}
