#include "db/records.h"

#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

// An id is the time in microseconds and then 48 random bits, in hexadecimal.
RecordId record_id_after(const char *previous) {
    static const uint64_t TIME_MASK = (UINT64_C(1) << 56) - 1;
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    uint64_t time_us = (uint64_t)now.tv_sec * 1000000 + (uint64_t)now.tv_nsec / 1000;
    char previous_time[15];
    snprintf(previous_time, sizeof previous_time, "%.14s", previous ? previous : "0");
    const uint64_t previous_us = strtoull(previous_time, NULL, 16);
    time_us = time_us > previous_us ? time_us : previous_us + 1;
    uint16_t chance[3];
    arc4random_buf(chance, sizeof chance);
    RecordId id;
    snprintf(id.text, sizeof id.text, "%014" PRIx64 "%04x%04x%04x", time_us & TIME_MASK, chance[0], chance[1],
             chance[2]);
    return id;
}

Timestamp timestamp_now(void) {
    const time_t now = time(NULL);
    struct tm utc;
    Timestamp stamp;
    strftime(stamp.text, sizeof stamp.text, "%Y-%m-%dT%H:%M:%SZ", gmtime_r(&now, &utc));
    return stamp;
}
