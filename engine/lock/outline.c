#include "engine/lock/outline.h"

#include "common/memory.h"
#include "engine/math/least_squares.h"
#include "engine/math/numbers.h"
#include "engine/math/opencv.h"
#include "engine/retake.h"

#include <stdlib.h>

// Of the typical lit level: below the darkest corner that vignetting leaves, above the panel's black border.
static const float LIT_SHARE = 0.25F;
// Under room light the border is known only as a valley, with less than this share of the light on both
// sides.
static const float VALLEY_SHARE = 0.65F;
// Dead bands can cut the light in pieces. A piece smaller than this share of the largest is left out.
static const double LEAST_PIECE = 0.1;
// Edge points further from the model than this, in blocks, lose their say: a flaw lies on the edge there.
// The first fit is lenient, or it could give a whole side up as flawed.
static const double edge_tolerances[] = {4, 0.2};
// A rectangle seen by any usable camera fits better than this, in blocks.
static const double MAX_EDGE_MISS = 0.5;

enum {
    LEAST_SIDE_BLOCKS = 12,
    POINTS_PER_SIDE = 64,
    EDGE_REACH = 2, // blocks each way that may hold part of the edge
    BORDER_PX = 2,
    VALLEY_REACH = 6, // blocks each way
    DISTORTION = OUTLINE_PARAMETERS - 1,
};

typedef struct {
    Plane light;
    uint8_t *lit;
    float level;
    int32_t block;
} Thumbnail;

static Point pixel_of(const Thumbnail *thumbnail, double x, double y) {
    return (Point){(x + 0.5) * thumbnail->block - 0.5, (y + 0.5) * thumbnail->block - 0.5};
}

// The median of what is brighter than the mean.
static float lit_level(const Plane *light) {
    double mean = 0;
    for (size_t i = 0; i < plane_size(light); i++) {
        mean += light->values[i] / (double)plane_size(light);
    }
    size_t brighter = 0;
    for (size_t i = 0; i < plane_size(light); i++) {
        brighter += light->values[i] > mean;
    }
    return plane_quantile(light, 1 - (double)brighter / 2 / (double)plane_size(light));
}

// The median around the seed.
static float seed_level(const Plane *light, Point at) {
    enum {
        REACH = 3,
        SIDE = 2 * REACH + 1,
    };
    float values[SIDE * SIDE];
    for (int32_t i = 0; i < SIDE * SIDE; i++) {
        const int32_t row = i / SIDE;
        values[i] = plane_between(light, at.x + i % SIDE - REACH, at.y + row - REACH);
    }
    return median(values, COUNT_OF(values));
}

typedef struct {
    int32_t area;
    Point sum;
    bool kept;
} Piece;

static int32_t label_at(const Plane *plane, const int32_t *labels, Point at) {
    return labels[clamp_int(round_int(at.y), 0, plane->height - 1) * plane->width +
                  clamp_int(round_int(at.x), 0, plane->width - 1)];
}

// `at` is the seed's place in the thumbnail.
static void keep_panel(const Picture *picture, const Seed *seed, Point at, Thumbnail *thumbnail) {
    const Plane *light = &thumbnail->light;
    int32_t *labels = NEW(int32_t, plane_size(light));
    const int32_t count = cv_label(thumbnail->lit, light->width, light->height, labels) + 1;
    Piece *pieces = NEW(Piece, count);
    int32_t largest = 0;
    for (int32_t y = 0; y < light->height; y++) {
        for (int32_t x = 0; x < light->width; x++) {
            Piece *piece = &pieces[labels[y * light->width + x]];
            piece->area += piece != pieces;
            piece->sum = (Point){piece->sum.x + x, piece->sum.y + y};
            largest = max_int(largest, piece->area);
        }
    }
    const int32_t seeded = seed ? label_at(light, labels, at) : 0;
    for (int32_t i = 1; i < count; i++) {
        // A bezel's centre lies on the panel, but not on the bezel.
        const Point centre = {pieces[i].sum.x / pieces[i].area, pieces[i].sum.y / pieces[i].area};
        pieces[i].kept =
            i == seeded ||
            (pieces[i].area > LEAST_PIECE * (seeded ? pieces[seeded].area : largest) &&
             (!seed || (label_at(light, labels, centre) == i &&
                        seed_repeats_at(seed, picture, pixel_of(thumbnail, centre.x, centre.y)))));
    }
    for (size_t i = 0; i < plane_size(light); i++) {
        thumbnail->lit[i] = pieces[labels[i]].kept;
    }
    free(labels);
    free(pieces);
}

