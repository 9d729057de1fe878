// SPDX-License-Identifier: GPL-3.0-or-later
#include "arrays.h"

#include <gnuradio/vtfar/autoregression.h>
#include <gnuradio/vtfar/correlation.h>
#include <gnuradio/vtfar/delay_line.h>
#include <gnuradio/vtfar/fractional_delay.h>
#include <gnuradio/vtfar/impairments.h>
#include <gnuradio/vtfar/instruction_set.h>
#include <gnuradio/vtfar/interpolator.h>
#include <gnuradio/vtfar/power_histogram.h>

#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>
#include <cstdint>
#include <optional>

using namespace gr::vtfar;
using namespace gr::vtfar::bindings;
using Sample = DelayLine::Sample;

namespace
{

constexpr std::size_t short_job_products = 1 << 16; // some 10 microseconds

void set_taps(DelayLine& line, const py::array& taps)
{
    line.set_taps(taps_of(taps));
}

void set_ramp(DelayLine& line, double delay_samples, double drift, const py::array& table)
{
    const auto* weights = readable<float>(table, "table", {any, interpolator_length});
    line.set_ramp({delay_samples, drift}, weights, phases_of(table));
}

void rewrite(DelayLine& line, const py::array& inputs, std::size_t age)
{
    const auto* rows =
        readable<Sample>(inputs, "inputs", {static_cast<py::ssize_t>(line.input_count()), any});
    const Sample* sources[DelayLine::max_ports];
    for (std::size_t port = 0; port < line.input_count(); ++port) {
        sources[port] = rows + port * length(inputs, 1);
    }
    line.rewrite(sources, length(inputs, 1), age);
}

void process(DelayLine& line, const std::vector<py::array>& inputs,
             const std::vector<py::array>& outputs, std::size_t start, std::size_t stop,
             const py::array& updates, std::size_t spacing, std::size_t position)
{
    const auto sources = antenna_rows<false>(inputs, line.input_count(), start, stop);
    const auto targets = antenna_rows<true>(outputs, line.output_count(), start, stop);
    const auto* gains =
        readable<Sample>(updates, "updates", {any, static_cast<py::ssize_t>(line.tap_count())});
    const DelayLine::Updates table{gains, length(updates, 0), spacing};
    // Getting the lock back from a busy thread takes milliseconds, so short jobs keep it.
    std::optional<py::gil_scoped_release> release;
    if ((stop - start) * (line.tap_count() + 8) > short_job_products) {
        release.emplace();
    }
    line.process(sources.data(), targets.data(), stop - start, table, position);
}

void impair(Impairments& receiver, const std::vector<py::array>& inputs, std::size_t input_start,
            std::size_t input_stop, const std::vector<py::array>& outputs, std::size_t start,
            std::size_t stop)
{
    const auto sources = antenna_rows<false>(inputs, receiver.antennas(), input_start, input_stop);
    const auto targets = antenna_rows<true>(outputs, receiver.antennas(), start, stop);
    std::optional<py::gil_scoped_release> release;
    if ((stop - start) * receiver.antennas() * delay_filter_length > short_job_products) {
        release.emplace();
    }
    receiver.process(sources.data(), input_stop - input_start, targets.data(), stop - start);
}

void bind_impairments(py::module_& module)
{
    module.attr("CLOCK_LOOKAHEAD_SAMPLES") = Impairments::lookahead_samples;
    module.attr("PHASE_NOISE_BINS") = Impairments::phase_noise_bins;
    module.attr("PHASE_NOISE_DECIMATION") = Impairments::phase_noise_decimation;
    py::class_<Impairments>(module, "Impairments", py::module_local())
        .def(py::init([](std::vector<std::uint64_t> noise_keys, std::uint64_t phase_noise_key,
                         std::uint64_t impulses_key, const py::array& table,
                         const std::string& instruction_set, bool bit_exact) {
            return std::make_unique<Impairments>(
                Impairments::Keys{std::move(noise_keys), phase_noise_key, impulses_key},
                readable<float>(table, "table", {any, delay_filter_length}), phases_of(table),
                instruction_set, bit_exact);
        }))
        .def_property_readonly("is_resampling", &Impairments::is_resampling)
        .def("start_clock", &Impairments::start_clock)
        .def("set_drift", &Impairments::set_drift)
        .def("clear", &Impairments::clear)
        .def("set_frequency_offset", &Impairments::set_frequency_offset)
        .def("set_phase_noise",
             [](Impairments& receiver, const py::array& amplitudes) {
                 const auto* values = phase_noise_of(amplitudes);
                 receiver.set_phase_noise(values, length(amplitudes, 0));
             })
        .def("set_impulses",
             [](Impairments& receiver, double per_sample, double duration_samples, float voltage) {
                 receiver.set_impulses({per_sample, duration_samples, voltage});
             })
        .def("set_noise_voltage", &Impairments::set_noise_voltage)
        .def("seek_noise", &Impairments::seek_noise)
        .def("skip_oscillator", &Impairments::skip_oscillator)
        .def("process", &impair);
}

py::array interpolate_array(const py::array& snapshots, const py::array& positions,
                            const py::array& table, const std::string& instruction_set)
{
    const auto* rows = readable<Sample>(snapshots, "snapshots", {any, any});
    const auto* places = readable<double>(positions, "positions", {any});
    const auto* weights = readable<float>(table, "table", {any, interpolator_length});
    const std::size_t row_count = length(snapshots, 0);
    const std::size_t width = length(snapshots, 1);
    const std::size_t count = length(positions, 0);
    const std::size_t phases = phases_of(table);
    py::array_t<Sample> padded(static_cast<py::ssize_t>(count * width + interpolator_padding));
    Sample* output = padded.mutable_data();
    {
        const py::gil_scoped_release release;
        interpolate(rows, row_count, width, places, count, weights, phases, output,
                    instruction_set);
    }
    return py::array_t<Sample>({count, width}, output, padded);
}

py::array fractional_delays_array(const py::array& gains, const py::array& places,
                                  const py::array& table, std::size_t width)
{
    const auto* values = readable<Sample>(gains, "gains", {any, any});
    const auto* starts = readable<double>(places, "places", {any, gains.shape(1)});
    const auto* weights = readable<float>(table, "table", {any, any});
    py::array_t<Sample> taps({length(gains, 0), width});
    std::fill_n(taps.mutable_data(), taps.size(), Sample{});
    apply_fractional_delays(values, length(gains, 0), length(gains, 1), {starts, length(places, 0)},
                            {weights, phases_of(table), length(table, 1)}, taps.mutable_data(),
                            width);
    return std::move(taps);
}

Coefficients coefficients(const py::array& ar, std::size_t steps)
{
    const auto* values = readable<Complex>(ar, "ar", {any, any, any, any});
    if ((length(ar, 0) != 1 && length(ar, 0) != steps) || length(ar, 2) == 0 ||
        length(ar, 3) % 2 == 0) {
        throw py::value_error("ar must be [steps or 1, size, order, 2 * band + 1]");
    }
    return {values, length(ar, 1), length(ar, 2), length(ar, 3) / 2, length(ar, 0) == 1};
}

void recurse_array(const py::array& ar, std::size_t steps, const py::array& signal)
{
    const Coefficients terms = coefficients(ar, steps);
    auto* values = writable<Complex>(signal, "signal", {any, ar.shape(1), any});
    if (length(signal, 0) < terms.order || length(signal, 0) - terms.order != steps) {
        throw py::value_error("signal must have order + steps rows");
    }
    const std::size_t copies = length(signal, 2);
    const py::gil_scoped_release release;
    recurse(terms, steps, copies, values);
}

py::array propagate_array(const py::array& ar, const py::array& noise, std::size_t steps,
                          const py::array& state)
{
    const Coefficients terms = coefficients(ar, steps);
    const auto* sigma = readable<Complex>(noise, "noise", {ar.shape(0), ar.shape(1), ar.shape(3)});
    const py::ssize_t rows = terms.band == 0 ? 1 : ar.shape(1);
    const py::ssize_t groups = terms.band == 0 ? ar.shape(1) : 1;
    const py::ssize_t size = rows * ar.shape(2);
    auto* values = writable<Complex>(state, "state", {groups, size, size});
    py::array_t<Complex> covariance({static_cast<py::ssize_t>(steps), groups, rows, rows});
    Complex* output = covariance.mutable_data();
    {
        const py::gil_scoped_release release;
        propagate(terms, sigma, steps, values, output);
    }
    return std::move(covariance);
}

py::tuple factor_array(const py::array& noise, const py::array& slack)
{
    const auto* sigma = readable<Complex>(noise, "noise", {any, any, any});
    const auto* extra = readable<double>(slack, "slack", {noise.shape(1)});
    if (length(noise, 2) % 2 == 0) {
        throw py::value_error("noise must be [steps, size, 2 * band + 1]");
    }
    const std::size_t steps = length(noise, 0);
    const std::size_t size = length(noise, 1);
    const std::size_t band = length(noise, 2) / 2;
    py::array_t<Complex> lower({steps, size, band + 1});
    const std::size_t sound_steps = factor(sigma, extra, steps, size, band, lower.mutable_data());
    return py::make_tuple(lower, sound_steps);
}

py::array multiply_array(const py::array& left, const py::array& right,
                         const std::string& instruction_set)
{
    const auto* first = readable<double>(left, "left", {any, any});
    const auto* second = readable<double>(right, "right", {left.shape(1), any});
    const std::size_t rows = length(left, 0);
    const std::size_t inner = length(left, 1);
    const std::size_t columns = length(right, 1);
    py::array_t<double> product({rows, columns});
    double* output = product.mutable_data();
    {
        const py::gil_scoped_release release;
        multiply(first, second, rows, inner, columns, output, instruction_set);
    }
    return std::move(product);
}

py::array correlate_array(const py::array& early, const py::array& late,
                          const std::string& instruction_set)
{
    const auto* first = readable<Complex>(early, "early", {any});
    const auto* second = readable<Complex>(late, "late", {any, any});
    if (early.size() < late.size()) {
        throw py::value_error("early must not be shorter than all the blocks of late");
    }
    const std::size_t blocks = length(late, 0);
    const std::size_t size = length(late, 1);
    const std::size_t lags = length(early, 0) - blocks * size + 1;
    py::array_t<Complex> sums({blocks, lags});
    Complex* output = sums.mutable_data();
    {
        const py::gil_scoped_release release;
        correlate(first, second, blocks, size, lags, output, instruction_set);
    }
    return std::move(sums);
}

void add_powers(PowerHistogram& histogram, const py::array& powers)
{
    std::for_each_n(readable<double>(powers, "powers", {any}), powers.size(),
                    [&](double power) { histogram.add(power); });
}

/// One of GNU Radio's buffers as an array. The caller vouches for the count.
py::array samples_at(const py::capsule& buffer, py::ssize_t count)
{
    return py::array_t<Sample>(count, static_cast<Sample*>(buffer.get_pointer()), buffer);
}

} // namespace

