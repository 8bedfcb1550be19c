#include "rules/box_tree.h"

#include "common/memory.h"

#include <stdbool.h>
#include <stdlib.h>

enum {
    LEAF_BOXES = 8,
    SIDES = 4,
    MOST_DEPTH = SIDES * 64, // each split halves the range of one side
};

#define MIXED_ITEMS UINT32_MAX

struct BoxNode {
    Box bounds; // its item is that of all its boxes, or MIXED_ITEMS
    size_t first, count;
    size_t children; // the first of two; 0 for a leaf
};

Squared box_distance(const Box *a, const Box *b) {
    Squared sum = 0;
    for (int axis = 0; axis < 2; axis++) {
        const int64_t before = b->least[axis] - a->most[axis], after = a->least[axis] - b->most[axis];
        const Squared gap = before > 0 ? before : after > 0 ? after : 0;
        sum += gap * gap;
    }
    return sum;
}

static int64_t side_of(const Box *box, int side) {
    return side < 2 ? box->least[side] : box->most[side - 2];
}

// Moves the boxes with that side up to `middle` to the front, and counts them.
static size_t partition(Box *boxes, size_t count, int side, int64_t middle) {
    size_t lower = 0;
    for (size_t i = 0; i < count; i++) {
        if (side_of(&boxes[i], side) <= middle) {
            const Box box = boxes[i];
            boxes[i] = boxes[lower];
            boxes[lower++] = box;
        }
    }
    return lower;
}

// Splitting by any of the four sides soon parts the long lines from the dots.
static void split(BoxTree *tree, size_t index) {
    BoxNode node = tree->nodes.items[index];
    Box *boxes = tree->boxes.items + node.first;
    int64_t least[SIDES], most[SIDES];
    int widest = 0;
    for (int side = 0; side < SIDES; side++) {
        least[side] = most[side] = side_of(boxes, side);
        for (size_t i = 1; i < node.count; i++) {
            const int64_t value = side_of(&boxes[i], side);
            least[side] = value < least[side] ? value : least[side];
            most[side] = value > most[side] ? value : most[side];
        }
        widest = most[side] - least[side] > most[widest] - least[widest] ? side : widest;
    }
    node.bounds = (Box){{least[0], least[1]}, {most[2], most[3]}, boxes[0].item, 0};
    for (size_t i = 1; i < node.count; i++) {
        node.bounds.item = boxes[i].item == node.bounds.item ? node.bounds.item : MIXED_ITEMS;
    }
    if (node.count > LEAF_BOXES && most[widest] > least[widest]) {
        const size_t lower =
            partition(boxes, node.count, widest, least[widest] + (most[widest] - least[widest]) / 2);
        node.children = tree->nodes.count;
        APPEND(&tree->nodes, (BoxNode){.first = node.first, .count = lower});
        APPEND(&tree->nodes, (BoxNode){.first = node.first + lower, .count = node.count - lower});
    }
    tree->nodes.items[index] = node;
}

BoxTree box_tree_new(BoxList boxes) {
    BoxTree tree = {.boxes = boxes};
    if (boxes.count > 0) {
        APPEND(&tree.nodes, (BoxNode){.count = boxes.count});
    }
    for (size_t i = 0; i < tree.nodes.count; i++) {
        split(&tree, i);
    }
    return tree;
}

void box_tree_free(BoxTree *tree) {
    free(tree->boxes.items);
    free(tree->nodes.items);
    *tree = (BoxTree){0};
}

void box_tree_search(const BoxTree *tree, const Box *around, Squared reach, NeighbourVisitor *visit,
                     void *context) {
    const BoxNode *pending[MOST_DEPTH];
    size_t count = 0;
    if (tree->nodes.count > 0) {
        pending[count++] = tree->nodes.items;
    }
    while (count > 0) {
        const BoxNode *node = pending[--count];
        const Squared least = box_distance(&node->bounds, around);
        if (node->bounds.item == around->item || least >= reach) {
            continue;
        }
        if (node->children > 0) {
            const BoxNode *children = &tree->nodes.items[node->children];
            const bool second_is_nearer =
                box_distance(&children[1].bounds, around) < box_distance(&children[0].bounds, around);
            pending[count++] = &children[!second_is_nearer];
            pending[count++] = &children[second_is_nearer];
            continue;
        }
        for (size_t i = 0; i < node->count && least < reach; i++) {
            const Box *box = &tree->boxes.items[node->first + i];
            const Squared distance = box_distance(box, around);
            if (box->item != around->item && distance < reach) {
                visit(context, box, distance, &reach);
            }
        }
    }
}