static void mark_lit(const Picture *picture, OutlineSearch search, Thumbnail *thumbnail) {
    Plane smooth = plane_copy(&thumbnail->light);
    if (search.keeps_gaps) {
        cv_erode(&smooth, 1);
        cv_dilate(&smooth, 1);
    } else {
        cv_median_blur(&smooth, 3);
    }
    const Point at = search.seed
                         ? (Point){search.seed->place.x / search.block, search.seed->place.y / search.block}
                         : (Point){0};
    thumbnail->level = search.seed ? seed_level(&smooth, at) : lit_level(&smooth);
    thumbnail->lit = NEW(uint8_t, plane_size(&smooth));
    const float floor = lesser(plane_quantile(&smooth, 0.005), (1 - LIT_SHARE) * thumbnail->level);
    for (size_t i = 0; i < plane_size(&smooth); i++) {
        thumbnail->lit[i] = smooth.values[i] - floor > LIT_SHARE * (thumbnail->level - floor);
    }
    if (search.on_lit_glass) {
        Plane banks = plane_copy(&smooth);
        cv_dilate(&banks, VALLEY_REACH);
        cv_erode(&banks, VALLEY_REACH);
        for (size_t i = 0; i < plane_size(&smooth); i++) {
            thumbnail->lit[i] &= smooth.values[i] - floor > VALLEY_SHARE * (banks.values[i] - floor);
        }
        plane_free(&banks);
    }
    plane_free(&smooth);
    keep_panel(picture, search.seed, at, thumbnail);
}

// The thumbnail seen from one side: `along` that side, and at `depth` from it.
typedef struct {
    int32_t length, depth;
    Side side;
} View;

static View view_from(const Plane *plane, Side side) {
    return side_is_upright(side) ? (View){plane->height, plane->width, side}
                                 : (View){plane->width, plane->height, side};
}

static Point view_place(View view, double along, double depth) {
    const double across = view.side == SIDE_TOP || view.side == SIDE_LEFT ? depth : view.depth - 1 - depth;
    return side_is_upright(view.side) ? (Point){across, along} : (Point){along, across};
}

static size_t view_index(const Plane *plane, View view, int32_t along, int32_t depth) {
    const Point place = view_place(view, along, depth);
    return (size_t)place.y * plane->width + (size_t)place.x;
}

static bool touches_border(const Picture *picture, const Thumbnail *thumbnail, Side side) {
    const View view = view_from(&thumbnail->light, side);
    const Frame *frame = picture->frame;
    for (int32_t along = 0; along < view.length; along++) {
        if (!thumbnail->lit[view_index(&thumbnail->light, view, along, 0)]) {
            continue;
        }
        const int32_t start = along * thumbnail->block;
        const Area area = side_is_upright(side)
                              ? (Area){side == SIDE_LEFT ? 0 : frame->width - BORDER_PX, start, BORDER_PX,
                                       thumbnail->block, 1}
                              : (Area){start, side == SIDE_TOP ? 0 : frame->height - BORDER_PX,
                                       thumbnail->block, BORDER_PX, 1};
        Plane strip = picture_read_grey(picture, area);
        const float light = plane_quantile(&strip, 0.75);
        plane_free(&strip);
        if (light > LIT_SHARE * thumbnail->level) {
            return true;
        }
    }
    return false;
}

