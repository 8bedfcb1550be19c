#include "engine/frame_set.h"

#include "common/memory.h"
#include "engine/ceiling.h"
#include "engine/math/least_squares.h"
#include "engine/math/numbers.h"
#include "engine/math/opencv.h"

#include <float.h>
#include <stdlib.h>

// The less likely reading of the tags must fit better by more than noise could make it.
static const float CLEARLY_LESS = 0.9F;

static bool has_size(const Frame *frame, bool transposed, const Frame *wanted) {
    return (transposed ? frame->height : frame->width) == wanted->width &&
           (transposed ? frame->width : frame->height) == wanted->height;
}

// They differ, though all frames have the same shape.
static bool tags_may_be_guesses(const Frame *const frames[FRAME_ROLE_COUNT]) {
    bool differ = false;
    for (FrameRole role = FRAME_BLACK; role < FRAME_ROLE_COUNT; role++) {
        if (frames[role] && !has_size(frames[role], false, frames[FRAME_WHITE])) {
            return false;
        }
        differ = differ || (frames[role] && frames[role]->orientation != frames[FRAME_WHITE]->orientation);
    }
    return differ;
}

bool frames_have_two_readings(const Frame *const frames[FRAME_ROLE_COUNT]) {
    const Frame *white = frames[FRAME_WHITE];
    bool two = false;
    for (FrameRole role = FRAME_BLACK; role < FRAME_ROLE_COUNT; role++) {
        const Frame *frame = frames[role];
        if (frame && !has_size(frame, turn_between(frame, white).transpose, white)) {
            return false;
        }
        two = two || (frame && frame->orientation != white->orientation && has_size(frame, false, white));
    }
    return two;
}

static bool is_mirrored(const Frame *frame) {
    return stored_side(frame, SIDE_RIGHT) != side_turned(stored_side(frame, SIDE_TOP), 1);
}

// How much the glow strays from being one share of the white light, away from the bleed at the edges.
static float glow_mismatch(const Analysis *analysis) {
    const int32_t degree = 3; // a surface through the shares leaves their noise out
    const LightMap *white = &analysis->white_light, *black = &analysis->black_light;
    Observation *shares = NEW(Observation, (size_t)white->cols * white->rows);
    size_t count = 0;
    for (int32_t y = white->rows / 4; y < white->rows - white->rows / 4; y++) {
        for (int32_t x = white->cols / 4; x < white->cols - white->cols / 4; x++) {
            const int32_t i = y * white->cols + x;
            shares[count++] = (Observation){(4.0 * x + 2) / white->cols - 2, (4.0 * y + 2) / white->rows - 2,
                                            black->values[i] / greater(white->values[i], FLT_MIN), 1};
        }
    }
    const Polynomial surface = polynomial_fit(shares, count, (Degree){degree, degree}, FLT_MIN);
    double sum = 0, squares = 0;
    for (size_t i = 0; i < count; i++) {
        const double share = polynomial_at(&surface, shares[i].u, shares[i].v);
        sum += share / (double)count;
        squares += square(share) / (double)count;
    }
    free(shares);
    return (float)sqrt(fmax(squares - square(sum), 0));
}

// A centred panel fits its own outline upside down too, but the unevenness of its backlight does not. Where
// that tells too little, a tag that mirrors was written by an editor, and any other guessed by a camera.
bool turning_fits_better(const Frame *const frames[FRAME_ROLE_COUNT], const Analysis *as_stored,
                         const Analysis *turned) {
    if (turned->retake.cause != RETAKE_NONE || as_stored->retake.cause != RETAKE_NONE) {
        return turned->retake.cause == RETAKE_NONE;
    }
    return is_mirrored(frames[FRAME_WHITE]) || is_mirrored(frames[FRAME_BLACK])
               ? glow_mismatch(as_stored) >= CLEARLY_LESS * glow_mismatch(turned)
               : glow_mismatch(turned) < CLEARLY_LESS * glow_mismatch(as_stored);
}

static const char *layout_name(const Frame *frame) {
    return frame->layout == LAYOUT_MONO ? "mono" : frame->layout == LAYOUT_RGB ? "colour" : "raw";
}

static bool choose_turn(const Frame *frame, FrameRole role, const Frame *white, bool trust_tags, Turn *turn,
                        Error *error) {
    const Turn by_tags = turn_between(frame, white);
    const bool as_stored = has_size(frame, false, white);
    *turn = has_size(frame, by_tags.transpose, white) && (trust_tags || !as_stored) ? by_tags : (Turn){0};
    if (!has_size(frame, turn->transpose, white)) {
        return error_set(error,
                         "the %s frame has %d x %d pixels and the white one %d x %d; take all frames with "
                         "the same camera settings",
                         frame_role_name(role), frame->width, frame->height, white->width, white->height);
    }
    if ((frame->layout == LAYOUT_MONO) != (white->layout == LAYOUT_MONO)) {
        return error_set(
            error, "the %s frame is %s and the white one %s; take all frames with the same camera settings",
            frame_role_name(role), layout_name(frame), layout_name(white));
    }
    return true;
}

