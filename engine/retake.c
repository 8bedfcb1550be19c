#include "engine/retake.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

const char *retake_cause_name(RetakeCause cause) {
    static const char *const names[RETAKE_CAUSE_COUNT] = {
        [RETAKE_NONE] = "none",
        [RETAKE_NO_PANEL] = "no_panel",
        [RETAKE_CUT_OFF] = "cut_off",
        [RETAKE_TOO_FEW_PIXELS] = "too_few_pixels",
        [RETAKE_OUT_OF_FOCUS] = "out_of_focus",
        [RETAKE_WRONG_PANEL] = "wrong_panel",
        [RETAKE_NO_LOCK] = "no_lock",
        [RETAKE_SWAPPED] = "swapped",
        [RETAKE_SAME_PATTERN] = "same_pattern",
        [RETAKE_WHITE_CLIPPED] = "white_clipped",
        [RETAKE_WHITE_TOO_DARK] = "white_too_dark",
        [RETAKE_BLACK_CLIPPED] = "black_clipped",
        [RETAKE_NO_GLOW] = "no_glow",
        [RETAKE_MOVED] = "moved",
        [RETAKE_BAD_SURFACE] = "bad_surface",
        [RETAKE_BAD_DARK] = "bad_dark",
        [RETAKE_FLICKER] = "flicker",
        [RETAKE_BACKLIGHT_OFF] = "backlight_off",
        [RETAKE_CLIPPED_EARLY] = "clipped_early",
        [RETAKE_TURNED] = "turned",
        [RETAKE_BRIGHT_SURROUND] = "bright_surround",
    };
    return names[cause];
}

bool retake_set(Retake *retake, RetakeCause cause, const char *format, ...) {
    retake->cause = cause;
    retake->also = RETAKE_NONE;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(retake->message, sizeof retake->message, format, arguments);
    va_end(arguments);
    return false;
}

bool retake_also(Retake *retake, RetakeCause cause, const char *format, ...) {
    retake->also = cause;
    char second[sizeof retake->message];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(second, sizeof second, format, arguments);
    va_end(arguments);
    const size_t used = strlen(retake->message);
    snprintf(retake->message + used, sizeof retake->message - used, "; or %.250s", second);
    return false;
}

bool retake_moved(Retake *retake, const char *frame) {
    return retake_set(retake, RETAKE_MOVED,
                      "the panel moved between the white and the %s frame: fix the panel and the camera, and "
                      "take both again",
                      frame);
}
