// DSLR and mirrorless bodies, through libgphoto2.
#include "capture/drivers/gphoto_settings.h"
#include "capture/drivers/serve.h"
#include "capture/waiting.h"
#include "common/clock.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static const double BUSY_PAUSE_S = 0.1;
static const double QUIET_S = 0.05;     // without a new file for this long, the body has none waiting
static const double SETTING_WAIT_S = 5; // for a body that is busy when we connect

enum {
    EVENT_WAIT_MS = 20,
};

static Body body;
static char complaint[256]; // libgphoto2's own words for the last failure
// The type of file that this connection takes. The twin that RAW+JPEG makes has another, however late it is.
static char extension[16];

static void on_complaint(GPContext *context, const char *text, void *unused) {
    (void)context;
    (void)unused;
    snprintf(complaint, sizeof complaint, "%.*s", (int)strcspn(text, "\n"), text);
}

static bool focuses_by_itself(char *mode, size_t size) {
    return setting_read(&body, "focus", mode, size) && !strcasestr(mode, "manual") && !strstr(mode, "MF") &&
           !strstr(mode, "Undefined");
}

static bool fail(int status) {
    const char *cause = complaint[0] ? complaint : gp_result_as_string(status);
    switch (status) {
    case GP_ERROR_IO_USB_CLAIM:
    case GP_ERROR_IO_LOCK:
        return reply_text(REPLY_REFUSED,
                          "another program holds it, most likely the desktop's file manager; run "
                          "\"gio mount -s gphoto2\", or eject it there");
    case GP_ERROR_MODEL_NOT_FOUND:
    case GP_ERROR_UNKNOWN_PORT:
    case GP_ERROR_IO_USB_FIND:
        return reply_text(REPLY_LOST,
                          "not found; plug it in, wake it, and switch its automatic power-off off");
    case GP_ERROR_CAMERA_BUSY:
        return reply_text(REPLY_REFUSED,
                          "it stays busy; leave its menus, check its card, and set the lens to "
                          "manual focus");
    case GP_ERROR_NOT_SUPPORTED:
        return reply_text(REPLY_REFUSED, "%s; set its USB mode to PTP or PC Remote, or use folder:PATH",
                          cause);
    default:
        if (strcasestr(cause, "focus")) {
            return reply_text(REPLY_REFUSED,
                              "autofocus finds nothing on a plain screen (%s); set the lens to "
                              "manual focus",
                              cause);
        }
        if (strcasestr(cause, "full")) {
            return reply_text(REPLY_REFUSED, "its card is full (%s); empty the card", cause);
        }
        return reply_text(REPLY_LOST, "no connection (%s); check the cable and the battery, and wake it",
                          cause);
    }
}

static bool retry_if_busy(int status, double deadline_ms) {
    return status == GP_ERROR_CAMERA_BUSY && clock_ms() < deadline_ms && wait_seconds(BUSY_PAUSE_S);
}

static bool apply(const char *name, const char *value, double *chosen, double deadline_ms) {
    Error error;
    int status = GP_OK;
    do {
        status = setting_apply(&body, name, value, chosen, &error);
    } while (retry_if_busy(status, deadline_ms));
    if (status == GP_ERROR_BAD_PARAMETERS) { // also what a dead connection gives, so a new one is tried
        return reply_text(REPLY_LOST, "%s", error.message);
    }
    return status == GP_OK || fail(status);
}

static int choose_port(const char *path) {
    GPPortInfoList *ports = NULL;
    GPPortInfo port = NULL;
    int status = gp_port_info_list_new(&ports);
    status = status < GP_OK ? status : gp_port_info_list_load(ports);
    status = status < GP_OK ? status : gp_port_info_list_lookup_path(ports, path);
    status = status < GP_OK ? status : gp_port_info_list_get_info(ports, status, &port);
    status = status < GP_OK ? status : gp_camera_set_port_info(body.camera, port);
    gp_port_info_list_free(ports);
    return status;
}

