// BsPipeline's steady pipelined wdop slot on a digital array, a subband at a time, on fixed-size Eigen matrices.
// As in cell.h, each matrix is the adjoint of the engine's, and a slot allocates nothing.
#include "protocol.h"
#include "rules.h"

namespace {

template <int U, int Nr, int Nt, int Ns>
class Subband {
public:
    static constexpr int samples = U * Nr * Nt;

    // Subspace iterations for the combiners.
    void start(const Cx* frame) {
        for (int u = 0; u < U; u++) {
            User& user = users[u];
            user.basis.setRandom();
            for (int i = 0; i < 20; i++) {
                user.basis = channel(frame, u).adjoint() * (channel(frame, u) * user.basis);
                orthonormalize(user.basis, 0);
            }
            user.combiner = user.basis;
        }
    }

    // Writes F and every W, and returns the sum rate.
    float serve(const Cx* frame) {
        Tall effective;
        for (int u = 0; u < U; u++) of(effective, u).noalias() = channel(frame, u).lazyProduct(users[u].basis);
        solve_uplink(effective);
        shape_downlink();
        return sum_rate(effective);
    }

    void track(const Cx* frame) {
        const PerStream worths = K / (beam_powers / errors).sum() / errors;
        const Square weighted = worths.matrix().asDiagonal() * error_columns.adjoint();
        Tall gradient;
        gradient.noalias() = beams * weighted;
        float total = 0;
        for (int u = 0; u < U; u++) {
            Combiner target = channel(frame, u).adjoint().lazyProduct(of(gradient, u));
            move(users[u], target, noise);
            total += power(users[u].combiner);
        }
        for (User& user : users) {
            user.basis = user.combiner;
            orthonormalize(user.basis, 1e-30f);
            user.amplitudes = user.basis.adjoint() * user.combiner * std::sqrt(K / total);
            raise_diagonal(user.amplitudes, std::sqrt(min_uplink_power));
        }
        if ((uplink_powers < max_idle_power).any()) revive();
        total = 0;
        for (User& user : users) total += power(user.amplitudes);
        for (User& user : users) {
            user.amplitudes *= std::sqrt(K / total);
            user.combiner.noalias() = user.basis * user.amplitudes;
        }
    }

private:
    static constexpr int K = U * Ns;
    static constexpr float noise = K / snr;
    using Small = Mat<Ns, Ns>;
    using Square = Mat<K, K>;
    using Tall = Mat<Nt, K>;
    using Combiner = Mat<Nr, Ns>;
    using PerStream = Eigen::Array<float, K, 1>;

    struct User {
        Combiner combiner;  // With the uplink powers: an orthonormal basis times the amplitudes.
        Combiner basis, emitted;
        Combiner velocity = Combiner::Zero();
        Small amplitudes = Small::Identity();
        Small turn;
        float step = combiner_rule.first;
    };

    static auto channel(const Cx* frame, int u) { return Eigen::Map<const Mat<Nt, Nr>>(frame + u * Nr * Nt); }

    template <class M>
    static auto of(M& m, int u) { return m.template middleCols<Ns>(u * Ns); }

    // E = (I + S·Sᴴ)⁻¹, each user's streams, the MMSE beams and |E_kj|² between the streams.
    void solve_uplink(const Tall& effective) {
        Tall uplink;
        for (int u = 0; u < U; u++) {
            const Small mixing = users[u].amplitudes / std::sqrt(noise);
            of(uplink, u).noalias() = of(effective, u).lazyProduct(mixing);
        }
        Square square = Square::Identity();
        square.template selfadjointView<Eigen::Lower>().rankUpdate(uplink.adjoint());
        Square root = Square::Identity();
        Eigen::LLT<Eigen::Ref<Square>>(square).matrixL().solveInPlace(root);
        square.noalias() = root.adjoint() * root;
        Eigensystems<U, Ns> streams;
        for (int u = 0; u < U; u++) streams.set(u, square.template block<Ns, Ns>(u * Ns, u * Ns));
        streams.solve(Ns == 2 ? 1 : 2);
        for (int u = 0; u < U; u++) {
            streams.vectors(u, users[u].turn);
            of(error_columns, u).noalias() = of(square, u).lazyProduct(users[u].turn);
        }
        for (int k = 0; k < K; k++) errors[k] = streams.value(k / Ns, k % Ns);
        beams.noalias() = uplink * error_columns;
        for (int k = 0; k < K; k++) beam_powers[k] = power(beams.col(k));
        root = error_columns.adjoint();
        for (int u = 0; u < U; u++) of(square, u).noalias() = of(root, u).lazyProduct(users[u].turn);
        couplings = square.cwiseAbs2();
        couplings.diagonal().setZero();
    }

