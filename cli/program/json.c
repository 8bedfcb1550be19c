#include "cli/program/json.h"

#include "cli/program/terminal.h"

#include <math.h>
#include <stdlib.h>

enum {
    SIGNIFICANT_DIGITS = 15, // any more, and 0.1 prints as 0.10000000000000001
};

json_t *json_text(const char *text) {
    json_t *value = text ? json_string(text) : json_null();
    if (!value) {
        char *safe = safe_text(text);
        value = json_string(safe);
        free(safe);
    }
    return value;
}

json_t *json_rounded(double number, int decimals) {
    const double scale = pow(10, decimals);
    return isfinite(number) ? json_real(round(number * scale) / scale) : json_null();
}

char *json_to_text(json_t *value) {
    char *text = json_dumps(value, JSON_COMPACT | JSON_REAL_PRECISION(SIGNIFICANT_DIGITS));
    json_decref(value);
    return text;
}

json_t *json_of_text(const char *text) {
    json_t *value = text ? json_loads(text, 0, NULL) : NULL;
    return value ? value : json_null();
}

const char *json_text_at(const json_t *object, const char *key) {
    const char *text = json_string_value(json_object_get(object, key));
    return text ? text : "";
}

void json_print_part(json_t *value) {
    // main() reports a failed write.
    json_dumpf(value, stdout, JSON_ENCODE_ANY | JSON_REAL_PRECISION(SIGNIFICANT_DIGITS));
    json_decref(value);
}

void json_print(json_t *value) {
    json_print_part(value);
    putchar('\n');
}

void json_spool_add(JsonSpool *spool, json_t *value) {
    spool->file = spool->file || spool->failed ? spool->file : tmpfile();
    spool->failed |=
        !spool->file || fputs(spool->count++ ? ", " : "", spool->file) < 0 ||
        json_dumpf(value, spool->file, JSON_ENCODE_ANY | JSON_REAL_PRECISION(SIGNIFICANT_DIGITS)) != 0;
    json_decref(value);
}

static bool print_spool(const char *name, JsonSpool *spool) {
    char buffer[BUFSIZ];
    printf(", \"%s\": [", name);
    for (size_t size = 0; spool->file && (size = fread(buffer, 1, sizeof buffer, spool->file)) > 0;) {
        fwrite(buffer, 1, size, stdout);
    }
    putchar(']');
    return !spool->file || !ferror(spool->file);
}

bool json_print_with_spools(json_t *object, size_t count, const char *const names[], JsonSpool spools[],
                            Error *error) {
    bool ok = true;
    for (size_t i = 0; i < count; i++) {
        ok = ok && !spools[i].failed && (!spools[i].file || fseek(spools[i].file, 0, SEEK_SET) == 0);
    }
    if (ok) {
        putchar('{');
        json_dumpf(object, stdout, JSON_EMBED | JSON_REAL_PRECISION(SIGNIFICANT_DIGITS));
        for (size_t i = 0; i < count; i++) {
            ok = print_spool(names[i], &spools[i]) && ok;
        }
        puts("}");
    }
    json_decref(object);
    return ok ||
           error_set(error,
                     "/tmp: a temporary file for the result could not be written; free some space there");
}

void json_spool_free(JsonSpool *spool) {
    if (spool->file) {
        fclose(spool->file);
    }
    *spool = (JsonSpool){0};
}
