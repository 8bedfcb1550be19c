// Cameras behind a driver program; see protocol.h.
#include "capture/cameras/kind.h"
#include "capture/cameras/protocol.h"
#include "capture/waiting.h"
#include "common/clock.h"
#include "common/memory.h"

#include <errno.h>
#include <fcntl.h>
#include <libgen.h>
#include <limits.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

static const double CONNECT_S = 30;  // a body may list its whole card first
static const double GOODBYE_S = 3;   // to close the session, which unlocks the body's controls
static const double HARD_FACTOR = 2; // a driver keeps the timeout itself, unless its library hangs

typedef struct {
    pid_t pid; // 0 where none runs
    int socket;
} Driver;

typedef struct {
    Camera camera;
    Driver driver;
} Driven;

// In $DOTGRADE_DRIVERS if that is set; else beside this program, as built, or where they are installed.
static char *driver_path(const char *prefix) {
    const char *name = strcmp(prefix, "gphoto") == 0 ? "gphoto" : "aravis";
    const char *given = getenv("DOTGRADE_DRIVERS");
    if (given) {
        return format_text("%s/dotgrade-%s", given, name);
    }
    char program[PATH_MAX] = "";
    const char *folder = readlink("/proc/self/exe", program, sizeof program - 1) > 0 ? dirname(program) : ".";
    char *path = format_text("%s/dotgrade-%s", folder, name);
    if (access(path, X_OK) != 0) {
        free(path);
        path = format_text("%s/" DRIVERS_FROM_BINDIR "/dotgrade-%s", folder, name);
    }
    return path;
}

static int spawn(const char *const *arguments, int socket, pid_t *pid) {
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, socket, STDIN_FILENO);
    if (!getenv("DOTGRADE_CAMERA_LOG")) { // the libraries chatter
        posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    }
    posix_spawn_file_actions_adddup2(&actions, STDERR_FILENO, STDOUT_FILENO);
    const int failure = posix_spawn(pid, arguments[0], &actions, NULL, (char *const *)arguments, environ);
    posix_spawn_file_actions_destroy(&actions);
    return failure;
}

static bool driver_start(Driver *driver, const char *action, const char *prefix, const char *address,
                         const NamedValueList *settings, Error *error) {
    int sockets[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, sockets) != 0) {
        return error_set(error, "cannot start its driver: %s; close other programs", strerror(errno));
    }
    char *path = driver_path(prefix);
    const char **arguments = NEW(const char *, 5 + 2 * settings->count);
    memcpy(arguments, (const char *[]){path, action, prefix, address}, 4 * sizeof *arguments);
    for (size_t i = 0; i < settings->count; i++) {
        arguments[4 + 2 * i] = settings->items[i].name;
        arguments[5 + 2 * i] = settings->items[i].value;
    }
    const int failure = spawn(arguments, sockets[1], &driver->pid);
    close(sockets[1]);
    driver->socket = sockets[0];
    if (failure != 0) {
        error_set(error, "cannot run its driver %s: %s; build and install dotgrade with that camera library",
                  path, strerror(failure));
        close(sockets[0]);
        driver->pid = 0;
    }
    free(arguments);
    free(path);
    return failure == 0;
}

static void driver_stop(Driver *driver) {
    if (driver->pid == 0) {
        return;
    }
    close(driver->socket);
    const double deadline_ms = deadline_after(GOODBYE_S);
    while (waitpid(driver->pid, NULL, WNOHANG) == 0) {
        if (clock_ms() > deadline_ms) {
            kill(driver->pid, SIGKILL);
        }
        usleep(5000);
    }
    driver->pid = 0;
}

static Reply silence(double deadline_ms) {
    Reply reply = {.kind = interrupted() ? REPLY_REFUSED : REPLY_LOST};
    snprintf(reply.text, sizeof reply.text, "%s",
             interrupted()              ? "interrupted"
             : clock_ms() < deadline_ms ? "its driver stopped; set DOTGRADE_CAMERA_LOG=1 to see why"
                                        : "it stopped answering; switch it off and on");
    return reply;
}

static Reply next_reply(const Driver *driver, double deadline_ms, void (*notice)(const char *text)) {
    Reply reply;
    while (receive_all(driver->socket, &reply, sizeof reply, deadline_ms)) {
        if (reply.kind != REPLY_NOTICE) {
            return reply;
        }
        notice(reply.text);
    }
    return silence(deadline_ms);
}

