/* The least that a run in a sweep could cost: PRP+ with a strong Wolfe search, with the function
   written into the loop. A trial reads x and d and writes nothing. There are no checks and no
   records. Compile it with -DFUNCTION=name, for one of the three functions below. */
#include <math.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* A term's value, and its partials by its two variables. */
typedef struct { double f, by_a, by_b; } Term;
typedef struct { double alpha, f, slope; } Trial;
typedef struct { double f, gg, gy; } Sums;

/* The C library's exp would keep the compiler from vectorising the loop. */
static inline double exponential(double x) {
    static const double series[] = {1, 1, 1. / 2, 1. / 6, 1. / 24, 1. / 120, 1. / 720, 1. / 5040,
        1. / 40320, 1. / 362880, 1. / 3628800, 1. / 39916800, 1. / 479001600, 1. / 6227020800};
    x = x < -700 ? -700 : x > 700 ? 700 : x;
    double power = x * 1.4426950408889634 + (0x3p51 + 1023), sum = 0;
    uint64_t bits;
    memcpy(&bits, &power, sizeof bits);
    double r = x - ((int32_t)bits - 1023) * 0.6931471805599453;
    bits <<= 52;
    memcpy(&power, &bits, sizeof bits);
#pragma GCC unroll 7
    for (int k = 12; k >= 0; k -= 2) sum = sum * (r * r) + (series[k + 1] * r + series[k]);
    return sum * power;
}

/* The term that starts at x[i] takes SPAN variables, and the next starts STRIDE further on. */
#define ext_rosenbrock 1
#define gen_tridiagonal1 2
#define raydan1 3
#if FUNCTION == ext_rosenbrock
enum { SPAN = 2, STRIDE = 2 };
static inline Term term(int i, double a, double b) {
    double t = b - a * a;
    return (Term){100 * t * t + (1 - a) * (1 - a), -400 * a * t - 2 * (1 - a), 200 * t};
}
#elif FUNCTION == gen_tridiagonal1
enum { SPAN = 2, STRIDE = 1 };
static inline Term term(int i, double a, double b) {
    double r = a + b - 3, s = a - b + 1, cube = s * s * s;
    return (Term){r * r + cube * s, 2 * r + 4 * cube, 2 * r - 4 * cube};
}
#elif FUNCTION == raydan1
enum { SPAN = 1, STRIDE = 1 };
static inline Term term(int i, double a, double b) {
    double weight = 0.1 * (i + 1), e = exponential(a);
    return (Term){weight * (e - a), weight * (e - 1), 0};
}
#endif

static inline Trial trial(int n, const double *x, const double *d, double alpha) {
    double f = 0, slope = 0;
    for (int i = 0; i < n - SPAN + 1; i += STRIDE) {
        int j = i + SPAN - 1;
        Term t = term(i, x[i] + alpha * d[i], x[j] + alpha * d[j]);
        f += t.f;
        slope += SPAN == 1 ? t.by_a * d[i] : t.by_a * d[i] + t.by_b * d[j];
    }
    return (Trial){alpha, f, slope};
}

static inline void store(Sums *sums, double *g, double partial) {
    sums->gg += partial * partial;
    sums->gy += partial * (partial - *g);
    *g = partial;
}

/* Moves x, and replaces g by the gradient there. */
static inline Sums move(int n, double *restrict x, double *restrict g, const double *d, double alpha) {
    Sums sums = {0};
    if (SPAN == STRIDE) {
        for (int i = 0; i < n; i += STRIDE) {
            for (int j = 0; j < SPAN; j++) x[i + j] += alpha * d[i + j];
            Term t = term(i, x[i], x[i + SPAN - 1]);
            sums.f += t.f;
            store(&sums, g + i, t.by_a);
            if (SPAN == 2) store(&sums, g + i + 1, t.by_b);
        }
        return sums;
    }
    for (int i = 0; i < n; i++) x[i] += alpha * d[i];
    Term first = term(0, x[0], x[1]);
    sums.f = first.f;
    store(&sums, g, first.by_a);
    for (int i = 1; i < n - 1; i++) {
        Term t = term(i, x[i], x[i + 1]);
        sums.f += t.f;
        store(&sums, g + i, t.by_a + term(i - 1, x[i - 1], x[i]).by_b);
    }
    store(&sums, g + n - 1, term(n - 2, x[n - 2], x[n - 1]).by_b);
    return sums;
}

static inline double cubic(Trial p, Trial q) {
    double u = p.slope + q.slope - 3 * (p.f - q.f) / (p.alpha - q.alpha);
    double v = copysign(sqrt(fmax(u * u - p.slope * q.slope, 0)), q.alpha - p.alpha);
    return q.alpha - (q.alpha - p.alpha) * (q.slope + v - u) / (q.slope - p.slope + 2 * v);
}

/* Returns the calls of f, or 0 if the 2-norm of the gradient did not fall to gtol. */
static long solve(int n, const double *x0, double gtol) {
    double *x = calloc(3 * (size_t)n, sizeof *x), *g = x + n, *d = g + n;
    double alpha = 0, pp = 1, fall = 0;
    memcpy(x, x0, n * sizeof *x);
    long calls = 1;
    for (int nit = 0;; nit++) {
        Sums at = move(n, x, g, d, alpha);
        if (at.gg <= gtol * gtol) break;
        if (nit == 10000 || !isfinite(at.gg)) { calls = 0; break; }
        double slope;
        for (double beta = nit ? fmax(0, at.gy / pp) : 0;; beta = 0) {
            slope = 0;
            for (int i = 0; i < n; i++) slope += g[i] * (d[i] = beta * d[i] - g[i]);
            if (slope < 0) break;
        }
        pp = at.gg, alpha = nit ? fall / slope : 1 / sqrt(at.gg);
        Trial low = {0, at.f, slope}, high = {1e300, 0, 0};
        for (int k = 0; k < 60; k++) {
            Trial t = trial(n, x, d, alpha), last = low;
            calls++;
            if (t.f > at.f + 1e-4 * alpha * slope || t.f > low.f) high = t;
            else if (fabs(t.slope) <= -0.1 * slope) break;
            else if (t.slope * (high.alpha - low.alpha) > 0) high = low, low = t;
            else low = t;
            double width = high.alpha - low.alpha;
            if (high.alpha == 1e300) alpha = fmin(fmax(cubic(last, t), 1.1 * alpha), 10 * alpha);
            else alpha = low.alpha + width * fmin(fmax((cubic(low, high) - low.alpha) / width, 0.01), 0.99);
        }
        fall = alpha * slope;
    }
    free(x);
    return calls;
}

long repeat(int times, int n, const double *x0, double gtol) {
    long calls = 0;
    while (times--) calls += solve(n, x0, gtol);
    return calls;
}
