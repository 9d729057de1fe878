// SPDX-License-Identifier: GPL-3.0-or-later
#include "transmitter.h"

#include <limits>

namespace gr::vtfar
{
namespace
{

// The pause before another try at a peer that ZeroMQ hung up on.
constexpr double refused_s = 1;

} // namespace

Transmitter::Transmitter(Context& context, std::vector<std::string> addresses,
                         std::size_t prefetch_samples, Report report)
    : d_context(context), d_addresses(std::move(addresses)), d_prefetch_samples(prefetch_samples),
      d_report(std::move(report))
{
    open();
}

void Transmitter::open()
{
    for (const std::string& address : d_addresses) {
        d_ports.emplace_back(d_context, address, d_prefetch_samples, d_report);
    }
}

void Transmitter::update(double now_s)
{
    if (d_ports.empty() && now_s >= d_open_at_s) {
        open();
    }
    for (TxPort& port : d_ports) {
        port.update(now_s);
        port.is_left_out = port.is_left_out && port.queue().size() == 0;
    }
    leave_out_missing_ports(now_s);
    d_quiet_since_s =
        available() != 0 ? std::nullopt : std::optional(d_quiet_since_s.value_or(now_s));
}

void Transmitter::leave_out_missing_ports(double now_s)
{
    for (TxPort& port : d_ports) {
        if (port.has_sent()) {
            d_first_samples_s = d_first_samples_s.value_or(now_s);
        } else if (!port.is_left_out && now_s > d_first_samples_s.value_or(now_s) + grace_s) {
            port.is_left_out = true;
            const bool is_there = port.state() == TxPort::State::connected;
            d_report(Severity::fault,
                     std::string(is_there ? "nothing is sent on" : "nothing listens on") +
                         " its tx port " + port.address() +
                         ", so that antenna is silent. Does the radio have fewer antennas?");
        }
    }
}

bool Transmitter::has_port(TxPort::State state) const
{
    return std::any_of(d_ports.begin(), d_ports.end(),
                       [state](const TxPort& port) { return port.state() == state; });
}

bool Transmitter::has_ended() const
{
    return std::any_of(d_ports.begin(), d_ports.end(), [](const TxPort& port) {
        // Something else on a port that is left out must not end the radio again and again.
        return port.state() == TxPort::State::ended ||
               (port.state() == TxPort::State::refused && !port.is_left_out);
    });
}

std::size_t Transmitter::available() const
{
    std::size_t least = d_ports.empty() ? 0 : std::numeric_limits<std::size_t>::max();
    for (const TxPort& port : d_ports) {
        least = port.is_left_out ? least : std::min(least, port.queue().size());
    }
    return least;
}

Antennas Transmitter::peek(std::size_t count)
{
    Antennas samples{};
    for (const TxPort& port : d_ports) {
        d_peeked.push_back(port.is_left_out ? allocate_samples(count) : port.queue().front(count));
        samples[d_peeked.size() - 1] = d_peeked.back().get();
        if (port.is_left_out) {
            std::fill_n(d_peeked.back().get(), count, Sample{});
        }
    }
    return samples;
}

void Transmitter::drop(std::size_t count)
{
    d_peeked.clear();
    d_position += count;
    for (TxPort& port : d_ports) {
        port.drop(count);
    }
}

void Transmitter::restart(double now_s)
{
    d_open_at_s = now_s + (has_port(TxPort::State::refused) ? refused_s : 0);
    d_ports.clear();
    d_position = 0;
    d_first_samples_s.reset();
}

void Transmitter::collect_sockets(std::vector<Socket*>& sockets, bool with_monitors)
{
    for (TxPort& port : d_ports) {
        port.collect_sockets(sockets, with_monitors);
    }
}

std::vector<std::string> Transmitter::missing_ports() const
{
    std::vector<std::string> missing;
    for (std::size_t antenna = 0; antenna < antennas(); ++antenna) {
        if (d_ports.empty() || d_ports[antenna].state() != TxPort::State::connected) {
            missing.push_back(d_addresses[antenna]);
        }
    }
    return missing;
}

std::size_t Transmitter::usual_reply_samples() const
{
    return d_ports.empty() ? 0 : d_ports.front().usual_reply_samples();
}

} // namespace gr::vtfar
