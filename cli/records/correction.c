#include "cli/records/correction.h"

#include "common/memory.h"

#include <math.h>
#include <stdlib.h>

static int32_t nearest_index(double position, int32_t count) {
    return (int32_t)fmax(0, fmin(floor(position), count - 1));
}

static bool correct_dots(const Correction *correction, DefectKind kind, const Judgement *judgement,
                         const Defect *defect, const Panel *panel, FindingList *corrected, Error *error) {
    if (correction->length_um || correction->width_um) {
        return error_set(error, "a dot has no size; give --level, or another --kind");
    }
    for (size_t i = 0; i < defect->finding_count; i++) {
        Finding finding = judgement->findings->items[defect->findings[i]];
        if (!defect_kind_has_dots(finding.kind)) {
            const double pitch_um = panel->pixel_pitch_nm / 1000.0;
            const DotAddress dot = {
                nearest_index(finding.x_um * DOTS_PER_PIXEL / pitch_um, panel_dot_cols(panel)),
                nearest_index(finding.y_um / pitch_um, panel->pixel_rows)};
            finding = finding_of_dots(panel, KIND_BLACK_DOT, dot, dot, 0);
        }
        if (correction->kind != KIND_COUNT) { // a person who names the kind has seen it fail
            const bool is_line = defect_kind_is_line(finding.kind);
            finding.kind = !is_line ? kind : kind == KIND_BRIGHT_DOT ? KIND_BRIGHT_LINE : KIND_BLACK_LINE;
            finding.level = kind == KIND_BRIGHT_DOT ? 1 : 0;
        }
        APPEND(corrected, finding_of_dots(panel, finding.kind, finding.dot, finding.last_dot,
                                          isnan(correction->level) ? finding.level : correction->level));
    }
    return true;
}

static bool correct_flaw(const Correction *correction, DefectKind kind, const Defect *defect,
                         FindingList *corrected, Error *error) {
    const Finding *whole = &defect->whole;
    Finding flaw =
        defect_kind_has_dots(whole->kind) ? (Finding){.x_um = whole->x_um, .y_um = whole->y_um} : *whole;
    flaw.kind = kind;
    flaw.doubt = 0;
    if (correction->length_um) {
        flaw.length_um = correction->length_um;
        flaw.length_uncertainty_um = 0;
    }
    if (correction->width_um ||
        (correction->length_um && !defect_kind_is_linear(kind))) { // one size is a diameter
        flaw.width_um = correction->width_um ? correction->width_um : correction->length_um;
        flaw.width_uncertainty_um = 0;
    }
    if (!isnan(correction->level)) {
        return error_set(error, "a %s has no level; give --length and --width", defect_kind_name(kind));
    }
    if (flaw.length_um == 0 || flaw.width_um == 0) {
        return error_set(error, "a %s needs a size; give --length and --width", defect_kind_name(kind));
    }
    if (flaw.width_um > flaw.length_um) {
        return error_set(
            error, "its width would be more than its length of %.3f mm; give the longer axis as --length",
            flaw.length_um / 1000.0);
    }
    APPEND(corrected, flaw);
    return true;
}

// The other reading of a doubt goes, and what is left of the likelier one is now certain.
static void settle_doubt(const FindingList *findings, int32_t doubt, bool *dropped, bool *settled) {
    for (size_t i = 0; doubt != 0 && i < findings->count; i++) {
        if (findings->items[i].doubt == doubt) {
            settled[i] = true;
            dropped[i] |= findings->items[i].alternative;
        }
    }
}

bool correction_apply(const Correction *correction, const Judgement *judgement, const Panel *panel,
                      FindingList *corrected, Error *error) {
    *corrected = (FindingList){0};
    const FindingList *findings = judgement->findings;
    bool *dropped = NEW(bool, findings->count), *settled = NEW(bool, findings->count);
    bool ok = true;
    for (size_t i = 0; ok && i < correction->defects.count; i++) {
        const Defect *defect = &judgement->defects.items[correction->defects.items[i]];
        for (size_t part = 0; part < defect->finding_count; part++) {
            dropped[defect->findings[part]] = true;
            settle_doubt(findings, findings->items[defect->findings[part]].doubt, dropped, settled);
        }
        const DefectKind kind = correction->kind != KIND_COUNT ? correction->kind : defect->whole.kind;
        if (!correction->dismiss) {
            ok = defect_kind_has_dots(kind)
                     ? correct_dots(correction, kind, judgement, defect, panel, corrected, error)
                     : correct_flaw(correction, kind, defect, corrected, error);
        }
        ok = ok || error_set(error, "defect %zu: %s", correction->defects.items[i] + 1, error->message);
    }
    for (size_t i = 0; i < findings->count; i++) {
        Finding finding = findings->items[i];
        finding.doubt = settled[i] ? 0 : finding.doubt;
        if (!dropped[i]) {
            APPEND(corrected, finding);
        }
    }
    free(dropped);
    free(settled);
    return ok;
}