static bool find_corners(const Thumbnail *thumbnail, Outline *outline) {
    static const Point toward[SIDE_COUNT] = {{-1, -1}, {1, -1}, {1, 1}, {-1, 1}};
    double furthest[SIDE_COUNT] = {-INFINITY, -INFINITY, -INFINITY, -INFINITY};
    for (int32_t y = 0; y < thumbnail->light.height; y++) {
        for (int32_t x = 0; x < thumbnail->light.width; x++) {
            for (Side side = 0; side < SIDE_COUNT && thumbnail->lit[y * thumbnail->light.width + x]; side++) {
                if (x * toward[side].x + y * toward[side].y > furthest[side]) {
                    furthest[side] = x * toward[side].x + y * toward[side].y;
                    outline->corners[side] =
                        pixel_of(thumbnail, x + toward[side].x / 2, y + toward[side].y / 2);
                }
            }
        }
    }
    for (Side side = 0; side < SIDE_COUNT; side++) {
        const Point from = outline->corners[side];
        const Point to = outline->corners[side_turned(side, 1)];
        if (fabs(side_is_upright(side) ? to.y - from.y : to.x - from.x) <
            LEAST_SIDE_BLOCKS * thumbnail->block) {
            return false;
        }
    }
    return true;
}

static Point between_corners(const Outline *outline, double s, double t) {
    const Point *corner = outline->corners;
    return (Point){
        (1 - t) * ((1 - s) * corner[0].x + s * corner[1].x) + t * ((1 - s) * corner[3].x + s * corner[2].x),
        (1 - t) * ((1 - s) * corner[0].y + s * corner[1].y) + t * ((1 - s) * corner[3].y + s * corner[2].y)};
}

// The centre, unless a place halfway to the border is clearly brighter.
static Point find_bright_spot(const Thumbnail *thumbnail, const Outline *outline) {
    const float clearly = 1.2F;
    const int32_t reach = 3;
    Point best = between_corners(outline, 0.5, 0.5);
    float best_light = 0;
    for (int32_t i = 4; i < 4 + 9; i++) {
        const int32_t row = i % 9 / 3;
        const Point place = between_corners(outline, (i % 3 + 1) / 4.0, (row + 1) / 4.0);
        float darkest = INFINITY;
        for (int32_t y = -reach; y <= reach; y++) {
            for (int32_t x = -reach; x <= reach; x++) {
                darkest = lesser(darkest, plane_between(&thumbnail->light, place.x / thumbnail->block + x,
                                                        place.y / thumbnail->block + y));
            }
        }
        if (darkest > clearly * best_light) {
            best = place;
            best_light = darkest;
        }
    }
    return best;
}

typedef struct {
    Outline *outline;
    int32_t block;
    double tolerance;
    size_t count;
    Point pixels[SIDE_COUNT * POINTS_PER_SIDE];
    Side sides[SIDE_COUNT * POINTS_PER_SIDE];
} Edges;

// The depth of the edge, from how much light the blocks around it hold; NAN where there is none.
static double edge_depth(const Thumbnail *thumbnail, View view, int32_t along) {
    const Plane *light = &thumbnail->light;
    int32_t first = 0;
    while (first < view.depth && !thumbnail->lit[view_index(light, view, along, first)]) {
        first++;
    }
    const int32_t inner = first + EDGE_REACH;
    if (inner + 1 >= view.depth) {
        return NAN;
    }
    const float inside = (light->values[view_index(light, view, along, inner)] +
                          light->values[view_index(light, view, along, inner + 1)]) /
                         2;
    // The darkest block before it is the panel's own border. Beyond that anything may lie.
    int32_t darkest = first - 1;
    for (int32_t depth = first - 2; depth >= max_int(first - EDGE_REACH - 1, 0); depth--) {
        darkest = light->values[view_index(light, view, along, depth)] <
                          light->values[view_index(light, view, along, darkest)]
                      ? depth
                      : darkest;
    }
    const float outside = first > 1 ? light->values[view_index(light, view, along, darkest)] : 0;
    double filled = 0;
    for (int32_t depth = max_int(darkest, 0); depth < inner; depth++) {
        filled += (light->values[view_index(light, view, along, depth)] - outside) / (inside - outside);
    }
    return filled > 0 && filled < 2 * EDGE_REACH ? inner - 0.5 - filled : NAN;
}

