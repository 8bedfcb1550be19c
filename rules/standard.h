// An acceptance standard, read from YAML. It never changes once read, so threads may share it.
#pragma once

#include "common/error.h"
#include "common/finding.h"
#include "rules/sampling.h"

typedef struct Standard Standard;

// Lots are sampled for each class apart. A rule is major unless its file says otherwise.
typedef enum {
    CLASS_MAJOR,
    CLASS_MINOR,
    CLASS_COUNT,
} DefectClass;

const char *defect_class_name(DefectClass defect_class); // "major"

// `name` is a built-in name or the path of a YAML file. NULL on error.
Standard *standard_load(const char *name, Error *error);

// Reads what standard_text gave, and opens no file. `name` is only for messages. NULL on error.
Standard *standard_parse(const char *text, const char *name, Error *error);

// A new standard that counts bright dots from the level of a site's limit sample, seen through a filter that
// passes the share `filter` (0.05). Its text says so. A standard that names no filter is only copied.
// NULL on error.
Standard *standard_with_limit_sample(const Standard *standard, double level, double filter, Error *error);

void standard_free(Standard *standard); // safe on NULL

// These live as long as the standard.
const char *standard_name(const Standard *standard);
const char *standard_title(const Standard *standard);
const char *standard_text(const Standard *standard); // self-contained: it holds every file that it extends

// The sampling that the standard asks for. False, with nothing set, where it gives that class no AQL.
bool standard_sampling(const Standard *standard, DefectClass defect_class, Aql *aql, InspectionLevel *level);

// Whether it is mura that was measured, and is too slight to count. What a person listed was seen.
bool standard_finds_faint(const Standard *standard, const Finding *finding);

const char *standard_builtin_name(size_t index); // NULL past the last
