// Fixed-size complex linear algebra for cooperative.cpp, on Eigen's matrices and SIMD packets.
#pragma once
#define EIGEN_NO_DEBUG
#define EIGEN_STACK_ALLOCATION_LIMIT 0
// Eigen multiplies this by a vector's length. From a product of 10,000 on it also unrolls sums of unknown length, without end.
#ifdef __AVX512F__
#define EIGEN_UNROLLING_LIMIT 600
#else
#define EIGEN_UNROLLING_LIMIT 1000
#endif
#include <Eigen/Dense>
#include <cblas.h>

namespace dense {

namespace simd = Eigen::internal;
using Cx = std::complex<float>;
using Floats = simd::packet_traits<float>::type;
using Complexes = simd::packet_traits<Cx>::type;
template <int Rows, int Columns>
using Mat = Eigen::Matrix<Cx, Rows, Columns>;

constexpr int width = simd::packet_traits<Cx>::size;
constexpr int accumulators = width == 8 ? 16 : 8;

// True to leave the large products to OpenBLAS, in place of the register tiles below.
inline bool use_blas = false;

inline Floats load(const Cx* x) { return simd::ploadu<Floats>(reinterpret_cast<const float*>(x)); }
inline Floats flip(Floats x) { return simd::pcplxflip(Complexes(x)).v; }
inline Floats conjugate(Floats x) { return simd::pconj(Complexes(x)).v; }
inline void store(Cx* to, Floats x) { simd::pstoreu(reinterpret_cast<float*>(to), x); }

// A sum of packets times complex scalars, with no shuffle until it is read.
struct Sum {
    Floats by_real = simd::pset1<Floats>(0);
    Floats by_imaginary = simd::pset1<Floats>(0);

    void add(Floats x, const Cx& factor) {
        const float* parts = reinterpret_cast<const float*>(&factor);
        by_real = simd::pmadd(x, simd::pset1<Floats>(parts[0]), by_real);
        by_imaginary = simd::pmadd(x, simd::pset1<Floats>(parts[1]), by_imaginary);
    }

