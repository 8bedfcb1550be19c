#include "cli/bench/references.h"

#include "cli/program/terminal.h"
#include "engine/reference.h"

#include <string.h>

void references_add(References *references, Analysis *analysis) {
    references->shadings[references->count] = analysis->shading;
    references->numbers[references->count] = (int32_t)references->count + 1;
    references->count++;
    analysis->shading = (Shading){0};
}

// Its index is 0 where the standard counts none.
static Finding plainest_mura(const Rig *rig, const Shading *references, size_t count, const Shading *other) {
    FindingList found = reference_compare(&rig->panel.panel, references, count, other);
    Finding plainest = {0};
    for (size_t i = 0; i < found.count; i++) {
        if (!standard_finds_faint(rig->standard, &found.items[i]) &&
            found.items[i].semi_index > plainest.semi_index) {
            plainest = found.items[i];
        }
    }
    finding_list_free(&found);
    return plainest;
}

// A panel's mura also shows, inverted, in the others that are compared with it. So what each has by itself
// counts too, and only the worst goes before all are compared again. False where they agree.
static bool leave_out_worst(References *references, const Rig *rig) {
    size_t worst = 0;
    double worst_index = 0;
    Finding worst_mura = {0};
    for (size_t i = 0; i < references->count; i++) {
        Shading others[MOST_REFERENCES];
        memcpy(others, references->shadings, sizeof others);
        others[i] = others[references->count - 1];
        const Finding mura = plainest_mura(rig, others, references->count - 1, &references->shadings[i]);
        const double index =
            mura.semi_index > 0
                ? mura.semi_index + plainest_mura(rig, NULL, 0, &references->shadings[i]).semi_index
                : 0;
        if (index > worst_index) {
            worst = i;
            worst_index = index;
            worst_mura = mura;
        }
    }
    if (worst_index == 0) {
        return false;
    }
    print_notice("reference panel %d is left out: unlike the others it has mura under %s, at %.0f, %.0f mm",
                 references->numbers[worst], worst_mura.level > 0 ? "black" : "white",
                 worst_mura.x_um / 1000.0, worst_mura.y_um / 1000.0);
    references->left_out[references->left_out_count++] = references->numbers[worst];
    shading_free(&references->shadings[worst]);
    references->count--;
    references->shadings[worst] = references->shadings[references->count];
    references->numbers[worst] = references->numbers[references->count];
    return true;
}

void references_learn(References *references, Rig *rig) {
    for (bool differ = true; differ && references->count > 1;) {
        differ = leave_out_worst(references, rig);
    }
    Calibration *calibration = &rig->calibration;
    reference_learn(&rig->panel.panel, references->shadings, references->count, &calibration->flat_field,
                    &calibration->shading);
    calibration->reference_count = (int32_t)references->count;
}

void references_free(References *references) {
    for (size_t i = 0; i < references->count; i++) {
        shading_free(&references->shadings[i]);
    }
    *references = (References){0};
}
