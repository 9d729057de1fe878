// SPDX-License-Identifier: GPL-3.0-or-later
//
// Thin C++ wrappers that own libzmq's context, sockets and messages, and a poll over many sockets.
// Nothing here knows about radios. As in libzmq, only one thread at a time may use a socket, and
// the context must outlive its sockets. Constructors throw std::runtime_error if libzmq fails.
#pragma once

#include <poll.h>
#include <zmq.h>

#include <chrono>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace gr::vtfar
{

/// Seconds on the monotonic clock, which setting the system's time does not affect.
inline double monotonic_s()
{
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

/// One frame of a ZeroMQ message.
class Message
{
public:
    Message() { zmq_msg_init(&d_message); }
    ~Message() { zmq_msg_close(&d_message); }
    Message(const Message&) = delete;
    Message& operator=(const Message&) = delete;

    zmq_msg_t* get() { return &d_message; }
    char* data() { return static_cast<char*>(zmq_msg_data(&d_message)); }
    std::size_t size() const { return zmq_msg_size(&d_message); }
    std::string_view bytes() { return {data(), size()}; }
    bool has_more() const { return zmq_msg_more(&d_message) != 0; }

private:
    zmq_msg_t d_message{};
};

/// A context or a socket of libzmq, with the function that closes it.
using Handle = std::unique_ptr<void, int (*)(void*)>;

struct Context : Handle {
    Context();
};

/// A socket that never blocks.
///
/// Its descriptor is edge-triggered, and a send may consume the edge. So the socket
/// remembers whether it `may_have_input`, until a `receive` has found none.
class Socket
{
public:
    /// It starts neither bound nor connected.
    Socket(Context& context, int type);

    /// Both return 0, or an errno value.
    int bind(const std::string& address);
    int connect(const std::string& address);

    bool receive(Message& frame);
    bool send(std::string_view bytes, bool has_more);

    /// Send a last frame without a copy. ZeroMQ shares `bytes` until they have gone.
    void send(std::shared_ptr<void> bytes, std::size_t size);

    void* get() const { return d_handle.get(); }
    int descriptor() const { return d_descriptor; }

    bool may_have_input = true;

private:
    Handle d_handle;
    int d_descriptor = -1;
};

/// A socket to another program, with a `monitor` that reports its connections and disconnections.
class MonitoredSocket : public Socket
{
public:
    struct Event {
        int kind;
        int value; // mostly the descriptor of the connection
    };

    /// ZeroMQ disconnects a peer that sends a frame of more than `max_bytes`.
    MonitoredSocket(Context& context, int type, const std::string& address, std::int64_t max_bytes,
                    int events);
    ~MonitoredSocket() { zmq_socket_monitor(get(), nullptr, 0); }

    std::optional<Event> next_event();

    Socket monitor;
};

/// Waits for input on sockets. Another thread can end the wait.
class Poller
{
public:
    Poller();
    ~Poller();
    Poller(const Poller&) = delete;
    Poller& operator=(const Poller&) = delete;

    /// Mark those that have input. It does not wait if one of them may have some already.
    void wait(const std::vector<Socket*>& sockets, double timeout_s);
    void interrupt();

private:
    int d_pipe[2] = {-1, -1};
    std::vector<pollfd> d_items;
};

} // namespace gr::vtfar
