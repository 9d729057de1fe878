// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/vtfar/levels.h>

#include "flush_denormals.h"
#include "vector_loops.h"

#include <algorithm>

namespace gr::vtfar
{

void add_noise(std::complex<float>* samples, std::size_t count, float noise_voltage,
               std::uint64_t key, std::uint64_t sample_index, const std::string& instruction_set)
{
    constexpr std::size_t batch_samples = 768;
    constexpr std::size_t stride = batch_samples + vector_padding;
    const VectorLoops& loops = loops_for(instruction_set.c_str());
    const FlushDenormals flush;
    alignas(64) float planes[3 * stride] = {};
    for (std::size_t first = 0; first < count; first += batch_samples) {
        const std::size_t batch = std::min(batch_samples, count - first);
        auto* const floats = reinterpret_cast<float*>(samples + first);
        loops.split(floats, batch, planes, stride);
        loops.finish(planes, planes + stride, batch, 1, noise_voltage, key, sample_index + first,
                     floats);
    }
}

Survey survey(const std::complex<float>* samples, std::size_t count, float limit,
              const std::string& instruction_set)
{
    const FlushDenormals flush;
    Survey found{};
    found.beyond =
        loops_for(instruction_set.c_str())
            .survey(reinterpret_cast<const float*>(samples), count, limit, &found.energy);
    return found;
}

} // namespace gr::vtfar
