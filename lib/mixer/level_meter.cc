// SPDX-License-Identifier: GPL-3.0-or-later
#include "level_meter.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::vtfar
{
namespace
{

constexpr std::size_t block_samples = PowerHistogram::block_samples;
// After the first windows, one in sixteen is measured, and about a second of them is remembered.
constexpr std::uint64_t first_windows = 16;
constexpr double measured_share = 1.0 / 16;
constexpr double kept_share = 31.0 / 32;
constexpr double golden_ratio = 0.6180339887498949;

} // namespace

LevelMeter::LevelMeter(std::size_t window_samples)
    : d_window_samples(window_samples),
      d_blocks((window_samples + block_samples - 1) / block_samples)
{
}

void LevelMeter::push(const Antennas& samples, std::size_t antennas, Step step, bool is_clean)
{
    for (std::uint64_t first = step.start, stop = 0; first < step.stop; first = stop) {
        advance(first);
        stop = std::min(step.stop, d_window_start + d_window_samples);
        const bool is_measured = measures_next_window();
        d_is_clean = d_is_clean && is_clean;
        for (std::uint64_t n = first; n < stop && (is_measured || !d_has_signal);) {
            const std::size_t block = (n - d_window_start) / block_samples;
            const std::uint64_t end = std::min(stop, d_window_start + (block + 1) * block_samples);
            // Sample by sample, so that the sum rounds alike wherever the steps cut the block.
            double energy = d_blocks[block];
            for (; n < end; ++n) {
                for (std::size_t antenna = 0; antenna < antennas; ++antenna) {
                    energy += std::norm(std::complex<double>(samples[antenna][n - step.start]));
                }
            }
            d_blocks[block] = energy;
            d_has_signal = d_has_signal || energy > 0;
        }
    }
}

void LevelMeter::advance(std::uint64_t sample)
{
    if (sample >= d_window_start + d_window_samples) {
        end_window();
        d_window_start = sample - sample % d_window_samples;
    }
}

void LevelMeter::restart()
{
    std::fill(d_blocks.begin(), d_blocks.end(), 0);
    d_histogram = {};
    d_windows = 0;
    d_has_signal = false;
    d_first_signal.reset();
}

/// A golden-ratio sequence picks the windows, so that they cannot lock to a radio's frame period.
bool LevelMeter::measures_next_window() const
{
    const double turns = static_cast<double>(d_windows + 1) * golden_ratio;
    return d_windows < first_windows || turns - std::floor(turns) <= measured_share;
}

void LevelMeter::end_window()
{
    if (d_has_signal && d_is_clean) {
        if (measures_next_window()) {
            count_blocks();
        }
        ++d_windows;
        d_first_signal = d_first_signal.value_or(d_window_start + d_window_samples);
    }
    if (d_has_signal) {
        std::fill(d_blocks.begin(), d_blocks.end(), 0);
    }
    d_has_signal = false;
    d_is_clean = true;
}

void LevelMeter::count_blocks()
{
    const double energy = std::accumulate(d_blocks.begin(), d_blocks.end(), 0.0);
    if (energy / static_cast<double>(d_window_samples) >
        d_power * std::pow(10, -PowerHistogram::silent_db / 10.0)) {
        d_histogram.forget(kept_share);
    }
    for (std::size_t block = 0; block < d_blocks.size(); ++block) {
        const std::size_t length =
            std::min(block_samples, d_window_samples - block * block_samples);
        d_histogram.add(d_blocks[block] / static_cast<double>(length));
    }
    d_power = d_histogram.read().power;
}

} // namespace gr::vtfar
