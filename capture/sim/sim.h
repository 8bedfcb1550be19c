// A simulated panel before a simulated camera. It shares no geometry with the engine, so that their
// mistakes cannot cancel. The same scene gives the same frames on any number of threads.
//
//     SimScene scene = sim_scene(&panel, SIM_COLOUR, seed);
//     sim_set_bench(&scene, SIM_BENCH_CAREFUL, bench_seed);
//     sim_add_dot(&scene, KIND_BRIGHT_DOT, 412, 77, 0.8);
//     Frame black = sim_render(&scene, FRAME_BLACK);
#pragma once

#include "capture/sim/random.h"
#include "common/finding.h"

typedef enum {
    SIM_DOT_PLAIN,
    SIM_DOT_SLANTED, // one way in even rows, the other in odd ones
    SIM_DOT_NOTCHED, // the transistor takes a corner
    SIM_DOT_SPLIT,   // a dark bar across the middle
    SIM_DOT_SHAPE_COUNT,
} SimDotShape;

// What a panel without defects looks like.
typedef struct {
    SimDotShape shape;
    double fill_x, fill_y; // the open share of a dot's width and height
    double contrast_ratio; // white over black
    double dot_variation;  // standard deviation of a dot's light, as a share
    double unevenness;     // how far the backlight strays from its mean, as a share
    double bleed;          // extra light at the edges under all-black, as a multiple of the normal leak
} SimGlass;

// What all good panels of one part have, with a small spread. Light is a share of the lit panel's.
typedef struct {
    double white_nits;                           // sets how bright the room is beside it
    double gap_mm, bezel_mm;                     // from the active area to the bezel, and the bezel's width
    double bezel_reflectance, glass_reflectance; // of the room's light
    double rim_leak, rim_leak_mm;                // backlight in a thin line along the bezel, and its width
    double rim_shade, rim_shade_mm;              // light lost at the active area's edge, and how far in
    double led_ripple, led_pitch_mm;             // the amplitude at the edge, and the period
    int32_t led_edge;                            // 0 to 3: left, top, right, bottom
    double black_rise;                           // extra leakage at the corners, over that in the middle
    double black_red, black_blue;                // extra leakage of these dots, over that of green ones
} SimPart;

// What differs from one good panel to the next. These are amounts; the scene's seed draws the patterns.
typedef struct {
    double laid_mm, laid_deg; // how far from the bench's mark it lies, about, and how far turned at most
    double unevenness;        // of its backlight, on top of the part's
    double sparkle;           // of the anti-glare polarizer: the deviation of a dot's light in every frame
    double black_grain;       // the deviation of a dot's leakage, as a share
    double clouds;            // the same over large patches
    double bleed_spots;       // extra leakage in a few places at the edges, over that in the middle
    int32_t dust;             // specks on the glass; they are no defects
    double dust_mm;           // the largest one's length
    double dust_glow;         // room light on the brightest one, as a share of the lit panel
    double ragged;            // the deviation of a speck's outline, as a share of its radius
    double curl_deg;          // how far a fibre wanders from its course
    double smear, smear_glow; // a fingerprint: the share of light that it scatters, and room light on it
} SimUnit;

typedef struct {
    double lux;
    double warmth;            // the room's red over its green, and its green over its blue, less 1
    double bounce;            // the share of the panel's light that the walls send back
    double table_reflectance; // of the room's light
    double reflection;        // a soft patch on the glass, as a multiple of its even reflection
    int32_t clutter;          // labels, cables and pilot lamps beside the panel
} SimRoom;

typedef struct {
    double sampling_px;            // camera pixels for each panel pixel, where they are fewest
    double angle_deg;              // of the panel's rows in the frame, clockwise; any quarter turn
    double keystone_x, keystone_y; // change of scale from the centre to an edge, as a share
    double distortion;             // radial, as a share at the corners; above 0 is barrel
    double off_axis_x, off_axis_y; // of the panel from the lens's axis, as a share of its half diagonal
    double margin;                 // least gap to the frame's edge, as a share of the half diagonal
    int32_t width, height;         // of the frame; 0 fits it around the panel
    double blur_px;                // standard deviation of the lens's core, without the pixel's own area
    double halo;                   // the share of light in a skirt twice as wide as the core
    double fringe_px;              // red outward and blue inward at the corners
    double vignetting;             // the share of light lost at the corners
    double flare;                  // the share of light that is scattered far
    double moustache;              // distortion by the fourth power of the radius, as a share at the corners
    double corner_blur;            // how much wider the core is in the softest corner, as a share
    double astigmatism;            // there it is so much longer along the radius, and shorter across
    double sharpest_x, sharpest_y; // where the core is least, in half diagonals from the panel's centre
    double red_blur, blue_blur;    // how much wider the core is than in green light, as a share
    double skirt, skirt_width;     // the share of light in a wide skirt, and its width over blur_px
} SimOptics;

