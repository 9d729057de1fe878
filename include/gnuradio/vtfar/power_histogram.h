// SPDX-License-Identifier: GPL-3.0-or-later
//
// A signal's active power, which is the signal power of an SNR:
//
//     P = mean over the active samples n of sum_antennas |x[n]|^2
//
// The mean powers of short blocks go into a histogram of 1 dB bins, so the memory is constant.
// Blocks more than `silent_db` below the level that holds the median of the energy are silence. No
// amount of silence moves that level, so P does not depend on the duty cycle.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>

namespace gr::vtfar
{

class PowerHistogram
{
public:
    static constexpr std::size_t block_samples = 16;
    static constexpr int silent_db = 25;

    /// Count one block of this mean power, unless that is zero or not finite.
    void add(double power)
    {
        if (power > 0 && std::isfinite(power)) {
            const auto level = static_cast<int>(10 * std::log10(power) + levels_db / 2.0);
            d_counts[std::clamp(level, 0, levels_db - 1)] += 1;
            d_sums[std::clamp(level, 0, levels_db - 1)] += power;
        }
    }

    /// Multiply the weight of all blocks so far by this share.
    void forget(double kept_share)
    {
        for (int level = 0; level < levels_db; ++level) {
            d_counts[level] *= kept_share;
            d_sums[level] *= kept_share;
        }
    }

    /// P; zero if no block was counted.
    double active_power() const
    {
        const double half = std::accumulate(d_sums.begin(), d_sums.end(), 0.0) / 2;
        int median = 0;
        for (double below = d_sums[0]; below < half && median + 1 < levels_db;) {
            below += d_sums[++median];
        }
        const int lowest = std::max(median - silent_db, 0);
        const double count = std::accumulate(d_counts.begin() + lowest, d_counts.end(), 0.0);
        return count > 0 ? std::accumulate(d_sums.begin() + lowest, d_sums.end(), 0.0) / count : 0;
    }

private:
    static constexpr int levels_db = 800;

    std::array<double, levels_db> d_counts{}; // of blocks, for each decibel of their power
    std::array<double, levels_db> d_sums{};   // of their powers, likewise
};

} // namespace gr::vtfar
