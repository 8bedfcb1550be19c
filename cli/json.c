#include "cli/json.h"

#include "cli/terminal.h"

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

void json_print_part(json_t *value) {
    // main() reports a failed write.
    json_dumpf(value, stdout, JSON_ENCODE_ANY | JSON_REAL_PRECISION(SIGNIFICANT_DIGITS));
    json_decref(value);
}

void json_print(json_t *value) {
    json_print_part(value);
    putchar('\n');
}
