// Live numbers and advice while a person frames and focuses the camera.
#pragma once

#include "cli/bench/rig.h"

// Photographs white again and again, and keeps its exposure right. On a terminal it goes on until the picture
// will do and Enter is pressed; elsewhere it fails with the advice unless the picture soon will do.
bool aim_camera(Rig *rig, Error *error);
