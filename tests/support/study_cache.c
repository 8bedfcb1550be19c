// Rendered frames on disk, so that the engine can be run on the same cases again. A file is the Frame as it
// lies in memory and then its samples, so it serves one build of one machine.
#include "tests/support/study.h"

#include "capture/sim/settings.h"
#include "common/folders.h"
#include "common/memory.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void stir(Random *hash, const double *numbers, size_t count) {
    for (size_t i = 0; i < count; i++) {
        uint64_t bits;
        memcpy(&bits, &numbers[i], sizeof bits);
        *hash = random_new(hash->state, bits);
    }
}

static char *path_of(const char *folder, const SimScene *scene, FrameRole role) {
    Random hash = random_new(scene->seed, sizeof(Frame));
    hash = random_new(hash.state + scene->camera_seed, scene->part_seed + scene->take);
    const Panel *panel = &scene->panel;
    const double kind[] = {panel->pixel_cols,         panel->pixel_rows,  panel->pixel_pitch_nm,
                           panel->stripes[0],         scene->glass.shape, scene->sensor.layout,
                           scene->sensor.development, scene->fault};
    stir(&hash, kind, COUNT_OF(kind));
    for (size_t i = 0; sim_setting_name(i); i++) {
        stir(&hash, &(double){sim_setting_value(scene, i)}, 1);
    }
    for (size_t i = 0; i < scene->defects.count; i++) {
        const SimDefect *defect = &scene->defects.items[i];
        const Finding *truth = &defect->truth;
        const double numbers[] = {truth->kind,      truth->x_um,     truth->y_um,      truth->length_um,
                                  truth->width_um,  truth->level,    truth->angle_deg, truth->contrast,
                                  defect->bend_deg, defect->scatter, defect->band};
        stir(&hash, numbers, COUNT_OF(numbers));
    }
    return format_text("%s/%016llx.%s", folder, (unsigned long long)hash.state, frame_role_name(role));
}

bool study_cache_read(const char *folder, const SimScene *scene, FrameRole role, Frame *frame) {
    char *path = path_of(folder, scene, role);
    FILE *file = fopen(path, "rb");
    free(path);
    if (!file) {
        return false;
    }
    int32_t width;
    int32_t height;
    sim_frame_size(scene, &width, &height);
    Frame kept;
    bool ok = fread(&kept, sizeof kept, 1, file) == 1 && kept.width == width && kept.height == height &&
              (kept.bits == 8 || kept.bits == 16);
    if (ok) {
        kept.samples = frame_new(width, height, kept.layout, kept.bits).samples;
        ok = fread(kept.samples, frame_row_bytes(&kept), height, file) == (size_t)height;
        if (!ok) {
            frame_free(&kept);
        }
        *frame = kept;
    }
    fclose(file);
    return ok;
}

bool study_cache_write(const char *folder, const SimScene *scene, FrameRole role, const Frame *frame,
                       Error *error) {
    char *path = path_of(folder, scene, role);
    FILE *file = make_folders(folder) ? fopen(path, "wb") : NULL;
    bool ok = file && fwrite(frame, sizeof *frame, 1, file) == 1 &&
              fwrite(frame->samples, frame_row_bytes(frame), frame->height, file) == (size_t)frame->height;
    ok = file && fclose(file) == 0 && ok;
    if (!ok) {
        error_set(error, "%s: cannot write: %s; choose another --cache", path, strerror(errno));
    }
    free(path);
    return ok;
}
