#include "cli/program/data_check.h"

#include "cli/program/json.h"
#include "cli/program/terminal.h"

#include <stdlib.h>

ExitCode check_data_files(const Arguments *arguments, const char *(*builtin_name)(size_t index),
                          FileChecker *check, Error *error) {
    const bool as_json = option_given(arguments, "json");
    json_t *files = json_array();
    bool all_sound = true;
    const char *name = NULL;
    for (size_t i = 0; (name = arguments->operands.count > 0 ? operand(arguments, i) : builtin_name(i));
         i++) {
        char *summary = check(name, error);
        json_array_append_new(files, json_pack("{so sb so}", "file", json_text(name), "ok", summary != NULL,
                                               "message", json_text(summary ? summary : error->message)));
        if (!summary) {
            print_notice("%s", error->message);
        } else if (!as_json) {
            print_line(stdout, "%s: ok: %s", name, summary);
        }
        all_sound = all_sound && summary;
        free(summary);
    }
    if (as_json) {
        json_print(json_pack("{sb sO}", "ok", all_sound, "files", files));
    }
    json_decref(files);
    error->message[0] = '\0';
    return all_sound ? EXIT_OK : EXIT_ERROR;
}
