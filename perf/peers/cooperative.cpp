// BsPipeline's steady pipelined wdop slot with TrackEvery = 2, in single precision. perf/README.md gives the protocol.
#include "cell.h"

#include <chrono>
#include <fstream>
#include <iostream>
#include <memory>
#include <vector>

namespace {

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
            if (played % 2 == 0)
                cell->track_combiners(frame);
            else
                cell->track_analog();
            results.push_back((times_hand_over ? hand_over : microseconds()) - start);
            results.push_back(rate);
        }
        for (double result : results) std::cout << result << ' ';
        std::cout << std::endl;
    }
    return 0;
}

}  // namespace

int main(int count, char** arguments) {
    const std::vector<std::string> words(arguments, arguments + count);
    if (count >= 8) {
        const std::string size = words[3] + ' ' + words[4] + ' ' + words[5] + ' ' + words[6];
        const long frames = std::stol(words[2]);
        const bool times_hand_over = words[7] == "hand-over";
        use_blas = words.back() == "blas";
        if (size == "8 16 64 2") return play<Cell<8, 16, 64, 2>>(arguments[1], frames, times_hand_over);
        if (size == "12 64 256 4") return play<Cell<12, 64, 256, 4>>(arguments[1], frames, times_hand_over);
    }
    std::cerr << "usage: cooperative FILE FRAMES (8 16 64 2 | 12 64 256 4) (slot | hand-over) [blas]\n";
    return 2;
}