    // The powers that give each stream its SINR of the uplink.
    void shape_downlink() {
        for (int u = 0; u < U; u++) {
            User& user = users[u];
            user.emitted.noalias() = user.combiner * user.turn;
            for (int s = 0; s < Ns; s++) uplink_powers[u * Ns + s] = power(user.emitted.col(s)) + 1e-12f;
            orthonormalize(user.emitted, 0);
        }
        Eigen::Matrix<float, K, K> balance = -couplings;
        balance.diagonal() = beam_powers.matrix() + couplings.rowwise().sum();
        const PerStream loads = (uplink_powers > max_unsent_power).select(uplink_powers, 0);
        const PerStream powers = (loads > 0).select(balance.llt().solve(loads.matrix()).array().max(0), 0);
        const PerStream amplitudes = (powers * (K / (powers * beam_powers).sum())).sqrt();
        for (int k = 0; k < K; k++) parts(precoder.col(k)) = parts(beams.col(k)) * amplitudes[k];
    }

    float sum_rate(const Tall& effective) const {
        Square heard;
        heard.noalias() = precoder.adjoint() * effective;
        Eigen::Array<float, U, 1> ratios;
        for (int u = 0; u < U; u++) {
            const Small own = of(heard, u).template middleRows<Ns>(u * Ns);
            of(heard, u).template middleRows<Ns>(u * Ns).setZero();
            const Small others = of(heard, u).adjoint().lazyProduct(of(heard, u)) + noise * Small::Identity();
            ratios[u] = determinant<Ns>(others + own.adjoint() * own) / determinant(others);
        }
        return ratios.log().sum() / std::log(2.f);
    }

    // Gives power to the idle streams that would pay, after a charge for the rate that they take from the others.
    void revive() {
        const PerStream floors = uplink_powers * errors.square() / (couplings.rowwise().sum().array() + beam_powers + 1e-30f);
        PerStream charges = couplings * errors.inverse().matrix();
        charges /= uplink_powers * (uplink_powers < max_idle_power).select(1 + trial_power / floors, 1);
        const PerStream gains = water_fill(floors, charges) / uplink_powers;
        for (int k = 0; k < K; k++) {
            if (uplink_powers[k] >= max_idle_power || gains[k] <= min_revival) continue;
            User& user = users[k / Ns];
            const Mat<Ns, 1> stream = user.amplitudes * user.turn.col(k % Ns);
            user.amplitudes += (std::sqrt(revival_share * gains[k]) - 1) * stream * user.turn.col(k % Ns).adjoint();
        }
    }

    User users[U];
    Tall beams, precoder;
    Square error_columns;
    Eigen::Matrix<float, K, K> couplings;
    PerStream errors, beam_powers, uplink_powers;
};

template <int B, class Band>
class Carrier {
public:
    static constexpr int samples = B * Band::samples;

    explicit Carrier(const Cx* frame) {
        for (int b = 0; b < B; b++) bands[b].start(frame + b * Band::samples);
    }

    float serve(const Cx* frame) {
        float rate = 0;
        for (int b = 0; b < B; b++) rate += bands[b].serve(frame + b * Band::samples);
        return rate / B;
    }

    void track(const Cx* frame, long) {
        for (int b = 0; b < B; b++) bands[b].track(frame + b * Band::samples);
    }

private:
    Band bands[B];
};

}  // namespace

int main(int count, char** arguments) {
    const std::vector<std::string> words(arguments, arguments + count);
    if (count == 8 && words[3] + ' ' + words[4] + ' ' + words[5] + ' ' + words[6] == "8 4 64 2")
        return play<Carrier<64, Subband<8, 4, 64, 2>>>(arguments[1], std::stol(words[2]), words[7] == "hand-over");
    std::cerr << "usage: wideband FILE FRAMES 8 4 64 2 (slot | hand-over), for frames of 64 subbands\n";
    return 2;
}
