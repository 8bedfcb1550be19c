// Waits at a bench: each has a deadline, and Ctrl-C ends any of them without ending the program.
#pragma once

#include <stdbool.h>

// From now on SIGINT, SIGTERM and SIGHUP only raise a flag. A second SIGINT ends the program.
void interrupts_catch(void);
bool interrupted(void);

typedef enum {
    WAIT_READY,
    WAIT_TIMED_OUT,
    WAIT_INTERRUPTED,
} WaitResult;

// Deadlines are on clock_ms(), and may be INFINITY.
double deadline_after(double seconds);
WaitResult wait_readable(int descriptor, double deadline_ms);
bool wait_seconds(double seconds); // false if interrupted
