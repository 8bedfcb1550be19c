#include "rules/data_file.h"

#include "common/memory.h"
#include "common/spelling.h"
#include "common/text.h"
#include "common/yaml_tree.h"

#include <string.h>
#include <unistd.h>

const BuiltinFile *builtin_find(const BuiltinFile *files, const char *name) {
    for (; files->name; files++) {
        if (strcasecmp(files->name, name) == 0) {
            return files;
        }
    }
    return NULL;
}

const char *builtin_name(const BuiltinFile *files, size_t index) {
    for (; files->name && index > 0; index--) {
        files++;
    }
    return files->name;
}

static void explain_unknown(const BuiltinFile *files, const char *noun, const char *name, Error *error) {
    const char *last_slash = strrchr(name, '/');
    Suggestion suggestion = {.typed = last_slash ? last_slash + 1 : name};
    for (; files->name; files++) {
        suggestion_offer(&suggestion, files->name);
    }
    error_set(error, "there is no %s \"%.300s\", built in or as a file; ", noun, name);
    if (suggestion.best) {
        error_set(error, "%sdid you mean \"%s\"?", error->message, suggestion.best);
    } else {
        error_set(error, "%scheck the path, or see \"dotgrade %ss\"", error->message, noun);
    }
}

char *data_file_read(const BuiltinFile *files, const char *noun, const char *name, Error *error) {
    const BuiltinFile *builtin = builtin_find(files, name);
    if (builtin) {
        return copy_text(builtin->text);
    }
    if (access(name, F_OK) != 0) {
        explain_unknown(files, noun, name, error);
        return NULL;
    }
    return text_read_file(name, YAML_MAX_BYTES, error);
}

char *standard_named_in(const char *referrer, const char *name) {
    const char *last_slash = strrchr(referrer, '/');
    if (!last_slash || name[0] == '/' || builtin_find(builtin_standards, name)) {
        return copy_text(name);
    }
    return format_text("%.*s/%s", (int)(last_slash - referrer), referrer, name);
}
