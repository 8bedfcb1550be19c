#include "capture/display.h"

#include "common/memory.h"

#include <drm_fourcc.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>
#include <xf86drm.h>
#include <xf86drmMode.h>

enum {
    MAX_CARDS = 16,
    NAME_BYTES = 48,
};

typedef struct {
    int card_number;
    uint32_t connector;
    drmModeModeInfo mode;
    char name[NAME_BYTES];
} Outlet;

typedef struct {
    const char *wanted;
    const Panel *panel;
    Outlet found;
    size_t matches;
    char seen[512]; // every connected connector with its first mode, for the message
    int denied;     // the errno of a card that is there but would not open
} Search;

struct Display {
    Outlet outlet;
    int card;
    drmModeCrtc *saved; // the controller that we drive, as we found it
    uint32_t framebuffer, pitch;
    uint8_t *pixels;
    size_t size;
};

static int open_card(int number) {
    char path[32];
    snprintf(path, sizeof path, DRM_DIR_NAME "/card%d", number);
    return open(path, O_RDWR | O_CLOEXEC);
}

static void consider(Search *search, int card_number, const drmModeConnector *connector) {
    Outlet outlet = {.card_number = card_number, .connector = connector->connector_id};
    const char *type = drmModeGetConnectorTypeName(connector->connector_type);
    snprintf(outlet.name, sizeof outlet.name, "card%d-%s-%u", card_number, type ? type : "Unknown",
             connector->connector_type_id);
    const size_t used = strlen(search->seen);
    snprintf(search->seen + used, sizeof search->seen - used, "%s%s (%s)", used ? ", " : "", outlet.name,
             connector->modes[0].name);
    const bool named = strcasecmp(search->wanted, outlet.name) == 0 ||
                       strcasecmp(search->wanted, strchr(outlet.name, '-') + 1) == 0;
    // The first mode is the screen's own. A monitor that merely accepts this size would scale it.
    const int modes = named ? connector->count_modes : search->wanted[0] ? 0 : 1;
    for (int i = 0; i < modes; i++) {
        if (connector->modes[i].hdisplay == search->panel->pixel_cols &&
            connector->modes[i].vdisplay == search->panel->pixel_rows) {
            outlet.mode = connector->modes[i];
            search->found = outlet;
            search->matches++;
            return;
        }
    }
}

static void search_card(Search *search, int number) {
    const int card = open_card(number);
    if (card < 0) {
        search->denied = errno == ENOENT ? search->denied : errno;
        return;
    }
    drmModeRes *resources = drmModeGetResources(card);
    for (int i = 0; resources && i < resources->count_connectors; i++) {
        drmModeConnector *connector = drmModeGetConnector(card, resources->connectors[i]);
        if (connector && connector->connection != DRM_MODE_DISCONNECTED && connector->count_modes > 0) {
            consider(search, number, connector);
        }
        drmModeFreeConnector(connector);
    }
    drmModeFreeResources(resources);
    close(card);
}

static bool find_outlet(const char *wanted, const Panel *panel, Outlet *outlet, Error *error) {
    Search search = {.wanted = wanted, .panel = panel};
    for (int number = 0; number < MAX_CARDS; number++) {
        search_card(&search, number);
    }
    *outlet = search.found;
    if (search.matches > 1) {
        return error_set(error, "several connectors could be the panel: %s; name one, as in drm:%s",
                         search.seen, outlet->name);
    }
    if (search.matches == 0 && search.denied) {
        return error_set(error, DRM_DIR_NAME ": %s; join the group \"video\"", strerror(search.denied));
    }
    return search.matches == 1 ||
           error_set(error,
                     "no connector%s%s shows %dx%d (connected: %s); check the cable and the board's mode",
                     wanted[0] ? " named " : "", wanted, panel->pixel_cols, panel->pixel_rows,
                     search.seen[0] ? search.seen : "none");
}

