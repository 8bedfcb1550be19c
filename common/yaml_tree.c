// Builds the tree from libyaml's events. Its own loader would keep no limit on depth or aliases.
#include "common/yaml_tree.h"

#include "common/memory.h"
#include "common/text.h"

#include <stdlib.h>
#include <string.h>
#include <yaml.h>

typedef struct {
    char *name;
    const YamlNode *node;
} Anchor;

typedef struct {
    const char *file;
    Error *error;
    size_t line;
    YamlNode *root;     // the finished documents, merged
    YamlNode *document; // the present one
    YamlNode *open[YAML_MAX_DEPTH];
    size_t depth, nodes;
    char *key; // waiting for its value
    size_t key_line;
    struct {
        Anchor *items;
        size_t count, capacity;
    } anchors;
} Builder;

// NOLINTNEXTLINE(misc-no-recursion): no deeper than YAML_MAX_DEPTH
void yaml_tree_free(YamlNode *node) {
    if (node) {
        for (size_t i = 0; i < node->count; i++) {
            yaml_tree_free(node->items[i]);
        }
        free(node->items);
        free(node->key);
        free(node->text);
        free(node);
    }
}

static void add_item(YamlNode *parent, YamlNode *item) {
    parent->items = make_room(parent->items, parent->count, &parent->capacity, sizeof(YamlNode *));
    parent->items[parent->count++] = item;
}

static YamlNode **find_key(const YamlNode *map, const char *key) {
    for (size_t i = 0; map && map->type == NODE_MAP && i < map->count; i++) {
        if (strcasecmp(map->items[i]->key, key) == 0) {
            return &map->items[i];
        }
    }
    return NULL;
}

const YamlNode *yaml_get(const YamlNode *map, const char *key) {
    YamlNode **found = find_key(map, key);
    return found ? *found : NULL;
}

// NOLINTNEXTLINE(misc-no-recursion): no deeper than YAML_MAX_DEPTH
void yaml_tree_merge(YamlNode *base, YamlNode *changes) {
    base->file = changes->file; // a mistake in the whole is likeliest in what was changed last
    base->line = changes->line;
    for (size_t i = 0; i < changes->count; i++) {
        YamlNode *change = changes->items[i];
        YamlNode **old = find_key(base, change->key);
        if (!old) {
            add_item(base, change);
        } else if ((*old)->type == NODE_MAP && change->type == NODE_MAP) {
            yaml_tree_merge(*old, change);
        } else {
            yaml_tree_free(*old);
            *old = change;
        }
    }
    changes->count = 0;
    yaml_tree_free(changes);
}

static bool refuse(const Builder *builder, const char *cause) {
    return error_set(builder->error, "%s line %zu: %s", builder->file, builder->line, cause);
}

static bool beyond(const Builder *builder, int limit, const char *what) {
    return error_set(builder->error, "%s line %zu: more than the limit of %d %s; simplify the file",
                     builder->file, builder->line, limit, what);
}

static YamlNode *parent_of_next(const Builder *builder) {
    return builder->depth > 0 ? builder->open[builder->depth - 1] : NULL;
}

static bool expects_key(const Builder *builder) {
    const YamlNode *parent = parent_of_next(builder);
    return parent && parent->type == NODE_MAP && !builder->key;
}

static char *copy_trimmed(const char *text) {
    char *copy = copy_text(text);
    const char *start = text_trim(copy);
    return memmove(copy, start, strlen(start) + 1);
}

static bool take_key(Builder *builder, const char *text) {
    const YamlNode *map = parent_of_next(builder);
    builder->key = copy_trimmed(text);
    builder->key_line = builder->line;
    if (!text_check_readable(text, builder->error)) {
        return refuse(builder, builder->error->message);
    }
    const YamlNode *twin = yaml_get(map, builder->key);
    if (twin) {
        return error_set(builder->error, "%s line %zu: \"%.60s\" is already on line %zu; keep one of them",
                         builder->file, builder->line, builder->key, twin->line);
    }
    return map->count < YAML_MAX_KEYS || beyond(builder, YAML_MAX_KEYS, "keys in one place");
}

// Adds a node, and opens it if it is a list or a map.
static bool add_node(Builder *builder, NodeType type, const char *text, const yaml_char_t *anchor) {
    if (expects_key(builder)) {
        return type == NODE_TEXT ? take_key(builder, text) : refuse(builder, "a key must be a plain word");
    }
    if (++builder->nodes > YAML_MAX_NODES) {
        return beyond(builder, YAML_MAX_NODES, "values, with aliases written out");
    }
    if (type != NODE_TEXT && builder->depth == YAML_MAX_DEPTH) {
        return beyond(builder, YAML_MAX_DEPTH, "levels of nesting");
    }
    if (anchor && builder->anchors.count == YAML_MAX_KEYS) {
        return beyond(builder, YAML_MAX_KEYS, "anchors");
    }
    YamlNode *node = NEW(YamlNode, 1);
    *node = (YamlNode){
        .type = type,
        .file = builder->file,
        .line = builder->key ? builder->key_line : builder->line,
        .key = builder->key,
        .text = type == NODE_TEXT ? copy_trimmed(text) : NULL,
    };
    builder->key = NULL;
    if (parent_of_next(builder)) {
        add_item(parent_of_next(builder), node);
    } else {
        builder->document = node;
    }
    if (type != NODE_TEXT) {
        builder->open[builder->depth++] = node;
    }
    if (anchor) {
        APPEND(&builder->anchors, (Anchor){copy_text((const char *)anchor), node});
    }
    return true;
}

