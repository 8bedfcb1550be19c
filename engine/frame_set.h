// The frames of one inspection, made ready to read: in colour or mono, stored alike, as linear light.
#pragma once

#include "engine/engine.h"
#include "engine/orientation.h"
#include "engine/picture.h"

typedef struct {
    const Picture *pictures[FRAME_ROLE_COUNT]; // NULL where no frame was given
    Turn turns[FRAME_ROLE_COUNT];              // done to each frame's samples
    Coding codings[FRAME_ROLE_COUNT];
    Picture owned_pictures[FRAME_ROLE_COUNT];
    Frame frames[FRAME_ROLE_COUNT];       // of the pictures; they borrow their samples
    Frame owned_frames[FRAME_ROLE_COUNT]; // empty where the caller's frame serves as it is
} FrameSet;

// Whether the frames' orientation tags differ in a way that their shapes do not settle. A camera that points
// down only guesses the tags, and stores the samples alike all the same; but an editor may have turned one
// frame's samples and its tag together.
bool frames_have_two_readings(const Frame *const frames[FRAME_ROLE_COUNT]);

// Chooses between the two readings, by the analysis of each.
bool turning_fits_better(const Frame *const frames[FRAME_ROLE_COUNT], const Analysis *as_stored,
                         const Analysis *turned);

// A frame is turned to the white one's orientation if `trust_tags`, or if only that makes the sizes match.
// Otherwise tags that differ are guesses, and the samples count as upright.
// The set borrows the frames and points into itself, so it must not be copied. After an error it is empty.
bool frame_set_open(const Frame *const frames[FRAME_ROLE_COUNT], const float *tone_curve, bool trust_tags,
                    FrameSet *set, Error *error);
void frame_set_close(FrameSet *set);

// Whether the other frames leave it right how the set, opened on the white frame alone, reads that one.
bool frame_set_reads_white_alike(const FrameSet *set, const Frame *const frames[FRAME_ROLE_COUNT]);
// Adds the frames that such a set, or a zeroed one, lacks. After an error it has the same pictures as before.
bool frame_set_extend(const Frame *const frames[FRAME_ROLE_COUNT], const float *tone_curve, bool trust_tags,
                      FrameSet *set, Error *error);

// Where the white frame clips, the others do too.
void frame_set_share_ceilings(FrameSet *set);

// A map into the set's picture, as one into the frame as it was given.
PanelMap frame_set_stored_map(const FrameSet *set, FrameRole role, PanelMap map);
