// Finds near neighbours among points and lines on the panel, without comparing every pair.
#pragma once

#include <stddef.h>
#include <stdint.h>

// A dot's centre lies on a sixth of the pixel pitch, so in this unit every place is a whole number.
enum {
    UNITS_PER_NM = 6,
    UNITS_PER_UM = 1000 * UNITS_PER_NM,
};

typedef long double Squared; // holds the square of a distance of up to 700 mm exactly

typedef struct {
    int64_t least[2], most[2]; // x and y
    uint32_t item;             // boxes of one item are not each other's neighbours
    uint32_t finding;
} Box;

typedef struct {
    Box *items;
    size_t count, capacity;
} BoxList;

typedef struct BoxNode BoxNode;

typedef struct {
    BoxList boxes;
    struct {
        BoxNode *items;
        size_t count, capacity;
    } nodes;
} BoxTree;

Squared box_distance(const Box *a, const Box *b);

BoxTree box_tree_new(BoxList boxes); // takes the list over, and reorders it
void box_tree_free(BoxTree *tree);

// Called for each box of another item that is nearer than `*reach`, which it may shorten. 0 ends the search.
typedef void NeighbourVisitor(void *context, const Box *neighbour, Squared distance, Squared *reach);

void box_tree_search(const BoxTree *tree, const Box *around, Squared reach, NeighbourVisitor *visit,
                     void *context);
