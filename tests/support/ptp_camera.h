// A small PTP/IP camera on loopback, for libgphoto2's real ptp2 driver. It photographs the fake bench.
#pragma once

#include <stdbool.h>
#include <stddef.h>

typedef enum {
    PTP_WORKS,
    PTP_BUSY,       // refuses the release
    PTP_CARD_FULL,  // likewise
    PTP_NO_PICTURE, // accepts it, and nothing follows
    PTP_HELD_BACK, // the picture is announced only at the next release, in place of that one's, which follows
                   // later
    PTP_UNPLUGGED, // drops the connection
    PTP_FROZEN,    // never answers
    PTP_CHATTERS,  // works, and once the picture is fetched sends many idle events, and then a second picture
    PTP_SLEEPS,    // works, and drops the connection once the picture is fetched
} PtpFault;

enum {
    PTP_MOST_RELEASES = 64,
};

typedef struct {
    PtpFault faults[PTP_MOST_RELEASES]; // for each press of the shutter, in order
    bool raw;                           // DNG in place of JPEG
    bool late_twins;                    // RAW+JPEG, with the RAW announced at the next release
    bool autofocus;
    bool ignores_exposure; // accepts the setting, and keeps 1/50 s
    bool keeps_files;      // refuses to delete
    double contrast;       // above 0 bends its JPEGs' tone curve into an S
} PtpBehaviour;

typedef struct {
    size_t connections, releases, files_left;
    unsigned iso;
} PtpTally;

typedef struct PtpCamera PtpCamera;

// Also keeps libgphoto2, in programs started from here on, from loading any other driver or kind of port.
PtpCamera *ptp_camera_start(PtpBehaviour behaviour);
const char *ptp_camera_spec(const PtpCamera *camera); // for --camera
PtpTally ptp_camera_stop(PtpCamera *camera);

double ptp_camera_bend(double value, double contrast); // 0 to 1, as sRGB
