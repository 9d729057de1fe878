// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "report.h"
#include "sample_queue.h"
#include "socket.h"

#include <set>

namespace gr::vtfar
{

/// The ZeroMQ socket for one receive antenna of a radio, which connects to it with a REQ socket.
///
/// Each request is answered with up to `reply_samples` of complex64, as soon as there are any. The
/// socket is a ROUTER: it answers as a REP does, but can tell a restarted radio from the old one.
/// The first peer that asks is the radio. A second is the standby, and waits until the first
/// leaves.
class RxPort
{
public:
    RxPort(Context& context, std::string address, std::size_t reply_samples, Report report);

    /// Bind the address. Returns 0, or an errno value.
    int listen() { return d_socket.bind(d_address); }

    /// Handle what has arrived.
    void update(double now_s);

    /// Queue samples for the radio; null for zeros.
    void give(std::shared_ptr<Sample> samples, std::size_t count, double now_s);

    /// Forget the radio. The standby peer, if there is one, takes its place.
    void drop_radio();

    void restart();
    void collect_sockets(std::vector<Socket*>& sockets, bool with_monitor);

    bool is_connected() const { return !d_connections.empty(); }
    bool was_lost() const { return d_was_lost; }
    bool has_standby() const { return d_standby.has_value(); }
    std::size_t backlog() const { return d_queue.size(); }
    const std::string& address() const { return d_address; }

    /// For how long samples have waited and none were asked for.
    double quiet_s(double now_s) const { return backlog() != 0 ? now_s - d_answered_s : 0; }

    bool is_left_out = false;

private:
    struct Request {
        std::vector<std::string> route; // the routing envelope, which the reply must repeat
        int connection;
        std::size_t most_samples;
        bool is_answered = false;
    };

    bool expects_request() const { return !d_last || backlog() != 0; }
    void watch();
    void read_request();
    void accept_new_peer(Request request);
    void answer(double now_s);

    std::string d_address;
    std::size_t d_reply_samples;
    Report d_report;
    MonitoredSocket d_socket;
    std::set<int> d_connections;
    std::optional<Request> d_last; // the radio's last request
    std::optional<Request> d_standby;
    bool d_was_lost = false;
    bool d_monitor_was_polled = false; // in the last wait; new peers are then looked for
    double d_answered_s = 0;
    SampleQueue d_queue;
};

} // namespace gr::vtfar
