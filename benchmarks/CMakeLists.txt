add_executable(kernel_peak kernel_peak.cc)
target_link_libraries(kernel_peak PRIVATE vtfar_kernel)
target_compile_options(kernel_peak PRIVATE -O3 -ffp-contract=fast)
