#include "cli/pipeline/judgement_output.h"
#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "cli/records/correction.h"
#include "cli/records/evidence.h"
#include "cli/records/lot_status.h"
#include "cli/records/unit_query.h"
#include "common/memory.h"

#include <math.h>
#include <stdlib.h>

#define KIND_CHOICES                                                                                         \
    "bright_dot|black_dot|white_spot|dark_spot|particle|bubble|linear_particle|polarizer_scratch|mura"

static const DefectKind kind_choices[] = {KIND_BRIGHT_DOT,      KIND_BLACK_DOT,         KIND_WHITE_SPOT,
                                          KIND_DARK_SPOT,       KIND_PARTICLE,          KIND_BUBBLE,
                                          KIND_LINEAR_PARTICLE, KIND_POLARIZER_SCRATCH, KIND_MURA};

static bool list_waiting(const Arguments *arguments, Records *records, Error *error) {
    const char *lot = option_text(arguments, "lot");
    char *key = lot ? lot_key_find(records, lot, error) : NULL;
    const UnitFilter filter = {.lot = key, .verdict = verdict_name(VERDICT_REVIEW)};
    size_t count = 0;
    const bool ok =
        (!lot || key) && units_print(records, &filter, option_given(arguments, "json"), &count, error);
    if (ok && !option_given(arguments, "json")) {
        if (count == 0) {
            puts("Nothing waits for review.");
        } else {
            printf("%zu waiting; dotgrade review SERIAL shows one\n", count);
        }
    }
    free(key);
    return ok;
}

static bool show_unit(const Arguments *arguments, Records *records, const char *id, Error *error) {
    Evidence evidence;
    if (!(id ? evidence_load(records, id, &evidence, error)
             : evidence_of_serial(records, operand(arguments, 0), &evidence, error))) {
        evidence_free(&evidence);
        return false;
    }
    const GradingRow *grading = &evidence.grading;
    Judgement shown = evidence.judgement;
    shown.verdict = grading->verdict;
    if (option_given(arguments, "json")) {
        json_t *object = json_pack(
            "{s:o, s:o, s:o, s:s, s:b}", "serial", json_text(evidence.inspection.serial), "part",
            json_text(evidence.inspection.part), "standard", json_text(grading->standard_name),
            "rules_verdict", verdict_name(grading->rules_verdict), "decided_by_person", grading->decided);
        judgement_add_json(object, &shown);
        json_print(object);
    } else {
        char *heading = grading->decided
                            ? format_text("%s  decided by %s; %s gives %s", evidence.inspection.serial,
                                          grading->operator_name, grading->standard_name,
                                          verdict_name(grading->rules_verdict))
                            : format_text("%s  %s  %s", evidence.inspection.serial, evidence.inspection.part,
                                          grading->standard_name);
        judgement_print(&shown, heading, 0);
        free(heading);
    }
    evidence_free(&evidence);
    return true;
}

static bool measures(const Arguments *arguments) {
    return option_given(arguments, "kind") || option_given(arguments, "length") ||
           option_given(arguments, "width") || option_given(arguments, "level");
}

static bool decides(const Arguments *arguments) {
    return option_given(arguments, "verdict") || option_given(arguments, "defect") ||
           option_given(arguments, "dismiss") || measures(arguments) || option_given(arguments, "reason");
}

static bool check_decision(const Arguments *arguments, Error *error) {
    const bool corrects = option_given(arguments, "dismiss") || measures(arguments);
    if (!operand(arguments, 0)) {
        return error_set(error, "a decision needs the unit's SERIAL");
    }
    if (corrects != option_given(arguments, "defect") || !(corrects || option_given(arguments, "verdict"))) {
        return error_set(
            error, "give --verdict, or --defect N with --dismiss, --kind, --length, --width or --level");
    }
    if (option_given(arguments, "dismiss") && measures(arguments)) {
        return error_set(error, "a dismissed defect has no kind or size; give one or the other");
    }
    return option_given(arguments, "reason") ||
           error_set(error, "a decision is recorded with its --reason; say why");
}

static bool read_correction(const Arguments *arguments, const Evidence *evidence, Correction *correction,
                            Error *error) {
    *correction = (Correction){
        .dismiss = option_given(arguments, "dismiss"),
        .kind =
            option_given(arguments, "kind") ? kind_choices[option_choice(arguments, "kind", 0)] : KIND_COUNT,
        .length_um = (int32_t)lround(option_number(arguments, "length", 0) * 1000),
        .width_um = (int32_t)lround(option_number(arguments, "width", 0) * 1000),
        .level = option_number(arguments, "level", NAN),
    };
    const char *text = NULL;
    for (size_t i = 0; (text = option_nth(arguments, "defect", i)); i++) {
        const size_t index = strtoul(text, NULL, 10) - 1;
        if (index >= evidence->judgement.defects.count) {
            return error_set(error, "%s has no defect %s; dotgrade review SERIAL numbers them",
                             evidence->inspection.serial, text);
        }
        for (size_t j = 0; j < i; j++) {
            if (correction->defects.items[j] == index) {
                return error_set(error, "--defect %s is given twice; keep one", text);
            }
        }
        APPEND(&correction->defects, index);
    }
    return true;
}

