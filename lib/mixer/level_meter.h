// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "step.h"

#include <gnuradio/vtfar/power_histogram.h>

#include <optional>
#include <vector>

namespace gr::vtfar
{

/// Follows a transmitter's active power, as `PowerHistogram` defines it, over about the last second
/// of signal. Windows lie at fixed sample numbers, so the size of a radio's replies has no effect.
class LevelMeter
{
public:
    explicit LevelMeter(std::size_t window_samples);

    /// Take the next samples; steps must come in order. Unless `is_clean`, their windows are
    /// ignored.
    void push(const Antennas& samples, std::size_t antennas, Step step, bool is_clean);

    /// Say that the clock has reached this sample. Silence need not be pushed.
    void advance(std::uint64_t sample);

    /// Start a new measurement. `power` keeps its value until that has a result.
    void restart();

    /// Zero until there was a window with a signal.
    double power() const { return d_power; }

    /// The end of the first window with a signal, since the last restart.
    std::optional<std::uint64_t> first_signal_sample() const { return d_first_signal; }

private:
    bool measures_next_window() const;
    void end_window();
    void count_blocks();

    std::size_t d_window_samples;
    std::uint64_t d_window_start = 0;
    bool d_has_signal = false;
    bool d_is_clean = true;
    std::uint64_t d_windows = 0;  // those that had a signal
    std::vector<double> d_blocks; // the energy in each short block of this window
    PowerHistogram d_histogram;
    double d_power = 0;
    std::optional<std::uint64_t> d_first_signal;
};

} // namespace gr::vtfar
