// The engine's sampling and classification, as a vision engineer would compose them from stock OpenCV calls.
#pragma once

#ifdef __cplusplus
extern "C" {
#endif

#include "common/panel.h"
#include "common/panel_map.h"

// Takes 8-bit RGB frames and a finished lock. Returns how many groups of suspect dots it finds.
int32_t opencv_baseline(const Frame *white, const Frame *black, double exposure_ratio, const Panel *panel,
                        const PanelMap *map);

#ifdef __cplusplus
}
#endif
