find_path(OPENCV_INCLUDE_DIR opencv2/core.hpp PATH_SUFFIXES opencv4 REQUIRED)
find_library(OPENCV_CORE opencv_core REQUIRED)
find_library(OPENCV_IMGPROC opencv_imgproc REQUIRED)

add_room(engine)
target_include_directories(engine SYSTEM PRIVATE ${OPENCV_INCLUDE_DIR})
target_link_libraries(engine PUBLIC common PRIVATE ${OPENCV_IMGPROC} ${OPENCV_CORE})
# Lets the compiler vectorise loops that clamp. It changes no result.
target_compile_options(engine PRIVATE -fno-trapping-math)
