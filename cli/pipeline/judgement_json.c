#include "cli/pipeline/judgement_output.h"

#include "cli/program/json.h"

#include <math.h>

enum {
    MM_DECIMALS = 3,
    LEVEL_DECIMALS = 4,
    MOST_LINE_DOTS = 100000, // spelt out in one list; beyond it a line gives its ends and says so
};

static json_t *json_mm(double um) {
    return json_real(um / 1000);
}

static json_t *json_address(DotAddress dot) {
    return json_pack("[ii]", dot.col, dot.row);
}

// A whole number prints without a point.
static json_t *json_figure(double number) {
    return isnan(number)             ? json_null()
           : number == floor(number) ? json_integer((json_int_t)number)
                                     : json_real(number);
}

static void set_if(json_t *object, const char *key, bool condition) {
    if (condition) {
        json_object_set_new(object, key, json_true());
    }
}

static int32_t line_dots(const Defect *defect) {
    const Finding *whole = &defect->whole;
    return defect_kind_has_dots(whole->kind)
               ? (whole->last_dot.col - whole->dot.col) + (whole->last_dot.row - whole->dot.row) + 1
               : 0;
}

static void add_dots(json_t *object, const Judgement *judgement, const Defect *defect, bool spell_out_lines) {
    const Finding *whole = &defect->whole;
    const int32_t length = line_dots(defect), stride = spell_out_lines || length < 2 ? 1 : length - 1;
    const bool along_row = whole->dot.row == whole->last_dot.row;
    json_t *dots = json_array();
    for (int32_t i = 0; i < length; i += stride) {
        json_array_append_new(dots, json_address((DotAddress){whole->dot.col + (along_row ? i : 0),
                                                              whole->dot.row + (along_row ? 0 : i)}));
    }
    for (size_t i = 1; i < defect->finding_count; i++) {
        if (!defect_repeats_dot(judgement->findings, defect, i)) {
            json_array_append_new(dots, json_address(judgement->findings->items[defect->findings[i]].dot));
        }
    }
    json_object_set_new(object, "dots", dots);
    if (length > 1) {
        json_object_set_new(object, "line",
                            json_pack("[oo]", json_address(whole->dot), json_address(whole->last_dot)));
    }
    if (stride > 1) {
        json_object_set_new(object, "dots_left_out", json_integer(length - 2));
    }
    json_object_set_new(object, "level", json_rounded(whole->level, LEVEL_DECIMALS));
    json_object_set_new(object, "level_uncertainty", json_rounded(whole->level_uncertainty, LEVEL_DECIMALS));
}

static void add_size(json_t *object, const Finding *whole) {
    json_object_set_new(object, "length_mm", json_mm(whole->length_um));
    json_object_set_new(object, "width_mm", json_mm(whole->width_um));
    json_object_set_new(object, "uncertainty_mm",
                        json_mm(fmax(whole->length_uncertainty_um, whole->width_uncertainty_um)));
    json_object_set_new(object, "length_uncertainty_mm", json_mm(whole->length_uncertainty_um));
    json_object_set_new(object, "width_uncertainty_mm", json_mm(whole->width_uncertainty_um));
    json_object_set_new(object, "angle_deg", json_rounded(whole->angle_deg, 1));
    if (whole->kind == KIND_MURA) {
        json_object_set_new(object, "contrast", json_rounded(whole->contrast, LEVEL_DECIMALS));
        json_object_set_new(object, "area_mm2", json_rounded(whole->area_mm2, 2));
        json_object_set_new(object, "semi_index", json_rounded(whole->semi_index, 2));
    }
    if (whole->kind == KIND_MURA && whole->level > 0) {
        json_object_set_new(object, "glow", json_rounded(whole->level, 5));
    }
}

static json_t *defect_json(const Judgement *judgement, const Defect *defect, bool spell_out_lines) {
    const Finding *whole = &defect->whole;
    json_t *object = json_pack("{ss}", "kind", defect_kind_name(whole->kind));
    if (defect_kind_has_dots(whole->kind)) {
        add_dots(object, judgement, defect, spell_out_lines);
    }
    json_object_set_new(object, "x_mm", json_mm(whole->x_um));
    json_object_set_new(object, "y_mm", json_mm(whole->y_um));
    if (!defect_kind_has_dots(whole->kind)) {
        add_size(object, whole);
    }
    json_object_set_new(object, "counted", json_boolean(defect->counted));
    if (defect->judged_as != whole->kind) {
        json_object_set_new(object, "judged_as", json_string(defect_kind_name(defect->judged_as)));
    }
    if (defect->zone) {
        json_object_set_new(object, "zone", json_text(defect->zone));
    }
    if (whole->doubt > 0) {
        json_object_set_new(object, "doubt", json_integer(whole->doubt));
    }
    set_if(object, "outside", defect->outside);
    set_if(object, "borderline", defect->borderline);
    set_if(object, "needs_review", defect->needs_review);
    return object;
}

static json_t *defect_list_json(const Judgement *judgement, const DefectList *list) {
    int64_t dots_in_lines = 0;
    for (size_t i = 0; i < list->count; i++) {
        dots_in_lines += line_dots(&list->items[i]) > 1 ? line_dots(&list->items[i]) : 0;
    }
    json_t *array = json_array();
    for (size_t i = 0; i < list->count; i++) {
        json_array_append_new(array,
                              defect_json(judgement, &list->items[i], dots_in_lines <= MOST_LINE_DOTS));
    }
    return array;
}

json_t *judgement_defects_json(const Judgement *judgement) {
    return defect_list_json(judgement, &judgement->defects);
}

static json_t *check_json(const Check *check) {
    json_t *defects = json_array();
    for (size_t i = 0; i < check->defects.count; i++) {
        json_array_append_new(defects, json_integer((json_int_t)check->defects.items[i]));
    }
    json_t *object =
        json_pack("{so so sb so so so}", "rule", json_text(check->rule), "title", json_text(check->title),
                  "ok", check->ok, "limit", json_figure(check->limit), "found",
                  json_figure(check_found_rounded(check, MM_DECIMALS)), "defects", defects);
    if (check->defect_class != CLASS_MAJOR) {
        json_object_set_new(object, "class", json_string(defect_class_name(check->defect_class)));
    }
    set_if(object, "review_only", check->review_only);
    set_if(object, "at_least", check->at_least);
    return object;
}

json_t *judgement_checks_json(const Judgement *judgement) {
    json_t *array = json_array();
    for (size_t i = 0; i < judgement->checks.count; i++) {
        json_array_append_new(array, check_json(&judgement->checks.items[i]));
    }
    return array;
}

void judgement_add_json(json_t *object, const Judgement *judgement) {
    json_object_set_new(object, "verdict", json_string(verdict_name(judgement->verdict)));
    json_object_set_new(object, "reasons", text_list_json(&judgement->reasons));
    json_object_set_new(object, "defects", judgement_defects_json(judgement));
    json_object_set_new(object, "checks", judgement_checks_json(judgement));
    json_object_set_new(object, "faint_mura", defect_list_json(judgement, &judgement->faint_mura));
    json_object_set_new(object, "alternatives", defect_list_json(judgement, &judgement->alternatives));
}

json_t *text_list_json(const TextList *list) {
    json_t *array = json_array();
    for (size_t i = 0; i < list->count; i++) {
        json_array_append_new(array, json_text(list->items[i]));
    }
    return array;
}
