// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/vtfar/power_histogram.h>

#include <algorithm>
#include <cmath>
#include <numeric>

namespace gr::vtfar
{
namespace
{

// A click is this many times as strong as a block just before it, and as the signal.
constexpr double click_ratio = 10;
// Clicks with less of the energy than this do no harm, and may be the signal's own peaks.
constexpr double harmless_share = 0.1;
// The mean power over the mean of its decibels is at most 2.5 dB for steady Gaussian noise,
// however narrow its band. The quiet parts of speech spread further.
constexpr double steady_db = 3;

template <typename Values>
double sum_from(const Values& values, int first)
{
    return std::accumulate(values.begin() + first, values.end(), 0.0);
}

double decibels(double power)
{
    return 10 * std::log10(power);
}

} // namespace

void PowerHistogram::add(double power)
{
    power = std::isfinite(power) ? power : 0;
    if (power > 0) {
        const int level =
            std::clamp(static_cast<int>(decibels(power) + levels_db / 2.0), 0, levels_db - 1);
        d_all.counts[level] += 1;
        d_all.sums[level] += power;
        if (power < click_ratio * *std::min_element(d_recent.begin(), d_recent.end())) {
            d_sustained.counts[level] += 1;
            d_sustained.sums[level] += power;
        }
    }
    d_recent = {d_recent[1], d_recent[2], power};
    d_blocks += 1;
}

void PowerHistogram::forget(double kept_share)
{
    for (Bins* bins : {&d_all, &d_sustained}) {
        for (int level = 0; level < levels_db; ++level) {
            bins->counts[level] *= kept_share;
            bins->sums[level] *= kept_share;
        }
    }
    d_blocks *= kept_share;
}

PowerHistogram::Reading PowerHistogram::read() const
{
    const double sustained = active_part(d_sustained).power;
    Bins kept = d_all;
    double clicks = 0;
    for (int level = 0; level < levels_db && sustained > 0; ++level) {
        if (kept.sums[level] > click_ratio * sustained * kept.counts[level]) {
            clicks += kept.counts[level] - d_sustained.counts[level];
            kept.counts[level] = d_sustained.counts[level];
            kept.sums[level] = d_sustained.sums[level];
        }
    }
    const Reading without = active_part(kept);
    const double click_energy = sum_from(d_all.sums, 0) - sum_from(kept.sums, 0);
    const bool do_harm =
        click_energy > harmless_share * without.power * without.active_share * d_blocks;
    if (do_harm && clicks <= onset_blocks + rare_share * d_blocks) {
        return {without.power, without.active_share, clicks};
    }
    return active_part(d_all);
}

PowerHistogram::Reading PowerHistogram::active_part(const Bins& bins) const
{
    const double half = sum_from(bins.sums, 0) / 2;
    int median = 0;
    for (double below = bins.sums[0]; below < half && median + 1 < levels_db;) {
        below += bins.sums[++median];
    }
    const int lowest = std::max(median - silent_db, top_of_floor(bins));
    const double count = sum_from(bins.counts, lowest);
    return count > 0 ? Reading{sum_from(bins.sums, lowest) / count, count / d_blocks, 0}
                     : Reading{};
}

/// The level of the lowest valley that has an idle floor below it; 0 if there is none.
int PowerHistogram::top_of_floor(const Bins& bins) const
{
    const auto& counts = bins.counts;
    const double all_count = sum_from(counts, 0);
    const double all_energy = sum_from(bins.sums, 0);
    // Of the blocks below `level`:
    double count = 0;
    double energy = 0;
    double sum_db = 0;
    double peak = 0;
    for (int level = 1; level + 1 < levels_db; ++level) {
        count += counts[level - 1];
        energy += bins.sums[level - 1];
        sum_db += counts[level - 1] * (level - 0.5 - levels_db / 2.0);
        peak = std::max(peak, counts[level - 1]);
        if (all_count - count <= rare_share * all_count) {
            break;
        }
        if (count == 0 || counts[level] > counts[level + 1]) {
            continue;
        }
        const double lesser_peak =
            std::min(peak, *std::max_element(counts.begin() + level, counts.end()));
        const double below_db = decibels(energy / count);
        const double above_db = decibels((all_energy - energy) / (all_count - count));
        // The root is a count's standard deviation, so that chance makes no valley.
        if (counts[level] < lesser_peak / 2 - std::sqrt(lesser_peak) &&
            below_db - sum_db / count < steady_db && above_db - below_db > floor_db) {
            return level;
        }
    }
    return 0;
}

} // namespace gr::vtfar
