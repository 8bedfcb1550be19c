#include "capture/camera.h"
#include "cli/program/arguments.h"
#include "cli/program/json.h"
#include "cli/program/terminal.h"

enum {
    SPEC_COLUMN = 32,
};

static void on_found(void *cameras, const char *spec, const char *name) {
    json_array_append_new(cameras,
                          json_pack("{s:o, s:o}", "camera", json_text(spec), "name", json_text(name)));
}

static void on_problem(const char *text) {
    print_notice("%s", text);
}

static ExitCode run_cameras(const Arguments *arguments, Error *error) {
    (void)error;
    json_t *cameras = json_array();
    camera_list(option_given(arguments, "network"), on_found, cameras, on_problem);
    on_found(cameras, "folder:PATH", "any camera whose own software saves into that folder");
    on_found(cameras, "sim", "a simulated bench");
    if (option_given(arguments, "json")) {
        json_print(json_pack("{s:o}", "cameras", cameras));
        return EXIT_OK;
    }
    for (size_t i = 0; i < json_array_size(cameras); i++) {
        const json_t *camera = json_array_get(cameras, i);
        print_line(stdout, "%-*s %s", SPEC_COLUMN, json_string_value(json_object_get(camera, "camera")),
                   json_string_value(json_object_get(camera, "name")));
    }
    json_decref(cameras);
    return EXIT_OK;
}

const Command cameras_command = {
    .name = "cameras",
    .summary = "list the cameras that --camera can name",
    .description = "It looks on USB, and on the network only with --network.",
    .options =
        (const Option[]){
            SWITCH("network", "also look for GigE Vision cameras, by a broadcast on every network"),
            OPTION_JSON,
            END_OF_OPTIONS,
        },
    .run = run_cameras,
};