PYBIND11_MODULE(_kernel, module)
{
    module.attr("INTERPOLATOR_LENGTH") = interpolator_length;
    module.attr("DELAY_FILTER_LENGTH") = delay_filter_length;
    module.attr("MAX_RAMP_DRIFT") = Resampler::max_drift;
    module.attr("MAX_RAMP_SPAN") = Resampler::max_span;
    module.attr("MAX_THREADS") = DelayLine::max_threads;
    module.attr("FFT_HISTORY_SAMPLES") = DelayLine::fft_history_samples;
    module.def("apply_fractional_delays", &fractional_delays_array);
    module.def("instruction_sets", &instruction_sets);
    module.def("interpolate", &interpolate_array);
    module.def("recurse", &recurse_array);
    module.def("propagate", &propagate_array);
    module.def("factor", &factor_array);
    module.def("multiply", &multiply_array);
    module.def("correlate", &correlate_array);
    module.def("samples_at", &samples_at);
    bind_impairments(module);
    py::class_<PowerHistogram>(module, "PowerHistogram", py::module_local())
        .def(py::init<>())
        .def_readonly_static("BLOCK_SAMPLES", &PowerHistogram::block_samples)
        .def_readonly_static("FLOOR_DB", &PowerHistogram::floor_db)
        .def_readonly_static("RARE_SHARE", &PowerHistogram::rare_share)
        .def("add", &add_powers)
        .def("read", [](const PowerHistogram& histogram) {
            const auto reading = histogram.read();
            return py::make_tuple(reading.power, reading.active_share, reading.clicks);
        });
    py::class_<DelayLine>(module, "DelayLine", py::module_local())
        .def(py::init<std::size_t, std::size_t, const std::string&, bool, std::size_t>(),
             py::arg("inputs"), py::arg("outputs"), py::arg("instruction_set"),
             py::arg("bit_exact") = true, py::arg("threads") = 1)
        .def_property_readonly("history_samples", &DelayLine::history_samples)
        .def("set_taps", &set_taps)
        .def("set_shift", &DelayLine::set_shift)
        .def("set_ramp", &set_ramp)
        .def("best_spacing", &DelayLine::best_spacing)
        .def("reserve", &DelayLine::reserve)
        .def("clear", &DelayLine::clear)
        .def("insert_silence", &DelayLine::insert_silence)
        .def("rewrite", &rewrite)
        .def("set_levels", &DelayLine::set_levels)
        .def("seed_noise", &DelayLine::seed_noise)
        .def("process", &process);
}
