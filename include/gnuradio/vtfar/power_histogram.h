// SPDX-License-Identifier: GPL-3.0-or-later
//
// A signal's active power, which is the signal power of an SNR:
//
//     P = mean over the active samples n of sum_antennas |x[n]|^2
//
// The mean powers of short blocks go into a histogram of 1 dB bins, so the memory is constant.
// Three kinds of block are not active:
//
// - Silence, more than `silent_db` below the level that holds the median of the energy. No amount
//   of silence moves that level, so P does not depend on the duty cycle.
// - An idle floor: steady noise between bursts, which is the histogram's lowest peak, with a valley
//   between it and the signal. It may hold more energy than the bursts do.
// - Clicks: rare blocks far above P that last for no more than `onset_blocks`.
#pragma once

#include <array>
#include <cstddef>

namespace gr::vtfar
{

class PowerHistogram
{
public:
    static constexpr std::size_t block_samples = 16;
    static constexpr int silent_db = 25;
    /// A floor lies at least this far below the signal.
    static constexpr int floor_db = 12;
    /// What fills less of the time than this may be interference, and not the signal.
    static constexpr double rare_share = 0.003;

    struct Reading {
        double power = 0;        ///< P; zero if there was only silence
        double active_share = 0; ///< of all blocks
        double clicks = 0;       ///< the blocks that were left out as such
    };

    /// Count the next block, of this mean power. One that is not finite counts as silence.
    void add(double power);

    /// Multiply the weight of all blocks so far by this share.
    void forget(double kept_share);

    Reading read() const;

private:
    static constexpr int levels_db = 800;
    static constexpr std::size_t onset_blocks = 3;

    /// For each decibel of power: the number of blocks, and the sum of their powers.
    struct Bins {
        std::array<double, levels_db> counts{}, sums{};
    };

    Reading active_part(const Bins& bins) const;
    int top_of_floor(const Bins& bins) const;

    Bins d_all;
    Bins d_sustained; // without the first blocks after each steep rise, and so without clicks
    std::array<double, onset_blocks> d_recent{};
    double d_blocks = 0;
};

} // namespace gr::vtfar
