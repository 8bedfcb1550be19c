// A judgement for people and for programs, the same from every command.
#pragma once

#include "rules/judge.h"

#include <jansson.h>
#include <stdio.h>

// Sets verdict, reasons, defects, checks, faint_mura and alternatives in `object`.
void judgement_add_json(json_t *object, const Judgement *judgement);

// New references to the `defects` and `checks` arrays alone.
json_t *judgement_defects_json(const Judgement *judgement);
json_t *judgement_checks_json(const Judgement *judgement);

json_t *text_list_json(const TextList *list);

// On standard output: the verdict in large letters with `heading` (serial, part, standard) under it, then
// the reasons, the defects and the table of checks. It shortens the lists, and says so, to leave `rows_after`
// free on the screen.
void judgement_print(const Judgement *judgement, const char *heading, size_t rows_after);

// The parts of that, for a command that arranges them itself.
void verdict_print_large(Verdict verdict);
void judgement_print_reasons(const Judgement *judgement);
void judgement_print_defects(const Judgement *judgement, size_t most);

// What was measured, such as "2 dots from col 412, row 77, level 0.96" or "0.34 x 0.27 mm". Free it.
char *defect_describe(const Defect *defect);
