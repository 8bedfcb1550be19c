#include "capture/waiting.h"

#include "common/clock.h"

#include <math.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>

// A signal may go to another thread, so a wait looks at the flag this often.
static const double FLAG_PERIOD_MS = 100;

static atomic_bool flag;

static void on_signal(int number) {
    if (atomic_exchange(&flag, true) && number == SIGINT) {
        signal(SIGINT, SIG_DFL);
        raise(SIGINT);
    }
}

void interrupts_catch(void) {
    const struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    sigaction(SIGHUP, &action, NULL);
}

bool interrupted(void) {
    return flag;
}

double deadline_after(double seconds) {
    return clock_ms() + 1000 * seconds;
}

WaitResult wait_readable(int descriptor, double deadline_ms) {
    while (!interrupted()) {
        const double left_ms = fmax(deadline_ms - clock_ms(), 0);
        struct pollfd watched = {.fd = descriptor, .events = POLLIN};
        if (poll(&watched, 1, (int)ceil(fmin(left_ms, FLAG_PERIOD_MS))) > 0) {
            return WAIT_READY;
        }
        if (clock_ms() >= deadline_ms) {
            return WAIT_TIMED_OUT;
        }
    }
    return WAIT_INTERRUPTED;
}

bool wait_seconds(double seconds) {
    return wait_readable(-1, deadline_after(seconds)) != WAIT_INTERRUPTED;
}
