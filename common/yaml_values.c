// The values of a YAML tree, each checked for its type and range.
#include "common/yaml_tree.h"

#include "common/memory.h"
#include "common/spelling.h"
#include "common/text.h"
#include "common/utf8.h"

#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

bool yaml_fail(const YamlNode *node, Error *error, const char *format, ...) {
    Error cause;
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(cause.message, sizeof cause.message, format, arguments);
    va_end(arguments);
    return error_set(error, "%s line %zu: %.60s%s%s", node->file, node->line, node->key ? node->key : "",
                     node->key ? ": " : "", cause.message);
}

bool yaml_require(const YamlNode *map, const char *key, Error *error) {
    return yaml_get(map, key) || yaml_fail(map, error, "\"%s\" is missing; add it", key);
}

static int find_word(const char *const *words, const char *word) {
    for (int i = 0; words[i]; i++) {
        if (strcasecmp(words[i], word) == 0) {
            return i;
        }
    }
    return -1;
}

// Ends a message with the word that was probably meant, or else with all of them.
static bool offer_words(const char *typed, const char *const *words, Error *error) {
    Suggestion suggestion = {.typed = typed};
    for (size_t i = 0; words[i]; i++) {
        suggestion_offer(&suggestion, words[i]);
    }
    if (suggestion.best) {
        return error_set(error, "%s; did you mean \"%s\"?", error->message, suggestion.best);
    }
    for (size_t i = 0; words[i]; i++) {
        error_set(error, "%s%s%s", error->message,
                  i == 0         ? "; use "
                  : words[i + 1] ? ", "
                                 : " or ",
                  words[i]);
    }
    return false;
}

bool yaml_check_keys(const YamlNode *map, const char *const *known, Error *error) {
    if (map && map->type != NODE_MAP) {
        return yaml_fail(map, error, "expected keys under it, such as \"%s: ...\"", known[0]);
    }
    for (size_t i = 0; map && i < map->count; i++) {
        if (find_word(known, map->items[i]->key) < 0) {
            yaml_fail(map->items[i], error, "unknown key");
            return offer_words(map->items[i]->key, known, error);
        }
    }
    return true;
}

bool yaml_text(const YamlNode *node, const char **text, Error *error) {
    if (!node) {
        return true;
    }
    if (node->type != NODE_TEXT) {
        return yaml_fail(node, error,
                         "expected one value, not a list or keys; put text with a colon in quotes");
    }
    if (!node->text[0]) {
        return yaml_fail(node, error, "the value is missing; give one or remove the line");
    }
    if (!is_plain_text(node->text)) {
        return yaml_fail(node, error,
                         "expected one line of text; remove its line breaks and control characters");
    }
    *text = node->text;
    return text_check_readable(node->text, error) || yaml_fail(node, error, "%s", error->message);
}

bool yaml_choice(const YamlNode *node, const char *const *words, int *index, Error *error) {
    const char *text = "";
    if (!node || !yaml_text(node, &text, error)) {
        return !node;
    }
    if (find_word(words, text) < 0) {
        yaml_fail(node, error, "\"%.60s\" is not known", text);
        return offer_words(text, words, error);
    }
    *index = find_word(words, text);
    return true;
}

bool yaml_bool(const YamlNode *node, bool *value, Error *error) {
    static const char *const words[] = {"no", "yes", "false", "true", "off", "on", NULL};
    int index = *value;
    const bool ok = yaml_choice(node, words, &index, error);
    *value = index % 2 == 1;
    return ok;
}

bool yaml_integer(const YamlNode *node, int32_t least, int32_t most, int32_t *value, Error *error) {
    const char *text = "";
    if (!node || !yaml_text(node, &text, error)) {
        return !node;
    }
    int64_t number = 0;
    if (!text_to_integer(text, &number) || number < least || number > most) {
        return yaml_fail(node, error,
                         "\"%.60s\" will not do; give a whole number from %d to %d, in plain digits", text,
                         least, most);
    }
    *value = (int32_t)number;
    return true;
}

static bool parse_decimal(char *text, double *value) {
    int64_t billionths = 0;
    const bool ok = text_to_fixed(text_trim(text), 9, &billionths);
    *value = (double)billionths / 1e9;
    return ok;
}

// Cuts up `text`.
static bool parse_number(char *text, double *value) {
    char *sign = strpbrk(text, "%/");
    double divisor = 1;
    if (sign && *sign == '%' && !*text_trim(sign + 1)) {
        divisor = 100;
    } else if (sign && (*sign == '%' || !parse_decimal(sign + 1, &divisor) || divisor <= 0)) {
        return false;
    }
    if (sign) {
        *sign = '\0';
    }
    const bool ok = parse_decimal(text, value);
    *value /= divisor;
    return ok;
}

static bool read_number(const YamlNode *place, const char *text, double least, double most, double *value,
                        Error *error) {
    char *copy = copy_text(text);
    double number = 0;
    const bool ok = parse_number(copy, &number) && number >= least && number <= most;
    free(copy);
    *value = ok ? number : *value;
    return ok ||
           yaml_fail(place, error, "\"%.60s\" will not do; give a number from %g to %g", text, least, most);
}

bool yaml_number(const YamlNode *node, double least, double most, double *value, Error *error) {
    const char *text = "";
    return !node || (yaml_text(node, &text, error) && read_number(node, text, least, most, value, error));
}

static bool wrong_count(const YamlNode *node, size_t count, Error *error) {
    return yaml_fail(node, error,
                     "expected %zu numbers, in brackets with decimal points or with x between them", count);
}

static bool read_product(const YamlNode *node, size_t count, double least, double most, double *values,
                         Error *error) {
    char *copy = copy_text(node->text);
    for (char *times = strstr(copy, "\u00D7"); times; times = strstr(times, "\u00D7")) {
        times[0] = 'x';
        times[1] = ' ';
    }
    char *rest = copy;
    bool ok = true;
    for (size_t i = 0; ok && i < count; i++) {
        char *word = strsep(&rest, "xX");
        ok = word && (rest != NULL) == (i + 1 < count)
                 ? read_number(node, text_trim(word), least, most, &values[i], error)
                 : wrong_count(node, count, error);
    }
    free(copy);
    return ok;
}

bool yaml_numbers(const YamlNode *node, size_t count, double least, double most, double *values,
                  Error *error) {
    if (!node) {
        return true;
    }
    if (node->type == NODE_TEXT) {
        return read_product(node, count, least, most, values, error);
    }
    if (node->type != NODE_LIST || node->count != count) {
        return wrong_count(node, count, error);
    }
    for (size_t i = 0; i < count; i++) {
        const char *text = "";
        if (!yaml_text(node->items[i], &text, error) ||
            !read_number(node, text, least, most, &values[i], error)) {
            return false;
        }
    }
    return true;
}

size_t yaml_length(const YamlNode *node) {
    return !node ? 0 : node->type == NODE_LIST ? node->count : 1;
}

const YamlNode *yaml_item(const YamlNode *node, size_t index) {
    return node->type == NODE_LIST ? node->items[index] : node;
}
