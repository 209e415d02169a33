cdef enum:
    # A profile holds C(u) at NODES fixed quantiles, and then g(u) at the same.
    NODES = 32
    PROFILE_SIZE = 2 * NODES

# Speeds that do not depend on cluster size.
cdef void start_profile(double *profile, double clusters, double cars) noexcept nogil
# The profile a finite `time` later; `out` may be `profile`.
cdef void advance_profile(
    const double *profile, double R, double cars, double time, double *out
) noexcept nogil
cdef void profile_rates(const double *profile, double R, double cars, double *out) noexcept nogil
# NODES + 1 weights, of each g(u_k) and of the car density, that give the sum over all cars of f(u),
# where u is the quantile of the car's leader. f is linear between `count` points from u = 0 to 1.
cdef void profile_weights(
    Py_ssize_t count, const double *quantiles, const double *values, double *weights
) noexcept nogil
