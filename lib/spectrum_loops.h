// SPDX-License-Identifier: GPL-3.0-or-later
//
// The loops around the transforms, on interleaved complex values. Part of vector_loops.cc.
#pragma once

#include "vector_loops.h"
#include "vectors.h"

namespace gr::vtfar
{
namespace
{

inline void join(const float* __restrict real, const float* __restrict imag, std::size_t count,
                 float* __restrict output)
{
    for (std::size_t n = 0; n < count; ++n) {
        output[2 * n] = real[n];
        output[2 * n + 1] = imag[n];
    }
}

/// The sum over links of input times gains. `count` must fill pairs of vectors.
inline void weigh_spectra(const LinkSpectra* links, std::size_t link_count, std::size_t count,
                          float* early_sum, float* late_sum)
{
    constexpr auto all = std::make_index_sequence<lanes>();
    constexpr std::size_t pair = ~std::size_t{1};
    const Floats signs = 2 * to_floats(lane_numbers() & 1U) - 1;
    for (std::size_t n = 0; n < 2 * count; n += 2 * lanes) {
        // For each vector: early and late, times the input's real and its imaginary part.
        Floats sums[2][4] = {};
        for (const LinkSpectra* link = links; link != links + link_count; ++link) {
#pragma GCC unroll 2
            for (std::size_t k = 0; k < 2; ++k) {
                const Floats x = load(link->input + n + k * lanes);
                const Floats real = shuffled<pair, 0>(x, all);
                const Floats imag = shuffled<pair, 1>(x, all);
                const Floats early = load(link->early + n + k * lanes);
                const Floats late = load(link->late + n + k * lanes);
                sums[k][0] += early * real;
                sums[k][1] += early * imag;
                sums[k][2] += late * real;
                sums[k][3] += late * imag;
            }
        }
#pragma GCC unroll 2
        for (std::size_t k = 0; k < 2; ++k) {
            store(early_sum + n + k * lanes,
                  sums[k][0] + signs * shuffled<~std::size_t{0}, 1>(sums[k][1], all));
            store(late_sum + n + k * lanes,
                  sums[k][2] + signs * shuffled<~std::size_t{0}, 1>(sums[k][3], all));
        }
    }
}

inline void blend(const float* early, const float* late, std::size_t count, std::size_t past_knot,
                  std::size_t spacing, float gain, float* output)
{
    const float step = 1.0F / static_cast<float>(spacing);
    Floats places = to_floats(lane_numbers() / 2 + static_cast<std::uint32_t>(past_knot));
    std::size_t n = 0;
    for (; n + lanes <= 2 * count; n += lanes, places += 0.5F * lanes) {
        const Floats before = load(early + n);
        store(output + n, gain * (before + places * step * (load(late + n) - before)));
    }
    for (std::size_t lane = 0; n < 2 * count; ++n, ++lane) {
        output[n] = gain * (early[n] + places[lane] * step * (late[n] - early[n]));
    }
}

} // namespace
} // namespace gr::vtfar
