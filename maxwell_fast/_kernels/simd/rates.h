/* The right-hand side of an mf_equation. */
static void OP(rates)(const mf_equation *e, double *gain) {
    const real *x = (const real *)e->x, *a = (const real *)e->partner;
    real *rate = (real *)gain;
    int M = e->sizes, own_partner = e->x == e->partner;
    real passing = AT(e->passing), drivers = AT(e->drivers), catching = AT(e->catching);
    real clusters = AT(e->totals.clusters), cars = AT(e->totals.cars);
    real partners = AT(e->partner_totals.clusters), loss = catching + partners;
    real N = x[M], source = passing * (drivers - clusters);

    /* x_m' = [m x_{m+1} - (m-1) x_m]/R - loss x_m + gain_m. The last size waits for x_{M+1}. */
    real counted = source;
    ALONG_SIZES(reduction(+ : counted))
    for (int i = 0; i < M; i++) {
        double m = i + 1;
        real inflow = (double)((i + 1) * (i < M - 1)) * x[i + 1];
        rate[i] += passing * (inflow - (m - 1) * x[i]) - loss * x[i];
        counted += m * rate[i];
    }
    real returning = passing * (double)M * N * OP(tail_decay)(N, x[M + 1]); /* M x_{M+1}/R */
    rate[M - 1] += returning;
    rate[0] += source;

    /* An overflow cluster stays one whatever it absorbs, and a cluster that absorbs one joins. */
    real joining = own_partner ? -0.5 * N * N : a[M] * (clusters - N);
    rate[M] = AT(e->spill) + joining - catching * N - returning;

    /* The cars have an equation of their own, and X takes the rest: none are lost to round-off. */
    real absorbed = own_partner ? ZERO : AT(e->partner_totals.cars) * clusters;
    real cars_rate = passing * (drivers - cars) - catching * cars + absorbed;
    rate[M + 1] = cars_rate - counted - (double)M * (returning + rate[M]);
    for (ptrdiff_t i = M + 2; i < mf_slots(M); i++) rate[i] = ZERO;
}
