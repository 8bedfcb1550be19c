// How dotgrade talks to a camera driver. Drivers are programs of their own: the camera libraries have loops
// without an end, and only a process can be stopped in one. Other commands are spared their load time, too.
//
//     dotgrade-DRIVER list PREFIX
//     dotgrade-DRIVER open PREFIX ADDRESS [NAME VALUE]...
//
// Standard input is a socket. The driver answers its arguments, and then each Request, with any number of
// notices and listings, and one closing reply. It ends when the socket does.
#pragma once

#include "common/file.h"
#include "common/frame.h"

typedef struct {
    double exposure_s, timeout_s;
} Request;

typedef enum {
    REPLY_NOTICE,
    REPLY_LISTING, // the text is "SPEC\tNAME"
    REPLY_DONE,    // after `open`, the text is the camera's name
    REPLY_FILE,    // the text is its name, and its bytes follow
    REPLY_FRAME,   // its samples follow
    REPLY_REFUSED, // trying again will not help
    REPLY_LOST,    // a new connection may help
} ReplyKind;

// Both ends come from one build, so structs travel as they are.
typedef struct {
    ReplyKind kind;
    char text[512];
    double exposure_s;
    bool after_stray;
    Frame frame; // its pointer means nothing
    size_t size; // of what follows
} Reply;

bool send_all(int socket, const void *data, size_t size);
// False at the end of the stream, after the deadline, and on Ctrl-C.
bool receive_all(int socket, void *data, size_t size, double deadline_ms);