static void find_edge_points(const Thumbnail *thumbnail, Side side, Edges *edges) {
    const View view = view_from(&thumbnail->light, side);
    const Point one = edges->outline->corners[side];
    const Point other = edges->outline->corners[side_turned(side, 1)];
    const double a = (side_is_upright(side) ? one.y : one.x) / thumbnail->block;
    const double b = (side_is_upright(side) ? other.y : other.x) / thumbnail->block;
    const double first = fmin(a, b) + EDGE_REACH;
    const double span = fabs(a - b) - 2 * EDGE_REACH - 1;
    for (int32_t i = 0; i < POINTS_PER_SIDE; i++) {
        const int32_t along = round_int(first + span * i / (POINTS_PER_SIDE - 1));
        const double depth = edge_depth(thumbnail, view, clamp_int(along, 0, view.length - 1));
        if (!isnan(depth)) {
            const Point place = view_place(view, along, depth);
            edges->pixels[edges->count] = pixel_of(thumbnail, place.x, place.y);
            edges->sides[edges->count++] = side;
        }
    }
}

static Point from_frame_centre(const Outline *outline, Point pixel) {
    return (Point){(pixel.x - outline->frame_centre.x) / outline->frame_radius_px,
                   (pixel.y - outline->frame_centre.y) / outline->frame_radius_px};
}

// From -1 to 1 across the outline, along the stored frame's axes.
static Point straighten(const Outline *outline, const double *model, Point pixel) {
    const Point seen = from_frame_centre(outline, pixel);
    const double stretch = 1 + model[DISTORTION] * (square(seen.x) + square(seen.y));
    const double x = seen.x * stretch;
    const double y = seen.y * stretch;
    const double depth = model[6] * x + model[7] * y + 1;
    return (Point){(model[0] * x + model[1] * y + model[2]) / depth,
                   (model[3] * x + model[4] * y + model[5]) / depth};
}

static void start_from_corners(Outline *outline) {
    LinearFit fit = {.size = DISTORTION};
    for (Side side = 0; side < SIDE_COUNT; side++) {
        const Point p = from_frame_centre(outline, outline->corners[side]);
        const double s = side == SIDE_RIGHT || side == SIDE_BOTTOM ? 1 : -1;
        const double t = side >= SIDE_BOTTOM ? 1 : -1;
        linear_fit_add(&fit, (double[]){p.x, p.y, 1, 0, 0, 0, -s * p.x, -s * p.y}, s, 1);
        linear_fit_add(&fit, (double[]){0, 0, 0, p.x, p.y, 1, -t * p.x, -t * p.y}, t, 1);
    }
    linear_fit_solve(&fit, outline->model);
}

static double edge_miss_blocks(const Edges *edges, const double *model, size_t i) {
    const Point place = straighten(edges->outline, model, edges->pixels[i]);
    const double scale = edges->outline->frame_radius_px / edges->block;
    return side_is_upright(edges->sides[i]) ? (fabs(place.x) - 1) * scale / fabs(model[0])
                                            : (fabs(place.y) - 1) * scale / fabs(model[4]);
}

static void edge_residuals(void *context, const double *model, float *residuals) {
    const Edges *edges = context;
    for (size_t i = 0; i < edges->count; i++) {
        const double miss = edge_miss_blocks(edges, model, i) / edges->tolerance;
        residuals[i] = (float)copysign(sqrt(log1p(miss * miss)), miss);
    }
}