// `findings` are those of the analysis with that id.
static RecordId add_review(const Arguments *arguments, Records *records, const Evidence *evidence,
                           const char *analysis, const FindingList *findings) {
    Judgement judgement = grade(findings, &evidence->panel.panel, evidence->standard, evidence->side_checks);
    const Occasion occasion = {
        .action = "review",
        .operator_name = option_text(arguments, "operator"),
        .why = option_text(arguments, "reason"),
        .inspection = evidence->inspection.id,
        .analysis = analysis,
        .standard = evidence->standard,
        .standard_sha256 = evidence->grading.standard,
        .side_checks = evidence->side_checks,
        .decided = option_given(arguments, "verdict"),
        .decision = option_choice(arguments, "verdict", VERDICT_REVIEW),
        .supersedes = evidence->grading.id,
        .previous_verdict = evidence->grading.verdict,
        .reviews = evidence->grading.reviews + 1,
    };
    const RecordId id = grading_add(records, &occasion, &judgement);
    judgement_free(&judgement);
    return id;
}

static bool add_corrected(const Arguments *arguments, Records *records, const Evidence *evidence,
                          RecordId *grading, Error *error) {
    const RecordId id = record_id_after(evidence->analysis.id);
    AnalysisRow corrected = evidence->analysis;
    corrected.id = id.text;
    corrected.edited = true;
    corrected.findings = (FindingList){0};
    Correction correction;
    const bool ok = read_correction(arguments, evidence, &correction, error) &&
                    correction_apply(&correction, &evidence->judgement, &evidence->panel.panel,
                                     &corrected.findings, error);
    if (ok) {
        analysis_row_add(records, &corrected);
        *grading = add_review(arguments, records, evidence, id.text, &corrected.findings);
    }
    finding_list_free(&corrected.findings);
    free(correction.defects.items);
    return ok;
}

static bool decide(const Arguments *arguments, Records *records, RecordId *grading, Error *error) {
    Evidence evidence;
    records_begin(records);
    bool ok = evidence_of_serial(records, operand(arguments, 0), &evidence, error);
    if (ok && evidence.inspection.retake_cause) {
        ok = error_set(error, "%s has had only RETAKE, so there is nothing to decide on; inspect it again",
                       evidence.inspection.serial);
    } else if (ok && evidence.grading.decided && evidence.grading.verdict == VERDICT_FAIL &&
               !option_given(arguments, "verdict")) { // its cause may be no defect of the list
        ok = error_set(error, "%s failed %s, and a correction alone does not undo that; add --verdict",
                       evidence.grading.operator_name, evidence.inspection.serial);
    } else if (ok && option_given(arguments, "defect")) {
        ok = add_corrected(arguments, records, &evidence, grading, error);
    } else if (ok) {
        *grading =
            add_review(arguments, records, &evidence, evidence.analysis.id, &evidence.analysis.findings);
    }
    ok = ok && (!evidence.inspection.lot ||
                lot_settle(records, evidence.inspection.lot, option_text(arguments, "operator"), error));
    evidence_free(&evidence);
    return records_end(records, ok, error);
}

static ExitCode run_review(const Arguments *arguments, Error *error) {
    if (decides(arguments) && !check_decision(arguments, error)) {
        return EXIT_ERROR;
    }
    Records *records =
        records_open(option_text(arguments, "db"), decides(arguments) ? RECORDS_WRITE : RECORDS_READ, error);
    RecordId grading = {""};
    bool ok = records != NULL;
    if (ok && decides(arguments)) {
        ok =
            decide(arguments, records, &grading, error) && show_unit(arguments, records, grading.text, error);
    } else if (ok) {
        ok = operand(arguments, 0) ? show_unit(arguments, records, NULL, error)
                                   : list_waiting(arguments, records, error);
    }
    records_close(records);
    return ok ? EXIT_OK : EXIT_ERROR;
}

const Command review_command = {
    .name = "review",
    .operands = "[SERIAL]",
    .most_operands = 1,
    .operand_kind = VALUE_TEXT,
    .summary = "list what waits for a person, and record decisions",
    .description =
        "Alone it lists the units in REVIEW. With a serial it shows the unit and numbers its defects. With "
        "--defect it corrects one, and the rules judge again; with --verdict it overrules them. Either is "
        "added to the unit's history, and a later re-grade keeps it.",
    .examples =
        "dotgrade review\n"
        "dotgrade review A17 --defect 2 --dismiss --reason \"dust, wiped off\"\n"
        "dotgrade review A17 --defect 1 --kind bubble --length 0.31 --width 0.27 --reason microscope\n"
        "dotgrade review A17 --verdict pass --reason \"mura agreed with the maker\"\n",
    .options =
        (const Option[]){
            OPTION("verdict", VALUE_CHOICE, "pass|fail|review", "your verdict on the unit"),
            OPTION("defect", VALUE_INTEGER, "N", "the defect to correct; may be repeated", .repeats = true,
                   .least = 1, .most = INT32_MAX),
            SWITCH("dismiss", "it is not a defect, but dust or the like"),
            OPTION("kind", VALUE_CHOICE, KIND_CHOICES, "what it really is"),
            OPTION("length", VALUE_NUMBER, "MM",
                   "its length or major axis; for a round flaw, alone, its diameter", .least = 0.001,
                   .most = 10000),
            OPTION("width", VALUE_NUMBER, "MM", "its width or minor axis", .least = 0.001, .most = 10000),
            OPTION("level", VALUE_NUMBER, "X", "a dot's light as a share of a normal lit dot", .least = 0,
                   .most = 1),
            OPTION("reason", VALUE_TEXT, "TEXT", "why; needed with any decision"),
            OPTION("lot", VALUE_TEXT, "LOT", "list only this lot"),
            OPTION_OPERATOR,
            OPTION_DB,
            OPTION_JSON,
            END_OF_OPTIONS,
        },
    .run = run_review,
};
