// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <string>

namespace gr::vtfar
{

/// Add the complex Gaussian noise that a `DelayLine` adds for this key, from `sample_index` on.
void add_noise(std::complex<float>* samples, std::size_t count, float noise_voltage,
               std::uint64_t key, std::uint64_t sample_index, const std::string& instruction_set);

struct Survey {
    float energy;
    std::size_t beyond; // samples with a part that is NaN, or larger than the limit
};

Survey survey(const std::complex<float>* samples, std::size_t count, float limit,
              const std::string& instruction_set);

} // namespace gr::vtfar
