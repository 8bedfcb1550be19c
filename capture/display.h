// Puts pictures on a panel that hangs on one of this machine's connectors, through DRM/KMS.
#pragma once

#include "common/error.h"
#include "common/panel.h"

typedef struct Display Display;

// `connector` is a name such as "HDMI-A-1" or "card1-DP-2"; "" takes the only one that has the panel's size.
// Nothing is ever scaled: a connector without that very mode is refused. NULL on error.
Display *display_open(const char *connector, const Panel *panel, Error *error);
// `picture` is 8-bit RGB at the panel's size.
bool display_show(Display *display, const Frame *picture, Error *error);
void display_close(Display *display); // gives the connector back as it was; safe on NULL