static int choose_model(const char *model) {
    CameraAbilitiesList *models = NULL;
    CameraAbilities abilities;
    int status = gp_abilities_list_new(&models);
    status = status < GP_OK ? status : gp_abilities_list_load(models, body.context);
    status = status < GP_OK ? status : gp_abilities_list_lookup_model(models, model);
    status = status < GP_OK ? status : gp_abilities_list_get_abilities(models, status, &abilities);
    status = status < GP_OK ? status : gp_camera_set_abilities(body.camera, abilities);
    gp_abilities_list_free(models);
    return status;
}

// On USB the library finds the model by itself; over the network it must be told.
static int connect_body(const DriverConfig *config) {
    const char *model = strncmp(config->address, "ptpip:", 6) == 0 ? "PTP/IP Camera" : NULL;
    for (size_t i = 0; i < config->settings.count; i++) {
        model = strcasecmp(config->settings.items[i].name, "model") == 0 ? config->settings.items[i].value
                                                                         : model;
    }
    int status = gp_camera_new(&body.camera);
    status = status < GP_OK || !model ? status : choose_model(model);
    status = status < GP_OK || !config->address[0] ? status : choose_port(config->address);
    return status < GP_OK ? status : gp_camera_init(body.camera, body.context);
}

static void advise(void) {
    char value[64];
    if (focuses_by_itself(value, sizeof value)) {
        reply_text(REPLY_NOTICE,
                   "the camera's focus is on \"%s\", which finds nothing on a black screen; set the "
                   "lens to manual focus",
                   value);
    }
    if (setting_read(&body, "mode", value, sizeof value) && strcmp(value, "M") != 0 &&
        !strcasestr(value, "manual")) {
        reply_text(REPLY_NOTICE, "the camera's mode is \"%s\"; put the dial on M, or it exposes as it likes",
                   value);
    }
}

static void make_context(void) {
    body.context = gp_context_new();
    gp_context_set_error_func(body.context, on_complaint, NULL);
}

static bool open_body(const DriverConfig *config) {
    make_context();
    const int status = connect_body(config);
    if (status < GP_OK) {
        return fail(status);
    }
    for (size_t i = 0; i < config->settings.count; i++) {
        const NamedValue *setting = &config->settings.items[i];
        if (strcasecmp(setting->name, "model") != 0 &&
            !apply(setting->name, setting->value, NULL, deadline_after(SETTING_WAIT_S))) {
            return false;
        }
    }
    advise();
    CameraAbilities abilities;
    gp_camera_get_abilities(body.camera, &abilities);
    char model[128];
    return reply_text(REPLY_DONE, "%s",
                      setting_read(&body, "cameramodel", model, sizeof model) ? model : abilities.model);
}

// Sets `path` for GP_EVENT_FILE_ADDED. A busy body counts as one that has more to say.
static int next_event(CameraEventType *type, CameraFilePath *path) {
    void *data = NULL;
    const int status = gp_camera_wait_for_event(body.camera, EVENT_WAIT_MS, type, &data, body.context);
    if (status != GP_OK || (*type == GP_EVENT_FILE_ADDED && !data)) {
        *type = status == GP_ERROR_TIMEOUT ? GP_EVENT_TIMEOUT : GP_EVENT_UNKNOWN;
    } else if (*type == GP_EVENT_FILE_ADDED) {
        *path = *(CameraFilePath *)data;
    }
    free(data);
    return status == GP_ERROR_TIMEOUT || status == GP_ERROR_CAMERA_BUSY ? GP_OK : status;
}

static bool is_twin(const CameraFilePath *path) {
    return extension[0] && strcasecmp(file_extension(path->name), extension) != 0;
}

// The answer proves nothing, and nothing depends on it: files are known by their events, not by listing.
static void discard(const CameraFilePath *path) {
    gp_camera_file_delete(body.camera, path->folder, path->name, body.context);
}

