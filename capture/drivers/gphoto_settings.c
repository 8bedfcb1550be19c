#include "capture/drivers/gphoto_settings.h"

#include "common/memory.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_NAMES = 3,
};

// Our word, then the makers', the most exact first.
static const char *const ALIASES[][MOST_NAMES] = {
    {"shutter", "shutterspeed2", "shutterspeed"}, {"aperture", "aperture", "f-number"},
    {"format", "imageformat", "imagequality"},    {"focus", "focusmode", "focusmode2"},
    {"mode", "expprogram", "autoexposuremode"},
};

// The look-up may succeed and still give no widget.
static int look_up(const Body *body, const char *name, CameraWidget **widget) {
    *widget = NULL;
    const int status = gp_camera_get_single_config(body->camera, name, widget, body->context);
    const bool broken = status == GP_ERROR_IO || status == GP_ERROR_TIMEOUT || status == GP_ERROR_CAMERA_BUSY;
    return broken ? status : status == GP_OK && *widget ? GP_OK : GP_ERROR_BAD_PARAMETERS;
}

static int find_widget(const Body *body, const char *name, CameraWidget **widget) {
    for (size_t i = 0; i < COUNT_OF(ALIASES); i++) {
        if (strcasecmp(name, ALIASES[i][0]) == 0) {
            const int status = look_up(body, ALIASES[i][1], widget);
            return status == GP_ERROR_BAD_PARAMETERS ? look_up(body, ALIASES[i][2], widget) : status;
        }
    }
    return look_up(body, name, widget);
}

// "1/60", "0.0166s", "f/5.6", "0,5" or "400"; 0 for words such as "Bulb".
static double number_in(const char *text) {
    char digits[32];
    snprintf(digits, sizeof digits, "%s", strncasecmp(text, "f/", 2) == 0 ? text + 2 : text);
    char *end = strchr(digits, ',');
    if (end) {
        *end = '.';
    }
    double number = strtod(digits, &end);
    if (*end == '/') {
        number /= strtod(end + 1, &end);
    }
    return (!*end || strcmp(end, "s") == 0) && isfinite(number) && number > 0 ? number : 0;
}

static const char *best_choice(CameraWidget *widget, const char *value) {
    const double wanted = number_in(value);
    const char *best = NULL, *choice = NULL;
    double best_distance = INFINITY;
    for (int i = 0; gp_widget_get_choice(widget, i, &choice) == GP_OK; i++) {
        const double offered = number_in(choice);
        const double distance = strcasecmp(choice, value) == 0 ? -1
                                : wanted > 0 && offered > 0    ? fabs(log(offered / wanted))
                                                               : INFINITY;
        if (distance < best_distance) {
            best = choice;
            best_distance = distance;
        }
    }
    return best;
}

static int refuse_value(CameraWidget *widget, const char *name, const char *value, Error *error) {
    error_set(error, "its %s cannot be \"%s\"; put the mode dial on M, or choose from:", name, value);
    const char *choice = NULL;
    for (int i = 0; gp_widget_get_choice(widget, i, &choice) == GP_OK; i++) {
        error_set(error, "%s%s %s", error->message, i ? "," : "", choice);
    }
    return GP_ERROR_BAD_PARAMETERS;
}

static const char *text_of(CameraWidget *widget) {
    CameraWidgetType type = GP_WIDGET_WINDOW;
    gp_widget_get_type(widget, &type);
    const char *text = NULL;
    if (type == GP_WIDGET_RADIO || type == GP_WIDGET_MENU || type == GP_WIDGET_TEXT) {
        gp_widget_get_value(widget, &text);
    }
    return text;
}

static int write_widget(const Body *body, CameraWidget *widget, const char *value) {
    CameraWidgetType type = GP_WIDGET_WINDOW;
    const char *name = NULL, *current = text_of(widget);
    gp_widget_get_type(widget, &type);
    gp_widget_get_name(widget, &name);
    if (current && strcmp(current, value) == 0) {
        return GP_OK;
    }
    const float number = strtof(value, NULL);
    const int toggle = number != 0 || strcasecmp(value, "on") == 0 || strcasecmp(value, "true") == 0;
    const int status = gp_widget_set_value(widget, type == GP_WIDGET_RANGE ? (const void *)&number
                                                   : type == GP_WIDGET_TOGGLE || type == GP_WIDGET_DATE
                                                       ? (const void *)&toggle
                                                       : value);
    return status == GP_OK ? gp_camera_set_single_config(body->camera, name, widget, body->context) : status;
}

int setting_apply(const Body *body, const char *name, const char *value, double *chosen, Error *error) {
    CameraWidget *widget = NULL;
    int status = find_widget(body, name, &widget);
    if (status != GP_OK) {
        error_set(error,
                  "it has no setting \"%s\"; put the mode dial on M; gphoto2 --list-config names them all",
                  name);
        return status;
    }
    const char *choice = gp_widget_count_choices(widget) > 0 ? best_choice(widget, value) : value;
    if (!choice) {
        status = refuse_value(widget, name, value, error);
    } else {
        status = write_widget(body, widget, choice);
        if (status == GP_ERROR || status == GP_ERROR_NOT_SUPPORTED || status == GP_ERROR_BAD_PARAMETERS) {
            error_set(error, "it refused %s for its %s; put the mode dial on M", choice, name);
            status = GP_ERROR_BAD_PARAMETERS;
        }
        if (chosen) {
            *chosen = number_in(choice);
        }
    }
    gp_widget_free(widget);
    return status;
}

bool setting_read(const Body *body, const char *name, char *value, size_t size) {
    CameraWidget *widget = NULL;
    if (find_widget(body, name, &widget) != GP_OK) {
        return false;
    }
    const char *text = text_of(widget);
    snprintf(value, size, "%s", text ? text : "");
    gp_widget_free(widget);
    return value[0] != '\0';
}
