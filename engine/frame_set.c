#include "engine/frame_set.h"

#include "engine/math/opencv.h"

bool frames_disagree_on_orientation(const Frame *const frames[FRAME_ROLE_COUNT]) {
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        if (frames[role] && frames[role]->orientation != frames[FRAME_WHITE]->orientation) {
            return true;
        }
    }
    return false;
}

static bool has_size(const Frame *frame, bool transposed, const Frame *wanted) {
    return (transposed ? frame->height : frame->width) == wanted->width &&
           (transposed ? frame->width : frame->height) == wanted->height;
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

bool frame_set_open(const Frame *const frames[FRAME_ROLE_COUNT], const float *tone_curve, bool trust_tags,
                    FrameSet *set, Error *error) {
    *set = (FrameSet){0};
    const Frame *white = frames[FRAME_WHITE];
    const Frame *alike[FRAME_ROLE_COUNT];
    size_t alike_count = 0;
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        if (frames[role] && !choose_turn(frames[role], role, white, trust_tags, &set->turns[role], error)) {
            return false;
        }
        if (frames[role] && frames[role]->bits == white->bits) {
            alike[alike_count++] = frames[role];
        }
    }
    const SampleRange shared = sample_range(alike, alike_count);
    for (FrameRole role = 0; role < FRAME_ROLE_COUNT; role++) {
        if (frames[role]) {
            const bool has_own_range = frames[role]->bits != white->bits || frames[role]->white_level > 0;
            const Frame *frame = prepare(frames[role], set->turns[role], &set->owned_frames[role]);
            set->owned_pictures[role] =
                picture_new(frame, has_own_range ? sample_range(&frames[role], 1) : shared, tone_curve);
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
