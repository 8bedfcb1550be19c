// Runs the station on the fake bench, and checks what it recorded.
#pragma once

#include "tests/support/fake_bench.h"
#include "tests/support/program.h"

// Unattended, with --json, on bench.yaml; further words may follow the camera.
#define station(input, ...)                                                                                  \
    dotgrade_with_input(input, "station", "--bench", "bench.yaml", "--unattended", "--json", "--camera",     \
                        __VA_ARGS__)

const json_t *station_result(Run run, size_t index); // fails the test if there are not so many
size_t station_result_count(Run run);

// The serial's last record must be that of this panel of the fake bench, to the dot.
void assert_recorded_as(const char *serial, FakePanel panel);
void assert_not_recorded(const char *serial);
// A1, A2 and A3 must be the three panels, in records that verify.
void assert_three_panels_recorded(Run run);
