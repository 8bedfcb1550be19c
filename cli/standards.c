#include "cli/pipeline/judgement_output.h"
#include "cli/program/data_check.h"
#include "cli/program/json.h"
#include "cli/program/terminal.h"
#include "common/memory.h"
#include "rules/standard_table.h"

#include <string.h>

static json_t *heading_json(const Standard *standard) {
    return json_pack("{so so}", "name", json_text(standard_name(standard)), "title",
                     json_text(standard_title(standard)));
}

static ExitCode run_list(const Arguments *arguments, Error *error) {
    json_t *list = option_given(arguments, "json") ? json_array() : NULL;
    for (size_t i = 0; standard_builtin_name(i); i++) {
        Standard *standard = standard_load(standard_builtin_name(i), error);
        if (!standard) {
            json_decref(list);
            return EXIT_ERROR;
        }
        if (list) {
            json_array_append_new(list, heading_json(standard));
        } else {
            print_line(stdout, "%-20s %s", standard_name(standard), standard_title(standard));
        }
        standard_free(standard);
    }
    if (list) {
        json_print(json_pack("{so}", "standards", list));
    }
    return EXIT_OK;
}

static json_t *table_json(const Standard *standard, const StandardTable *table) {
    json_t *object = heading_json(standard), *rules = json_array();
    for (const TableRow *row = table->rows.items; row < table->rows.items + table->rows.count; row++) {
        json_array_append_new(rules, json_pack("{so so so so ss sb}", "rule", json_text(row->rule), "subject",
                                               json_text(row->subject), "condition",
                                               json_text(row->condition), "allowed", json_text(row->limit),
                                               "class", defect_class_name(row->defect_class), "review_only",
                                               row->review_only));
    }
    json_object_set_new(object, "rules", rules);
    json_object_set_new(object, "notes", text_list_json(&table->notes));
    json_object_set_new(object, "yaml", json_text(standard_text(standard)));
    return object;
}

static int widen(int columns, const char *text) {
    return (int)strlen(text) > columns ? (int)strlen(text) : columns;
}

// Rows that sort one subject by size stand under it, as they do on paper.
static void print_table(const Standard *standard, const StandardTable *table) {
    const TableRow *first = table->rows.items, *end = first + table->rows.count;
    int columns = 0, rule_columns = 0;
    for (const TableRow *row = first; row < end; row++) {
        columns = *row->condition ? widen(columns - 2, row->condition) + 2 : widen(columns, row->subject);
        rule_columns = widen(rule_columns, row->rule);
    }
    print_line(stdout, "%s%s%s", standard_name(standard), *standard_title(standard) ? ": " : "",
               standard_title(standard));
    printf("\n%s%-*s  %-*s  allowed%s\n", style(stdout, STYLE_BOLD), rule_columns, "rule", columns, "defects",
           style(stdout, STYLE_PLAIN));
    for (const TableRow *row = first; row < end; row++) {
        const bool under_subject = *row->condition, was_under = row > first && *row[-1].condition;
        const bool begins = under_subject && (!was_under || strcmp(row->subject, row[-1].subject) != 0);
        if (row > first && (begins || (was_under && !under_subject))) {
            putchar('\n');
        }
        if (begins) {
            print_line(stdout, "%*s  %s", rule_columns, "", row->subject);
        }
        print_safe(stdout, row->rule, rule_columns);
        fputs(under_subject ? "    " : "  ", stdout);
        print_safe(stdout, under_subject ? row->condition : row->subject,
                   under_subject ? columns - 2 : columns);
        printf("  %s%s%s\n", row->limit, row->review_only ? ", else REVIEW" : "",
               row->defect_class == CLASS_MINOR ? " (minor)" : "");
    }
    puts("\nSizes are in mm: length L, width W, and d = (L + W) / 2.");
    for (size_t i = 0; i < table->notes.count; i++) {
        print_line(stdout, "%s", table->notes.items[i]);
    }
}

static ExitCode run_show(const Arguments *arguments, Error *error) {
    Standard *standard = standard_load(operand(arguments, 0), error);
    if (!standard) {
        return EXIT_ERROR;
    }
    StandardTable table = standard_table(standard);
    if (option_given(arguments, "json")) {
        json_print(table_json(standard, &table));
    } else if (option_given(arguments, "yaml")) {
        fputs(standard_text(standard), stdout); // YAML allows no character that could drive a terminal
    } else {
        print_table(standard, &table);
    }
    standard_table_free(&table);
    standard_free(standard);
    return EXIT_OK;
}

static char *check_standard(const char *name, Error *error) {
    Standard *standard = standard_load(name, error);
    if (!standard) {
        return NULL;
    }
    StandardTable table = standard_table(standard);
    const size_t written = table.rows.count - 1; // the last row is dotgrade's own
    char *summary = format_text("%s, %zu rule%s", standard_name(standard), written, plural(written));
    standard_table_free(&table);
    standard_free(standard);
    return summary;
}

static ExitCode run_check(const Arguments *arguments, Error *error) {
    return check_data_files(arguments, standard_builtin_name, check_standard, error);
}

const Command standards_command = {
    .name = "standards",
    .summary = "list the built-in standards",
    .options = (const Option[]){OPTION_JSON, END_OF_OPTIONS},
    .run = run_list,
};

const Command standards_show_command = {
    .name = "standards show",
    .operands = "STANDARD",
    .least_operands = 1,
    .most_operands = 1,
    .operand_kind = VALUE_STANDARD,
    .summary = "print a standard as a table",
    .examples = "dotgrade standards show kyocera-tft\n"
                "dotgrade standards show example --yaml > ours.yaml\n",
    .options = (const Option[]){SWITCH("yaml", "print its file instead, with every file that it extends"),
                                OPTION_JSON, END_OF_OPTIONS},
    .run = run_show,
};

const Command standards_check_command = {
    .name = "standards check",
    .operands = "[FILE...]",
    .most_operands = ANY_NUMBER,
    .operand_kind = VALUE_STANDARD,
    .summary = "find mistakes in standard files",
    .description = "Names the line of a misspelt key, or of a gap or an overlap between size ranges, and "
                   "then exits with 2. "
                   "Without a file it checks the built-in standards.",
    .options = (const Option[]){OPTION_JSON, END_OF_OPTIONS},
    .run = run_check,
};
