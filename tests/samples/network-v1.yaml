# Every key of format version 1. This file must open unchanged in every later release.
version: 1
description: Two cells and a listener
samp_rate: 1.92e6
seed: 7
pace: false
bit_exact: true
stall_s: 5
threads: 2
wait_for: [gnb1, ue1]
control: tcp://127.0.0.1:5555
radios:
  gnb1: {tx: [2000, 2002], rx: [2001, 2003], signal_power: 0.01, noise_voltage: 0.001}
  gnb2: {tx: "tcp://127.0.0.1:3000", rx: "tcp://127.0.0.1:3001", full_scale: 1000}
  ue1: {tx: "tcp://localhost:2101", rx: "tcp://127.0.0.1:2100", snr_db: 20}
  listener: {rx: "ipc://listener.socket"}
links:
  - {from: gnb1, to: ue1, model: EVA, options: {max_doppler_hz: 70}, gain_db: -10, back: reciprocal}
  - {from: gnb2, to: ue1, model: u-turn, speed: 2, hold: true, cut: true, back: none}
  - from: gnb2
    to: listener
    model: {paths: [{delay_us: 1, max_doppler_hz: 5}]}
  - {from: gnb2, to: gnb1, model: identity, back: independent}
events:
  - {at_s: 2, from: gnb2, to: ue1, cut: false, gain_db: -3, one_way: true}
  - {at_s: 1, from: gnb1, to: ue1, model: ETU, options: {max_doppler_hz: 5}, speed: 0.5, snr_db: 9}
  - {at_s: 3, radio: ue1, noise_voltage: 0.1, signal_power: 2}
