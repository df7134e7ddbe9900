// One cell's serving and tracking.
//
// A row-major H_u read in place as a column-major matrix is H_uᵀ, which stands for H_uᴴ here. That changes no rate.
// Streams are columns, so each matrix is the adjoint of the engine's. Sizes are fixed, and a slot allocates nothing.
#pragma once
#include "phases.h"
#include "rules.h"

namespace {

using namespace dense;

template <int U, int Nr, int Nt, int Ns>
class Cell {
public:
    static constexpr int samples = U * Nr * Nt;

    // Subspace iterations for the combiners, and the phases of an orthonormal basis of their channels for F_RF.
    explicit Cell(const Cx* frame) {
        for (int u = 0; u < U; u++) {
            User& user = users[u];
            user.combiner.setRandom();
            for (int i = 0; i < 20; i++) {
                multiply(channel(frame, u), user.combiner, of(effective, u));
                inner_products(channel(frame, u), of(effective, u), user.combiner);
                orthonormalize(user.combiner, 0);
            }
            user.phases = user.basis = user.combiner;
            extract_phases(user.phases.data(), Nr * Ns);
        }
        settle_combiners();
        adjoint(effective, analog_adjoint);
        multiply<hermitian>(analog_adjoint, effective, whitener_adjoint);
        invert_cholesky(whitener_adjoint, 1);
        multiply(effective, whitener_adjoint, tall);
        find_words(tall.data(), Nt * K, tx_words.data());
        turns = tx_words.template cast<float>() / levels;
        commit_words();
    }

    // Everything before the hand-over. Returns the sum rate.
    float serve(const Cx* frame) {
        for (int u = 0; u < U; u++) multiply<cold_a>(channel(frame, u), users[u].applied, of(effective, u));
        multiply(analog_adjoint, effective, seen);
        solve_uplink();
        shape_downlink();
        return sum_rate();
    }

    // A tracking step takes two slots.
    void track(const Cx* frame, long slot) {
        if (slot % 2 == 0)
            track_combiners(frame);
        else
            track_analog();
    }

    [[gnu::noinline]] void track_combiners(const Cx* frame) {
        find_gradient();
        multiply(analog, gradient, tall);
        float total = 0;
        for (int u = 0; u < U; u++) {
            Combiner target;
            inner_products(channel(frame, u), of(tall, u), target);
            move(users[u], target, noise);
            total += power(users[u].combiner);
        }
        for (User& user : users) {
            user.basis = user.combiner;
            orthonormalize(user.basis, 1e-30f);
            inner_products(user.basis, user.combiner, user.amplitudes);
            parts(user.amplitudes) *= std::sqrt(K / total);
            raise_diagonal(user.amplitudes, std::sqrt(min_uplink_power));
        }
        if ((uplink_powers < max_idle_power).any()) revive();
        for (User& user : users) mix(user.basis, user.amplitudes, user.combiner);
        settle_combiners();
    }

    [[gnu::noinline]] void track_analog() {
        find_gradient();
        multiply<upper_a>(whitener_adjoint, uplink, first);
        multiply<adjoint_b>(first, gradient, second);
        parts(second) = -parts(second) - spreading * parts(analog_gram);
        second.diagonal().array() += spreading;
        multiply(analog, second, tall);
        for (int u = 0; u < U; u++) mix<adjoint_b>(of(gradient, u), users[u].mixing, of(first, u));
        multiply<adjoint_b | adding>(effective, first, tall);
        for (int chain = 0; chain < K; chain++) move_phases(chain);
        commit_words();
    }

private:
    static constexpr int K = U * Ns;
    static constexpr float noise = K / snr;
    static constexpr int jacobi_sweeps = Ns == 2 ? 1 : 2;
    using Small = Mat<Ns, Ns>;
    using Square = Mat<K, K>;
    using Combiner = Mat<Nr, Ns>;
    using PerStream = Eigen::Array<float, K, 1>;

    struct User {
        Combiner combiner;  // Unquantised, with the uplink powers: an orthonormal basis times the amplitudes.
        Combiner basis;
        Small amplitudes = Small::Identity();
        Combiner velocity = Combiner::Zero();
        Combiner phases, applied;
        Small mixing;  // Over the noise amplitude.
        Small turn, whitener, baseband;
        int words[Nr * Ns];
        float step = combiner_rule.first;
    };

    static auto channel(const Cx* frame, int u) { return Eigen::Map<const Mat<Nt, Nr>>(frame + u * Nr * Nt); }

    template <class M>
    static auto of(M& m, int u) { return m.template middleCols<Ns>(u * Ns); }

