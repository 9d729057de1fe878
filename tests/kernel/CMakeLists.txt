set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)

function(add_sanitized name baseline_lanes)
  vtfar_add_kernel(${name}_library ${sanitizers} -O1 -g -Wno-psabi)
  add_executable(${name} EXCLUDE_FROM_ALL sanitized.cc)
  target_compile_options(${name} PRIVATE ${sanitizers} -O1 -g)
  target_link_options(${name} PRIVATE ${sanitizers})
  target_link_libraries(${name} PRIVATE ${name}_library)
endfunction()

add_sanitized(sanitized_kernel 4)
# With AVX-512's vector length on the baseline path, so that any processor tests that logic.
add_sanitized(sanitized_wide_kernel 16)
