// The numbers of a scene by name, for command lines and for saying how a frame was made.
#pragma once

#include "capture/sim/sim.h"
#include "common/error.h"

const char *sim_setting_name(size_t index); // NULL past the last
double sim_setting_value(const SimScene *scene, size_t index);
// `assignment` is NAME=NUMBER. The scene is unchanged after an error.
bool sim_setting_apply(SimScene *scene, const char *assignment, Error *error);