static bool fit_edges(const Thumbnail *thumbnail, Outline *outline) {
    Edges edges = {.outline = outline, .block = thumbnail->block};
    for (Side side = 0; side < SIDE_COUNT; side++) {
        find_edge_points(thumbnail, side, &edges);
    }
    start_from_corners(outline);
    const double steps[OUTLINE_PARAMETERS] = {1e-5, 1e-5, 1e-5, 1e-5, 1e-5, 1e-5, 1e-5, 1e-5, 1e-5};
    for (size_t i = 0; i < COUNT_OF(edge_tolerances); i++) {
        edges.tolerance = edge_tolerances[i];
        curve_fit(&(CurveFit){edge_residuals, &edges, edges.count, OUTLINE_PARAMETERS, steps, 15},
                  outline->model, NULL);
    }
    size_t near = 0;
    for (size_t i = 0; i < edges.count; i++) {
        near += fabs(edge_miss_blocks(&edges, outline->model, i)) < MAX_EDGE_MISS;
    }
    return near > COUNT_OF(edges.pixels) / 2;
}

static bool trace_outline(const Picture *picture, const Thumbnail *thumbnail, Outline *outline,
                          Retake *retake) {
    for (Side side = 0; side < SIDE_COUNT; side++) {
        if (touches_border(picture, thumbnail, side)) {
            return retake_set(
                retake, RETAKE_CUT_OFF,
                "the panel touches the %s edge of the frame: move the camera back or centre the panel",
                side_name(shown_side(picture->frame, side)));
        }
    }
    if (!find_corners(thumbnail, outline) || !fit_edges(thumbnail, outline)) {
        return retake_set(retake, RETAKE_NO_PANEL,
                          "the white frame shows no evenly lit rectangle: show all white, aim the camera at "
                          "the panel and clear the view");
    }
    outline->bright_spot = find_bright_spot(thumbnail, outline);
    return true;
}

bool outline_find(const Picture *picture, OutlineSearch search, Outline *outline, Retake *retake) {
    const int32_t block = search.block;
    const Frame *frame = picture->frame;
    if (min_int(frame->width, frame->height) < LEAST_SIDE_BLOCKS * block) {
        return retake_set(retake, RETAKE_TOO_FEW_PIXELS,
                          "a frame of %d x %d pixels cannot show a panel: use the camera's full resolution",
                          frame->width, frame->height);
    }
    *outline = (Outline){.frame_centre = {(frame->width - 1) / 2.0, (frame->height - 1) / 2.0},
                         .frame_radius_px = hypot(frame->width, frame->height) / 2};
    Thumbnail thumbnail = {.light = picture_thumbnail(picture, block), .block = block};
    mark_lit(picture, search, &thumbnail);
    const bool found = trace_outline(picture, &thumbnail, outline, retake);
    plane_free(&thumbnail.light);
    free(thumbnail.lit);
    return found;
}

typedef struct {
    const Outline *outline;
    Side top, left;
    double cols, rows;
} Layout;

// From 0 at that side to 1 at the opposite one.
static double share_from(Side side, Point place) {
    const double toward_far_end = side_is_upright(side) ? place.x : place.y;
    return (1 + (side == SIDE_TOP || side == SIDE_LEFT ? toward_far_end : -toward_far_end)) / 2;
}

static Match match_outline(const void *context, double s, double t) {
    const Layout *layout = context;
    const double bulge = 0.02; // a lens bows the sides beyond the straight lines between the corners
    const Point pixel = between_corners(layout->outline, s + bulge * (2 * s - 1), t + bulge * (2 * t - 1));
    const Point place = straighten(layout->outline, layout->outline->model, pixel);
    return (Match){
        {share_from(layout->left, place) * layout->cols, share_from(layout->top, place) * layout->rows},
        pixel};
}

Grid outline_grid(const Outline *outline, Side top, Side left, double cols, double rows) {
    return grid_through(match_outline, &(Layout){outline, top, left, cols, rows}, cols, rows);
}