// A picture may wait behind thousands of idle events, and only a timeout shows that the queue is empty.
// Twins are deleted. Any other picture may be a person's own, and stays on the card.
static bool drain(bool *stray, double deadline_ms) {
    for (double quiet_ms = deadline_after(QUIET_S); clock_ms() < deadline_ms;) {
        CameraEventType type = GP_EVENT_UNKNOWN;
        CameraFilePath path;
        const int status = next_event(&type, &path);
        if (status < GP_OK) {
            return fail(status);
        }
        if (type == GP_EVENT_TIMEOUT && clock_ms() >= quiet_ms) {
            return true;
        }
        if (type == GP_EVENT_FILE_ADDED) {
            if (is_twin(&path)) {
                discard(&path);
            } else {
                *stray = true;
            }
            quiet_ms = deadline_after(QUIET_S);
        }
    }
    return fail(GP_ERROR_CAMERA_BUSY);
}

static bool release_shutter(double deadline_ms) {
    int status = GP_OK;
    do {
        complaint[0] = '\0';
        status = gp_camera_trigger_capture(body.camera, body.context);
    } while (retry_if_busy(status, deadline_ms));
    return status == GP_OK || fail(status);
}

// The library's own timeouts come early, so only the clock counts.
static bool await_picture(CameraFilePath *path, double deadline_ms) {
    do {
        CameraEventType type = GP_EVENT_UNKNOWN;
        const int status = next_event(&type, path);
        if (status < GP_OK) {
            return fail(status);
        }
        if (type == GP_EVENT_FILE_ADDED) {
            if (!is_twin(path)) {
                return true;
            }
            discard(path);
        }
    } while (clock_ms() < deadline_ms);
    char mode[64];
    return reply_text(
        REPLY_LOST, "no picture came; %s",
        focuses_by_itself(mode, sizeof mode)
            ? "autofocus finds nothing on a plain screen: set the lens to manual focus"
            : "switch off its self-timer and its long-exposure noise reduction, and put in a card or "
              "set capturetarget to \"Internal RAM\"");
}

static void send_picture(const CameraFilePath *path, Reply *reply, double deadline_ms) {
    CameraFile *file = NULL;
    int status = gp_file_new(&file);
    if (status == GP_OK) {
        do {
            status = gp_camera_file_get(body.camera, path->folder, path->name, GP_FILE_TYPE_NORMAL, file,
                                        body.context);
        } while (retry_if_busy(status, deadline_ms));
    }
    const char *data = NULL;
    unsigned long size = 0;
    status = status < GP_OK ? status : gp_file_get_data_and_size(file, &data, &size);
    if (status == GP_OK) {
        snprintf(reply->text, sizeof reply->text, "%s", path->name);
        reply->size = size;
        reply_with(reply, data);
        discard(path);
    } else {
        fail(status);
    }
    gp_file_unref(file);
}

static void shoot(const Request *request) {
    const double deadline_ms = deadline_after(request->timeout_s + request->exposure_s);
    Reply reply = {.kind = REPLY_FILE};
    complaint[0] = '\0';
    char shutter[32];
    snprintf(shutter, sizeof shutter, "%.9f", request->exposure_s);
    if (!apply("shutter", shutter, &reply.exposure_s, deadline_ms)) {
        return;
    }
    CameraFilePath path;
    if (!drain(&reply.after_stray, deadline_ms) || !release_shutter(deadline_ms) ||
        !await_picture(&path, deadline_ms)) {
        return;
    }
    snprintf(extension, sizeof extension, "%s", file_extension(path.name));
    send_picture(&path, &reply, deadline_ms);
}

static void list_bodies(const DriverConfig *config) {
    make_context();
    CameraList *list = NULL;
    int status = gp_list_new(&list);
    status = status < GP_OK ? status : gp_camera_autodetect(list, body.context);
    for (int i = 0; i < status; i++) {
        const char *model = NULL, *port = NULL;
        gp_list_get_name(list, i, &model);
        gp_list_get_value(list, i, &port);
        reply_text(REPLY_LISTING, "%s:%s\t%s", config->prefix, port, model);
    }
    gp_list_free(list);
    reply_text(status < GP_OK ? REPLY_REFUSED : REPLY_DONE, "%s", gp_result_as_string(status));
}

static void close_body(void) {
    if (body.camera) {
        gp_camera_unref(body.camera);
    }
    gp_context_unref(body.context);
}

int main(int argc, char *argv[]) {
    return serve(&(DriverCalls){list_bodies, open_body, shoot, close_body}, argc, argv);
}
