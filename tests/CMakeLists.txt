pkg_check_modules(TEST_LIBS REQUIRED IMPORTED_TARGET cmocka jansson)

file(GLOB support_sources CONFIGURE_DEPENDS support/*.c)
add_library(test_support STATIC ${support_sources})
target_link_libraries(test_support PUBLIC cli PkgConfig::TEST_LIBS)
add_dependencies(test_support dotgrade)
target_compile_definitions(test_support PUBLIC
  DOTGRADE_PROGRAM="${PROJECT_BINARY_DIR}/dotgrade" DOTGRADE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

string(COMPARE NOTEQUAL "${DOTGRADE_SANITIZE}" "" sanitized)

# Preloaded into dotgrade to make its writes and allocations fail.
add_library(fault_injector MODULE support/preload/fault_injector.c)
target_compile_definitions(fault_injector PRIVATE SANITIZED=${sanitized})
add_dependencies(test_support fault_injector)
target_compile_definitions(test_support PUBLIC
  FAULT_INJECTOR="$<TARGET_FILE:fault_injector>" SANITIZED=${sanitized})

# tests/ROOM/test_NAME.c is the test ROOM_NAME.
file(GLOB tests CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR} */test_*.c)
foreach(source ${tests})
  string(REGEX REPLACE "(.*)/test_(.*)\\.c" "\\1_\\2" name ${source})
  add_executable(test_${name} ${source})
  target_link_libraries(test_${name} test_support)
  add_test(NAME ${name} COMMAND test_${name})
endforeach()

# tests/bench/bench_NAME.c is `./run bench NAME`.
file(GLOB benchmarks CONFIGURE_DEPENDS bench/bench_*.c)
foreach(source ${benchmarks})
  get_filename_component(name ${source} NAME_WE)
  add_executable(${name} ${source})
  target_link_libraries(${name} test_support)
endforeach()

target_sources(bench_speed PRIVATE bench/opencv_baseline.cpp)
target_include_directories(bench_speed SYSTEM PRIVATE ${OPENCV_INCLUDE_DIR})

# tests/fuzz/fuzz_NAME.c needs clang and -DDOTGRADE_SANITIZE=address,undefined,fuzzer-no-link.
# Other builds only compile it, so that it keeps up with the headers.
file(GLOB fuzzers CONFIGURE_DEPENDS fuzz/fuzz_*.c)
foreach(source ${fuzzers})
  get_filename_component(name ${source} NAME_WE)
  if(DOTGRADE_SANITIZE MATCHES "fuzzer")
    add_executable(${name} ${source})
    target_link_options(${name} PRIVATE -fsanitize=fuzzer)
  else()
    add_library(${name} OBJECT ${source})
  endif()
  target_link_libraries(${name} PRIVATE cli)
endforeach()
target_sources(test_fuzz_engine_findings PRIVATE fuzz/fuzz_engine.c)
if(DOTGRADE_SANITIZE MATCHES "fuzzer")
  # Tracing comparisons finds a parser's keywords; in loops over pixels it only costs time.
  target_compile_options(engine PRIVATE -fno-sanitize-coverage=trace-cmp)
  # The simulator only makes the input, and must neither slow the fuzzer nor guide it.
  file(GLOB simulator ${PROJECT_SOURCE_DIR}/capture/sim/*.c)
  set_source_files_properties(${simulator} TARGET_DIRECTORY capture PROPERTIES COMPILE_OPTIONS -fno-sanitize=all)
endif()

# The tests' own cameras.
pkg_get_variable(gphoto_camlibs libgphoto2 driverdir)
pkg_get_variable(gphoto_iolibs libgphoto2_port driverdir)
set_source_files_properties(support/ptp_camera.c PROPERTIES
  COMPILE_DEFINITIONS "GPHOTO_CAMLIBS=\"${gphoto_camlibs}\";GPHOTO_IOLIBS=\"${gphoto_iolibs}\"")
if(TARGET aravis_driver)
  add_executable(fake_aravis capture/fake_aravis.c)
  target_link_libraries(fake_aravis aravis_driver test_support)
  set_target_properties(fake_aravis PROPERTIES OUTPUT_NAME dotgrade-aravis)
  target_compile_definitions(test_capture_aravis PRIVATE FAKE_DRIVERS="${CMAKE_CURRENT_BINARY_DIR}")
  add_dependencies(test_capture_aravis fake_aravis)
endif()
