#include "engine/math/opencv.h"

#include <opencv2/imgproc.hpp>

#include <mutex>

extern "C" [[noreturn]] void out_of_memory(void);

namespace {

template <typename Work> auto guarded(Work work) noexcept {
    try {
        // The engine has its own threads.
        static std::once_flag once;
        std::call_once(once, [] { cv::setNumThreads(0); });
        return work();
    } catch (...) {
        out_of_memory();
    }
}

cv::Mat view(const Plane *plane) {
    return {plane->height, plane->width, CV_32F, plane->values};
}

cv::Mat view(const Frame *frame) {
    const int depth = frame->bits == 8 ? CV_8U : CV_16U;
    return {frame->height, frame->width, CV_MAKETYPE(depth, frame_channels(frame)), frame->samples};
}

} // namespace

void cv_median_blur(Plane *plane, int32_t size) {
    guarded([&] { cv::medianBlur(view(plane).clone(), view(plane), size); });
}

void cv_gaussian_blur(Plane *plane, double sigma_x, double sigma_y) {
    guarded([&] { cv::GaussianBlur(view(plane), view(plane), {}, sigma_x, sigma_y, cv::BORDER_REFLECT); });
}

void cv_erode(Plane *plane, int32_t reach) {
    guarded([&] { cv::erode(view(plane), view(plane), cv::Mat(), {-1, -1}, reach); });
}

void cv_dilate(Plane *plane, int32_t reach) {
    guarded([&] { cv::dilate(view(plane), view(plane), cv::Mat(), {-1, -1}, reach); });
}

void cv_add_power_spectrum(const Plane *plane, Plane *power) {
    guarded([&] {
        cv::Mat spectrum;
        cv::dft(view(plane), spectrum, cv::DFT_COMPLEX_OUTPUT);
        const auto *waves = spectrum.ptr<cv::Vec2f>();
        for (size_t i = 0; i < plane_size(power); i++) {
            power->values[i] += waves[i].dot(waves[i]);
        }
    });
}

int32_t cv_label(const uint8_t *mask, int32_t width, int32_t height, int32_t *labels) {
    return guarded([&] {
        const cv::Mat input(height, width, CV_8U, const_cast<uint8_t *>(mask));
        return cv::connectedComponents(input, cv::Mat(height, width, CV_32S, labels), 8, CV_32S) - 1;
    });
}

bool cv_solve(const double *matrix, double *vector, int32_t size) {
    return guarded([&] {
        cv::AutoBuffer<double> factors(static_cast<size_t>(size) * size);
        std::copy_n(matrix, factors.size(), factors.data());
        return cv::Cholesky(factors.data(), size * sizeof(double), size, vector, sizeof(double), 1);
    });
}

void cv_demosaic(const Frame *mosaic, Frame *rgb) {
    // OpenCV names a pattern by the second and third site of its second row.
    const Colour second = mosaic->mosaic[1][1];
    const bool blue_row = mosaic->mosaic[1][0] == COLOUR_BLUE;
    const int code = second == COLOUR_BLUE  ? cv::COLOR_BayerBG2RGB
                     : second == COLOUR_RED ? cv::COLOR_BayerRG2RGB
                     : blue_row             ? cv::COLOR_BayerGB2RGB
                                            : cv::COLOR_BayerGR2RGB;
    guarded([&] { cv::demosaicing(view(mosaic), view(rgb), code); });
}

void cv_turn(const Frame *frame, bool transpose, bool flip_x, bool flip_y, Frame *turned) {
    guarded([&] {
        if (transpose) {
            cv::transpose(view(frame), view(turned));
        } else {
            view(frame).copyTo(view(turned));
        }
        if (flip_x || flip_y) {
            cv::flip(view(turned), view(turned), flip_x && flip_y ? -1 : flip_x ? 1 : 0);
        }
    });
}