    // E = (I + S·Sᴴ)⁻¹, each user's streams, and the MMSE beams.
    [[gnu::noinline]] void solve_uplink() {
        multiply<lower_a>(whitener, seen, first);
        for (int u = 0; u < U; u++) mix(of(first, u), users[u].mixing, of(uplink, u));
        adjoint(uplink, first);
        multiply<hermitian>(first, uplink, second);
        invert_cholesky(second, 1);
        multiply<upper_a | adjoint_b>(second, second, first);
        for (int u = 0; u < U; u++) streams.set(u, first.template block<Ns, Ns>(u * Ns, u * Ns));
        streams.solve(jacobi_sweeps);
        for (int u = 0; u < U; u++) {
            streams.vectors(u, users[u].turn);
            mix(of(first, u), users[u].turn, of(second, u));
        }
        adjoint(second, error_rows);
        multiply(uplink, second, beams);
        for (int k = 0; k < K; k++) {
            errors[k] = streams.value(k / Ns, k % Ns);
            beam_powers[k] = power(beams.col(k));
        }
    }

    // −|E_kj|² between the streams.
    void couple() {
        for (int u = 0; u < U; u++) mix(of(error_rows, u), users[u].turn, of(first, u));
        first.diagonal().setZero();
        const float* xy = parts(first).data();
        for (int i = 0; i < K * K; i++) couplings(i) = -xy[2 * i] * xy[2 * i] - xy[2 * i + 1] * xy[2 * i + 1];
    }

    // The powers that give each stream its SINR of the uplink, F_BB and every W_BB.
    [[gnu::noinline]] void shape_downlink() {
        for (int u = 0; u < U; u++) {
            User& user = users[u];
            Small turned = user.mixing * user.turn;
            for (int s = 0; s < Ns; s++) uplink_powers[u * Ns + s] = noise * power(turned.col(s)) + 1e-12f;
            orthonormalize(turned, 0);
            user.baseband.noalias() = user.whitener * turned;
        }
        couple();
        for (int k = 0; k < K; k++) couplings(k, k) = beam_powers[k] - couplings.col(k).sum();
        const PerStream loads = (uplink_powers > max_unsent_power).select(uplink_powers / noise, 0);
        const PerStream powers = solve(couplings, loads).max(0);
        const PerStream amplitudes = (loads > 0).select(powers.sqrt(), 0);
        for (int k = 0; k < K; k++) parts(first.col(k)) = parts(beams.col(k)) * amplitudes[k];
        multiply<upper_a>(whitener_adjoint, first, baseband);
        PerStream drives;
        for (int k = 0; k < K; k++) drives[k] = power(baseband.col(k));
        parts(baseband) *= std::sqrt(K / (powers * beam_powers - analog_loading * drives).sum());
    }

    [[gnu::noinline]] float sum_rate() {
        adjoint(baseband, first);
        multiply(first, seen, second);
        for (int u = 0; u < U; u++) {
            const Small own = of(second, u).template middleRows<Ns>(u * Ns);
            of(second, u).template middleRows<Ns>(u * Ns).setZero();
            Small others;
            inner_products(of(second, u), of(second, u), others);
            others.diagonal().array() += noise;
            rates[u] = determinant<Ns>(others + own.adjoint() * own) / determinant(others);
        }
        rates = rates.log() / std::log(2.f);
        return rates.sum();
    }

    // The rate's gradient in the channel, in the chains' own coordinates.
    void find_gradient() {
        const PerStream worths = K / (beam_powers / errors).sum() / errors;
        for (int k = 0; k < K; k++) parts(first.col(k)) = parts(beams.col(k)) * worths[k];
        multiply(first, error_rows, second);
        multiply<upper_a>(whitener_adjoint, second, gradient);
    }

    // Gives power to the idle streams that would pay, after a charge for the rate that they take from the others.
    [[gnu::noinline]] void revive() {
        couple();
        PerStream leaks = PerStream::Zero();
        PerStream charges = PerStream::Zero();
        for (int k = 0; k < K; k++) {
            leaks -= couplings.col(k);
            charges -= couplings.col(k) * (1 / errors[k]);
        }
        const PerStream floors = uplink_powers * errors.square() / (leaks + beam_powers + 1e-30f);
        charges /= uplink_powers * (uplink_powers < max_idle_power).select(1 + trial_power / floors, 1);
        const PerStream deserved = water_fill(floors, charges);
        for (int k = 0; k < K; k++) {
            if (uplink_powers[k] >= max_idle_power || deserved[k] <= min_revival * uplink_powers[k]) continue;
            User& user = users[k / Ns];
            const Mat<Ns, 1> stream = user.amplitudes * user.turn.col(k % Ns);
            const float wanted = revival_share * deserved[k];
            const float gain = std::min(wanted / uplink_powers[k], std::max(1.f, 2 * wanted / (power(stream) + 1e-12f)));
            user.amplitudes += (std::sqrt(gain) - 1) * stream * user.turn.col(k % Ns).adjoint();
        }
    }

