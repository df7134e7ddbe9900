// Phases and phase-shifter words for cell.h.
#pragma once
#include "dense.h"

#include <cstring>

namespace {

using namespace dense;

constexpr int levels = 64;
constexpr float tau = 6.2831853f;

#ifdef __AVX512F__
// The phasors of the words, with their parts apart so that a look-up is a few permutes.
class Phasors {
public:
    explicit Phasors(int antennas) {
        for (int i = 0; i < levels; i++) {
            const Cx phasor = std::polar(1 / std::sqrt(float(antennas)), tau * i / levels);
            re[i / 32][i / 16 % 2][i % 16] = phasor.real();
            im[i / 32][i / 16 % 2][i % 16] = phasor.imag();
        }
    }

    void look_up(const int* words, int count, Cx* weights) const {
        constexpr Words low = {0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23};
        for (int i = 0; i < count; i += 16) {
            Words word;
            std::memcpy(&word, words + i, sizeof word);
            const Parts x = pick(re, word);
            const Parts y = pick(im, word);
            const Parts first = __builtin_shuffle(x, y, low);
            const Parts second = __builtin_shuffle(x, y, low + 8);
            std::memcpy(static_cast<void*>(weights + i), &first, sizeof first);
            std::memcpy(static_cast<void*>(weights + i + 8), &second, sizeof second);
        }
    }

private:
    using Parts = float __attribute__((vector_size(64)));
    using Words = int __attribute__((vector_size(64)));
    using Table = Parts[2][2];
    static_assert(levels == 64);

    static Parts pick(const Table& table, Words word) {
        return word < 32 ? __builtin_shuffle(table[0][0], table[0][1], word) : __builtin_shuffle(table[1][0], table[1][1], word);
    }

    Table re, im;
};
#else
// Narrower vectors cannot hold the table, so a look-up is a load.
class Phasors {
public:
    explicit Phasors(int antennas) {
        for (int i = 0; i < levels; i++) table[i] = std::polar(1 / std::sqrt(float(antennas)), tau * i / levels);
    }

    void look_up(const int* __restrict words, int count, Cx* __restrict weights) const {
        for (int i = 0; i < count; i++) std::memcpy(static_cast<void*>(weights + i), table + words[i], sizeof(Cx));
    }

private:
    Cx table[levels];
};
#endif

// A polynomial arctangent that the compiler vectorises.
void find_words(const Cx* __restrict z, int count, int* __restrict words) {
    const float* xy = reinterpret_cast<const float*>(z);
    for (int i = 0; i < count; i++) {
        const float x = std::abs(xy[2 * i]);
        const float y = std::abs(xy[2 * i + 1]);
        const float t = std::min(x, y) / (std::max(x, y) + 1e-30f);
        const float s = t * t;
        float angle = t * (0.999866f + s * (-0.3302995f + s * (0.180141f + s * (-0.085133f + s * 0.0208351f))));
        angle = x < y ? tau / 4 - angle : angle;
        angle = xy[2 * i] < 0 ? tau / 2 - angle : angle;
        angle = xy[2 * i + 1] < 0 ? tau - angle : angle;
        words[i] = int(angle * (levels / tau) + 0.5f) & (levels - 1);
    }
}

void extract_phases(Cx* z, int count) {
    for (int i = 0; i < count; i += width) {
        const Floats x = load(z + i);
        const Floats squares = simd::pmadd(x, x, simd::pset1<Floats>(1e-30f));
        store(z + i, simd::pmul(x, simd::prsqrt(simd::padd(squares, flip(squares)))));
    }
}

}  // namespace
