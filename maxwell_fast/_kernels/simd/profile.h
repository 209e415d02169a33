/* The closed forms of C(u), the clusters slower than quantile u, and g(u), the cars faster. */

/* exp(x) and expm1(x) for x <= 0, from x = n log 2 + r. */
INLINE void decay_by(vec x, vec *decay, vec *change) {
    const double rounder = 0x1.8p52;
    vec alive = packed_if_less(splat(-700), x, splat(1), splat(0));
    x = packed_if_less(splat(-700), x, x, splat(-700));
    vec shifted = x * 1.4426950408889634 + rounder, n = shifted - rounder;
    vec r = x - n * 6.93147180369123816490e-01 - n * 1.90821492927058770002e-10;
    vec power = (vec)(((bits)shifted + 1023) << 52), odd = splat(0), even = splat(0), square = r * r;
    double factorial = 87178291200.0; /* 14! */
    UNROLLED for (int k = 14; k > 0; factorial /= k * (k - 1), k -= 2)
        even = even * square + 1 / factorial, odd = odd * square + k / factorial;
    vec series = r * odd + square * even;
    *decay = alive * (power + power * series), *change = (power - 1) + power * series;
}

static void advance_profile(const double *quantiles, int count, double passing, double cars,
                            double time, const double *profile, double *out) {
    for (int k = 0; k < count; k += WIDTH) {
        vec u = load(quantiles + k), gap = load(profile + k), g = load(profile + count + k);
        vec steady = splat(0), decay = splat(1), spent = splat(time), escaped = splat(0);
        /* C = steady + gap e^(-kt)/w, with w = 1 + gap (1 - e^(-kt))/2k */
        if (passing) {
            vec rate = passing * (passing + 2 * cars * u), change;
            UNROLLED for (int lane = 0; lane < WIDTH; lane++) rate[lane] = sqrt(rate[lane]);
            vec inverse = 1 / (rate * (rate + passing)), lifetime = inverse * (rate + passing);
            steady = 2 * cars * passing * u * (inverse * rate), gap -= steady;
            decay_by(-time * rate, &decay, &change);
            spent = -change * lifetime;
            /* e^(kt) w^2 is the integrating factor of g */
            vec near = 0.5 * gap * lifetime, far = 1 + near;
            escaped = spent * (far * far + near * near * decay) - 2 * near * far * (time * decay);
            escaped = passing * packed_if_less(splat(0), escaped, escaped, splat(0));
        }
        vec thinning = 1 / (1 + 0.5 * gap * spent), C = steady + gap * decay * thinning;
        store(out + k, packed_if_less(splat(0), C, C, splat(0)));
        store(out + count + k, (g * decay + cars * (1 - u) * escaped) * thinning * thinning);
    }
}