// A frame with the same tags and new samples.
static Frame frame_like(const Frame *frame, int32_t width, int32_t height, FrameLayout layout) {
    Frame like = *frame;
    like.width = width;
    like.height = height;
    like.layout = layout;
    like.samples = frame_new(width, height, layout, frame->bits).samples;
    return like;
}

// Returns the frame to read: the given one, or `owned`.
static const Frame *prepare(const Frame *frame, Turn turn, Frame *owned) {
    if (frame->layout == LAYOUT_MOSAIC) {
        *owned = frame_like(frame, frame->width, frame->height, LAYOUT_RGB);
        cv_demosaic(frame, owned);
        frame = owned;
    }
    if (turn.transpose || turn.flip_x || turn.flip_y) {
        Frame turned = frame_like(frame, turn.transpose ? frame->height : frame->width,
                                  turn.transpose ? frame->width : frame->height, frame->layout);
        cv_turn(frame, turn.transpose, turn.flip_x, turn.flip_y, &turned);
        frame_free(owned);
        *owned = turned;
        frame = owned;
    }
    return frame;
}

bool frame_set_reads_white_alike(const FrameSet *set, const Frame *const frames[FRAME_ROLE_COUNT]) {
    Coding codings[FRAME_ROLE_COUNT];
    codings_find(frames, codings);
    const Coding *before = &set->codings[FRAME_WHITE], *now = &codings[FRAME_WHITE];
    return before->pedestal == now->pedestal && before->full_scale == now->full_scale &&
           before->tone == now->tone && set->frames[FRAME_WHITE].gamma == frames[FRAME_WHITE]->gamma &&
           !tags_may_be_guesses(frames);
}

bool frame_set_open(const Frame *const frames[FRAME_ROLE_COUNT], const float *tone_curve, bool trust_tags,
                    FrameSet *set, Error *error) {
    *set = (FrameSet){0};
    return frame_set_extend(frames, tone_curve, trust_tags, set, error);
}

bool frame_set_extend(const Frame *const frames[FRAME_ROLE_COUNT], const float *tone_curve, bool trust_tags,
                      FrameSet *set, Error *error) {
    const Frame *white = frames[FRAME_WHITE];
    if (!white) {
        return error_set(error, "there is no white frame");
    }
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        if (frames[role] && !choose_turn(frames[role], role, white, trust_tags, &set->turns[role], error)) {
            return false;
        }
    }
    const bool guessed = !trust_tags && tags_may_be_guesses(frames);
    codings_find(frames, set->codings);
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        if (frames[role] && !set->pictures[role]) {
            Frame *frame = &set->frames[role];
            *frame = *prepare(frames[role], set->turns[role], &set->owned_frames[role]);
            frame->orientation = guessed ? 1 : white->orientation;
            set->owned_pictures[role] = picture_new(frame, set->codings[role], tone_curve);
            if (role == FRAME_BLACK) {
                ceiling_from_peaks(frames[role], &set->owned_pictures[role]);
            }
            set->pictures[role] = &set->owned_pictures[role];
        }
    }
    return true;
}

void frame_set_close(FrameSet *set) {
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        picture_free(&set->owned_pictures[role]);
        frame_free(&set->owned_frames[role]);
    }
}

PanelMap frame_set_stored_map(const FrameSet *set, FrameRole role, PanelMap map) {
    const Turn turn = set->turns[role];
    const Frame *frame = set->pictures[role]->frame;
    for (int32_t i = 0; i < PANEL_MAP_TERMS; i++) {
        const double x = turn.flip_x ? (i == 0) * (frame->width - 1) - map.x[i] : map.x[i];
        const double y = turn.flip_y ? (i == 0) * (frame->height - 1) - map.y[i] : map.y[i];
        map.x[i] = turn.transpose ? y : x;
        map.y[i] = turn.transpose ? x : y;
    }
    return map;
}

void frame_set_share_ceilings(FrameSet *set) {
    for (FrameRole role = FRAME_BLACK; role < FRAME_ROLE_COUNT; role++) {
        for (int32_t c = 0; c < COLOUR_COUNT && set->pictures[role]; c++) {
            float *ceiling = &set->owned_pictures[role].ceiling[c];
            *ceiling = lesser(*ceiling, set->pictures[FRAME_WHITE]->ceiling[c]);
        }
    }
}