// What makes an RGB frame of the mosaic.
typedef enum {
    SIM_DEVELOP_OWN,    // the simulator's demosaicing, without a colour matrix
    SIM_DEVELOP_LIBRAW, // AHD, the colour matrix, the white balance as shot, and 8 bits of sRGB
    SIM_DEVELOP_STYLED, // that, and then a picture style
    SIM_DEVELOPMENT_COUNT,
} SimDevelopment;

typedef struct {
    double curve;               // from 0 for none to 1 for a strong S
    double saturation;          // added, as a share
    double sharpen, sharpen_px; // the unsharp mask's amount and standard deviation
    double chroma_blur_px;      // the noise reduction's standard deviation
} SimStyle;

typedef struct {
    FrameLayout layout;   // RGB passes through a mosaic too, and is then demosaiced
    int32_t mosaic_phase; // 0 to 3: RGGB, GRBG, GBRG, BGGR
    bool sharp_demosaic;  // gradient-corrected; else bilinear
    double crosstalk;     // what a colour channel sees of the neighbouring colour
    double mono_response[COLOUR_COUNT];
    int32_t bits;                     // of storage: 8 is sRGB, 16 is linear
    int32_t adc_bits;                 // 8 to 16
    bool low_aligned;                 // in 16 bits of storage, the converter's bits are the low ones
    double pedestal;                  // a share of full scale; 16 bits of storage only
    double full_well;                 // electrons at full scale, which sets the shot noise
    double read_noise;                // a share of full scale
    double hot_per_million;           // hot pixels
    int32_t jpeg_quality;             // for whoever writes the frames to files; 0 is a lossless camera
    bool jpeg_subsampled;             // colour at half resolution
    double filter_loss[COLOUR_COUNT]; // how much less of the panel's white each filter passes, as a share
    double response_noise;            // the fixed deviation of a pixel's gain, as a share
    double row_noise, column_noise; // shares of full scale; a row's is fresh in each frame, a column's fixed
    int32_t dust;                   // motes on the sensor
    double dust_shade;              // the share of light that the darkest one takes
    SimDevelopment development;     // for RGB in 8 bits
    double matrix_share;            // how much of the crosstalk the stated colour matrix undoes
    double balance_error;           // the white balance as shot leaves red so much too strong, and blue weak
    SimStyle style;
} SimSensor;

typedef struct {
    double white_peak;             // the brightest ordinary samples of the white frame, of full scale
    double exposure_ratio;         // black and dark over white
    double nudge_x_px, nudge_y_px; // of the black frame from the white one; the surface frame has half
    double side_light;             // the clean surface in the surface frame, as a share of full scale
    double shake_px, shake_deg;    // the stand sways: the deviation in a long exposure, and its direction
} SimShot;

// For a flaw with a size, truth.level is the light that it lets through (or, for a white spot, gives
// under all-black) as a share of the lit panel. Mura is a bell whose sizes are its widths at half height.
typedef struct {
    Finding truth;
    double bend_deg; // how far a fibre or scratch turns from end to end; its centre is its centroid
    double scatter;  // in the surface frame, as a multiple of the clean surface
    double glow;     // room light that it scatters, as a share of the lit panel
    bool band;       // mura that does not fade along its length
} SimDefect;

typedef struct {
    SimDefect *items; // owned
    size_t count, capacity;
} SimDefectList;

// Ways to spoil the frames. Each must end in RETAKE.
typedef enum {
    SIM_FAULT_NONE,
    SIM_FAULT_NO_PANEL,
    SIM_FAULT_CUT_OFF,
    SIM_FAULT_FEW_PIXELS,
    SIM_FAULT_DEFOCUS,
    SIM_FAULT_WRONG_PANEL,
    SIM_FAULT_SWAPPED,
    SIM_FAULT_WHITE_TWICE,
    SIM_FAULT_BLACK_TWICE,
    SIM_FAULT_WHITE_CLIPPED,
    SIM_FAULT_WHITE_DARK,
    SIM_FAULT_BLACK_CLIPPED,
    SIM_FAULT_LENS_CAP, // on the black frame
    SIM_FAULT_MOVED,
    SIM_FAULT_BAD_SURFACE, // the panel was lit
    SIM_FAULT_BAD_DARK,    // the lens cap was off, and the panel white
    SIM_FAULT_FLICKER,     // bands along the sensor's rows
    SIM_FAULT_LAMP_OFF,    // no backlight in the black frame, and light in the room
    SIM_FAULT_CEILING,     // the sensor saturates below its white level, and the white frame reaches that
    SIM_FAULT_TURNED,      // far from any quarter turn
    SIM_FAULT_NO_MARGIN,   // a background as bright as the lit panel, right up to it
    SIM_FAULT_COUNT,
} SimFault;

