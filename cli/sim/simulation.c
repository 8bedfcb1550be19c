#include "cli/sim/simulation.h"

#include "capture/image.h"
#include "capture/sim/develop.h"
#include "capture/sim/settings.h"
#include "cli/pipeline/judgement_output.h"
#include "cli/program/json.h"
#include "common/folders.h"
#include "common/memory.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

static const char *extension_of(const SimSensor *sensor) {
    return sensor->layout == LAYOUT_MOSAIC ? "dng" : sensor->jpeg_quality > 0 ? "jpg" : "png";
}

Bytes simulation_encode(const SimScene *scene, const Frame *frame) {
    const SimSensor *sensor = &scene->sensor;
    if (sensor->layout != LAYOUT_MOSAIC && sensor->jpeg_quality > 0) {
        return image_encode_jpeg(
            frame, (JpegOptions){.quality = sensor->jpeg_quality, .subsampled = sensor->jpeg_subsampled});
    }
    if (sensor->layout == LAYOUT_MOSAIC &&
        sensor->filter_loss[COLOUR_RED] + sensor->filter_loss[COLOUR_BLUE] > 0) {
        const DngColour colour = sim_stated_colour(sensor);
        return image_encode_dng_in_colour(frame, &colour);
    }
    return image_encode_lossless(frame);
}

Judgement simulation_judge(const SimScene *scene, const FindingList *truth, const Standard *standard) {
    Judgement judgement = judge(truth, &scene->panel, standard);
    if (scene->fault != SIM_FAULT_NONE) {
        judgement_add_reason(&judgement, VERDICT_RETAKE, sim_fault_name(scene->fault));
    }
    return judgement;
}

static bool write_in(const char *folder, const char *name, const void *data, size_t size, Error *error) {
    char *path = format_text("%s/%s", folder, name);
    const bool ok = file_write(path, data, size, error);
    free(path);
    return ok;
}

static void add_argument(json_t *args, const char *option, const char *value) {
    json_array_append_new(args, json_sprintf("--%s", option));
    json_array_append_new(args, json_text(value));
}

static bool save_frame(const SimScene *scene, FrameRole role, const char *folder, json_t *args,
                       Error *error) {
    Frame frame = sim_render(scene, role);
    Bytes file = simulation_encode(scene, &frame);
    char *name = format_text("%s.%s", frame_role_name(role), extension_of(&scene->sensor));
    const bool ok = write_in(folder, name, file.data, file.size, error);
    add_argument(args, frame_role_name(role), name);
    free(name);
    bytes_free(&file);
    frame_free(&frame);
    return ok;
}

static json_t *truth_json(const SimScene *scene, const Standard *standard, json_t *args) {
    FindingList truth = sim_truth(scene);
    Judgement judgement = simulation_judge(scene, &truth, standard);
    json_t *because = json_array();
    for (size_t i = 0; i < judgement.reasons.count; i++) {
        json_array_append_new(because, json_text(judgement.reasons.items[i]));
    }
    json_t *bench = json_pack("{ss ss}", "dot_shape", sim_dot_shape_name(scene->glass.shape), "develop",
                              sim_development_name(scene->sensor.development));
    for (size_t i = 0; sim_setting_name(i); i++) {
        json_object_set_new(bench, sim_setting_name(i), json_rounded(sim_setting_value(scene, i), 6));
    }
    json_t *result =
        json_pack("{so ss so so so}", "args", args, "verdict", verdict_name(judgement.verdict), "because",
                  because, "defects", judgement_defects_json(&judgement), "bench", bench);
    judgement_free(&judgement);
    finding_list_free(&truth);
    return result;
}

json_t *simulation_save(const Simulation *simulation, const char *folder, const char *panel,
                        const char *standard_name, const Standard *standard, Error *error) {
    const SimScene *scene = &simulation->scene;
    json_t *args = json_array();
    add_argument(args, "panel", panel);
    bool ok =
        make_folders(folder) ||
        error_set(error, "%s: cannot make this folder: %s; choose another place", folder, strerror(errno));
    for (FrameRole role = 0; ok && role < FRAME_ROLE_COUNT; role++) {
        ok = !simulation->takes[role] || save_frame(scene, role, folder, args, error);
    }
    if (standard_name) {
        add_argument(args, "standard", standard_name);
    }
    json_t *truth = truth_json(scene, standard, args);
    char *text = json_dumps(truth, JSON_INDENT(1) | JSON_REAL_PRECISION(9));
    char *lines = format_text("%s\n", text);
    if (!ok || !write_in(folder, "truth.json", lines, strlen(lines), error)) {
        json_decref(truth);
        truth = NULL;
    }
    free(lines);
    free(text);
    return truth;
}
