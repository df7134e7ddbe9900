// BsPipeline's steady pipelined wdop slot with TrackEvery = 2, in single precision. perf/README.md gives the protocol.
#include "cell.h"
#include "protocol.h"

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
