// SPDX-License-Identifier: GPL-3.0-or-later
#include "server.h"

#include <pthread.h>

#include <stdexcept>
#include <utility>

namespace gr::vtfar
{
namespace
{

constexpr double idle_s = 0.02;
// While the clock is busy, connections are looked at and the status is published this often.
constexpr double housekeeping_s = 0.005;
// When paced, the clock catches up on this much lag. Otherwise the radios' jitter would add up.
constexpr double catch_up_s = 0.02;
constexpr double longest_stop_s = 0.25;
constexpr std::size_t max_events = 4096;

} // namespace

Server::Server(Mixer& mixer, Plan plan)
    : d_mixer(mixer), d_plan(std::move(plan)), d_context(std::make_unique<Context>()),
      d_own_status(d_plan.radios.size()), d_inputs(d_plan.radios.size()),
      d_outputs(d_plan.radios.size()), d_status(d_own_status)
{
    for (std::size_t index = 0; index < std::max(d_plan.radios.size(), mixer.radio_count());
         ++index) {
        const RadioPorts& ports = d_plan.radios.at(index);
        if (ports.tx.size() != mixer.tx_antennas(index) ||
            ports.rx.size() != mixer.rx_antennas(index)) {
            throw std::invalid_argument("a radio needs one address for each of its antennas");
        }
        const auto report = [this, index](Severity severity, const std::string& text) {
            const std::lock_guard lock(d_mutex);
            if (d_events.size() < max_events) {
                d_events.push_back({severity, index, text});
            }
        };
        d_radios.emplace_back(*d_context, ports, d_plan.samp_rate, d_plan.stall_s, report);
    }
}

int Server::listen(std::size_t radio, std::size_t antenna)
{
    std::optional<Receiver>& receiver = d_radios.at(radio).rx;
    if (!receiver || d_thread.joinable()) {
        throw std::invalid_argument("only a receiver listens, and only before the start");
    }
    return receiver->listen(antenna);
}

void Server::start()
{
    if (d_thread.joinable() || !d_context) {
        throw std::invalid_argument("a server starts only once");
    }
    publish_status(monotonic_s());
    d_mixer.on_supply([this] { d_poller.interrupt(); });
    d_thread = std::thread([this] {
#ifdef __linux__
        pthread_setname_np(pthread_self(), "vtfar-samples");
#endif
        try {
            serve();
        } catch (...) {
            const std::lock_guard lock(d_mutex);
            d_error = std::current_exception();
        }
    });
}

void Server::stop()
{
    if (d_thread.joinable()) {
        d_is_stopping = true;
        d_poller.interrupt();
        d_thread.join();
        d_mixer.on_supply({});
    }
    d_radios.clear();
    d_context.reset();
}

void Server::serve()
{
    double timeout_s = 0;
    while (!d_is_stopping) {
        wait(timeout_s);
        const double now_s = monotonic_s();
        update_radios(now_s);
        timeout_s = step(now_s);
    }
}

void Server::wait(double timeout_s)
{
    const double start_s = monotonic_s();
    const bool is_housekeeping = start_s >= d_housekeeping_due_s;
    if (is_housekeeping) {
        d_housekeeping_due_s = start_s + housekeeping_s;
        publish_status(start_s);
    } else if (timeout_s == 0) {
        return; // after a step, the sockets that it used are looked at anyway
    }
    d_sockets.clear();
    for (Radio& radio : d_radios) {
        radio.collect_sockets(d_sockets, is_housekeeping);
    }
    d_poller.wait(d_sockets, is_housekeeping ? timeout_s : std::min(timeout_s, housekeeping_s));
    const double waited_s = monotonic_s() - start_s;
    for (RadioStatus& status : d_own_status) {
        status.awaited_s += status.is_awaited ? waited_s : 0;
    }
}

void Server::update_radios(double now_s)
{
    for (std::size_t index = 0; index < d_radios.size(); ++index) {
        Radio& radio = d_radios[index];
        const std::pair before{radio.sends(), radio.receives()};
        if (radio.update(now_s)) {
            d_mixer.restart_meter(index);
        }
        if (const std::pair now{radio.sends(), radio.receives()}; now != before) {
            d_mixer.set_presence(index, now.first, now.second);
            d_housekeeping_due_s = 0;
        }
    }
}

/// Advance the clock if every joined radio is ready. Returns how long to wait before the next try.
double Server::step(double now_s)
{
    const std::size_t count = common_room();
    if (d_plan.pace && now_s < d_step_due_s) {
        for (RadioStatus& status : d_own_status) {
            status.is_awaited = false;
        }
        return std::min(d_step_due_s - now_s, idle_s);
    }
    if (count == 0 || d_mixer.clear_run() == 0) {
        return idle_s;
    }
    move_samples(count, now_s);
    return 0;
}

/// The longest step that every radio is ready for. Marks the radios that hold the clock up.
std::size_t Server::common_room()
{
    const bool is_empty =
        std::none_of(d_radios.begin(), d_radios.end(), std::mem_fn(&Radio::has_joined));
    const bool is_gated =
        d_mixer.sample() == 0 && std::any_of(d_plan.radios.begin(), d_plan.radios.end(),
                                             std::mem_fn(&RadioPorts::is_awaited));
    std::size_t count = reply_samples(d_plan.samp_rate);
    for (std::size_t index = 0; index < d_radios.size(); ++index) {
        const Radio& radio = d_radios[index];
        const bool is_needed = is_gated ? d_plan.radios[index].is_awaited : is_empty;
        const std::size_t room = is_needed && !radio.has_joined() ? 0 : radio.room();
        d_own_status[index].is_awaited = room == 0;
        count = std::min(count, room);
    }
    return count;
}

void Server::move_samples(std::size_t count, double now_s)
{
    for (std::size_t index = 0; index < d_radios.size(); ++index) {
        Radio& radio = d_radios[index];
        d_inputs[index] = radio.tx && radio.sends() ? radio.tx->peek(count) : Antennas{};
        d_outputs[index] = radio.rx && radio.receives() ? radio.rx->reserve(count) : Antennas{};
    }
    std::size_t done = 0;
    // A short stop of the clock, for a change or for coefficients, does not cut the replies in two.
    while ((done = d_mixer.process(d_inputs, d_outputs, done, count)) < count &&
           monotonic_s() < now_s + longest_stop_s && !d_is_stopping) {
        if (d_mixer.clear_run() == 0) {
            d_poller.wait({}, idle_s);
        }
    }
    for (Radio& radio : d_radios) {
        if (radio.tx && radio.sends()) {
            radio.tx->drop(done);
        }
        if (radio.rx && radio.receives()) {
            radio.rx->give(done, now_s);
        }
    }
    const double start_s = d_step_due_s == 0 ? now_s : std::max(d_step_due_s, now_s - catch_up_s);
    d_step_due_s = start_s + static_cast<double>(done) / d_plan.samp_rate;
}

void Server::publish_status(double now_s)
{
    for (std::size_t index = 0; index < d_radios.size(); ++index) {
        const Radio& radio = d_radios[index];
        RadioStatus& status = d_own_status[index];
        status.state = radio.description(now_s);
        status.missing_ports = radio.missing_ports();
        status.sends = radio.sends();
        status.usual_reply_samples = radio.tx ? radio.tx->usual_reply_samples() : 0;
    }
    const std::lock_guard lock(d_mutex);
    d_status = d_own_status;
}

std::vector<Server::RadioStatus> Server::status()
{
    const std::lock_guard lock(d_mutex);
    if (d_error) {
        std::rethrow_exception(d_error);
    }
    return d_status;
}

std::vector<Server::Event> Server::take_events()
{
    const std::lock_guard lock(d_mutex);
    return std::exchange(d_events, {});
}

} // namespace gr::vtfar