    Floats plain() const { return simd::padd(by_real, flip(conjugate(by_imaginary))); }
    Floats with_conjugate_factors() const { return simd::psub(by_real, flip(conjugate(by_imaginary))); }
};

// The structure of C = A·B. With `hermitian`, B is Aᴴ and only the lower triangle of C is valid. A cold A is not in the cache.
enum Form { general = 0, lower_a = 1, upper_a = 2, hermitian = 4, adjoint_b = 8, adding = 16, cold_a = 32 };

template <int M, int N, int Depth, int form, int BStride = Depth>
[[gnu::noinline]] void tiles(const Cx* a, const Cx* b, Cx* c) {
    constexpr int columns = std::min(N, accumulators / 4);
    constexpr int packets = std::min(M / width, accumulators / 2 / columns);
    constexpr int rows = packets * width;
    static_assert(M % rows == 0 && N % columns == 0);
    for (int row = 0; row < M; row += rows) {
        const int first = form & upper_a ? row : 0;
        const int end = form & lower_a ? row + rows : Depth;
        for (int column = 0; column < (form & hermitian ? row + rows : N); column += columns) {
            Sum sums[columns][packets];
            for (int d = first; d < end; d++) {
#pragma GCC unroll 8
                for (int p = 0; p < packets; p++) {
                    if (form & cold_a) __builtin_prefetch(a + (M + row) * Depth + d * rows + p * width);
                    const Floats x = load(a + d * M + row + p * width);
#pragma GCC unroll 8
                    for (int j = 0; j < columns; j++)
                        sums[j][p].add(x, form & adjoint_b ? b[d * N + column + j] : b[(column + j) * BStride + d]);
                }
            }
#pragma GCC unroll 8
            for (int i = 0; i < columns * packets; i++) {
                const Sum& sum = sums[i / packets][i % packets];
                Cx* to = c + (column + i / packets) * M + row + i % packets * width;
                const Floats value = form & adjoint_b ? sum.with_conjugate_factors() : sum.plain();
                store(to, form & adding ? simd::padd(value, load(to)) : value);
            }
        }
    }
}

// Takes a cold A in strips of columns, and prefetches each strip in the order of memory while it works on the one before.
template <int M, int N, int Depth>
void strips(const Cx* a, const Cx* b, Cx* c) {
    constexpr int strip = 16;
    tiles<M, N, strip, cold_a, Depth>(a, b, c);
    for (int d = strip; d < Depth; d += strip) tiles<M, N, strip, cold_a | adding, Depth>(a + d * M, b + d, c);
}

// C = A·B on contiguous columns.
template <int form = general, class A, class B, class C>
void multiply(const A& a, const B& b, C&& c) {
    constexpr int m = A::RowsAtCompileTime;
    constexpr int n = std::decay_t<C>::ColsAtCompileTime;
    constexpr int depth = A::ColsAtCompileTime;
    if (!use_blas) {
        if constexpr (form == cold_a)
            return strips<m, n, depth>(a.data(), b.data(), c.data());
        else
            return tiles<m, n, depth, form>(a.data(), b.data(), c.data());
    }
    if (form & hermitian) return cblas_cherk(CblasColMajor, CblasLower, CblasNoTrans, m, depth, 1, a.data(), m, 0, c.data(), m);
    const Cx one = 1;
    const Cx kept = form & adding ? 1 : 0;
    const auto of_b = form & adjoint_b ? CblasConjTrans : CblasNoTrans;
    cblas_cgemm(CblasColMajor, CblasNoTrans, of_b, m, n, depth, &one, a.data(), m, b.data(), b.rows(), &kept, c.data(), m);
}

// C = Aᴴ·B for tall A and B.
template <class A, class B, class C>
[[gnu::noinline]] void inner_products(const A& a, const B& b, C& c) {
    constexpr int m = A::ColsAtCompileTime;
    constexpr int n = B::ColsAtCompileTime;
    constexpr int depth = A::RowsAtCompileTime;
    constexpr int rows = std::min(m, accumulators / 2 / n);
    if (use_blas && m > n) {
        const Cx one = 1;
        const Cx zero = 0;
        return cblas_cgemm(
            CblasColMajor, CblasConjTrans, CblasNoTrans, m, n, depth, &one, a.data(), depth, b.data(), depth, &zero, c.data(), m);
    }
    const Floats real_parts = simd::pset1<Complexes>(Cx(1, 0)).v;
    const Floats imaginary_parts = flip(real_parts);
    for (int row = 0; row < m; row += rows) {
        Floats straight[rows * n] = {};
        Floats crossed[rows * n] = {};
        for (int d = 0; d < depth; d += width) {
#pragma GCC unroll 8
            for (int i = 0; i < rows * n; i++) {
                const Floats x = load(a.data() + (row + i / n) * depth + d);
                const Floats y = load(b.data() + i % n * depth + d);
                straight[i] = simd::pmadd(x, y, straight[i]);
                crossed[i] = simd::pmadd(flip(x), y, crossed[i]);
            }
        }
#pragma GCC unroll 8
        for (int i = 0; i < rows * n; i++) {
            const Floats re = simd::pmul(simd::padd(straight[i], flip(straight[i])), real_parts);
            const Floats im = simd::psub(crossed[i], flip(crossed[i]));
            c(row + i / n, i % n) = simd::predux(Complexes(simd::pmadd(im, imaginary_parts, re)));
        }
    }
}

// The same as `multiply` for a B of one user's size, which is never worth a call to OpenBLAS.
template <int form = general, class A, class B, class C>
void mix(const A& a, const B& b, C&& c) {
    tiles<A::RowsAtCompileTime, B::ColsAtCompileTime, B::RowsAtCompileTime, form>(a.data(), b.data(), c.data());
}

template <int M, int N>
[[gnu::noinline]] void adjoint(const Mat<M, N>& from, Mat<N, M>& to) {
    for (int row = 0; row < M; row += width) {
        for (int column = 0; column < N; column += width) {
            simd::PacketBlock<Complexes, width> block;
            for (int i = 0; i < width; i++) block.packet[i] = Complexes(conjugate(load(&from(row, column + i))));
            simd::ptranspose(block);
            for (int i = 0; i < width; i++) store(&to(column, row + i), block.packet[i].v);
        }
    }
}

// Replaces the lower triangle of L·Lᴴ − loading·I by L⁻ᴴ. A column holds L below its diagonal for as long as that is needed.
template <int N>
[[gnu::noinline]] void invert_cholesky(Mat<N, N>& a, float loading) {
    constexpr int packets = N / width;
    const Floats rows = simd::pmul(simd::plset<Floats>(0), simd::pset1<Floats>(0.5f));
    const Floats zero = simd::pset1<Floats>(0);
    for (int j = 0; j < N; j++) {
        Sum sums[packets];
        for (int i = 0; i < j; i++) {
#pragma GCC unroll 24
            for (int p = 0; p < packets; p++) sums[p].add(load(&a(p * width, i)), a(j, i));
        }
        for (int i = 0; i < j; i++) a(j, i) = 0;
#pragma GCC unroll 24
        for (int p = 0; p < packets; p++) {
            const Floats is_above = simd::pcmp_lt(rows, simd::pset1<Floats>(j - p * width));
            const Floats lower = simd::pselect(is_above, zero, load(&a(p * width, j)));
            store(&a(p * width, j), simd::psub(lower, sums[p].with_conjugate_factors()));
        }
        const float scale = 1 / std::sqrt(std::max(a(j, j).real() + loading, loading / 2));
        for (int p = 0; p < packets; p++) store(&a(p * width, j), simd::pmul(load(&a(p * width, j)), simd::pset1<Floats>(scale)));
        a(j, j) = scale;
    }
}

// Solves A·x = b for a real, positive definite A, which is destroyed.
template <int N>
[[gnu::noinline]] Eigen::Array<float, N, 1> solve(Eigen::Array<float, N, N>& a, Eigen::Array<float, N, 1> b) {
    using Column = Eigen::Array<float, N, 1>;
    Column reciprocals, forward;
    for (int j = 0; j < N; j++) {
        Column column = a.col(j);
        for (int i = 0; i < j; i++) column -= a.col(i) * (a(j, i) * reciprocals[i]);
        a.col(j) = column;
        reciprocals[j] = 1 / std::max(a(j, j), 1e-30f);
        forward[j] = b[j];
        b -= column * (forward[j] * reciprocals[j]);
    }
    Column x;
    for (int j = N - 1; j >= 0; j--) {
        x[j] = forward[j] * reciprocals[j];
        for (int i = 0; i < j; i++) forward[i] -= a(j, i) * x[j];
    }
    return x;
}

// A complex matrix as its interleaved parts.
template <class M>
auto parts(M&& m) {
    using Plain = Eigen::Array<float, 2 * std::decay_t<M>::SizeAtCompileTime, 1>;
    return Eigen::Map<Plain>(const_cast<float*>(reinterpret_cast<const float*>(m.data())));
}

template <class M>
float power(const M& m) { return parts(m).square().sum(); }

// Modified Gram–Schmidt. Returns the triangle by which it multiplied; a column with less new power than the limit becomes zero.
template <int M, int N>
[[gnu::noinline]] Mat<N, N> orthonormalize(Mat<M, N>& m, float min_power) {
    Mat<N, N> whitener = Mat<N, N>::Identity();
    for (int j = 0; j < N; j++) {
        const float left = power(m.col(j));
        const float scale = left > min_power ? 1 / std::sqrt(left) : 0;
        parts(m.col(j)) *= scale;
        parts(whitener.col(j)) *= scale;
        for (int later = j + 1; later < N; later++) {
            const Cx overlap = m.col(j).dot(m.col(later));
            m.col(later) -= overlap * m.col(j);
            whitener.col(later) -= overlap * whitener.col(j);
        }
    }
    return whitener;
}

// Jacobi's method on many small Hermitian matrices at once, one in each SIMD lane.
template <int Count, int N>
class Eigensystems {
public:
    void set(int lane, const Mat<N, N>& lower) {
        for (int j = 0; j < N; j++) {
            values[j][lane] = lower(j, j).real();
            for (int i = j + 1; i < N; i++) {
                off[i][j].re[lane] = lower(i, j).real();
                off[i][j].im[lane] = lower(i, j).imag();
            }
        }
    }

