// What a view holds, one dot or flaw at a time, and what it may hold instead.
#pragma once

#include "engine/explain/model.h"

typedef struct {
    Form form;
    DotAddress address;           // of a dot
    double strength, uncertainty; // of a dot
    Shape shape;                  // of a flaw; a dot has only its centre
    bool unexplained;             // clearly there, but like no model; it has only a place and a rough size
    // As in a Finding, but numbered within its own list.
    int32_t doubt;
    bool alternative;
} Reading;

typedef struct {
    Reading *items;
    size_t count, capacity;
    int32_t doubts; // the last number given
} ReadingList;

typedef struct {
    Explanation *items;
    size_t count, capacity;
} ExplanationList;

// Whether they have the same dots, and flaws of the same form, place and rough size.
bool explanations_alike(const Explanation *one, const Explanation *other);

// `tried` has at least one, and the best first.
void readings_add_explanations(const Patch *patch, const ExplanationList *tried, ReadingList *readings);

// Appends `more` with its doubts renumbered, and empties it.
void readings_take(ReadingList *readings, ReadingList *more);