// The controller that drives the connector now, else an idle one that can.
static drmModeCrtc *find_controller(int card, uint32_t connector_id) {
    drmModeRes *resources = drmModeGetResources(card);
    drmModeConnector *connector = drmModeGetConnector(card, connector_id);
    drmModeEncoder *current = connector ? drmModeGetEncoder(card, connector->encoder_id) : NULL;
    drmModeCrtc *controller = current ? drmModeGetCrtc(card, current->crtc_id) : NULL;
    const uint32_t possible = connector ? drmModeConnectorGetPossibleCrtcs(card, connector) : 0;
    for (int i = 0; resources && !controller && i < resources->count_crtcs; i++) {
        controller = possible >> i & 1 ? drmModeGetCrtc(card, resources->crtcs[i]) : NULL;
        if (controller && controller->mode_valid) {
            drmModeFreeCrtc(controller);
            controller = NULL;
        }
    }
    drmModeFreeEncoder(current);
    drmModeFreeConnector(connector);
    drmModeFreeResources(resources);
    return controller;
}

static bool make_framebuffer(Display *display) {
    const drmModeModeInfo *mode = &display->outlet.mode;
    uint32_t handle = 0;
    uint64_t size = 0, offset = 0;
    if (drmModeCreateDumbBuffer(display->card, mode->hdisplay, mode->vdisplay, 32, 0, &handle,
                                &display->pitch, &size) != 0 ||
        drmModeAddFB2(display->card, mode->hdisplay, mode->vdisplay, DRM_FORMAT_XRGB8888,
                      (uint32_t[4]){handle}, (uint32_t[4]){display->pitch}, (uint32_t[4]){0},
                      &display->framebuffer, 0) != 0 ||
        drmModeMapDumbBuffer(display->card, handle, &offset) != 0) {
        return false;
    }
    void *pixels = mmap(NULL, size, PROT_READ | PROT_WRITE, MAP_SHARED, display->card, (off_t)offset);
    display->pixels = pixels == MAP_FAILED ? NULL : pixels;
    display->size = size;
    return display->pixels != NULL;
}

static bool take_outlet(Display *display, Error *error) {
    const char *name = display->outlet.name;
    display->card = open_card(display->outlet.card_number);
    if (display->card < 0 || !drmIsMaster(display->card)) {
        return error_set(
            error, "%s: a desktop holds this graphics card; run from a text console (Ctrl-Alt-F3)", name);
    }
    display->saved = find_controller(display->card, display->outlet.connector);
    if (!display->saved) {
        return error_set(error, "%s: the card drives as many screens as it can; unplug another", name);
    }
    return make_framebuffer(display) ||
           error_set(error, "%s: no framebuffer: %s; use another output", name, strerror(errno));
}

Display *display_open(const char *connector, const Panel *panel, Error *error) {
    Display *display = NEW(Display, 1);
    display->card = -1;
    if (!find_outlet(connector, panel, &display->outlet, error) || !take_outlet(display, error)) {
        display_close(display);
        return NULL;
    }
    return display;
}

bool display_show(Display *display, const Frame *picture, Error *error) {
    for (int32_t y = 0; y < picture->height; y++) {
        const uint8_t *from = frame_row(picture, y);
        uint8_t *to = display->pixels + (size_t)y * display->pitch;
        for (int32_t x = 0; x < picture->width; x++, from += 3, to += 4) {
            memcpy(to, (uint8_t[]){from[COLOUR_BLUE], from[COLOUR_GREEN], from[COLOUR_RED], 0}, 4);
        }
    }
    // Set each time, since swapping the panel may have unplugged the connector.
    if (drmModeSetCrtc(display->card, display->saved->crtc_id, display->framebuffer, 0, 0,
                       &display->outlet.connector, 1, &display->outlet.mode) != 0) {
        return error_set(error, "%s: cannot show the pattern: %s; check the cable", display->outlet.name,
                         strerror(errno));
    }
    drmModeDirtyFB(display->card, display->framebuffer, NULL, 0); // USB and virtual cards need it
    return true;
}

void display_close(Display *display) {
    if (!display) {
        return;
    }
    drmModeCrtc *saved = display->saved;
    if (saved && saved->mode_valid) {
        drmModeSetCrtc(display->card, saved->crtc_id, saved->buffer_id, saved->x, saved->y,
                       &display->outlet.connector, 1, &saved->mode);
    }
    drmModeFreeCrtc(saved);
    if (display->pixels) {
        munmap(display->pixels, display->size);
    }
    if (display->card >= 0) {
        close(display->card); // which releases the framebuffer
    }
    free(display);
}
