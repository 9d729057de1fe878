// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "rx_port.h"

namespace gr::vtfar
{

/// The server's side of a radio's receiver: one `RxPort` for each antenna, kept sample-aligned.
///
/// The mixer's output is queued here until the radio asks for it. If a port has no peer `grace_s`
/// after another has connected, it is reported and left out, so that it cannot stop the clock.
class Receiver
{
public:
    /// At most `most_backlog` samples wait for the radio.
    Receiver(Context& context, const std::vector<std::string>& addresses, std::size_t reply_samples,
             std::size_t most_backlog, const Report& report);

    /// Bind one antenna's port. Returns 0, or an errno value.
    int listen(std::size_t antenna) { return d_ports.at(antenna).listen(); }

    void update(double now_s);

    /// Whether every port that is not left out has a peer.
    bool is_connected() const;
    bool was_lost() const;

    /// How many more samples may be given.
    std::size_t room() const;

    /// For how long samples have waited and none were asked for.
    double quiet_s(double now_s) const;

    /// `reserve` returns buffers for the mixer to fill. `give` must follow it, and queues their
    /// first `count` samples, which may be fewer than were reserved. By itself, it queues zeros.
    Antennas reserve(std::size_t count);
    void give(std::size_t count, double now_s);

    /// Drop the radio on each port that has a standby peer, so that a hung one cannot block a new
    /// one.
    void switch_to_standby();

    /// Forget the radio, and wait for the next one.
    void restart();

    void collect_sockets(std::vector<Socket*>& sockets, bool with_monitors);
    std::vector<std::string> missing_ports() const;

    /// The samples that were given since the radio connected.
    std::uint64_t position = 0;

private:
    void leave_out_missing_ports(double now_s);

    std::deque<RxPort> d_ports;
    std::size_t d_most_backlog;
    Report d_report;
    std::optional<double> d_connected_since_s;
    std::vector<std::shared_ptr<Sample>> d_reserved;
};

} // namespace gr::vtfar
