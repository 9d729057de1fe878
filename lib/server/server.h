// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "../mixer/mixer.h"
#include "radio.h"

#include <thread>

namespace gr::vtfar
{

/// The sample thread of `vtfar serve`: from the radios' sockets, through a `Mixer`, and back.
///
/// The sample clock advances by one step when every radio that has joined has sent the step's
/// samples and has room to receive as many. So the slowest radio sets the speed, and none loses a
/// sample. Call `listen` for each receive port, then `start`, once. `status` and `take_events` may
/// be called from any thread.
class Server
{
public:
    struct Plan {
        double samp_rate;
        std::vector<RadioPorts> radios; // in the mixer's order
        double stall_s;                 // a radio that makes no progress for this long is left out
        bool pace;                      // never run faster than real time
    };

    /// A message for the user, about one radio.
    struct Event {
        Severity severity;
        std::size_t radio;
        std::string text;
    };

    struct RadioStatus {
        std::string state = "absent";
        std::vector<std::string> missing_ports;
        bool sends = false;
        bool is_awaited = false; // the clock is waiting for it now
        double awaited_s = 0;    // the total time for which it has
        std::size_t usual_reply_samples = 0;
    };

    /// The mixer must outlive it.
    Server(Mixer& mixer, Plan plan);
    ~Server() { stop(); }

    /// Open a radio's rx port, before `start`. Returns 0, or an errno value.
    int listen(std::size_t radio, std::size_t antenna);

    void start();

    /// End the thread, and close every socket.
    void stop();

    /// As it was at most some milliseconds ago. Throws what ended the thread, if anything did.
    std::vector<RadioStatus> status();
    std::vector<Event> take_events();

private:
    void serve();
    void wait(double timeout_s);
    void update_radios(double now_s);
    double step(double now_s);
    std::size_t common_room();
    void move_samples(std::size_t count, double now_s);
    void publish_status(double now_s);

    Mixer& d_mixer;
    Plan d_plan;
    Poller d_poller;
    std::unique_ptr<Context> d_context;
    std::deque<Radio> d_radios;
    std::vector<RadioStatus> d_own_status;
    std::vector<Socket*> d_sockets;
    std::vector<Antennas> d_inputs;
    std::vector<Antennas> d_outputs;
    double d_housekeeping_due_s = 0;
    double d_step_due_s = 0;
    std::thread d_thread;
    std::atomic<bool> d_is_stopping{false};

    std::mutex d_mutex; // for the rest
    std::vector<RadioStatus> d_status;
    std::vector<Event> d_events;
    std::exception_ptr d_error;
};

} // namespace gr::vtfar