    [[gnu::noinline]] void solve(int sweeps) {
        for (int i = 0; i < N; i++) {
            for (int j = 0; j < N; j++) {
                turn[i][j] = {Lanes::Constant(i == j), Lanes::Zero()};
                if (i < j) off[i][j] = {off[j][i].re, -off[j][i].im};
            }
        }
        for (int sweep = 0; sweep < sweeps; sweep++) {
            for (int p = 0; p < N; p++) {
                for (int q = p + 1; q < N; q++) rotate(p, q);
            }
        }
    }

    float value(int lane, int i) const { return values[i][lane]; }

    void vectors(int lane, Mat<N, N>& to) const {
        for (int j = 0; j < N; j++) {
            for (int i = 0; i < N; i++) to(i, j) = {turn[i][j].re[lane], turn[i][j].im[lane]};
        }
    }

private:
    using Lanes = Eigen::Array<float, (Count + 7) / 8 * 8, 1>;
    struct Pair {
        Lanes re = Lanes::Zero();
        Lanes im = Lanes::Zero();
    };

    static void rotate(Pair& x, Pair& y, const Lanes& c, const Pair& s) {
        const Pair old = x;
        x = {c * x.re - s.re * y.re - s.im * y.im, c * x.im - s.re * y.im + s.im * y.re};
        y = {c * y.re + s.re * old.re - s.im * old.im, c * y.im + s.re * old.im + s.im * old.re};
    }

    void rotate(int p, int q) {
        const Lanes coupling = off[p][q].re.square() + off[p][q].im.square();
        const Lanes gap = 0.5f * (values[q] - values[p]);
        const Lanes root = (gap.square() + coupling + 1e-30f).sqrt();
        Lanes ratio;
        for (int lane = 0; lane < ratio.size(); lane++) ratio[lane] = 1 / (gap[lane] + std::copysign(root[lane], gap[lane]));
        const Lanes shift = coupling * ratio;
        const Lanes cosine = (1 + shift * ratio).rsqrt();
        const Pair sine = {off[p][q].re * ratio * cosine, off[p][q].im * ratio * cosine};
        values[p] -= shift;
        values[q] += shift;
        off[p][q] = off[q][p] = {};
        for (int i = 0; i < N; i++) {
            rotate(turn[i][p], turn[i][q], cosine, sine);
            if (i == p || i == q) continue;
            rotate(off[i][p], off[i][q], cosine, sine);
            off[p][i] = {off[i][p].re, -off[i][p].im};
            off[q][i] = {off[i][q].re, -off[i][q].im};
        }
    }

    Lanes values[N] = {};
    Pair off[N][N];
    Pair turn[N][N];
};

}  // namespace dense
