cmake_minimum_required(VERSION 3.18)
project(moses_syntax LANGUAGES CXX)

option(SANITIZE "Build the kernel with AddressSanitizer and UBSan" OFF)
if(SANITIZE)
  set(CMAKE_UNITY_BUILD ON)  # so that the headers are instrumented once, not in each file
endif()

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

set(KERNEL ${CMAKE_SOURCE_DIR}/moses_syntax/kernel)
file(GLOB_RECURSE SOURCES CONFIGURE_DEPENDS ${KERNEL}/*.cpp)
nanobind_add_module(_native NOMINSIZE ${SOURCES})

# Every header in features/ is a feature, so that none has to be listed.
file(GLOB FEATURES RELATIVE ${KERNEL}/features CONFIGURE_DEPENDS ${KERNEL}/features/*.h)
string(REGEX REPLACE "([^;]+);?" "#include \"kernel/features/\\1\"\n" HEADERS "${FEATURES}")
string(REGEX REPLACE "([^;]+)\\.h;?" "bind_\\1(m);\n" BINDINGS "${FEATURES}")
file(GENERATE OUTPUT feature_headers.inc CONTENT "${HEADERS}")
file(GENERATE OUTPUT feature_bindings.inc CONTENT "${BINDINGS}")

target_include_directories(_native PRIVATE moses_syntax ${CMAKE_BINARY_DIR})
target_compile_features(_native PRIVATE cxx_std_17)
# No fused multiply-add: the same input must give the same scores on every processor.
target_compile_options(_native PRIVATE -Wall -Wextra -ffp-contract=off)
if(SANITIZE)
  target_compile_options(_native PRIVATE -Og -g1 -fsanitize=address,undefined,float-cast-overflow
                         -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
  target_link_options(_native PRIVATE -fsanitize=address,undefined)
endif()
install(TARGETS _native LIBRARY DESTINATION moses_syntax/kernel)
