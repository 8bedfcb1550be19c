// A YAML file as a tree that knows its lines, so that each message can name the place of a mistake.
#pragma once

#include "common/error.h"

#include <stddef.h>
#include <stdint.h>

enum {
    YAML_MAX_BYTES = 1 << 20,
    YAML_MAX_DEPTH = 16,
    YAML_MAX_NODES = 20000, // with every alias written out
    YAML_MAX_KEYS = 256,    // in one map
    YAML_MAX_VALUE_BYTES = 2000,
};

typedef enum {
    NODE_TEXT,
    NODE_LIST,
    NODE_MAP,
} NodeType;

typedef struct YamlNode YamlNode;
struct YamlNode {
    NodeType type;
    const char *file; // borrowed from the caller of yaml_tree_parse
    size_t line;
    char *key;        // NULL unless the parent is a map
    char *text;       // "" for an empty value; NULL for a list or a map
    YamlNode **items; // in the file's order
    size_t count, capacity;
};

// `text` is UTF-8, as from text_read_file. The root is a map, and no key is there twice. Each further
// document (after ---) is merged over the ones before it. NULL on error.
YamlNode *yaml_tree_parse(const char *text, const char *file, Error *error);
void yaml_tree_free(YamlNode *node); // safe on NULL

// Puts the keys of `changes` into `base`, map within map; any other value replaces the old. Frees `changes`.
void yaml_tree_merge(YamlNode *base, YamlNode *changes);

// Keys match in any letter case. NULL if it is absent, or if `map` is NULL or no map.
const YamlNode *yaml_get(const YamlNode *map, const char *key);

// "FILE line N: KEY: message". Always returns false.
bool yaml_fail(const YamlNode *node, Error *error, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

// Fails if `map` lacks the key.
bool yaml_require(const YamlNode *map, const char *key, Error *error);

#define YAML_WORDS(...) ((const char *const[]){__VA_ARGS__, NULL})

// Each of the following succeeds on a NULL node and leaves the value as it was, which makes it the default:
// yaml_integer(yaml_get(root, "shots"), 1, 9, &shots, error). Lists of words end with NULL.
bool yaml_check_keys(const YamlNode *map, const char *const *known, Error *error);
bool yaml_text(const YamlNode *node, const char **text, Error *error); // borrowed from the node
bool yaml_bool(const YamlNode *node, bool *value, Error *error);
bool yaml_choice(const YamlNode *node, const char *const *words, int *index, Error *error);
bool yaml_integer(const YamlNode *node, int32_t least, int32_t most, int32_t *value, Error *error);
// Also takes a decimal comma, "5%" and "1/3".
bool yaml_number(const YamlNode *node, double least, double most, double *value, Error *error);
// Exactly `count` numbers, as [1, 2] or as 1 x 2.
bool yaml_numbers(const YamlNode *node, size_t count, double least, double most, double *values,
                  Error *error);

// For a key that takes one value or a list of them: a single value is a list of one, and NULL of none.
size_t yaml_length(const YamlNode *node);
const YamlNode *yaml_item(const YamlNode *node, size_t index);
