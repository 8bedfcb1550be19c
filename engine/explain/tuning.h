// Every parameter that decides what a place is called. None is a limit of a standard.
//
// An explanation's cost is -2 ln of its probability: the sum of its squared residuals, each over its expected
// error, and a penalty for each defect that it claims. So 2 ln 10 = 4.6 more is ten times less likely.
#pragma once

#include "common/frame.h"

#include <math.h>

// How far the model of the camera can be trusted. The rest of a sample's error is measured on the frame.
typedef struct {
    // The model's error over one cell, as a share of the signal there, and of the patch's strongest.
    double misfit, far_misfit;
    // Standard deviations of what each fit may adjust: the place of the dots in pixels, and shares of the
    // blur, of the light in the skirt, of the crosstalk and of the gain.
    double shift_px, blur, skirt, crosstalk, gain;
    // A level holds the truth within this many standard errors 95 times in 100. The errors are cautious ones.
    double level_errors;
} Trust;

// By whether the frames were developed: an unknown tone curve, colour matrix and sharpening leave much open.
// Under white, the reference patches have been through all of that too.
static const Trust TRUST[][2] = {
    [FRAME_WHITE] = {{0.018, 0.002, 0.10, 0.06, 0.03, 0.05, 0.03, 1.3},
                     {0.028, 0.005, 0.12, 0.08, 0.04, 0.15, 0.08, 1.8}},
    [FRAME_BLACK] = {{0.028, 0.003, 0.12, 0.08, 0.04, 0.08, 0.06, 2},
                     {0.042, 0.007, 0.15, 0.12, 0.05, 0.20, 0.14, 2.1}},
    [FRAME_SURFACE] = {{0.02, 0.003, 0, 0.07, 0.05, 0, 0, 0}, {0.03, 0.005, 0, 0.09, 0.06, 0, 0, 0}},
};

// Development blurs colour more than brightness, so red and blue fit this many times worse than green.
static const double CHROMA_MISFIT = 1.6;
// The leakage under black has the lattice and its own grain, which stray from an even level by this share.
static const double LEAKAGE_NOISE = 0.15;

// A lens scatters about this share of any light further than a patch reaches.
static const double VEILING_GLARE = 0.03;
// No adjustment goes beyond this many standard deviations, whatever it would gain.
static const double MOST_NUISANCE = 4;
// Dust glints with up to this share of white.
static const double BRIGHTEST_GLINT = 0.1;
// Dots lean by up to ten degrees or so, one way in even rows and the other in odd ones.
static const double SLANT_SPREAD = 0.08;

// What differs between the shots. Light is in cells of a normal lit panel, or of the side-lit one.
typedef struct {
    double least_noise;    // of a cell, however clean the frame: quantisation and ringing are not Gaussian
    double rim_noise;      // of a cell at the panel's edge, where the bezel shades and the backlight leaks
    double least_dot;      // a weaker dot is sparkle or grain
    double usual_strength; // of a flaw: dirt is all but opaque, and a flaw in the glass passes any light
    double strength_spread, most_strength; // the first of its logarithm
    double least_strength;                 // a fainter flaw is shading, such as dust on the sensor casts
    double least_wide_strength; // and so is one fainter than this that is over WIDE_FLAW_CELLS wide
    double least_light;         // a flaw with less in all is not listed,
    double least_line_light;    // nor is a line with less in each cell
    double clear_light;         // a cell with this much left over is not explained
} ShotTuning;

static const ShotTuning SHOT[] = {
    [FRAME_WHITE] = {0.006, 0.02, 0.15, 0.88, 0.08, 1.02, 0.15, 0.15, 0.02, 0.04, 0.15},
    [FRAME_BLACK] = {0.0005, 0.004, 0.007, 0.5, 0.5, 1.1, 0.025, 0.075, 0.004, 0.008, 0.017},
    [FRAME_SURFACE] = {0.02, 0.2, INFINITY, 10, 0.6, 1000, 0.3, 0.3, 0.15, 0.1, 0.75},
};

static const double WIDE_FLAW_CELLS = 2.5;

// The penalties, from how often such things happen.
static const struct {
    // A defect at one given place of some 100,000. It takes five standard deviations to pay for that.
    double defect;
    // A failed dot has a neighbour that failed too about one time in ten. Beyond three dots this
    // counts twice, since larger groups come in so many shapes.
    double joined_dot;
    // Joined dots fail alike, so this is added in full for one that is far weaker than its neighbour.
    double unlike_dot;
    // Most black dots fail outright, and so do three bright ones together. This is added in full from a half.
    double partial_dot;
    // A dot has its place and size by birth. A flaw has them by luck: about 1 in 60 for its place and 1 in 20
    // for its size, though dirt is five times as common as dots. A line needs more such luck.
    double round_flaw, line_flaw;
    // Most dirt is dust. This is added in full from a size of one cell, which is ten times rarer.
    double large_flaw;
    // No dust shines under black, and a line that does is nearly always a run of dots.
    double shining_round, shining_line;
    // Under black a dead dot still leaks and a speck casts a shadow, but for about one in 400: a
    // dot that a laser has blackened, or dust that glints.
    double odd_shadow;
    // No rim is drawn exactly, and its errors look like a further defect. So one that touches a flaw pays
    // this, and on a round flaw this for each cell of its size.
    double on_rim;
    // Otherwise two defects at one place are no coincidence, since one blow can make both. This is taken off.
    double common_cause;
    // Dust may glint under black, where room light falls on it. A black dot seldom does.
    double glinting_dot;
} PENALTY = {25, 5, 9, 6, 11, 18, 5, 5, 25, 12, 10, 8, 6};

// An explanation within the first margin of the best may count against the panel, and within the second it
// may also clear it. To pass a bad panel is the worse mistake.
static const double ACCUSING_MARGIN = 10, CLEARING_MARGIN = 6;

// A flaw's axes differ by about this factor's logarithm, and its rim strays by this share of its radius.
static const double ASPECT_SPREAD = 0.35, RAGGEDNESS = 0.07;
// A bubble under side light is a ring: its hole has about the first share of its size, and lacks the second
// of its light. A particle is not, but is sized by its shadow.
static const double USUAL_HOLE = 0.6, HOLE_SPREAD = 0.1, USUAL_HOLLOW = 0.6, HOLLOW_SPREAD = 0.35;
// A fibre takes this many cells to bend another way.
static const double CELLS_PER_BEND = 3;
// Shorter than the first number of widths is no line, and longer than the second no round flaw.
static const double LEAST_LINE_ASPECT = 2.5, MOST_ROUND_ASPECT = 4;

// What no fit sees of a size, in pixels and as a share; and of a line's ends, in cells.
static const double SIZE_UNCERTAINTY_PX = 0.2, SIZE_UNCERTAINTY_SHARE = 0.035, END_UNCERTAINTY = 0.25;

// Side light shows how much a flaw scatters, and not how that is spread across it. In cells.
static const double SCATTER_UNCERTAINTY = 0.08;

// A scatterer that takes this share of the backlight over its area is foreign matter; bubbles and scratches
// are mostly clear. Within the margin both readings stand.
static const double BLOCKING_SHARE = 0.42, BLOCKING_MARGIN = 0.07;
// A dark shape fainter than this may be a bubble or a scratch, but is more often the core of mura.
static const double TRANSLUCENT = 0.22;