    // One round of ‖V − R·X‖: least squares in X, then R column by column.
    static void fit_phases(User& user, const Combiner& goal) {
        Combiner work = user.phases;
        const Small whitener = orthonormalize(work, min_fit_share * Nr);
        Small overlap;
        inner_products(work, goal, overlap);
        const Small fit = whitener * overlap;
        const Small gram = fit * fit.adjoint();
        mix<adjoint_b>(goal, fit, work);
        for (int s = 0; s < Ns; s++) {
            for (int other = 0; other < Ns; other++) {
                if (other != s) work.col(s) -= gram(other, s) * user.phases.col(other);
            }
            user.phases.col(s) = work.col(s);
            extract_phases(&user.phases(0, s), Nr);
        }
    }

    [[gnu::noinline]] void settle_combiners() {
        float total = 0;
        for (User& user : users) {
            Small raised = user.amplitudes;
            raise_diagonal(raised, min_amplitude);
            Combiner goal;
            mix(user.basis, raised, goal);
            for (int step = 0; step < fit_steps; step++) fit_phases(user, goal);
            find_words(user.phases.data(), Nr * Ns, user.words);
            rx_phasors.look_up(user.words, Nr * Ns, user.applied.data());
            user.whitener = orthonormalize(user.applied, min_chain_share);
            inner_products(user.applied, user.combiner, user.mixing);
            total += power(user.mixing);
        }
        for (User& user : users) parts(user.mixing) *= std::sqrt(K / total / noise);
    }

    [[gnu::noinline]] void move_phases(int chain) {
        constexpr StepRule rule = phase_rule;
        const float* __restrict w = parts(analog.col(chain)).data();
        const float* __restrict force = parts(tall.col(chain)).data();
        Eigen::Array<float, Nt, 1> slopes;
        for (int n = 0; n < Nt; n++) {
            const float outward = Nt * (w[2 * n] * force[2 * n] + w[2 * n + 1] * force[2 * n + 1]);
            const float sideways = Nt * (w[2 * n] * force[2 * n + 1] - w[2 * n + 1] * force[2 * n]);
            slopes[n] = sideways / std::max(1 + outward, min_stiffness);
        }
        const auto last = moves.col(chain);
        steps[chain] = rule.adapt(steps[chain], (slopes * last).sum(), slopes.square().sum(), last.square().sum());
        const float step = steps[chain];
        float* __restrict move = &moves(0, chain);
        float* __restrict turn = &turns(0, chain);
        int* __restrict word = &tx_words(0, chain);
        for (int n = 0; n < Nt; n++) {
            move[n] = std::min(std::max(rule.momentum * move[n] + step * slopes[n], -phase_rule.max_move), phase_rule.max_move);
            const float moved = turn[n] + move[n] / tau;
            turn[n] = moved - std::rint(moved);
            word[n] = int(std::rint(moved * levels)) & (levels - 1);
        }
    }

    [[gnu::noinline]] void commit_words() {
        tx_phasors.look_up(tx_words.data(), Nt * K, analog.data());
        adjoint(analog, analog_adjoint);
        multiply<hermitian>(analog_adjoint, analog, whitener_adjoint);
        adjoint(whitener_adjoint, analog_gram);
        for (int k = 0; k < K; k++) analog_gram.col(k).tail(K - k) = whitener_adjoint.col(k).tail(K - k);
        invert_cholesky(whitener_adjoint, analog_loading);
        adjoint(whitener_adjoint, whitener);
    }

    User users[U];
    Mat<Nt, K> effective, analog, tall;
    Mat<K, Nt> analog_adjoint;
    Square analog_gram, whitener, whitener_adjoint, seen, uplink, error_rows, beams, baseband, gradient, first, second;
    Eigen::Array<float, Nt, K> turns;
    Eigen::Array<float, Nt, K> moves = Eigen::Array<float, Nt, K>::Zero();
    Eigen::Array<int, Nt, K> tx_words;
    Eigen::Array<float, K, K> couplings;
    Eigen::Array<float, U, 1> rates;
    PerStream errors, beam_powers, uplink_powers;
    PerStream steps = PerStream::Constant(phase_rule.first);
    Eigensystems<U, Ns> streams;
    Phasors rx_phasors{Nr};
    Phasors tx_phasors{Nt};
};

}  // namespace
