// A standard's full text is its files as YAML documents, one after another, each changing those before it.
#include "rules/rulebook.h"

#include "common/memory.h"
#include "common/utf8.h"
#include "rules/data_file.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    MOST_FILES = 8,
};

typedef struct {
    char *name, *text;
    YamlNode *tree;
} Source;

// From the file that was asked for to the one that extends no other.
typedef struct {
    Source sources[MOST_FILES];
    size_t count;
} Chain;

const char *defect_class_name(DefectClass defect_class) {
    return defect_class == CLASS_MAJOR ? "major" : "minor";
}

static Standard *from_tree(const YamlNode *root, const char *text, Error *error) {
    Standard *standard = NEW(Standard, 1);
    standard->text = copy_text(text);
    if (!rulebook_read(root, standard, error)) {
        standard_free(standard);
        return NULL;
    }
    return standard;
}

Standard *standard_parse(const char *text, const char *name, Error *error) {
    YamlNode *root = yaml_tree_parse(text, name, error);
    Standard *standard = root ? from_tree(root, text, error) : NULL;
    yaml_tree_free(root);
    return standard;
}

static bool read_chain(const char *name, Chain *chain, Error *error) {
    const YamlNode *extends = NULL;
    for (char *next = copy_text(name);;) {
        Source *source = &chain->sources[chain->count++];
        source->name = next;
        source->text = data_file_read(builtin_standards, "standard", source->name, error);
        if (!source->text) {
            return extends && yaml_fail(extends, error, "%s", error->message);
        }
        source->tree = yaml_tree_parse(source->text, source->name, error);
        extends = yaml_get(source->tree, "extends");
        const char *base = NULL;
        if (!source->tree || !yaml_text(extends, &base, error)) {
            return false;
        }
        if (!base || strcmp(base, "above") == 0) {
            return true;
        }
        if (chain->count == MOST_FILES) {
            return yaml_fail(extends, error,
                             "the files extend each other in a circle, or more than %d deep; break the chain",
                             MOST_FILES);
        }
        next = standard_named_in(source->name, base);
    }
}

static void append_document(char **text, const char *document) {
    char *longer = *text ? format_text("%s\n---\n%s", *text, document) : copy_text(document);
    free(*text);
    *text = longer;
}

// Names a nameless file after its path, or it would pass for the one that it extends. "extends: above" lets
// the full text be saved and loaded as a file of its own.
static char *closing_document(const Source *source, bool extends) {
    const char *last_slash = strrchr(source->name, '/');
    const char *stem = last_slash ? last_slash + 1 : source->name, *dot = strrchr(stem, '.');
    char *plain = format_text("%.*s", (int)(dot && dot > stem ? (size_t)(dot - stem) : strlen(stem)), stem);
    const bool is_plain = is_plain_text(plain);
    for (char *c = plain; *c; c++) {
        *c = *c == '\'' || (!is_plain && (*c < ' ' || *c > '~')) ? '_' : *c;
    }
    const bool named = yaml_get(source->tree, "name") != NULL;
    char *name = named ? copy_text("") : format_text("name: '%s'\n", plain);
    char *document = format_text("%s%s", name, extends ? "extends: above\n" : "");
    free(plain);
    free(name);
    return document;
}

static Standard *from_chain(Chain *chain, Error *error) {
    char *closing = closing_document(&chain->sources[0], chain->count > 1), *text = NULL;
    YamlNode *root = chain->sources[chain->count - 1].tree;
    for (size_t i = chain->count; i-- > 0;) {
        Source *source = &chain->sources[i];
        append_document(&text, source->text);
        if (source->tree != root) {
            yaml_tree_merge(root, source->tree);
        }
        source->tree = NULL;
    }
    // The merged tree knows each file's lines. What is kept is read from the text, as a re-grade will read
    // it.
    Standard *standard = from_tree(root, text, error);
    if (standard && *closing) {
        append_document(&text, closing);
        standard_free(standard);
        standard = standard_parse(text, chain->sources[0].name, error);
    }
    yaml_tree_free(root);
    free(closing);
    free(text);
    return standard;
}

Standard *standard_load(const char *name, Error *error) {
    Chain chain = {0};
    Standard *standard = read_chain(name, &chain, error) ? from_chain(&chain, error) : NULL;
    for (size_t i = 0; i < chain.count; i++) {
        yaml_tree_free(chain.sources[i].tree);
        free(chain.sources[i].name);
        free(chain.sources[i].text);
    }
    return standard;
}

Standard *standard_with_limit_sample(const Standard *standard, double level, double filter, Error *error) {
    char *text = copy_text(standard->text);
    char *change = format_text(
        "# From the bench's calibration\ndots: {limit_sample: {level: %.6f, filter: %.6f}}\n", level, filter);
    if (standard->dots.filter > 0) {
        append_document(&text, change);
    }
    Standard *changed = standard_parse(text, standard->name, error);
    free(change);
    free(text);
    return changed;
}

void standard_free(Standard *standard) {
    if (!standard) {
        return;
    }
    for (size_t i = 0; i < standard->rules.count; i++) {
        rule_free(&standard->rules.items[i]);
    }
    free(standard->rules.items);
    zones_free(&standard->zones);
    free(standard->name);
    free(standard->title);
    free(standard->text);
    free(standard);
}

const char *standard_name(const Standard *standard) {
    return standard->name;
}

const char *standard_title(const Standard *standard) {
    return standard->title;
}

const char *standard_text(const Standard *standard) {
    return standard->text;
}

bool standard_sampling(const Standard *standard, DefectClass defect_class, Aql *aql, InspectionLevel *level) {
    if (standard->has_aql[defect_class]) {
        *aql = standard->aqls[defect_class];
        *level = standard->level;
    }
    return standard->has_aql[defect_class];
}

bool standard_finds_faint(const Standard *standard, const Finding *finding) {
    const MuraReading *mura = &standard->mura;
    if (finding->kind != KIND_MURA || !(finding->semi_index > 0)) {
        return false;
    }
    return finding->level > 0
               ? finding->level < mura->glow_from
               : fabs(finding->contrast) < mura->contrast_from || finding->semi_index < mura->index_from;
}

const char *standard_builtin_name(size_t index) {
    return builtin_name(builtin_standards, index);
}
