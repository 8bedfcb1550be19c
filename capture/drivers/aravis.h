// GigE Vision and USB3 Vision cameras, through Aravis.
#pragma once

#include "capture/drivers/serve.h"

#include <arv.h>

extern const DriverCalls aravis_calls;

// The camera once it is open, so that a test can tell Aravis's fake one what to see.
ArvCamera *aravis_open_camera(void);