static bool connect_camera(Camera *camera, Error *error) {
    Driver *driver = &((Driven *)camera)->driver;
    if (!driver_start(driver, "open", camera->kind->prefix, camera->address, &camera->config.settings,
                      error)) {
        return false;
    }
    const Reply reply = next_reply(driver, deadline_after(CONNECT_S), camera->config.notice);
    if (reply.kind != REPLY_DONE) {
        driver_stop(driver);
        return error_set(error, "%s", reply.text);
    }
    snprintf(camera->name, sizeof camera->name, "%.127s", reply.text);
    return true;
}

static Reply ask_for_photo(Camera *camera, double exposure_s, Photo *photo) {
    const Driver *driver = &((Driven *)camera)->driver;
    const Request request = {exposure_s, camera->config.timeout_s};
    const double deadline_ms = deadline_after(HARD_FACTOR * (request.timeout_s + 2 * exposure_s));
    if (!send_all(driver->socket, &request, sizeof request)) {
        return silence(deadline_ms);
    }
    const Reply reply = next_reply(driver, deadline_ms, camera->config.notice);
    if (reply.kind != REPLY_FILE && reply.kind != REPLY_FRAME) {
        return reply;
    }
    void *data = NULL;
    if (reply.kind == REPLY_FILE) {
        photo->file = (Bytes){data = allocate_large(reply.size), reply.size};
    } else {
        photo->frame = reply.frame;
        photo->frame.samples = data =
            frame_new(reply.frame.width, reply.frame.height, reply.frame.layout, reply.frame.bits).samples;
    }
    if (!receive_all(driver->socket, data, reply.size, deadline_ms)) {
        photo_free(photo);
        return silence(deadline_ms);
    }
    snprintf(photo->name, sizeof photo->name, "%.255s", reply.text);
    photo->exposure_s = reply.exposure_s;
    photo->after_stray = reply.after_stray;
    return reply;
}

static bool shoot_driven(Camera *camera, const Subject *subject, double exposure_s, Photo *photo,
                         Error *error) {
    (void)subject;
    Driver *driver = &((Driven *)camera)->driver;
    for (bool first_try = true;; first_try = false) {
        if (driver->pid == 0 && !connect_camera(camera, error)) {
            return false;
        }
        const Reply reply = ask_for_photo(camera, exposure_s, photo);
        if (reply.kind == REPLY_FILE || reply.kind == REPLY_FRAME) {
            photo->after_stray |= !first_try; // we cannot know what the lost connection still held
            return true;
        }
        driver_stop(driver); // the next shot begins afresh, and hears of any setting that a person changed
        if (reply.kind != REPLY_LOST || !first_try) {
            return error_set(error, "%s", reply.text);
        }
        camera->config.notice("the camera gave no picture: connecting again");
    }
}

static void close_driven(Camera *camera) {
    driver_stop(&((Driven *)camera)->driver);
}

static void list_kind(const char *prefix, CameraFound *found, void *context,
                      void (*problem)(const char *text)) {
    Driver driver = {0};
    Error error = {""};
    if (driver_start(&driver, "list", prefix, "", &(NamedValueList){0}, &error)) {
        const double deadline_ms = deadline_after(CONNECT_S);
        Reply reply;
        while ((reply = next_reply(&driver, deadline_ms, problem)).kind == REPLY_LISTING) {
            char *name = reply.text;
            const char *spec = strsep(&name, "\t");
            found(context, spec, name ? name : "");
        }
        error_set(&error, "%s", reply.kind == REPLY_DONE ? "" : reply.text);
        driver_stop(&driver);
    }
    if (error.message[0]) {
        error_set(&error, "%s: %s", prefix, error.message);
        problem(error.message);
    }
}

void camera_list(bool network, CameraFound *found, void *context, void (*problem)(const char *text)) {
    list_kind(gphoto_camera.prefix, found, context, problem);
    list_kind(aravis_camera.prefix, found, context, problem);
    if (network) {
        list_kind(gige_camera.prefix, found, context, problem);
    }
}

#define DRIVEN_KIND(name, timeout_s)                                                                         \
    {                                                                                                        \
        .prefix = (name), .traits = {.sets_exposure = true}, .usual_timeout_s = (timeout_s),                 \
        .size = sizeof(Driven), .open = connect_camera, .shoot = shoot_driven, .close = close_driven         \
    }

const CameraKind gphoto_camera = DRIVEN_KIND("gphoto", 20);
const CameraKind aravis_camera = DRIVEN_KIND("aravis", 5);
const CameraKind gige_camera = DRIVEN_KIND("gige", 5);
