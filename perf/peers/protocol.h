// A wdop peer's side of the protocol in perf/README.md.
#pragma once
#include "dense.h"

#include <chrono>
#include <fstream>
#include <iostream>
#include <memory>
#include <vector>

namespace {

using dense::Cx;

double microseconds() {
    return std::chrono::duration<double, std::micro>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

template <class Sized>
int play(const char* path, long frames, bool times_hand_over) {
    std::vector<Cx, Eigen::aligned_allocator<Cx>> ring(frames * Sized::samples);
    if (!std::ifstream(path, std::ios::binary).read(reinterpret_cast<char*>(ring.data()), ring.size() * sizeof(Cx))) {
        std::cerr << path << " does not hold " << frames << " frames.\n";
        return 1;
    }
    const auto cell = std::make_unique<Sized>(ring.data());
    std::vector<double> results;
    long played = 0;
    for (int count; std::cin >> count; results.clear()) {
        results.reserve(2 * count);
        for (; count > 0; count--) {
            const long place = played++ % (2 * frames - 2);
            const Cx* frame = &ring[std::min(place, 2 * frames - 2 - place) * Sized::samples];
            const double start = microseconds();
            const float rate = cell->serve(frame);
            const double hand_over = times_hand_over ? microseconds() : 0;
            cell->track(frame, played);
            results.push_back((times_hand_over ? hand_over : microseconds()) - start);
            results.push_back(rate);
        }
        for (double result : results) std::cout << result << ' ';
        std::cout << std::endl;
    }
    return 0;
}

}  // namespace
