// SPDX-License-Identifier: GPL-3.0-or-later
#include "rx_port.h"

#include <utility>

namespace gr::vtfar
{
namespace
{

constexpr std::int64_t max_request_bytes = 1 << 12;
constexpr std::size_t max_route_frames = 16;

/// GNU Radio's blocks say how many samples they have room for, in four bytes. Returns 0 for other
/// requests.
std::size_t room_in(std::string_view request)
{
    std::size_t room = 0;
    for (std::size_t byte = 0; request.size() == 4 && byte < 4; ++byte) {
        room |= std::size_t{static_cast<unsigned char>(request[byte])} << (8 * byte);
    }
    return room;
}

} // namespace

RxPort::RxPort(Context& context, std::string address, std::size_t reply_samples, Report report)
    : d_address(std::move(address)), d_reply_samples(reply_samples), d_report(std::move(report)),
      d_socket(context, ZMQ_ROUTER, d_address, max_request_bytes,
               ZMQ_EVENT_ACCEPTED | ZMQ_EVENT_DISCONNECTED)
{
}

void RxPort::update(double now_s)
{
    // A request is of no use before there are samples for it, and looking costs a system call.
    // But a radio's last request must be read before its disconnection is handled, or it could be
    // taken for the next radio's.
    const bool has_events = d_socket.monitor.may_have_input;
    const bool is_wanted =
        std::exchange(d_monitor_was_polled, false) || has_events || expects_request();
    d_socket.may_have_input = d_socket.may_have_input || has_events;
    for (int requests = 0; requests < 16 && d_socket.may_have_input && is_wanted; ++requests) {
        read_request();
        answer(now_s);
    }
    if (has_events) {
        watch();
    }
}

void RxPort::watch()
{
    while (const auto event = d_socket.next_event()) {
        if (event->kind == ZMQ_EVENT_ACCEPTED) {
            d_connections.insert(event->value);
            continue;
        }
        d_connections.erase(event->value);
        if (d_standby && d_standby->connection == event->value) {
            d_standby.reset();
        }
        if (d_connections.empty() || (d_last && d_last->connection == event->value)) {
            drop_radio();
        }
    }
}

void RxPort::read_request()
{
    Message frame;
    if (!d_socket.receive(frame)) {
        return;
    }
    Request request{};
    while (frame.has_more()) {
        if (request.route.size() < max_route_frames) {
            request.route.emplace_back(frame.bytes());
        }
        d_socket.receive(frame);
    }
    const std::size_t room = room_in(frame.bytes());
    request.most_samples = room == 0 ? d_reply_samples : std::min(room, d_reply_samples);
    request.connection = zmq_msg_get(frame.get(), ZMQ_SRCFD);
    if (d_last && request.route.front() == d_last->route.front()) {
        d_last = std::move(request);
    } else {
        accept_new_peer(std::move(request));
    }
}

void RxPort::accept_new_peer(Request request)
{
    watch();
    if (d_connections.count(request.connection) == 0) {
        return;
    }
    if (d_last) {
        d_standby = std::move(request);
        d_report(Severity::fault,
                 "a second receiver has connected to " + d_address + ", and must wait");
    } else {
        d_last = std::move(request);
    }
}

void RxPort::answer(double now_s)
{
    if (!d_last || d_last->is_answered || backlog() == 0) {
        return;
    }
    const std::size_t count = std::min(backlog(), d_last->most_samples);
    for (const std::string& frame : d_last->route) {
        d_socket.send(frame, true);
    }
    d_socket.send(d_queue.front(count), count * sizeof(Sample));
    d_queue.pop(count);
    d_last->is_answered = true;
    d_answered_s = now_s;
}

void RxPort::give(std::shared_ptr<Sample> samples, std::size_t count, double now_s)
{
    if (backlog() == 0 || !samples) {
        d_answered_s = now_s;
    }
    d_queue.push(std::move(samples), count);
    if (!d_last || d_last->is_answered) {
        read_request();
    }
    answer(now_s);
}

void RxPort::drop_radio()
{
    d_last = std::exchange(d_standby, std::nullopt);
    d_queue.clear();
    d_was_lost = true;
}

void RxPort::restart()
{
    d_queue.clear();
    d_was_lost = is_left_out = false;
}

void RxPort::collect_sockets(std::vector<Socket*>& sockets, bool with_monitor)
{
    d_monitor_was_polled = with_monitor;
    if (d_monitor_was_polled || expects_request()) {
        sockets.push_back(&d_socket);
    }
    if (with_monitor) {
        sockets.push_back(&d_socket.monitor);
    }
}

} // namespace gr::vtfar
