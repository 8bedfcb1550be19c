cmake_minimum_required(VERSION 3.25)
project(dotgrade VERSION 0.1.0 LANGUAGES C CXX)

option(DOTGRADE_WERROR "Treat compiler warnings as errors" OFF)
set(DOTGRADE_SANITIZE "" CACHE STRING "Sanitizers to build with, such as address,undefined")

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_C_STANDARD 11)
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)

add_compile_definitions(_GNU_SOURCE)
add_compile_options(
  -Wall -Wextra -Wpedantic -Wshadow -Wconversion -Wno-sign-conversion -Wformat=2 -Wundef -Wvla
  "$<$<COMPILE_LANGUAGE:C>:-Wstrict-prototypes;-Wmissing-prototypes>"
  # Without this a compiler may fuse a*b+c on one processor and not on another, and results would differ.
  -ffp-contract=off -fno-math-errno)
if(DOTGRADE_WERROR)
  add_compile_options(-Werror)
endif()
if(DOTGRADE_SANITIZE)
  add_compile_options(-O2 -g1 -fsanitize=${DOTGRADE_SANITIZE} -fno-sanitize-recover=all -fno-omit-frame-pointer)
  add_link_options(-fsanitize=${DOTGRADE_SANITIZE})
endif()
add_link_options(-Wl,--as-needed)

find_package(PkgConfig REQUIRED)
find_package(Threads REQUIRED)

# A folder is one library, made of every source in it. Each links only what it may depend on.
function(add_room name)
  file(GLOB_RECURSE sources CONFIGURE_DEPENDS *.c *.cpp)
  list(FILTER sources EXCLUDE REGEX "/main\\.c$")
  add_library(${name} STATIC ${sources})
endfunction()

foreach(room common capture engine rules db cli)
  add_subdirectory(${room})
endforeach()

add_subdirectory(packaging)

include(CTest)
if(BUILD_TESTING)
  add_subdirectory(tests)
endif()
