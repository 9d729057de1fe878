// SPDX-License-Identifier: GPL-3.0-or-later
#include "receiver.h"

#include <functional>

namespace gr::vtfar
{

Receiver::Receiver(Context& context, const std::vector<std::string>& addresses,
                   std::size_t reply_samples, std::size_t most_backlog, const Report& report)
    : d_most_backlog(most_backlog), d_report(report), d_reserved(addresses.size())
{
    for (const std::string& address : addresses) {
        d_ports.emplace_back(context, address, reply_samples, report);
    }
}

void Receiver::update(double now_s)
{
    for (RxPort& port : d_ports) {
        port.update(now_s);
    }
    leave_out_missing_ports(now_s);
}

void Receiver::leave_out_missing_ports(double now_s)
{
    if (std::none_of(d_ports.begin(), d_ports.end(), std::mem_fn(&RxPort::is_connected))) {
        d_connected_since_s.reset();
        return;
    }
    d_connected_since_s = d_connected_since_s.value_or(now_s);
    for (RxPort& port : d_ports) {
        if (port.is_connected() && port.is_left_out) {
            // A radio in lock step has waited for this port, so it gets what the others got.
            port.is_left_out = false;
            port.give(nullptr, position <= d_most_backlog ? position : 0, now_s);
        } else if (!port.is_connected() && !port.is_left_out && !port.was_lost() &&
                   now_s > *d_connected_since_s + grace_s) {
            port.is_left_out = true;
            d_report(Severity::fault, "nothing has connected to its rx port " + port.address() +
                                          ", so that antenna is left out. Does the radio have "
                                          "fewer antennas?");
        }
    }
}

bool Receiver::is_connected() const
{
    return std::all_of(d_ports.begin(), d_ports.end(),
                       [](const RxPort& port) { return port.is_connected() || port.is_left_out; });
}

bool Receiver::was_lost() const
{
    return std::any_of(d_ports.begin(), d_ports.end(), std::mem_fn(&RxPort::was_lost));
}

std::size_t Receiver::room() const
{
    std::size_t backlog = 0;
    for (const RxPort& port : d_ports) {
        backlog = std::max(backlog, port.backlog());
    }
    return d_most_backlog - std::min(backlog, d_most_backlog);
}

double Receiver::quiet_s(double now_s) const
{
    double longest_s = 0;
    for (const RxPort& port : d_ports) {
        longest_s = std::max(longest_s, port.quiet_s(now_s));
    }
    return longest_s;
}

Antennas Receiver::reserve(std::size_t count)
{
    Antennas samples{};
    for (std::size_t antenna = 0; antenna < d_ports.size(); ++antenna) {
        d_reserved[antenna] = allocate_samples(count);
        samples[antenna] = d_reserved[antenna].get();
    }
    return samples;
}

void Receiver::give(std::size_t count, double now_s)
{
    position += count;
    for (std::size_t antenna = 0; antenna < d_ports.size(); ++antenna) {
        std::shared_ptr<Sample> samples = std::move(d_reserved[antenna]);
        if (!d_ports[antenna].is_left_out) {
            d_ports[antenna].give(std::move(samples), count, now_s);
        }
    }
}

void Receiver::switch_to_standby()
{
    for (RxPort& port : d_ports) {
        if (port.has_standby()) {
            port.drop_radio();
        }
    }
}

void Receiver::restart()
{
    position = 0;
    d_connected_since_s.reset();
    for (RxPort& port : d_ports) {
        port.restart();
    }
}

void Receiver::collect_sockets(std::vector<Socket*>& sockets, bool with_monitors)
{
    for (RxPort& port : d_ports) {
        port.collect_sockets(sockets, with_monitors);
    }
}

std::vector<std::string> Receiver::missing_ports() const
{
    std::vector<std::string> missing;
    for (const RxPort& port : d_ports) {
        if (!port.is_connected()) {
            missing.push_back(port.address());
        }
    }
    return missing;
}

} // namespace gr::vtfar
