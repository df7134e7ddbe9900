// The engine's constants and small rules, which both wdop peers follow.
#pragma once
#include "dense.h"

namespace {

using namespace dense;

struct StepRule {
    float first, momentum, growth, shrinkage, min_step, max_step, max_move;

    // From the inner product of the gradient and the last move, and their squared norms.
    float adapt(float step, float agreement, float slope, float speed) const {
        const float cosine = agreement / std::sqrt(slope * speed + 1e-30f);
        return std::clamp(step * (growth + (growth - shrinkage) * std::min(cosine, 0.f)), min_step, max_step);
    }
};

// The engine's constants. The rates agree only while these do.
constexpr StepRule combiner_rule = {0.3f, 0.3f, 1.1f, 0.8f, 1e-3f, 1, 0.4f};  // CombinerAscent
constexpr StepRule phase_rule = {0.3f, 0.3f, 1.1f, 0.6f, 1e-3f, 1, 1};        // PrecoderAscent
constexpr float spreading = 0.25f;                                            // PrecoderAscent
constexpr float min_stiffness = 0.3f;                                         // PhaseAscent
constexpr float min_uplink_power = 1e-3f, max_unsent_power = 2e-3f;           // StreamPowers
constexpr float max_idle_power = 0.05f, trial_power = 0.6f;                   // StreamPowers
constexpr float min_revival = 4, revival_share = 0.5f;                        // StreamPowers
constexpr int fit_steps = 2;                                                  // LeastSquaresFit
constexpr float min_amplitude = 0.18f, min_fit_share = 1e-4f;                 // LeastSquaresFit
constexpr float min_chain_share = 1e-5f;                                      // AnalogCombiners
constexpr float analog_loading = 1e-4f;                                       // AnalogPrecoder
constexpr float snr = 10;

template <int N>
float determinant(Mat<N, N> a) {
    float product = 1;
    for (int k = 0; k < N; k++) {
        product *= a(k, k).real();
        for (int j = k + 1; j < N; j++) a.col(j) -= a.col(k) * (a(k, j) / a(k, k).real());
    }
    return product;
}

template <int Ns>
void raise_diagonal(Mat<Ns, Ns>& m, float min) {
    for (int s = 0; s < Ns; s++) m(s, s).real(std::max(m(s, s).real(), min));
}

// Each power is 1/(price + charge) − floor, or zero. Newton's method finds the price at which they add up to K.
template <class PerStream>
PerStream water_fill(const PerStream& floors, const PerStream& charges) {
    constexpr int K = PerStream::SizeAtCompileTime;
    float price = std::max(((K + floors).inverse() - charges).maxCoeff(), 1e-15f);
    for (int step = 1;; step++) {
        const PerStream heights = (price + charges).inverse();
        const PerStream wet = (heights > floors).select(heights, 0);
        const PerStream powers = (heights - floors).max(0);
        const float sum = powers.sum();
        if (sum <= 1.001f * K || step == 30) return powers * (K / (sum + 1e-30f));
        price += (sum - K) / wet.square().sum() * wet.sum() / (wet.sum() - sum + K);
    }
}

// One step of a user's combiner toward a target, which is destroyed.
template <class User, class Combiner>
void move(User& user, Combiner& target, float noise) {
    constexpr StepRule rule = combiner_rule;
    auto slope = parts(target);
    auto velocity = parts(user.velocity);
    slope = slope / std::sqrt(noise) - parts(user.combiner);
    user.step = rule.adapt(user.step, (slope * velocity).sum(), power(target), power(user.velocity));
    velocity = rule.momentum * velocity + user.step * slope;
    velocity *= std::min(1.f, rule.max_move * std::sqrt(power(user.combiner) / (power(user.velocity) + 1e-30f)));
    parts(user.combiner) += velocity;
}

}  // namespace
