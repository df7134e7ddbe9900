// BsPipeline's rdop slot the usual way, on Armadillo and OpenBLAS in single precision. perf/README.md gives the protocol.
//
// A row-major H_u read in place as a column-major matrix is H_uᵀ, so every matrix here is the conjugate of the one in the
// docs. That changes no rate. Big products go to BLAS, small factorisations avoid LAPACK's overhead where a few lines do,
// and work matrices are kept from slot to slot.
#define ARMA_NO_DEBUG
#define ARMA_DONT_USE_OPENMP
#include <armadillo>

#include <chrono>
#include <cstring>
#include <fstream>
#include <iostream>
#include <vector>

using Mat = arma::cx_fmat;
using Cx = std::complex<float>;
using arma::uword;

namespace {

constexpr int bits = 6, levels = 1 << bits;
constexpr float tau = 6.2831853f;

double microseconds() {
    return std::chrono::duration<double, std::micro>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

// Columns of a matrix as a matrix of their own, without a copy.
Mat columns(const Mat& m, uword first, uword count) {
    return Mat(const_cast<Cx*>(m.colptr(first)), m.n_rows, count, false, true);
}

float power(const Cx* x, uword n) {
    float sum = 0;
    for (uword i = 0; i < n; i++) sum += x[i].real() * x[i].real() + x[i].imag() * x[i].imag();
    return sum;
}

float power(const Mat& m) { return power(m.memptr(), m.n_elem); }

// Modified Gram-Schmidt within each group of columns.
void orthonormalize(Mat& m, uword group) {
    for (uword j = 0; j < m.n_cols; j++) {
        Cx* __restrict y = m.colptr(j);
        for (uword i = j - j % group; i < j; i++) {
            const Cx* __restrict x = m.colptr(i);
            Cx dot = 0;
            for (uword r = 0; r < m.n_rows; r++) dot += std::conj(x[r]) * y[r];
            for (uword r = 0; r < m.n_rows; r++) y[r] -= dot * x[r];
        }
        const float scale = 1 / std::sqrt(power(y, m.n_rows));
        for (uword r = 0; r < m.n_rows; r++) y[r] *= scale;
    }
}

void extract_phases(Mat& m) {
    Cx* x = m.memptr();
    for (uword i = 0; i < m.n_elem; i++) x[i] *= 1 / std::sqrt(x[i].real() * x[i].real() + x[i].imag() * x[i].imag() + 1e-30f);
}

// A polynomial arctangent that the compiler vectorises, then a table.
class Quantizer {
public:
    explicit Quantizer(uword antennas) {
        for (int i = 0; i < levels; i++) table[i] = std::polar(1 / std::sqrt(float(antennas)), tau * i / levels);
    }

    void operator()(const Mat& from, Mat& weights) {
        words.resize(from.n_elem);
        weights.set_size(arma::size(from));
        const Cx* __restrict z = from.memptr();
        int* __restrict word = words.data();
        for (uword i = 0; i < from.n_elem; i++) {
            const float re = z[i].real(), im = z[i].imag(), x = std::abs(re), y = std::abs(im);
            const float t = std::min(x, y) / (std::max(x, y) + 1e-30f), s = t * t;
            float angle = t * (0.999866f + s * (-0.3302995f + s * (0.180141f + s * (-0.085133f + s * 0.0208351f))));
            angle = x < y ? tau / 4 - angle : angle;
            angle = re < 0 ? tau / 2 - angle : angle;
            word[i] = int((im < 0 ? tau - angle : angle) * (levels / tau) + 0.5f) & (levels - 1);
        }
        for (uword i = 0; i < from.n_elem; i++) weights[i] = table[word[i]];
    }

private:
    Cx table[levels];
    std::vector<int> words;
};

// One PE-AltMin step, with the polar factor from two norm-scaled Newton steps.
class AnalogStep {
public:
    void operator()(const Mat& target, Mat& phases) {
        overlap = target.t() * phases;
        overlap.diag() += 1e-6f * std::sqrt(power(overlap));
        for (int step = 0; step < 2; step++) {
            arma::inv(inverse, overlap);
            overlap *= 1 / std::sqrt(power(overlap));
            overlap += inverse.t() * Cx(1 / std::sqrt(power(inverse)));
        }
        phases = target * overlap;
        extract_phases(phases);
    }

private:
    Mat overlap, inverse;
};

// Q = blockwise orth(T (TᴴT + alpha I)⁻¹)
class Nuller {
public:
    void operator()(const Mat& t, float alpha, uword streams, Mat& q) {
        gram = t.t() * t;
        gram.diag() += alpha;
        arma::inv_sympd(inverse, gram);
        q = t * inverse;
        orthonormalize(q, streams);
    }

    // The same by way of the whitened channel, which the analog precoder follows.
    void operator()(const Mat& t, float alpha, uword streams, Mat& q, Mat& whitened) {
        gram = t.t() * t;
        gram.diag() += alpha;
        arma::chol(factor, gram);
        arma::inv(inverse, arma::trimatu(factor));
        whitened = t * inverse;
        q = whitened * inverse.t();
        orthonormalize(q, streams);
    }

private:
    Mat gram, factor, inverse;
};

float log2_det(Mat a) {
    float product = 1;
    for (uword k = 0; k < a.n_rows; k++) {
        product *= a(k, k).real();
        for (uword j = k + 1; j < a.n_rows; j++)
            for (uword i = k + 1; i < a.n_rows; i++) a(i, j) -= a(i, k) * a(k, j) / a(k, k).real();
    }
    return std::log2(product);
}

class Dop {
public:
    Dop(uword users, uword rx, uword tx, uword streams, float snr)
        : users(users), rx(rx), tx(tx), ns(streams), k(users * streams), alpha(k / snr),
          w(rx, k, arma::fill::randn), t(tx, k), gains(k), rx_words(rx), tx_words(tx) {
        orthonormalize(w, ns);
    }

    void iterate(Cx* frame) {
        project(frame, w);
        antenna_nuller(t, alpha, ns, q);
        update(frame);
    }

    float slot(Cx* frame) {
        if (rx_phases.is_empty()) extract_phases(rx_phases = w);
        for (uword u = 0; u < users; u++) {
            Mat phases = columns(rx_phases, u * ns, ns);
            for (int step = 0; step < 2; step++) rx_step(columns(w, u * ns, ns), phases);
        }
        rx_words(rx_phases, applied);
        orthonormalize(applied, ns);
        project(frame, applied);
        antenna_nuller(t, alpha, ns, q, target);

        if (tx_phases.is_empty()) extract_phases(tx_phases = target);
        tx_step(target, tx_phases);
        tx_words(tx_phases, analog);
        const float rate = refine();
        update(frame);
        return rate;
    }

private:
    Mat channel(Cx* frame, uword u) const { return Mat(frame + u * rx * tx, tx, rx, false, true); }

    void project(Cx* frame, const Mat& combiners) {
        for (uword u = 0; u < users; u++) columns(t, u * ns, ns) = channel(frame, u) * columns(combiners, u * ns, ns);
    }

    void update(Cx* frame) {
        for (uword u = 0; u < users; u++) columns(w, u * ns, ns) = channel(frame, u).t() * columns(q, u * ns, ns);
        orthonormalize(w, ns);
    }

    // Baseband refinement on the quantised analog matrix, water-filling, and the rates.
    float refine() {
        gram = analog.t() * analog;
        gram.diag() += 1e-4f;
        arma::chol(factor, gram);
        arma::inv(whitener, arma::trimatu(factor));
        seen = analog.t() * t;
        whitened = whitener.t() * seen;
        chain_nuller(whitened, alpha, ns, beams);
        for (uword u = 0; u < users; u++) {
            Mat mine = columns(beams, u * ns, ns);
            small = columns(whitened, u * ns, ns).t() * mine;
            square = small.t() * small;
            arma::eig_sym(values, vectors, square, "std");
            turned = mine * vectors;
            mine = turned;
            gains.subvec(u * ns, (u + 1) * ns - 1) = values / alpha;
        }

        float level = 1e30f;
        for (uword wet = k + 1, before = k + 2; wet < before;) {
            float sum = k;
            before = wet;
            wet = 0;
            for (float gain : gains) {
                if (gain * level <= 1) continue;
                sum += 1 / gain;
                wet++;
            }
            level = sum / wet;
        }
        for (uword i = 0; i < k; i++) beams.col(i) *= gains[i] * level > 1 ? std::sqrt(level - 1 / gains[i]) : 0;
        baseband = whitener * beams;
        baseband *= std::sqrt(k / (power(beams) - 1e-4f * power(baseband)));

        heard = baseband.t() * seen;
        float rate = 0;
        for (uword u = 0; u < users; u++) {
            Mat mine = columns(heard, u * ns, ns);
            small = mine.rows(u * ns, (u + 1) * ns - 1);
            mine.rows(u * ns, (u + 1) * ns - 1).zeros();
            square = mine.t() * mine;
            square.diag() += alpha;
            rate += log2_det(square + small.t() * small) - log2_det(square);
        }
        return rate;
    }

    const uword users, rx, tx, ns, k;
    const float alpha;
    Mat w, t, q, target, rx_phases, tx_phases, applied, analog, gram, factor, whitener;
    Mat seen, whitened, beams, baseband, heard, small, square, vectors, turned;
    arma::fvec gains, values;
    Quantizer rx_words, tx_words;
    AnalogStep rx_step, tx_step;
    Nuller antenna_nuller, chain_nuller;
};

}  // namespace

int main(int, char** argv) {
    const uword frames = std::stoul(argv[2]);
    const uword users = std::stoul(argv[3]);
    const uword rx = std::stoul(argv[4]);
    const uword tx = std::stoul(argv[5]);
    Mat samples(users * rx * tx, frames);
    std::ifstream(argv[1], std::ios::binary).read(reinterpret_cast<char*>(samples.memptr()), samples.n_elem * sizeof(Cx));
    const bool whole_slot = std::strcmp(argv[7], "slot") == 0;
    Dop dop(users, rx, tx, std::stoul(argv[6]), 10);

    uword played = 0;
    for (int count; std::cin >> count; std::cout << std::endl) {
        for (; count > 0; count--) {
            const uword place = played++ % (2 * frames - 2);
            Cx* frame = samples.colptr(std::min(place, 2 * frames - 2 - place));
            const double start = microseconds();
            float rate = 0;
            if (whole_slot)
                rate = dop.slot(frame);
            else
                dop.iterate(frame);
            const double elapsed = microseconds() - start;
            std::cout << elapsed << ' ' << rate << ' ';
        }
    }
}
