cmake_minimum_required(VERSION 3.18)
project(moses_syntax LANGUAGES CXX)

option(SANITIZE "Build the kernel with AddressSanitizer and UBSan" OFF)

find_package(Python 3.11 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_native NOMINSIZE moses_syntax/decode/native/bindings.cpp)
foreach(part decode grammar lm tune)
  target_include_directories(_native PRIVATE moses_syntax/${part}/native)
endforeach()
target_compile_features(_native PRIVATE cxx_std_17)
# No fused multiply-add: the same input must give the same scores on every processor.
target_compile_options(_native PRIVATE -Wall -Wextra -ffp-contract=off)
if(SANITIZE)
  target_compile_options(_native PRIVATE -O1 -g1 -fsanitize=address,undefined,float-cast-overflow
                         -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
  target_link_options(_native PRIVATE -fsanitize=address,undefined)
endif()
install(TARGETS _native LIBRARY DESTINATION moses_syntax)