// NOLINTNEXTLINE(misc-no-recursion): add_node stops at YAML_MAX_DEPTH, also in an alias of itself
static bool add_copy(Builder *builder, const YamlNode *node) {
    if (!add_node(builder, node->type, node->text, NULL)) {
        return false;
    }
    for (size_t i = 0; i < node->count; i++) {
        const YamlNode *item = node->items[i];
        if ((item->key && !take_key(builder, item->key)) || !add_copy(builder, item)) {
            return false;
        }
    }
    builder->depth -= node->type != NODE_TEXT;
    return true;
}

static bool add_alias(Builder *builder, const char *name) {
    for (size_t i = builder->anchors.count; i-- > 0;) {
        if (strcmp(builder->anchors.items[i].name, name) == 0) {
            return add_copy(builder, builder->anchors.items[i].node);
        }
    }
    return refuse(builder, "no anchor has this alias's name; put a value that begins with * in quotes");
}

static bool add_scalar(Builder *builder, const yaml_event_t *event) {
    const char *text = (const char *)event->data.scalar.value;
    if (event->data.scalar.length > YAML_MAX_VALUE_BYTES) {
        return beyond(builder, YAML_MAX_VALUE_BYTES, "bytes in one value");
    }
    if (strlen(text) != event->data.scalar.length) {
        return refuse(builder, "a value holds a zero character; remove it");
    }
    return add_node(builder, NODE_TEXT, text, event->data.scalar.anchor);
}

static void forget_anchors(Builder *builder) {
    while (builder->anchors.count > 0) {
        free(builder->anchors.items[--builder->anchors.count].name);
    }
}

static bool end_document(Builder *builder) {
    YamlNode *document = builder->document;
    forget_anchors(builder);
    if (!document || (document->type == NODE_TEXT && !document->text[0])) {
        yaml_tree_free(document);
    } else if (document->type != NODE_MAP) {
        builder->line = document->line;
        return refuse(builder, "expected lines of the form \"key: value\", with a space after the colon");
    } else if (builder->root) {
        yaml_tree_merge(builder->root, document);
    } else {
        builder->root = document;
    }
    builder->document = NULL;
    return true;
}

static bool take_event(Builder *builder, const yaml_event_t *event) {
    builder->line = event->start_mark.line + 1;
    switch (event->type) {
    case YAML_SCALAR_EVENT:
        return add_scalar(builder, event);
    case YAML_ALIAS_EVENT:
        return add_alias(builder, (const char *)event->data.alias.anchor);
    case YAML_SEQUENCE_START_EVENT:
        return add_node(builder, NODE_LIST, NULL, event->data.sequence_start.anchor);
    case YAML_MAPPING_START_EVENT:
        return add_node(builder, NODE_MAP, NULL, event->data.mapping_start.anchor);
    case YAML_SEQUENCE_END_EVENT:
    case YAML_MAPPING_END_EVENT:
        builder->depth--;
        return true;
    case YAML_DOCUMENT_END_EVENT:
        return end_document(builder);
    default:
        return true;
    }
}

static bool explain_syntax(const Builder *builder, const yaml_parser_t *parser, const char *text) {
    if (parser->error == YAML_MEMORY_ERROR) {
        out_of_memory();
    }
    size_t line = parser->problem_mark.line + 1;
    const char *cure = "check the indentation (spaces, not tabs), colons, brackets and quotes";
    if (parser->error == YAML_READER_ERROR) {
        line = 1;
        for (size_t i = 0; i < parser->problem_offset && text[i]; i++) {
            line += text[i] == '\n';
        }
        cure = "remove the character";
    }
    if (parser->context && parser->context_mark.line + 1 < line) {
        return error_set(builder->error, "%s line %zu: %s, %s from line %zu; %s", builder->file, line,
                         parser->problem, parser->context, parser->context_mark.line + 1, cure);
    }
    return error_set(builder->error, "%s line %zu: %s; %s", builder->file, line, parser->problem, cure);
}

static bool read_events(Builder *builder, const char *text) {
    yaml_parser_t parser;
    if (!yaml_parser_initialize(&parser)) {
        out_of_memory();
    }
    yaml_parser_set_input_string(&parser, (const unsigned char *)text, strlen(text));
    bool ok = true;
    for (bool more = true; ok && more;) {
        yaml_event_t event;
        ok = yaml_parser_parse(&parser, &event) ? take_event(builder, &event)
                                                : explain_syntax(builder, &parser, text);
        more = event.type != YAML_STREAM_END_EVENT;
        yaml_event_delete(&event);
    }
    yaml_parser_delete(&parser);
    return ok;
}

// Text pasted from a page or a mail is often indented with no-break spaces, which YAML takes for letters.
static char *with_plain_spaces(const char *text) {
    char *plain = NEW(char, strlen(text) + 1);
    for (char *out = plain; *text; out++) {
        const bool no_break = strncmp(text, "\u00A0", 2) == 0;
        *out = no_break ? ' ' : *text;
        text += no_break ? 2 : 1;
    }
    return plain;
}

YamlNode *yaml_tree_parse(const char *text, const char *file, Error *error) {
    Builder builder = {.file = file, .error = error};
    char *plain = with_plain_spaces(text);
    const bool ok =
        read_events(&builder, plain) &&
        (builder.root || error_set(error, "%s: the file is empty; check that it is the right one", file));
    free(plain);
    forget_anchors(&builder);
    free(builder.anchors.items);
    free(builder.key);
    yaml_tree_free(builder.document);
    if (!ok) {
        yaml_tree_free(builder.root);
        return NULL;
    }
    return builder.root;
}