// Plain data: change any field before rendering.
typedef struct {
    Panel panel;
    SimGlass glass;
    SimPart part;
    SimUnit unit;
    SimRoom room;
    SimOptics optics;
    SimSensor sensor;
    SimShot shot;
    SimDefectList defects;
    SimFault fault;     // acts while rendering, and leaves the other fields as they are
    uint64_t seed;      // of this one panel, and of the noise; change it for the next panel on the same bench
    uint64_t part_seed; // of the shading that the part's panels share; with 0 each has its own
    uint64_t camera_seed; // of the sensor's flaws, and of the room
    uint64_t take;        // raise it for the same picture with fresh noise
} SimScene;

typedef enum {
    SIM_COLOUR, // machine vision: 12 bits at the top of 16, demosaiced
    SIM_MONO,   // the same without colour
    SIM_JPEG,   // a consumer camera: 8 bits of sRGB
    SIM_RAW,    // 14 bits on a pedestal, left as a mosaic
    SIM_CAMERA_COUNT,
} SimCamera;

// A panel without defects on a well-made bench, whose pose the seed varies a little.
SimScene sim_scene(const Panel *panel, SimCamera camera, uint64_t seed);
// The same with glass, optics, sensor and shot drawn from the whole range that the engine must take.
// A mono camera is never upside down: the panel's top is at the top or, on its side, at the right.
SimScene sim_scene_anywhere(const Panel *panel, SimCamera camera, uint64_t seed);
void sim_scene_free(SimScene *scene);

typedef enum {
    SIM_BENCH_IDEAL,    // a bare active area in the dark, and the same blur everywhere
    SIM_BENCH_CAREFUL,  // enclosed, and set up as the manual says
    SIM_BENCH_ORDINARY, // a dimmed room, and a softer lens
    SIM_BENCH_COUNT,
} SimBench;

// Moves a fresh scene to a lifelike bench; SIM_BENCH_IDEAL leaves it as it is. `bench_seed` alone draws the
// pose, lens, room, exposure, and the amounts of `part` and `unit`, so scenes that differ only in their own
// seed are good panels of one part on one bench. The sampling, the quarter turn, the dots' shape and the file
// format stay; set the sampling first, since the blur follows it. A JPEG camera now develops through LibRaw.
void sim_set_bench(SimScene *scene, SimBench bench, uint64_t bench_seed);
// For a JPEG camera, on any bench. It draws the style's amounts.
void sim_set_development(SimScene *scene, SimDevelopment development);
// Adds an effect that no bench has, to see how the engine takes what it was not built on. 1 is a stand that
// sways, 2 a fingerprint, and any other number nothing. A good panel should pass with each.
void sim_add_held_out(SimScene *scene, int32_t effect);
// The exposure ratio at which the black leakage rises above the converter's first step and its noise.
double sim_least_exposure_ratio(const SimScene *scene);

// Each returns the new defect, for changes; the pointer holds until the next is added.
SimDefect *sim_add_dot(SimScene *scene, DefectKind kind, int32_t col, int32_t row, double level);
SimDefect *sim_add_line(SimScene *scene, DefectKind kind, DotAddress first, DotAddress last, double level);
// Any kind with a size, with the usual look of that kind.
SimDefect *sim_add_flaw(SimScene *scene, DefectKind kind, double x_mm, double y_mm, double length_mm,
                        double width_mm, double angle_deg);
// A flaw of a given size with a random angle and look, away from the other defects where there is room.
SimDefect *sim_scatter_flaw(SimScene *scene, Random *random, DefectKind kind, double length_mm,
                            double width_mm);
// A dot that is `clear_mm` from all other defects where there is room, and not on the outermost pixels.
DotAddress sim_free_dot(const SimScene *scene, Random *random, double clear_mm);
// A defect of any kind but `unexplained`, of random place, size and level.
SimDefect *sim_add_random(SimScene *scene, Random *random, DefectKind kind);
FindingList sim_truth(const SimScene *scene); // free with finding_list_free

// Free with frame_free. Frame.exposure is set, so that the ratio can be read from it.
Frame sim_render(const SimScene *scene, FrameRole role);
// The panel showing `drive`: linear light from 0 to 1 for each dot, row by row. `exposure` is a multiple
// of the white frame's. Defects show as they would; of the faults only those of the optics do.
Frame sim_render_pattern(const SimScene *scene, const float *drive, double exposure);

void sim_frame_size(const SimScene *scene, int32_t *width, int32_t *height);

typedef struct {
    double x, y;
} SimPoint;

// Where a place on the panel lies in a frame's green or mono samples; (0, 0) is the first one's centre.
SimPoint sim_locate(const SimScene *scene, FrameRole role, double x_mm, double y_mm);

const char *sim_bench_name(SimBench bench);
const char *sim_development_name(SimDevelopment development);
const char *sim_camera_name(SimCamera camera);
const char *sim_dot_shape_name(SimDotShape shape);
const char *sim_fault_name(SimFault fault);
