#include "capture/drivers/serve.h"

#include "common/memory.h"

#include <math.h>
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <unistd.h>

void reply_with(const Reply *reply, const void *data) {
    if (send_all(STDIN_FILENO, reply, sizeof *reply)) {
        send_all(STDIN_FILENO, data, reply->size);
    }
}

bool reply_text(ReplyKind kind, const char *format, ...) {
    Reply reply = {.kind = kind};
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(reply.text, sizeof reply.text, format, arguments);
    va_end(arguments);
    reply_with(&reply, NULL);
    return kind == REPLY_DONE;
}

int serve(const DriverCalls *calls, int argc, char *argv[]) {
    if (argc < 4) {
        fputs("This is a camera driver, which dotgrade starts by itself.\n", stderr);
        return 2;
    }
    signal(SIGPIPE, SIG_IGN); // a camera that drops its connection
    signal(SIGINT, SIG_IGN);  // dotgrade decides what Ctrl-C means
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    DriverConfig config = {.prefix = argv[2], .address = argv[3]};
    for (int i = 4; i + 1 < argc; i += 2) {
        APPEND(&config.settings, (NamedValue){argv[i], argv[i + 1]});
    }
    if (strcmp(argv[1], "list") == 0) {
        calls->list(&config);
    } else if (calls->open(&config)) {
        for (Request request; receive_all(STDIN_FILENO, &request, sizeof request, INFINITY);) {
            calls->shoot(&request);
        }
    }
    calls->close();
    free(config.settings.items);
    return 0;
}
