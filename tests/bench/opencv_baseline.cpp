#include "tests/bench/opencv_baseline.h"

#include <opencv2/imgproc.hpp>

#include <cmath>
#include <vector>

namespace {

const double BRIGHT_LEVEL = 0.1, BLACK_LOSS = 0.38;
const int NORMAL_CELLS = 21, MAP_STEP = 8;

std::vector<cv::Mat> linear_channels(const Frame *frame) {
    cv::Mat table(1, 256, CV_32F);
    for (int i = 0; i < table.cols; i++) {
        const double value = i / 255.0;
        table.at<float>(i) =
            static_cast<float>(value <= 0.04045 ? value / 12.92 : std::pow((value + 0.055) / 1.055, 2.4));
    }
    cv::Mat light;
    cv::LUT(cv::Mat(frame->height, frame->width, CV_8UC3, frame->samples), table, light);
    cv::blur(light, light, {1, 3});
    std::vector<cv::Mat> channels;
    cv::split(light, channels);
    return channels;
}

cv::Mat dot_places(const Panel *panel, const PanelMap *map, int stripe) {
    cv::Mat coarse(panel->pixel_rows / MAP_STEP, panel->pixel_cols / MAP_STEP, CV_32FC2);
    for (int row = 0; row < coarse.rows; row++) {
        for (int col = 0; col < coarse.cols; col++) {
            const double u = (col + 0.5) / coarse.cols + (stripe - 1.0) / panel_dot_cols(panel);
            const Point place = panel_map_at(map, 2 * u - 1, 2 * (row + 0.5) / coarse.rows - 1);
            coarse.at<cv::Point2f>(row, col) = cv::Point2d(place.x, place.y);
        }
    }
    cv::Mat places;
    cv::resize(coarse, places, {panel->pixel_cols, panel->pixel_rows});
    return places;
}

} // namespace

int32_t opencv_baseline(const Frame *white, const Frame *black, double exposure_ratio, const Panel *panel,
                        const PanelMap *map) {
    cv::setNumThreads(cv::getNumberOfCPUs());
    const std::vector<cv::Mat> lit = linear_channels(white);
    const std::vector<cv::Mat> unlit = linear_channels(black);
    std::vector<cv::Mat> suspects;
    for (int stripe = 0; stripe < DOTS_PER_PIXEL; stripe++) {
        const cv::Mat places = dot_places(panel, map, stripe);
        cv::Mat on;
        cv::Mat off;
        cv::Mat normal;
        cv::remap(lit[panel->stripes[stripe]], on, places, {}, cv::INTER_LINEAR);
        cv::remap(unlit[panel->stripes[stripe]], off, places, {}, cv::INTER_LINEAR);
        cv::blur(on, normal, {NORMAL_CELLS, NORMAL_CELLS});
        suspects.emplace_back((on < (1 - BLACK_LOSS) * normal) |
                              (off > BRIGHT_LEVEL * exposure_ratio * normal));
    }
    cv::Mat dots;
    cv::Mat labels;
    cv::merge(suspects, dots);
    const int32_t groups = cv::connectedComponents(dots.reshape(1), labels) - 1;
    cv::setNumThreads(0); // as the engine has it
    return groups;
}
