// What a good panel may show on a good bench: every parameter of the search for mura. None says what is
// visible, which is the standard's matter. Shares of light are natural logarithms where they can be large.
#pragma once

#include "engine/math/least_squares.h"

// Under white. Vignetting and a backlight bend the light no more often than the first; the second can be
// carried on over the rim. Colour changes no more often than the third.
static const Degree BACKGROUND_DEGREE = {6, 4}, STIFF_DEGREE = {4, 2}, TINT_DEGREE = {2, 2};
// What such a background misses of a good panel.
static const double BACKGROUND_SCATTER = 0.004;
// From this contrast a patch is modelled, so that the background does not follow it. A panel that scatters
// more than the above has clouds, up to so many times the excess.
static const double LEAST_BELL_CONTRAST = 0.015, CLOUD_SCATTERS = 6;

// Sparkle and noise make peaks of so many of their standard deviations all over a panel.
static const double NOISE_SIGMAS = 2.5;

// How much of something an edge may have, and the depth over which that falls to 1/e.
typedef struct {
    double most, fade_mm;
} EdgeBound;

static const EdgeBound RIM = {0.2, 2};         // the frame's shade, alike along the edge
static const EdgeBound RIPPLE = {0.1, 4};      // the amplitude of the wave that a row of LEDs makes
static const EdgeBound UNEVEN_RIM = {0.02, 2}; // what is neither; in a corner two of them add up
static const double RIM_WIDTH_MM = 3;          // that holds most of the shade
static const double LEAST_LED_PITCH_MM = 3, MOST_LED_PITCH_MM = 25;

// A backlight strays from the dome that fits it best by less than this.
static const Degree DOME_DEGREE = {2, 2};
static const double LEAST_BEND_CONTRAST = 0.1;

// Mura so broad that the background follows it is told by its strength alone. The light may fall by the
// first from the centre to a corner through the lens, by the second to an edge through the backlight, and
// lean by the third. What a calibration leaves of the fall to an edge is the fourth, either way.
static const double MOST_LENS_FALL = 0.6, MOST_BACKLIGHT_FALL = 0.12, MOST_LEAN = 0.1,
                    MOST_CALIBRATED_FALL = 0.06;
// Good panels stray from that by less than the first. Where references show how far, the second is the floor.
static const double LEAST_BROAD_CONTRAST = 0.12, LEAST_CALIBRATED_BROAD_CONTRAST = 0.05;

// Of red or blue against green. Moire tints a good panel by up to 15% where it lies square to the sensor.
static const double LEAST_TINT_CONTRAST = 0.2;
// A camera's picture style may leave the brightest colour as little as this share of its contrast.
static const double LEAST_TONE_SLOPE = 0.5;
// The shadow of dust on the sensor is narrower than this share of the frame's diagonal.
static const double WIDEST_DUST = 0.04;

// Under black, as multiples of the leakage around a place: its rise from the centre to a corner, as the angle
// of view grows; its clouds; and what bleeds in at an edge, which fades over a share of the shorter side.
static const double MOST_RISE = 5, MOST_CLOUD = 1, MOST_BLEED = 6, BLEED_FADE = 0.08;
// Less leakage, as a share of white, is below the steps of an 8-bit frame.
static const double LEAST_LEAKAGE = 0.0005;

// Where a part's good panels differ, so many of their standard deviations are no mura. Under white that is
// capped, so that no choice of reference panels can hide plain mura.
static const double SPREAD_SIGMAS = 3, MOST_SPREAD_ALLOWANCE = 0.02;

// Mura may be the shadow of a flaw whose area, were it opaque, would take this share of the mura's light.
static const double LEAST_SHADOW_SHARE = 0.5;
