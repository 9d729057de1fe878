// SPDX-License-Identifier: GPL-3.0-or-later
//
// The kernel against plain references, in buffers of exactly the stated sizes, so that the
// sanitizers see any access past their ends.
#include <gnuradio/vtfar/autoregression.h>
#include <gnuradio/vtfar/correlation.h>
#include <gnuradio/vtfar/delay_line.h>
#include <gnuradio/vtfar/fractional_delay.h>
#include <gnuradio/vtfar/impairments.h>
#include <gnuradio/vtfar/instruction_set.h>
#include <gnuradio/vtfar/interpolator.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <numeric>
#include <random>

using namespace gr::vtfar;
using Sample = DelayLine::Sample;

namespace
{

std::mt19937& engine()
{
    static std::mt19937 random(1);
    return random;
}

std::size_t below(std::size_t count)
{
    return engine()() % count;
}

template <typename Value>
std::vector<Value> noise(std::size_t count, float scale = 1)
{
    std::normal_distribution<float> normal(0, scale);
    std::vector<Value> values(count);
    for (Value& value : values) {
        value = Value(normal(engine()), normal(engine()));
    }
    return values;
}

void expect_near(Complex actual, Complex expected, double tolerance, const char* what)
{
    if (!(std::abs(actual - expected) <= tolerance)) {
        std::printf("%s is off by %g\n", what, std::abs(actual - expected));
        std::exit(1);
    }
}

void check_delay_line(const std::string& instruction_set, bool bit_exact)
{
    const std::size_t count = 1 + below(5000);
    const std::size_t spacing = 1 + below(below(2) != 0 ? 20 : 900);
    const std::size_t rows = (count + spacing - 1) / spacing + 1;
    std::vector<DelayLine::Tap> taps(below(bit_exact ? 9 : 600));
    const std::size_t span = bit_exact ? 700 : 1 + below(200);
    const std::size_t shortest = bit_exact ? 0 : below(500);
    const std::size_t first_outputs = below(taps.size() + 1);
    for (std::size_t tap = 0; tap < taps.size(); ++tap) {
        const std::size_t input = bit_exact ? below(2) : tap / 100 % 2;
        taps[tap] = {tap < first_outputs ? 0 : 1, static_cast<int>(input),
                     static_cast<int>(shortest + below(span))};
    }
    auto gains = noise<Sample>(rows * taps.size(), bit_exact ? 1 : 0.1F);
    // Gains that move little are blended as spectra, with an error that peaks at 6 times -62 dB.
    const bool is_slow = !bit_exact && below(2) != 0;
    for (std::size_t index = taps.size(); is_slow && index < gains.size(); ++index) {
        gains[index] = gains[index - taps.size()] + 0.02F * gains[index];
    }
    const double tolerance = is_slow ? 4 * 6 * 8e-4 * 0.2 * std::sqrt(taps.size()) : 1e-4;
    const std::vector<Sample> input[] = {noise<Sample>(count), noise<Sample>(count)};
    std::vector<Sample> output[] = {input[0], input[0]};
    DelayLine line(2, 2, instruction_set, bit_exact);
    line.set_taps(taps);
    line.set_levels(1, below(2) != 0 ? 1e-6F : 0);
    for (std::size_t done = 0; done < count;) {
        const std::size_t piece = std::min(count - done, below(1500));
        const Sample* sources[] = {input[0].data() + done, input[1].data() + done};
        Sample* targets[] = {output[0].data() + done, output[1].data() + done};
        line.process(sources, targets, piece, {gains.data(), rows, spacing}, done);
        line.reserve(static_cast<int>(below(2000)));
        done += piece;
    }
    for (std::size_t n = 0; n < count; ++n) {
        Complex expected[2];
        const double share = static_cast<double>(n % spacing) / static_cast<double>(spacing);
        for (std::size_t tap = 0; tap < taps.size(); ++tap) {
            const Complex before = gains[n / spacing * taps.size() + tap];
            const Complex after = gains[(n / spacing + 1) * taps.size() + tap];
            const auto delay = static_cast<std::size_t>(taps[tap].delay_samples);
            const Complex x = n < delay ? 0 : input[taps[tap].input][n - delay];
            expected[taps[tap].output] += (before + share * (after - before)) * x;
        }
        expect_near(output[0][n], expected[0], tolerance, "the first output");
        expect_near(output[1][n], expected[1], tolerance, "the second output");
    }
}

/// Through a table of straight lines, a ramp of delay shows exactly on an input that is a line.
void check_common_motion(const std::string& instruction_set, bool bit_exact)
{
    const std::size_t count = 3000 + below(3000);
    const double drift = (static_cast<double>(below(201)) - 100) * (below(2) != 0 ? 1e-5 : 1e-7);
    const double delay = 20 + static_cast<double>(below(5000)) / 100;
    const double shift = static_cast<double>(below(100)) / 300;
    std::vector<DelayLine::Tap> taps(1 + below(90));
    for (std::size_t tap = 0; tap < taps.size(); ++tap) {
        taps[tap] = {0, 1, static_cast<int>(tap)};
    }
    const std::vector<Sample> gains(2 * taps.size(), 1.0F / static_cast<float>(taps.size()));
    std::vector<Sample> input(count), output(count);
    std::iota(input.begin(), input.end(), 0.0F);
    std::vector<float> table(2 * interpolator_length);
    table[11] = table[interpolator_length + 12] = 1;
    DelayLine line(2, 1, instruction_set, bit_exact);
    line.set_taps(taps);
    line.set_ramp({delay, drift}, table.data(), 1);
    line.set_shift(shift);
    for (std::size_t done = 0; done < count;) {
        const std::size_t piece = std::min(count - done, below(5000));
        const Sample* sources[] = {input.data() + done, input.data() + done};
        Sample* targets[] = {output.data() + done};
        line.process(sources, targets, piece, {gains.data(), 2, count}, done);
        done += piece;
    }
    for (std::size_t n = 200; n < count; ++n) {
        const double middle = static_cast<double>(n) - static_cast<double>(taps.size() - 1) / 2;
        const Complex turn = std::polar(1.0, 2 * M_PI * shift * static_cast<double>(n));
        expect_near(output[n], (middle - delay - drift * middle) * turn, 0.02, "a moved sample");
    }
}

/// Gains that stand still take another loop, in which neighbouring taps share their loads.
void check_still_gains(const std::string& instruction_set)
{
    const std::size_t count = 1 + below(2000);
    std::vector<DelayLine::Tap> taps(12 + below(60));
    std::int64_t delay = 0;
    for (DelayLine::Tap& tap : taps) {
        delay += below(20) == 0 ? 5 : 1;
        tap = {0, 0, delay};
    }
    const auto row = noise<Sample>(taps.size(), 0.1F);
    std::vector<Sample> gains(row);
    gains.insert(gains.end(), row.begin(), row.end());
    const auto input = noise<Sample>(count);
    std::vector<Sample> output(count);
    DelayLine line(1, 1, instruction_set);
    line.set_taps(taps);
    const Sample* sources[] = {input.data()};
    Sample* targets[] = {output.data()};
    line.process(sources, targets, count, {gains.data(), 2, 4000}, below(2000));
    for (std::size_t n = 0; n < count; ++n) {
        Complex expected;
        for (std::size_t tap = 0; tap < taps.size(); ++tap) {
            const auto back = static_cast<std::size_t>(taps[tap].delay_samples);
            expected += n < back ? 0 : row[tap] * input[n - back];
        }
        expect_near(output[n], expected, 1e-4, "an output with still gains");
    }
}

void check_fractional_delays()
{
    const std::size_t updates = 1 + below(20);
    const std::size_t width = delay_filter_length + below(9);
    const auto gains = noise<Sample>(2 * updates);
    std::vector<float> table(2 * delay_filter_length);
    table[0] = table[delay_filter_length + 1] = 1;
    const std::size_t last = width - delay_filter_length;
    const double places[] = {static_cast<double>(last) + 0.25, -static_cast<double>(width)};
    std::vector<Sample> taps(updates * width);
    apply_fractional_delays(gains.data(), updates, 2, {places, 1}, {table.data(), 1}, taps.data(),
                            width);
    for (std::size_t update = 0; update < updates; ++update) {
        expect_near(taps[update * width + last + 1], 0.25F * gains[2 * update], 0,
                    "a delayed path");
        expect_near(taps[update * width + width - 1], gains[2 * update + 1], 0, "a path on a tap");
    }
}

void check_correlation(const std::string& instruction_set)
{
    const std::size_t size = 1 + below(40);
    const std::size_t lags = 1 + below(11);
    const auto early = noise<Complex>(2 * size + lags - 1);
    const auto late = noise<Complex>(2 * size);
    std::vector<Complex> output(2 * lags);
    correlate(early.data(), late.data(), 2, size, lags, output.data(), instruction_set);
    for (std::size_t k = 0; k < output.size(); ++k) {
        Complex expected;
        for (std::size_t n = k / lags * size; n < (k / lags + 1) * size; ++n) {
            expected += early[n + k % lags] * std::conj(late[n]);
        }
        expect_near(output[k], expected, 1e-12, "a correlation");
    }
}

void check_interpolator(const std::string& instruction_set)
{
    const std::size_t width = 1 + below(70);
    const std::size_t rows = interpolator_length + below(5);
    const auto snapshots = noise<Sample>(rows * width);
    std::vector<float> table(2 * interpolator_length);
    table[3] = table[interpolator_length + 4] = 1; // a straight line from row 3 to row 4
    const double positions[] = {0, static_cast<double>(rows - interpolator_length) + 0.75};
    std::vector<Sample> output(2 * width + interpolator_padding);
    interpolate(snapshots.data(), rows, width, positions, 2, table.data(), 1, output.data(),
                instruction_set);
    const Sample* last = &snapshots[(rows - interpolator_length + 3) * width];
    for (std::size_t k = 0; k < width; ++k) {
        expect_near(output[k], snapshots[3 * width + k], 0, "a snapshot");
        expect_near(output[width + k], 0.25F * last[k] + 0.75F * last[width + k], 1e-5, "a value");
    }
}

void check_product(const std::string& instruction_set)
{
    const std::size_t inner = 1 + below(6);
    const std::size_t columns = 1 + below(150);
    std::vector<double> left(2 * inner), right(inner * columns), output(2 * columns);
    for (auto* values : {&left, &right}) {
        std::generate(values->begin(), values->end(), [] { return static_cast<double>(below(9)); });
    }
    multiply(left.data(), right.data(), 2, inner, columns, output.data(), instruction_set);
    for (std::size_t n = 0; n < output.size(); ++n) {
        double expected = 0;
        for (std::size_t k = 0; k < inner; ++k) {
            expected += left[n / columns * inner + k] * right[k * columns + n % columns];
        }
        expect_near(output[n], expected, 0, "a product");
    }
}

/// One unit innovation in every row at step 0: the covariance is the sum of the responses' powers.
void check_recursion()
{
    const std::size_t size = 1 + below(5);
    const std::size_t order = 1 + below(4);
    const std::size_t band = below(size);
    const std::size_t steps = 2 + below(9);
    const std::size_t width = 2 * band + 1;
    const std::size_t rows = band == 0 ? 1 : size;
    const auto values = noise<Complex>(steps * size * order * width, 0.2F);
    const Coefficients ar{values.data(), size, order, band, false};
    std::vector<Complex> sigma(steps * size * width), signal((order + steps) * size * size);
    for (std::size_t row = 0; row < size; ++row) {
        sigma[row * width + band] = signal[(order * size + row) * size + row] = 1;
    }
    std::vector<Complex> state(size * rows * order * order), covariance(steps * size * rows);
    std::vector<Complex> lower(steps * size * (band + 1));
    const std::vector<double> slack(size);
    recurse(ar, steps, size, signal.data());
    propagate(ar, sigma.data(), steps, state.data(), covariance.data());
    const std::size_t sound = factor(sigma.data(), slack.data(), steps, size, band, lower.data());
    expect_near(static_cast<double>(sound), static_cast<double>(steps), 0, "the sound steps");
    expect_near(lower[band], 1, 0, "a factor");
    for (std::size_t n = 0; n < steps * size; ++n) {
        double expected = 0;
        for (std::size_t copy = 0; copy < size; ++copy) {
            expected += std::norm(signal[(order * size + n) * size + copy]);
        }
        expect_near(covariance[n * rows + n % rows], expected, 1e-9 * (1 + expected), "a power");
    }
}

/// With filters that interpolate linearly, a ramp comes out as the instants at which it was taken.
void check_impairments(const std::string& instruction_set, bool bit_exact)
{
    std::vector<float> table(2 * delay_filter_length);
    table[delay_filter_length / 2 - 1] = table[3 * delay_filter_length / 2] = 1;
    Impairments receiver({{1}, 2, 3}, table.data(), 1, instruction_set, bit_exact);
    const double drift = (static_cast<double>(below(2001)) - 1000) * (bit_exact ? 1e-6 : 2e-8);
    const auto delay = static_cast<double>(25 + below(3000));
    const double frequency = static_cast<double>(below(1000)) / 1000;
    const std::vector<float> faint(3 * Impairments::phase_noise_bins, 1e-9F);
    receiver.start_clock(delay);
    receiver.set_drift(drift);
    receiver.set_frequency_offset(frequency);
    receiver.set_phase_noise(faint.data(), below(4));
    receiver.set_impulses({0.01, 1 + static_cast<double>(below(99)), 1e-9F});
    receiver.set_noise_voltage(1e-9F);
    for (std::size_t done = 0, count = 0; done < 6000; done += count) {
        count = below(below(2) != 0 ? 20 : 4000);
        std::vector<Sample> samples(count);
        std::iota(samples.begin(), samples.end(), static_cast<float>(done));
        Sample* const row = samples.data();
        receiver.process(&row, count, &row, count);
        for (std::size_t n = 0; n < count; ++n) {
            const auto output = static_cast<double>(done + n);
            const double instant = std::max(output - delay - drift * output, 0.0);
            expect_near(samples[n], std::polar(instant, 2 * M_PI * frequency * output), 0.02,
                        "a receiver's sample");
        }
    }
}

} // namespace

int main()
{
    for (const std::string& instruction_set : instruction_sets()) {
        for (int trial = 0; trial < 100; ++trial) {
            check_delay_line(instruction_set, trial % 4 != 0);
            check_common_motion(instruction_set, trial % 2 != 0);
            check_impairments(instruction_set, trial % 2 != 0);
            check_still_gains(instruction_set);
            check_fractional_delays();
            check_correlation(instruction_set);
            check_interpolator(instruction_set);
            check_product(instruction_set);
            check_recursion();
        }
        std::printf("%s passed\n", instruction_set.c_str());
    }
}
