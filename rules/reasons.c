#include "rules/reasons.h"

#include "common/memory.h"

#include <math.h>
#include <stdlib.h>

double check_found_rounded(const Check *check, int decimals) {
    const double scale = pow(10, decimals), nearest = round(check->found * scale) / scale;
    const bool hides_fault = check->measure == MEASURE_DISTANCE_MM && !check->ok && nearest >= check->limit;
    return hides_fault ? (ceil(check->limit * scale - 1e-6) - 1) / scale : nearest;
}

char *reason_for_check(const Check *check, const Rule *rule) {
    if (check->measure == MEASURE_COUNT) {
        return format_text("%s: %s%.0f found; the limit is %.0f", check->title,
                           check->at_least ? "at least " : "", check->found, check->limit);
    }
    const double found = check_found_rounded(check, 2);
    if (check->defects.count > 2) {
        return format_text("%zu %s are too close, the nearest %.2f mm apart; the limit is %g mm",
                           check->defects.count, rule->noun, found, check->limit);
    }
    return format_text("%s%s are %.2f mm apart; the limit is %g mm", rule->of == rule->from ? "2 " : "",
                       rule->noun, found, check->limit);
}

static char *what_is_open(const Defect *defect) {
    const Finding *whole = &defect->whole;
    if (whole->doubt > 0) {
        return copy_text(whole->alternative ? "it may be there" : "it may be something else, or nothing");
    }
    if (!defect->borderline) {
        return copy_text("the standard leaves it to a person");
    }
    if (defect_kind_has_dots(whole->kind)) {
        return defect->finding_count > 1
                   ? copy_text("one of its dots is too near the level at which a dot counts")
                   : format_text("its level, %.3f +/- %.3f, is too near the one at which a dot counts",
                                 whole->level, whole->level_uncertainty);
    }
    return format_text("its size, %.3f +/- %.3f by %.3f +/- %.3f mm, is too near a limit",
                       whole->length_um / 1000.0, whole->length_uncertainty_um / 1000.0,
                       whole->width_um / 1000.0, whole->width_uncertainty_um / 1000.0);
}

char *reason_to_look(const Defect *defect, size_t number) {
    char *which = number > 0 ? format_text("defect %zu,", number) : copy_text("a possible");
    char *why = what_is_open(defect);
    char *reason =
        format_text("look at %s %s at x %.2f, y %.2f mm: %s", which, defect_kind_name(defect->whole.kind),
                    defect->whole.x_um / 1000.0, defect->whole.y_um / 1000.0, why);
    free(which);
    free(why);
    return reason;
}
