// The driver's end of capture/cameras/protocol.h. A driver serves one camera for its whole life.
#pragma once

#include "capture/cameras/protocol.h"
#include "capture/site_command.h"

typedef struct {
    const char *prefix, *address;
    NamedValueList settings;
} DriverConfig;

// Each sends its own closing reply.
typedef struct {
    void (*list)(const DriverConfig *config);
    bool (*open)(const DriverConfig *config);
    void (*shoot)(const Request *request);
    void (*close)(void); // also after a failed open
} DriverCalls;

int serve(const DriverCalls *calls, int argc, char *argv[]);

// Returns true only for REPLY_DONE, so that a caller can `return reply_text(...)`.
bool reply_text(ReplyKind kind, const char *format, ...) __attribute__((format(printf, 2, 3)));
void reply_with(const Reply *reply, const void *data);
