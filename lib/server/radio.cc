// SPDX-License-Identifier: GPL-3.0-or-later
#include "radio.h"

#include <cmath>
#include <limits>
#include <sstream>

namespace gr::vtfar
{
namespace
{

// How much is fetched before it is due, how much may wait for a receiver, and the longest reply.
constexpr double prefetch_s = 0.008;
constexpr double backlog_s = 0.1;
constexpr double reply_s = 0.001;
// OpenAirInterface turns the rest of a longer reply into zeros.
constexpr std::size_t max_reply_samples = 300'000;
constexpr std::size_t least_backlog_samples = 1 << 16;

std::size_t samples_in(double duration_s, double samp_rate)
{
    return static_cast<std::size_t>(std::max(std::round(duration_s * samp_rate), 1.0));
}

} // namespace

std::size_t reply_samples(double samp_rate)
{
    return std::min(samples_in(reply_s, samp_rate), max_reply_samples);
}

Radio::Radio(Context& context, const RadioPorts& ports, double samp_rate, double stall_s,
             const Report& report)
    : d_name(ports.name), d_stall_s(stall_s),
      d_most_backlog(std::max(samples_in(backlog_s, samp_rate), least_backlog_samples)),
      d_report(report)
{
    if (!ports.tx.empty()) {
        tx.emplace(context, ports.tx, samples_in(prefetch_s, samp_rate), report);
    }
    if (!ports.rx.empty()) {
        rx.emplace(context, ports.rx, reply_samples(samp_rate), d_most_backlog, report);
    }
}

bool Radio::update(double now_s)
{
    const bool has_left = tx && check_transmitter(*tx, now_s);
    if (rx) {
        check_receiver(*rx, now_s);
    }
    if (const RadioState before = d_state; !is_fully_joined()) {
        join(now_s);
        if (d_state != before) {
            d_report(Severity::note, d_name + " is " + description(now_s));
            warn_of_missing_side();
        }
    }
    return has_left;
}

bool Radio::check_transmitter(Transmitter& transmitter, double now_s)
{
    transmitter.update(now_s);
    if (transmitter.has_ended() && !(sends() && transmitter.available() != 0)) {
        if (sends() || d_state == RadioState::stalled) {
            d_report(Severity::note, "the transmitter of " + d_name + " has left");
        }
        transmitter.restart(now_s);
        apply(RadioEvent::tx_leaves);
        return true;
    }
    if (sends() && transmitter.quiet_s(now_s) > d_stall_s) {
        d_report(Severity::alert, d_name + " has stalled: it sent" + stall_text());
        if (receives() && transmitter.position() < d_most_backlog) {
            d_report(Severity::warning,
                     "it stopped right after its start. If it has more antennas than the " +
                         std::to_string(transmitter.antennas()) +
                         " given here, it waits on a port that the server does not know");
        }
        apply(RadioEvent::tx_stalls);
    }
    return false;
}

void Radio::check_receiver(Receiver& receiver, double now_s)
{
    receiver.update(now_s);
    const bool is_stalled = is_rx_stalled(now_s);
    if (is_stalled || d_state == RadioState::stalled) {
        receiver.switch_to_standby();
    }
    if (receiver.was_lost()) {
        if (receives() || is_stalled) {
            d_report(Severity::note, "the receiver of " + d_name + " has left");
        }
        receiver.restart();
        apply(RadioEvent::rx_leaves);
    } else if (receives() && is_stalled) {
        d_report(Severity::alert,
                 "the receiver of " + d_name + " has stalled: it took" + stall_text());
        apply(RadioEvent::rx_leaves);
    }
}

bool Radio::is_rx_stalled(double now_s) const
{
    return rx && rx->room() == 0 && rx->quiet_s(now_s) > d_stall_s;
}

std::string Radio::stall_text() const
{
    std::ostringstream text;
    text << " nothing for " << d_stall_s << " s, and is left out";
    return text.str();
}

/// Both sides join together, unless one of them stays away for `grace_s`.
void Radio::join(double now_s)
{
    if (tx && tx->has_ended()) {
        return;
    }
    const bool is_stalled = is_rx_stalled(now_s);
    const bool can_send = sends() || (tx && tx->available() != 0);
    const bool can_receive = receives() || (rx && rx->is_connected() && !is_stalled);
    if (tx && rx && can_receive) {
        align(*tx, *rx, can_send, now_s);
    }
    const bool is_ready =
        can_send == tx.has_value() && (can_receive == rx.has_value() || is_stalled);
    // A connected transmitter sends before its radio reads, so wait however long it takes to start.
    const bool is_one_sided = can_send || (can_receive && !(tx && tx->is_connected()));
    d_one_sided_since_s =
        is_one_sided ? std::optional(d_one_sided_since_s.value_or(now_s)) : std::nullopt;
    if (is_ready || now_s > d_one_sided_since_s.value_or(now_s) + grace_s) {
        if (can_send) {
            apply(RadioEvent::tx_joins);
        }
        if (can_receive) {
            apply(RadioEvent::rx_joins);
        }
        d_one_sided_since_s.reset();
    }
}

/// Bring both streams to the same sample count: pad the receiver, or drop transmitted samples.
void Radio::align(Transmitter& transmitter, Receiver& receiver, bool can_send, double now_s) const
{
    const auto lead = static_cast<std::int64_t>(transmitter.position() - receiver.position);
    const auto distance = static_cast<std::size_t>(std::abs(lead));
    if (distance > 2 * d_most_backlog) {
        // A radio that sends and receives in lock step never has such a lead. So the two sides
        // are separate programs, with no common time to keep.
        receiver.position = can_send ? transmitter.position() : receiver.position;
    } else if (lead > 0) {
        receiver.give(distance, now_s); // zeros
    } else if (lead < 0 && can_send) {
        transmitter.drop(distance);
    }
}

void Radio::warn_of_missing_side()
{
    if (tx && !sends() && !tx->is_connected()) {
        d_report(Severity::warning,
                 "nothing listens on its tx port " + tx->missing_ports().front());
    }
    if (rx && !receives() && !rx->is_connected()) {
        d_report(Severity::warning,
                 "nothing has connected to its rx port " + rx->missing_ports().front());
    }
}

std::size_t Radio::room() const
{
    const std::size_t unlimited = std::numeric_limits<std::size_t>::max();
    return std::min(tx && sends() ? tx->available() : unlimited,
                    rx && receives() ? rx->room() : unlimited);
}

const char* Radio::description(double now_s) const
{
    if (has_joined()) {
        return is_fully_joined() ? "present" : sends() ? "only sending" : "only hearing";
    }
    if (d_state == RadioState::stalled || is_rx_stalled(now_s)) {
        return "stalled";
    }
    return (tx && tx->is_connected()) || (rx && rx->is_connected()) ? "starting" : "absent";
}

std::vector<std::string> Radio::missing_ports() const
{
    std::vector<std::string> missing = tx ? tx->missing_ports() : std::vector<std::string>();
    for (const std::string& address : rx ? rx->missing_ports() : std::vector<std::string>()) {
        missing.push_back(address);
    }
    return missing;
}

void Radio::collect_sockets(std::vector<Socket*>& sockets, bool with_monitors)
{
    if (tx) {
        tx->collect_sockets(sockets, with_monitors);
    }
    if (rx) {
        rx->collect_sockets(sockets, with_monitors);
    }
}

} // namespace gr::vtfar
